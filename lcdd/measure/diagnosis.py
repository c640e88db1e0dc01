"""Names the wires at fault, from the words that were meant and the words that were seen."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray


def diagnose(meant: NDArray[Any], seen: NDArray[Any], signals: Mapping[str, int]) -> list[str]:
    """One finding a fault. The two runs of words are aligned, and `signals` gives each wire's bit."""
    wires = _Wires(meant, seen, signals)
    findings: list[str] = []
    explained: set[str] = set()
    for name in signals:
        if name not in explained and wires.meant[name] != wires.seen[name]:
            finding, partner = wires.explain(name)
            findings.append(finding)
            explained.add(partner)
    return findings


class _Wires:
    """Each wire's levels over time, as one long integer."""

    def __init__(self, meant: NDArray[Any], seen: NDArray[Any], signals: Mapping[str, int]) -> None:
        self.meant = {name: _levels(meant, bit) for name, bit in signals.items()}
        self.seen = {name: _levels(seen, bit) for name, bit in signals.items()}
        self._count = len(meant)
        self._high = (1 << self._count) - 1

    def explain(self, name: str) -> tuple[str, str]:
        """The likeliest cause, and the other wire in it, or the same one."""
        meant, seen = self.meant[name], self.seen[name]
        names = list(self.meant)
        # Where several fit, a neighbour is likeliest.
        others = sorted(set(names) - {name}, key=lambda other: (abs(names.index(other) - names.index(name)), other))

        def pair(other: str, evidence: str) -> tuple[str, str]:
            first, second = sorted((name, other), key=names.index)
            return f"{first} and {second} swapped or shorted ({evidence})", other

        for other in others:
            if seen == self.meant[other] and self.seen[other] == meant:
                return pair(other, "each has the other's levels")
        if seen in (0, self._high):
            return f"{name} stuck {'high' if seen else 'low'}", name
        if seen == meant ^ self._high:
            return f"{name} inverted", name
        for other in others:
            if seen == self.seen[other] and not (seen ^ meant) & ~(meant ^ self.meant[other]):
                return pair(other, "they always read alike")
        for other in others:
            if seen == self.meant[other]:
                return f"{name} carries {other}", name
        return f"{name} wrong in {(seen ^ meant).bit_count():,} of {self._count:,} clocks", name


def _levels(words: NDArray[Any], bit: int) -> int:
    return int.from_bytes(np.packbits(words & (1 << bit) != 0, bitorder="little").tobytes(), "little")
