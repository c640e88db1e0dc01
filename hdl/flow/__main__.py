"""The command behind scripts/bitstream."""

import json
from pathlib import Path

import click

from hdl.flow import build, core, icebreaker
from hdl.flow.core import CLOCK_HZ, Link
from hdl.flow.design import HEADER
from lcdd import config
from lcdd.cli import options
from lcdd.errors import InputError, LcddError
from lcdd.wording import printable


@click.command(context_settings={"help_option_names": ["-h", "--help"]})
@options.config
@click.option(
    "--target",
    type=click.Choice(["icebreaker", "cpld", "core"]),
    default="icebreaker",
    show_default=True,
    help="A bitstream for the board, or parameters and ROMs for a CPLD or for a design of your own.",
)
@click.option(
    "-o",
    "--output",
    type=click.Path(file_okay=False, path_type=Path),
    help="The directory for all files. [default: build/CONFIG]",
)
@click.option("--clock", type=click.FloatRange(1, 1000), help="With --target core: its clock, in MHz.")
@click.option("--region", type=click.IntRange(0, 31), help="With --target core: serve only this region.")
@options.json
def command(
    config_path: Path, target: str, output: Path | None, clock: float | None, region: int | None, as_json: bool
) -> None:
    """Build the far end of the link that an lcdd config describes."""
    if target != "core" and (clock, region) != (None, None):
        raise click.UsageError("--clock and --region go with --target core.")
    directory = output or Path("build") / config_path.stem
    try:
        link = Link(config.load(config_path))
        if target == "icebreaker":
            facts = _icebreaker(link, directory)
        elif target == "cpld":
            core.cpld_driver(link).write(directory)
            facts = {"parameters": str(directory / HEADER), "registers": build.cpld_registers(directory)}
        else:
            clock_hz = round(clock * 1e6) if clock else CLOCK_HZ
            core.source_driver(link, clock_hz, region).write(directory)
            facts = {"parameters": str(directory / HEADER), "top_speed_mhz": _mhz(link.top_speed(clock_hz))}
    except (LcddError, OSError) as error:
        click.echo(printable(f"bitstream: {error}"), err=True)
        raise SystemExit(2 if isinstance(error, InputError | OSError) else 1) from None
    click.echo(json.dumps(facts) if as_json else "\n".join(f"{key}: {fact}" for key, fact in facts.items()))


def _icebreaker(link: Link, directory: Path) -> dict[str, object]:
    icebreaker.design(link).write(directory)
    report = build.bitstream(directory)
    return {
        "bitstream": str(directory / build.BITSTREAM),
        "cells": report.cells,
        "ram_blocks": report.ram_blocks,
        "clock_mhz": _mhz(CLOCK_HZ),
        "top_clock_mhz": _mhz(report.top_of("clk")),
    }


def _mhz(hertz: float) -> float:
    return hertz // 1e4 / 100


if __name__ == "__main__":
    command(prog_name="scripts/bitstream")
