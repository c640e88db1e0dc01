"""What the user probably meant."""

import difflib
import re
from collections.abc import Iterable

_OTHER_NAMES = {
    "colour_order": "bgr",
    "color_order": "bgr",
    "bl": "backlight",
    "led": "backlight",
    "rst": "reset",
    "res": "reset",
    "rs": "dc",
    "a0": "dc",
}
"""What modules' pins and other drivers call a key."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choices, or else all of them."""
    word, choices = word.lower()[:40], list(choices)
    near = (
        [choice for choice in choices if _parts(choice) == _parts(word)]
        or [choice for choice in choices if choice.startswith(f"{word}_")]
        or difflib.get_close_matches(word, choices, n=1)
    )
    return f"Did you mean {' or '.join(near)}?" if near else f"Choose from {', '.join(choices)}."


def suggest_key(word: str, siblings: Iterable[str], paths: Iterable[str]) -> str:
    """`paths` are all the keys that the file could have, such as "panel.rotation"."""
    word, siblings = _OTHER_NAMES.get(word, word), list(siblings)
    elsewhere = sorted({path for path in paths if path.rpartition(".")[2] == word}, key=len)
    if elsewhere and word not in siblings:
        return f"Did you mean {elsewhere[0]}?" if "." in elsewhere[0] else f"`{word}` is a section of its own."
    return suggest(word, siblings) if siblings else "Nothing else can be set here."


def _parts(name: str) -> list[str]:
    """So that offset_x finds x_offset, and 320x240 finds 240x320."""
    return sorted(re.split(r"[-_ ]|(?<=\d)x(?=\d)", name))
