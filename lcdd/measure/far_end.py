"""The counters that a CPLD or FPGA keeps for the Pi to read. Ref: docs/wire-format.md."""

import struct
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lcdd.arrays import Pixels
from lcdd.panels.interface import Frame

RECORD = struct.Struct(">HHII")
_MAGIC = 0x4C44


class Counters(NamedTuple):
    magic: int
    frames: int
    transitions: int
    checksum: int


def checksum(pixels: Pixels) -> int:
    """Of pixels in the order they came."""
    running = np.cumsum(pixels.reshape(-1) + np.uint32(1), dtype=np.uint32)
    return int(running.sum(dtype=np.uint32))


def disagreements(before: Counters, after: Counters, frames: Sequence[Frame], transitions: int) -> list[str]:
    """How the far end's counters differ from what sending these frames should have done to them."""
    if after.magic != _MAGIC or before.magic != _MAGIC:
        return ["the far end does not answer on loopback.device"]
    findings = []
    if (seen := (after.frames - before.frames) & 0xFFFF) != len(frames):
        findings.append(f"the far end completed {seen} frames of {len(frames)}")
    if (seen := (after.transitions - before.transitions) & 0xFFFFFFFF) != transitions:
        findings.append(f"the far end counted {seen:,} transitions of {transitions:,}")
    if frames and after.checksum != checksum(_as_they_came(frames[-1])):
        findings.append("the far end's checksum of the picture differs")
    return findings


def _as_they_came(frame: Frame) -> Pixels:
    positions = frame.positions()
    came = positions >= 0
    pixels: Pixels = frame.pixels[came][np.argsort(positions[came], kind="stable")]
    return pixels
