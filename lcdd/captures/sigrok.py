"""sigrok and PulseView sessions (.sr). Ref: libsigrok's session_file.c and output/srzip.c."""

import zipfile
from collections.abc import Iterator
from typing import IO

import numpy as np

from lcdd.captures.waveform import Waveform, spans
from lcdd.errors import InputError

MAX_EXPANDED = 16 << 30
_MEMBER_BYTES = 4 << 20


def write(file: IO[bytes], waveform: Waveform) -> None:
    """One sample a tick."""
    unit = next(size for size in (1, 2, 4, 8) if 8 * size >= len(waveform.channels))
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("version", "2", zipfile.ZIP_STORED)
        archive.writestr("metadata", _metadata(waveform, unit))
        for number, samples in enumerate(_members(waveform, unit), 1):
            archive.writestr(f"logic-1-{number}", samples)


def _metadata(waveform: Waveform, unit: int) -> str:
    lines = ["[global]", "sigrok version=0.5.2", "", "[device 1]", "capturefile=logic-1"]
    lines += [f"total probes={len(waveform.channels)}", "total analog=0"]
    if waveform.tick:
        lines.append(f"samplerate={round(1 / waveform.tick)} Hz")
    for number, name in enumerate(waveform.channels, 1):
        lines.append(f"probe{number}=" + " ".join(name.split()).replace("\\", "\\\\"))
    return "\n".join([*lines, f"unitsize={unit}", ""])


def _members(waveform: Waveform, unit: int) -> Iterator[bytes]:
    most = _MEMBER_BYTES // unit
    pending = bytearray()
    for times, levels in spans(waveform, 1 << 18):
        start, end = int(times[0]), int(times[-1])
        if end * unit > MAX_EXPANDED:
            raise InputError(f"{end:,} samples are too many for a .sr file. Save it as .vcd.")
        samples = levels[:-1].astype(f"<u{unit}")
        for at in range(start, end, most):
            pending += np.repeat(samples, np.diff(times.clip(at, at + most))).data
            if len(pending) >= _MEMBER_BYTES:
                yield bytes(pending[:_MEMBER_BYTES])
                del pending[:_MEMBER_BYTES]
    if pending:
        yield bytes(pending)
