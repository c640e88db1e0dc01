"""Finds the table in a CSV file: where it starts, what separates its cells, and what its columns hold."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import zip_longest

from lcdd.captures import text
from lcdd.errors import InputError

TIME, LEVEL, OTHER = "tl-"

_PREVIEW_BYTES = 1 << 15
_PREVIEW_LINES = 200
_SEPARATORS = "\t;,|"
_LEVEL = re.compile(r"[01]([.,]0*)?(e[-+]?0+)?|x", re.IGNORECASE)
_TIME = re.compile(r"[-+]?[.,]?[0-9][-+0-9:.,eETZ ]*")
_UNIT = r"([muµnp]?s|sec|(milli|micro|nano|pico)?seconds)"
_TIME_HEADING = re.compile(rf"time(stamp)?([\W_]*{_UNIT}\W*)?|t\W+{_UNIT}\W*|\w*seconds|samples?( ?number| ?#)?")
_RESULTS = re.compile(r"analyzer name|decoded protocol|packet id|^\W*id\W+time|type\W+start_time", re.IGNORECASE)
_RADIXES = {"data[hex]": 16, "data[dec]": 10, "data[bin]": 2}


@dataclass(frozen=True)
class Table:
    offset: int
    """The bytes above the first row."""
    line: int
    """The lines above it."""
    separator: str
    comments: str
    headings: list[str]
    """One a column, or none."""
    kinds: str
    """TIME, LEVEL or OTHER for each column."""
    first: list[str]
    radix: int
    """Of the one number in which Logic 1.x can put all channels, or 0."""


def find_table(start: bytes) -> Table | None:
    """None if the start of the file looks like no table at all."""
    raw = start[:_PREVIEW_BYTES].splitlines(keepends=True)[:_PREVIEW_LINES]
    lines = [text.decode(line).replace("\xa0", " ") for line in raw]
    if any(_RESULTS.search(line) for line in lines):
        raise InputError("it is a decoder's table of results, with no samples. Export the raw digital channels.")
    grids = {separator: [_cells(line, separator) for line in lines] for separator in _SEPARATORS}
    for find in (_under_known_header, _at_row_of_levels):
        for number, separator in _candidates(lines):
            grid = grids[separator]
            if found := find(grid, number):
                headings, row = found
                rows = [cells for cells in grid[row:] if _is_row(cells)]
                radix = _RADIXES.get(headings[-1].lower(), 0) if len(headings) == 2 else 0
                kinds = TIME + LEVEL if radix else _kinds(headings, rows)
                offset = sum(map(len, raw[:row]))
                return Table(offset, row, separator, _comments(grid[:row]), headings, kinds, rows[0], radix)
    return None


def listed_names(comments: str) -> list[str]:
    """sigrok's default header has no names. They are in a comment."""
    found = re.search(r"Channels \([0-9]+/[0-9]+\):(.*)", comments, re.IGNORECASE)
    return [name.strip() for name in found[1].split(",")] if found else []


def _candidates(lines: list[str]) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(lines):
        present = [separator for separator in _SEPARATORS if separator in line.strip()]
        for separator in sorted(present, key=line.count, reverse=True) or [","]:
            yield number, separator


def _cells(line: str, separator: str) -> list[str]:
    try:
        row = next(csv.reader([line.strip("\r\n")], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return []
    cells = [cell.strip() for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _comments(grid: list[list[str]]) -> str:
    """A spreadsheet splits a comment at its commas. This puts them back."""
    return "\n".join(", ".join(cells) for cells in grid)


def _is_row(cells: list[str]) -> bool:
    return bool(cells) and not cells[0].startswith(";")


def _is_time(heading: str) -> bool:
    return bool(_TIME_HEADING.fullmatch(heading.lower()))


def _under_known_header(grid: list[list[str]], number: int) -> tuple[list[str], int] | None:
    """The headings and the first row, if line `number` is a header that an analyzer writes."""
    headings = grid[number]
    timed = len(headings) > 1 and any(map(_is_time, headings))
    sigroks = "logic" in headings or headings == listed_names(_comments(grid[:number]))
    if not (_is_row(headings) and (timed or sigroks)):
        return None
    below = [row for row in range(number + 1, len(grid)) if _is_row(grid[row])]
    if not below:
        raise InputError("it has a header but no rows.")
    if timed and any(map(_is_time, grid[below[0]])):
        return None  # This was a title, such as "Time, board 2", and the header is next.
    has_units = len(below) > 1 and not re.search("[0-9xX]", "".join(grid[below[0]]))
    return headings, below[has_units]


def _at_row_of_levels(grid: list[list[str]], number: int) -> tuple[list[str], int] | None:
    """The same, if line `number` holds levels, after a time perhaps."""
    cells = grid[number]
    if not cells or not all(map(_LEVEL.fullmatch, cells[1:] or cells)):
        return None
    if not (_TIME.fullmatch(cells[0]) or _LEVEL.fullmatch(cells[0])):
        return None
    above = next((row for row in reversed(range(number)) if _is_row(grid[row])), None)
    if above is None or len(grid[above]) != len(cells):
        return ([], number) if len(cells) > 1 else None
    levels = [cell for cell in grid[above] if _LEVEL.fullmatch(cell)]
    if len(set(levels)) < len(levels) or (_TIME.fullmatch(grid[above][0]) and grid[above][0] not in levels):
        return [], above  # It is no header but a bad first row, which must be reported, not lost.
    return grid[above], number


def _kinds(headings: list[str], rows: list[list[str]]) -> str:
    columns = list(zip_longest(*rows, fillvalue=""))[: len(headings or rows[0])]
    columns += [()] * (len(headings) - len(columns))
    kinds = [LEVEL if 2 * sum(bool(_LEVEL.fullmatch(c)) for c in cells) >= len(rows) else OTHER for cells in columns]
    timed = [n for n, heading in enumerate(headings) if _is_time(heading)]
    if timed:
        kinds[timed[0]] = TIME
    elif len(kinds) > 1 and "logic" not in headings and _counts(columns[0]):
        kinds[0] = TIME
    if LEVEL not in kinds:
        raise InputError(
            f"no column holds logic levels, 0 or 1: its first row is {', '.join(rows[0])[:60]!r}. "
            "Export the raw digital channels, not analog ones or a decoder's results."
        )
    return "".join(kinds)


def _counts(column: tuple[str, ...]) -> bool:
    """Whether a column with no telling heading holds times: most of its cells are numbers that differ."""
    numbers = set(filter(_TIME.fullmatch, column))
    return 2 * len(numbers) >= len(column) and not all(map(_LEVEL.fullmatch, numbers))
