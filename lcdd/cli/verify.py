"""lcdd verify: a capture back to pictures, checked and measured."""

import json
from pathlib import Path

import click

from lcdd import captures, panels, pictures
from lcdd import config as configs
from lcdd.captures.roles import parse_map
from lcdd.cli import options, terminal
from lcdd.cli.wording import printable
from lcdd.measure.verify import Expected, Result, verify
from lcdd.measure.verify.verifier import Decoded, Observer
from lcdd.panels.interface import Panel

_ROWS = 20


@click.command()
@click.argument("paths", metavar="CAPTURE...", nargs=-1, required=True, type=click.Path(path_type=Path))
@options.config
@click.option("--map", "maps", metavar="ROLE=CHANNEL,...", multiple=True, help="For channels with unusual names.")
@click.option("--expect", "images", metavar="IMAGE", multiple=True, help="What was sent. Repeat it, in order.")
@click.option(
    "--frames", "folder", type=click.Path(file_okay=False, path_type=Path), help="Save the decoded frames here."
)
@options.fit
@options.json
def command(
    paths: tuple[Path, ...],
    config_path: Path,
    maps: tuple[str, ...],
    images: tuple[str, ...],
    folder: Path | None,
    fit: pictures.Fit,
    as_json: bool,
) -> None:
    """Decode a logic analyzer's capture of a panel's bus, check it and measure it. Exits 1 on a fault.

    CAPTURE is any file that `lcdd inspect` reads. The roles are clk, mosi, cs, dc and reset on SPI;
    wr, dc and d0, d1... on an 8080 bus; and clk, pol2, sth, stv and d0, d1... on a link.
    """
    config = configs.load(config_path)
    panel, given = panels.build(config), parse_map(",".join(maps))
    expected = Expected(panel)
    for image in images:
        expected.add(image, (shot.picture for shot in pictures.read(image, panel.size, fit)))
    observers: list[Observer] = [_Saver(panel, folder)] if folder else []
    with terminal.progress("Verifying") as progress:
        waveform = captures.read(paths, progress, prefer=given.values())
        result = verify(panel, waveform, given, expected, observers)
    if as_json:
        click.echo(json.dumps(result.to_json()))
    else:
        _show(result)
    if not result.ok:
        raise click.exceptions.Exit(1)


class _Saver(Observer):
    def __init__(self, panel: Panel, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self._panel = panel
        self._folder = folder

    def frame(self, decoded: Decoded) -> None:
        pictures.save(self._panel.unpack(decoded.pixels), self._folder / f"frame-{decoded.number:06}.png")


def _show(result: Result) -> None:
    click.echo(result.verdict)
    for fault in result.faults:
        label = "Likely cause" if fault.is_cause else f"Fault at {fault.place}" if fault.place else "Fault"
        click.echo(printable(f"{label}: {fault.message}"))
    if result.unlisted:
        click.echo(f"And {result.unlisted:,} more of the same kinds.")
    for warning in result.warnings:
        click.echo(printable(f"Warning: {warning}"))
    rows = [*enumerate(result.frames[:_ROWS], 1), ("All", result.total)]
    headings = ["Frame", ">Words", ">Data", ">POL2", ">Clock", ">Control", ">Total", ">Peak"]
    cells = ([label, *(f"{n:,}" for n in (r.words, *r.transitions.values(), r.peak_switching))] for label, r in rows)
    click.echo("\nTransitions, from the capture:")
    terminal.console().print(terminal.table(headings, cells))
