"""lcdd inspect: the channels and edges of any capture and, given their roles, its clocked words."""

import json
from collections.abc import Mapping
from contextlib import ExitStack
from itertools import takewhile
from pathlib import Path
from typing import Any

import click
import numpy as np
from numpy.typing import NDArray

from lcdd import captures
from lcdd.captures import symptoms
from lcdd.captures.levels import EdgeCounter
from lcdd.captures.roles import LANES, find_roles, parse_map, usually
from lcdd.captures.sampler import MAX_WORD_BITS, SPI_EDGES, Bus, Edge, Sampler
from lcdd.captures.waveform import Waveform
from lcdd.cli import options, terminal
from lcdd.errors import InputError
from lcdd.files import replacing

_SHOWN = 32


@click.command()
@click.argument("paths", metavar="CAPTURE...", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option("--map", "maps", metavar="ROLE=CHANNEL,...", multiple=True, help="clk, mosi or d0..dn, cs and dc.")
@click.option("--mode", type=click.IntRange(0, 3), default=0, help="The SPI mode. [default: 0]")
@click.option("--edge", type=click.Choice(["rising", "falling", "both"]), help="The sampling edge, in place of a mode.")
@click.option("--word-bits", type=click.IntRange(1, MAX_WORD_BITS), help="[default: 8 on SPI, else one a lane]")
@click.option("--lsb-first", is_flag=True, help="The lowest bit of a word comes first.")
@click.option("--cs-high", is_flag=True, help="Chip select is active high.")
@click.option("--skip", type=click.IntRange(0, 2**62), default=0, metavar="N", help="Drop the first N sampling edges.")
@click.option("--words", "words_path", type=options.FILE, help="Save the words. Over 8 bits, they are big-endian.")
@options.json
def command(
    paths: tuple[Path, ...],
    maps: tuple[str, ...],
    mode: int,
    edge: Edge | None,
    word_bits: int | None,
    lsb_first: bool,
    cs_high: bool,
    skip: int,
    words_path: Path | None,
    as_json: bool,
) -> None:
    """List a capture's channels and edges. With --map or --words, decode its clocked words too.

    CAPTURE is a sigrok .sr, DSView .dsl, VCD or CSV file, or the files or folder of a Saleae binary
    export. A CHANNEL is a name or a number.
    """
    given = parse_map(",".join(maps))
    if words_path and words_path.exists() and any(path.exists() and path.samefile(words_path) for path in paths):
        raise InputError(f"{words_path}: --words would overwrite the capture. Choose another name.")
    with terminal.progress("Reading") as progress:
        waveform = captures.read(paths, progress, prefer=given.values())
        roles = _roles(waveform, given) if given or words_path else {}
        sampler = None
        if roles:
            data, clocks = _lanes(roles, word_bits)
            clock = roles["clk"] if "clk" in roles else roles["wr"]
            sampler = Sampler(
                Bus(clock, data, edge or SPI_EDGES[mode], roles.get("cs"), cs_high, clocks, lsb_first, skip)
            )
        report = _survey(waveform, sampler, roles, words_path)
    if as_json:
        click.echo(json.dumps(report))
    else:
        _show(report)


def _roles(waveform: Waveform, given: Mapping[str, str]) -> dict[str, int]:
    """Usual names supply the clock and data if the map does not, and everything if there is no map."""

    def has(role: str) -> bool:
        return role in given or bool(usually(waveform, role))

    clock = "wr" if "clk" not in given and ("wr" in given or (has("wr") and not has("clk"))) else "clk"
    if mapped := [n for n, lane in enumerate(LANES) if lane in given]:
        if "mosi" in given:
            raise InputError("--map: give mosi for SPI or d0, d1... for a parallel bus, not both.")
        data = list(LANES[: max(mapped) + 1])
    else:
        data = [] if has("mosi") else list(takewhile(has, LANES))
    return find_roles(waveform, given, [clock, *(data or ["mosi"])], () if given else ("cs", "dc"))


def _lanes(roles: Mapping[str, int], word_bits: int | None) -> tuple[tuple[int, ...], int]:
    """The data channels, and the clocks a word."""
    if "mosi" in roles:
        return (roles["mosi"],), word_bits or 8
    data = tuple(roles[lane] for lane in LANES if lane in roles)
    clocks, spare = divmod(word_bits or len(data), len(data))
    if spare:
        raise InputError(f"--word-bits must be a multiple of the {len(data)} data lanes, not {word_bits}.")
    return data, clocks


def _survey(
    waveform: Waveform, sampler: Sampler | None, roles: Mapping[str, int], words_path: Path | None
) -> dict[str, Any]:
    counter = EdgeCounter(len(waveform.channels))
    first: list[int] = []
    commands = 0
    with ExitStack() as stack:
        file = stack.enter_context(replacing(words_path)) if words_path else None
        for chunk in waveform.chunks():
            counter.feed(chunk)
            if sampler is None:
                continue
            sampled = sampler.feed(chunk)
            first += sampled.words[: _SHOWN - len(first)].tolist()
            if "dc" in roles:
                commands += int(np.count_nonzero(~sampled.levels & np.uint64(1 << roles["dc"])))
            if file:
                file.write(_big_endian(sampled.words, sampler.bus.word_bits))
    report = _channels(waveform, counter)
    if sampler:
        report["words"] = _words(waveform, sampler, roles) | {
            "first": first,
            "commands": commands if "dc" in roles else None,
        }
        report["warnings"] += symptoms.warnings(sampler, waveform)
        if "cs" not in roles and usually(waveform, "cs"):
            name = waveform.channels[usually(waveform, "cs")[0]]
            report["warnings"].append(f"Every clock edge was counted. To heed chip select, add cs={name} to --map.")
    return report


def _big_endian(words: NDArray[np.uint64], bits: int) -> bytes:
    return words.astype(">u8").view(np.uint8).reshape(-1, 8)[:, -bits // 8 :].tobytes()


def _channels(waveform: Waveform, counter: EdgeCounter) -> dict[str, Any]:
    seconds = float(counter.ticks * waveform.tick) if waveform.tick else None
    samples = counter.ticks if seconds is None else None
    if seconds is not None and waveform.sample_rate:
        samples = round(seconds * waveform.sample_rate)
    return {
        "source": "capture",
        "sample_rate": waveform.sample_rate,
        "samples": samples,
        "seconds": seconds,
        "channels": [
            {"number": waveform.number(n), "name": name, "initial": counter.initial >> n & 1, "edges": edges}
            for n, (name, edges) in enumerate(zip(waveform.channels, counter.edges, strict=True))
        ],
        "warnings": list(waveform.notes),
    }


def _words(waveform: Waveform, sampler: Sampler, roles: Mapping[str, int]) -> dict[str, Any]:
    tally, period = sampler.tally, sampler.period
    return {
        "count": tally.words,
        "bits": sampler.bus.word_bits,
        "roles": {role: waveform.number(channel) for role, channel in roles.items()},
        "frames": tally.frames,
        "leftover_bits": (tally.lead_in + tally.leftover_edges + tally.pending_edges) * len(sampler.bus.data),
        "unselected_edges": tally.unselected_edges,
        "clock_rate": 1 / (period * float(waveform.tick)) if period and waveform.tick else None,
        "samples_per_clock": symptoms.samples_a_clock(sampler, waveform),
    }


def _show(report: dict[str, Any]) -> None:
    roles = {number: role for role, number in report.get("words", {}).get("roles", {}).items()}
    headings = [">#", "Channel", ">Initial", ">Edges", "Role"][: 5 if roles else 4]
    rows = [
        (
            c["number"],
            c["name"].replace("\n", "\\n"),
            c["initial"],
            f"{c['edges']:,}",
            roles.get(c["number"], ""),
        )
        for c in report["channels"]
    ]
    terminal.console().print(terminal.table(headings, [row[: len(headings)] for row in rows]))
    length = [f"{report['seconds']:.6g} s"] if report["seconds"] is not None else []
    length += [f"{report['samples']:,} samples"] if report["samples"] is not None else []
    rate = symptoms.hertz(report["sample_rate"]) if report["sample_rate"] else "not stated"
    click.echo(f"\nLength: {', '.join(length)}\nSample rate: {rate}")
    if roles:
        _show_words(report["words"])
    for warning in report["warnings"]:
        click.echo(f"Warning: {terminal.printable(warning)}")


def _show_words(words: dict[str, Any]) -> None:
    if words["clock_rate"]:
        samples = f", {words['samples_per_clock']:.1f} samples a clock" if words["samples_per_clock"] else ""
        click.echo(f"Clock: {symptoms.hertz(words['clock_rate'])}{samples}")
    if "cs" in words["roles"]:
        click.echo(f"Frames: {words['frames']:,}, with {words['unselected_edges']:,} sampling edges outside them")
    commands = "" if words["commands"] is None else f", {words['commands']:,} with D/C low"
    click.echo(f"Words: {words['count']:,} of {words['bits']} bits{commands}")
    if words["first"]:
        shown = " ".join(f"{word:0{(words['bits'] + 3) // 4}x}" for word in words["first"])
        click.echo(f"  {shown}{' ...' if words['count'] > _SHOWN else ''}")
