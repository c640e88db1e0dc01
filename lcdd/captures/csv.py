"""CSV from sigrok, Saleae Logic 1 and 2, DSView and Kingst, as they or a spreadsheet saved it.

The first row of levels gives the separator and the columns. The line above it names them, and
comments further up may give the names and the sample rate.
"""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain
from pathlib import Path

import numpy as np

from lcdd.captures import _csv, text
from lcdd.captures.levels import empty
from lcdd.captures.source import Progress
from lcdd.captures.waveform import MAX_CHANNELS, Changes, Waveform
from lcdd.errors import InputError

MAX_PREAMBLE = 200
"""Lines above the first row of levels."""

_PREAMBLE_BYTES = 1 << 15
_STATE_WORDS = 7
_SEPARATORS = "\t;,| "
_LEVEL = re.compile(r"[01](?:[.,]0*)?|[xX]")
_TIME = re.compile(
    r"[-+]?(?:[0-9][0-9.,]*|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?|[0-9]{4}-[0-9-]{5}[T ][-+0-9:.,Z]+"
)
_TIME_HEADING = re.compile(
    r"(?:time(?:stamp)?|t|samples?|(?:milli|micro|nano|pico)?seconds)(?:[\W_].*)?|time\w?s"
)
_RESULTS = re.compile(r"analyzer name|decoded protocol|packet id|^\W*id\W+time|start_time", re.IGNORECASE)
_UNIT_NAMES = {
    "seconds": "s",
    "milliseconds": "ms",
    "microseconds": "us",
    "nanoseconds": "ns",
    "picoseconds": "ps",
}
_RADIXES = {"data[hex]": 16, "data[dec]": 10, "data[bin]": 2}
_PACKED_CHANNELS = 16
_FAULTS = {
    1: "has a time that cannot be read, or is more than 50 days from the start",
    2: "has a level other than 0 or 1. Export only digital channels",
    3: "has more or fewer columns than the first row",
    4: "goes back in time. Sort the rows by time",
    5: "has the time of the row before. If a spreadsheet rounded the times, use the original export",
}


@dataclass(frozen=True)
class _Table:
    offset: int
    line: int
    separator: str
    first: list[str]
    headings: list[str]
    comments: str
    time_column: int | None
    radix: int
    """Of the one number that holds all channels, or 0."""


def read(path: Path, start: bytes, progress: Progress) -> Waveform | None:
    """None if `start`, the file's first block, is no table."""
    lines = start[:_PREAMBLE_BYTES].splitlines(keepends=True)[:MAX_PREAMBLE]
    table = _find_table(lines)
    if table is None:
        _explain([text.decode(line) for line in lines])
        return None
    names = _names(table)
    if len(names) > MAX_CHANNELS:
        raise InputError(f"its {len(names)} channels are more than the limit of {MAX_CHANNELS}.")
    stated = re.search(r"sample ?rate:(.*)", table.comments, re.IGNORECASE)
    rate = text.rate(stated[1]) if stated else None
    decimals, tick, step = _timebase(table, rate)

    def chunks() -> Iterator[Changes]:
        rows = _rows(text.skip(text.blocks(path, progress), table.offset), table, decimals)
        return rows if step is None else _in_samples(rows, step)

    return Waveform(names, tick, chunks, float(rate) if rate else None)


