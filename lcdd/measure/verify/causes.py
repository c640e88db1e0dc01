"""From a failed check to its likely cause, by encoding the expected picture again and comparing wire by wire."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lcdd.arrays import Picture, Pixels, Words
from lcdd.buses.traffic import Burst, Step
from lcdd.buses.wiring import Parallel, Wiring
from lcdd.measure.diagnosis import diagnose
from lcdd.measure.verify.alignment import MOST_WORDS, lags, overlap
from lcdd.measure.verify.expected import Mask
from lcdd.panels.interface import Panel

POL2_IGNORED = "POL2 is ignored"

_PICTURES_TO_TRY = 8
_LEAST_WORDS = 16
_DC = 0x100
"""Where D/C goes beside a byte of SPI."""
_VAGUE = " wrong in "
_STUCK_EDGES = 2
"""A wire may go to the level where it sticks, and back."""


class _Explanation(NamedTuple):
    """The least is the best."""

    vague: int
    """Wires that are wrong in no way that has a name."""
    wires: int
    wrong_share: float
    findings: list[str]


def wire_causes(
    panel: Panel, pictures: Sequence[Picture], suspect: int, bursts: Sequence[Burst], edges: Mapping[str, int]
) -> list[str]:
    """`bursts` failed, and should have been picture `suspect` or one soon after. Empty if no wire explains it.

    `edges` counts those of each wire that was captured.
    """
    wiring = panel.wiring
    seen = _words(wiring, bursts)
    if len(seen) < _LEAST_WORDS:
        return []
    signals = wiring.signals if isinstance(wiring, Parallel) else {"MOSI": 0, "DC": 1}
    signals = {name: bit for name, bit in signals.items() if name in edges}
    explanations = []
    for meant in _candidates(panel, pictures, suspect):
        for lag in lags(meant, seen, wiring.lanes if isinstance(wiring, Parallel) else 8):
            for phase in _phases(wiring, meant):
                ours, theirs = overlap(phase, seen, lag)
                if len(ours) >= max(min(len(meant), len(seen)) // 4, _LEAST_WORDS):
                    explanations.append(_explain(wiring, ours, theirs, signals))
        if explanations and min(explanations)[:2] <= (0, 1):
            break
    best = min(explanations, default=None)
    # Wires that are wrong all over mean another picture, or another config.
    if best is None or best.vague > len(signals) // 3 or (best.vague and best.wrong_share > 0.5):
        return []
    return [_unless_moving(finding, edges) for finding in best.findings]


def _unless_moving(finding: str, edges: Mapping[str, int]) -> str:
    name, stuck, rest = finding.partition(" stuck ")
    if not stuck or edges[name] <= _STUCK_EDGES:
        return finding
    level = rest.partition(",")[0]
    return f"{name} reads {level} at every clock where the capture first fails, although it has {edges[name]:,} edges"


def look_cause(panel: Panel, meant: Pixels, seen: Pixels, known: Mask) -> str | None:
    """The mistakes that leave a picture recognisable."""
    picture = panel.unpack(meant)
    looks = {
        "Red and blue are exchanged": picture[..., ::-1],
        "The picture is a negative": ~picture,
        "The picture is mirrored left to right": picture[:, ::-1],
        "The picture is mirrored top to bottom": picture[::-1],
        "The picture is turned by 180 degrees": picture[::-1, ::-1],
        "The picture is turned by 90 degrees anticlockwise": np.rot90(picture),
        "The picture is turned by 90 degrees clockwise": np.rot90(picture, -1),
    }
    decoded = panel.unpack(seen)[known]
    fits = (name for name, look in looks.items() if look.shape == picture.shape and (look[known] == decoded).all())
    return next(fits, None)


def _candidates(panel: Panel, pictures: Sequence[Picture], suspect: int) -> Iterator[Words]:
    """A frame's words depend on what went before it, which may be outside the capture. These are the usual pasts."""
    tried: list[Words] = []
    for index in range(suspect, min(suspect + _PICTURES_TO_TRY, len(pictures))):
        picture, black = pictures[index], np.zeros_like(pictures[0])
        before = list(pictures[max(index - 2, 0) : index])
        pasts = [(before, False), (before[1:], False), ([black, *before], False)]
        for past, whole in [*pasts, ([picture], True), ([picture, picture], True)]:
            encoder = panel.encoder()
            for earlier in past:
                encoder.forget()
                encoder.encode(earlier)
            if whole:
                encoder.forget()
            words = _words(panel.wiring, encoder.encode(picture).steps)
            if len(words) >= _LEAST_WORDS and not any(np.array_equal(words, other) for other in tried):
                tried.append(words)
                yield words


def _words(wiring: Wiring, steps: Sequence[Step]) -> Words:
    dc = 0 if isinstance(wiring, Parallel) else _DC
    parts = [step.words.astype(np.uint32) | np.uint32(dc * step.dc) for step in steps if isinstance(step, Burst)]
    return np.concatenate(parts or [np.empty(0, np.uint32)])[:MOST_WORDS]


def _phases(wiring: Wiring, meant: Words) -> Iterator[Words]:
    """Inverting every lane and POL2 changes nothing for the far end, and which of the two is sent is history."""
    yield meant
    wires = wiring.lane_wires
    if wires and wires.mask("POL2"):
        flip = np.array([2 * wires.mask("POL2") - 1], np.uint32)
        if not isinstance(wiring, Parallel):
            flip = np.resize(wiring.carry(flip)[0].words, len(meant))
        yield meant ^ flip


def _by_clock(entries: Words) -> NDArray[np.uint8]:
    """MOSI as bit 0 and D/C as bit 1."""
    return np.asarray(np.unpackbits(entries.astype(np.uint8)) | np.repeat((entries >> 7 & 2).astype(np.uint8), 8))


def _explain(wiring: Wiring, meant: NDArray[Any], seen: NDArray[Any], signals: dict[str, int]) -> _Explanation:
    if not isinstance(wiring, Parallel):
        meant, seen = _by_clock(meant), _by_clock(seen)
    wrong = (meant ^ seen) & sum(1 << bit for bit in signals.values())
    share = np.count_nonzero(wrong) / len(wrong)
    if isinstance(wiring, Parallel) and _is_inverted_at_times(wiring, wrong):
        how = "the lanes do not follow it" if wiring.mask("POL2") else "the config has no pipeline.invert"
        return _Explanation(0, 2, share, [f"{POL2_IGNORED}: whole words are inverted, and {how}"])
    findings = [
        f"{finding}, so in effect {POL2_IGNORED}" if finding.startswith("POL2 stuck") else finding
        for finding in diagnose(meant, seen, signals)
    ]
    vague = sum(_VAGUE in finding for finding in findings)
    return _Explanation(vague, len(findings), share, findings)


def _is_inverted_at_times(wiring: Parallel, wrong: Words) -> bool:
    every = (1 << wiring.lanes) - 1
    inverted = wrong & every == every
    if wiring.lanes < 2 or inverted.all() or not inverted.any() or (wrong[~inverted] & every).any():
        return False
    return not np.array_equal(wrong & wiring.mask("POL2") != 0, inverted)
