"""Figures and users' text as words. This is light to import."""

from collections.abc import Mapping
from typing import Any


def printable(text: object) -> str:
    """Spell out control characters, which a terminal would obey."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in str(text))


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def transitions(record: Mapping[str, Any]) -> str:
    counts = record["transitions"]
    coded, total = counts["data"] + counts["pol2"], counts["total"]
    return f"{coded:,} transitions, {total:,} with the clock; peak switching {record['peak_switching']}"


def change(fraction: float | None) -> str:
    """A saving, or a loss."""
    if fraction is None:
        return "more"
    return f"{abs(fraction):.1%} {'more' if fraction < 0 else 'fewer'}"


def saved(saving: Mapping[str, Any]) -> str:
    return f"{change(saving['fraction'])} than {saving['baseline']}; {change(saving['with_clock'])} with the clock"