def _cells(line: str, separator: str) -> list[str]:
    try:
        row = next(csv.reader([line.strip("\r\n")], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return []
    cells = [cell.strip() for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _find_table(raw: list[bytes]) -> _Table | None:
    lines = [text.decode(line) for line in raw]
    for number, line in enumerate(lines):
        if not re.match(r'\s*"?\s*[-+.,]?[0-9xX]', line):
            continue
        for separator in [s for s in _SEPARATORS if s in line.strip()] or [","]:
            above = [cells for earlier in lines[:number] if (cells := _cells(earlier, separator))]
            table = _table(sum(map(len, raw[:number])), number, separator, above, lines[number:])
            if table:
                return table
    return None


def _table(offset: int, line: int, separator: str, above: list[list[str]], lines: list[str]) -> _Table | None:
    """The table that starts at the first of `lines`, if that is a row of levels."""
    first = _cells(lines[0], separator)
    comments = "\n".join(", ".join(cells) for cells in above)
    if not first or first == _listed_names(comments):
        return None
    headings = above[-1] if above and above[-1][0][:1] not in (";", "") else []
    if len(headings) != len(first):
        if len(first) == 1 or any(_is_time(heading) for heading in headings):
            return None
        headings = []
    time_column = next((n for n, heading in enumerate(headings) if _is_time(heading)), None)
    if time_column is None and len(first) > 1:
        leading = (cells[0] for row in lines[:-1] or lines if (cells := _cells(row, separator)))
        if not all(cell in ("0", "1") for cell in leading) and "logic" not in headings[:1]:
            time_column = 0
    levels = [cell for n, cell in enumerate(first) if n != time_column]
    radix = _RADIXES.get(headings[-1].lower().replace(" ", ""), 0) if headings and len(levels) == 1 else 0
    if time_column is not None and not _TIME.fullmatch(first[time_column]):
        return None
    if not levels or not (radix or all(_LEVEL.fullmatch(cell) for cell in levels)):
        return None
    return _Table(offset, line, separator, first, headings, comments, time_column, radix)


def _is_time(heading: str) -> bool:
    return bool(_TIME_HEADING.fullmatch(heading.lower())) and heading != "T"


def _listed_names(comments: str) -> list[str]:
    found = re.search(r"Channels \([0-9]+/[0-9]+\):(.*)", comments)
    return [name.strip() for name in found[1].split(",")] if found else []


def _names(table: _Table) -> tuple[str, ...]:
    count = _PACKED_CHANNELS if table.radix else len(table.first) - (table.time_column is not None)
    headings = [heading for n, heading in enumerate(table.headings) if n != table.time_column]
    for names in (headings, _listed_names(table.comments)):
        if len(names) == count and set(names) != {"logic"}:
            return tuple(names)
    return tuple(f"Channel {n}" for n in range(count))


def _timebase(table: _Table, rate: Fraction | None) -> tuple[int, Fraction | None, Fraction | None]:
    """The decimals to keep of a time, the tick, and how much sigrok's time column grows in a sample."""
    period = 1 / rate if rate else None
    if table.time_column is None:
        return 0, period, None
    heading = (
        table.headings[table.time_column].lower().replace("\N{MICRO SIGN}", "u") if table.headings else ""
    )
    words = [_UNIT_NAMES.get(word, word) for word in re.findall("[a-z]+", heading)]
    unit = next((word for word in words if word in text.UNITS and word != "fs"), None)
    first = table.first[table.time_column]
    if heading.startswith("sample") and not unit:
        return 0, period, None
    if period and "libsigrok" in table.comments and re.fullmatch("[0-9]{1,18}", first):
        seconds = text.UNITS[unit] if unit else next((s for s in text.UNITS.values() if s <= period), period)
        step = period / seconds
        # libsigrok 0.5 adds up a period that it has rounded down, starting from one period.
        if step >= 1:
            return 0, period, Fraction(int(step)) if int(first) == int(step) else step
    if not unit and first.isdecimal() and not table.headings:
        return 0, period, None
    return 12 - 3 * list(text.UNITS).index(unit or "s"), text.UNITS["ps"], None


def _rows(blocks: Iterator[bytes], table: _Table, decimals: int) -> Iterator[Changes]:
    time_column = -1 if table.time_column is None else table.time_column
    layout = (ord(table.separator), len(table.first), time_column, decimals, table.radix)
    state = np.zeros(_STATE_WORDS, np.int64)
    rest = b""
    for block in chain(blocks, [b""]):
        body = rest + block
        room = empty(len(body) // 2 + 2)
        count, used, lines, fault = _csv.parse(body, not block, layout, state, *room)
        rest = body[used:]
        where = f"line {table.line + lines + 1}"
        if fault:
            raise InputError(f"{where}, {text.quote(rest.splitlines()[0])}, {_FAULTS[fault]}.")
        if len(rest) > text.MAX_LINE:
            raise InputError(f"{where} is longer than the limit of {text.MAX_LINE >> 20} MiB.")
        if count:
            yield Changes(room.times[:count].copy(), room.levels[:count].copy())


def _in_samples(rows: Iterator[Changes], step: Fraction) -> Iterator[Changes]:
    start, last = None, -1
    for times, levels in rows:
        start = times[0] if start is None else start
        samples = np.rint((times - start) / float(step)).astype(np.int64)
        if (np.diff(samples, prepend=last) <= 0).any():
            raise InputError("its rows are closer in time than its sample rate allows.")
        last = samples[-1]
        yield Changes(samples, levels)


def _explain(lines: list[str]) -> None:
    """Name the cause, if this is a table but not one of levels."""
    for number, line in enumerate(lines):
        if _RESULTS.search(line):
            raise InputError(
                "it is a decoder's table of results, with no samples. Export the raw digital channels."
            )
        if re.match(r"\W*(time\b.*[,;\t]|logic[,;\t])", line, re.IGNORECASE):
            row = next((row.strip() for row in lines[number + 1 :] if row.strip()), None)
            if row is None:
                raise InputError("it has a header but no rows.")
            raise InputError(
                f"the row {row[:60]!r} is not a time and a level, 0 or 1, for each channel in the header. "
                "Export the raw digital channels, not analog ones or a decoder's results."
            )
