import json

import click

from lcdd.cli import options, terminal
from lcdd.panels.stock import catalogue
from lcdd.panels.stock.catalogue import Entry
from lcdd.panels.stock.starter import described


@click.command()
@options.json
def command(as_json: bool) -> None:
    """List the modules in the catalogue. Sizes and offsets are at rotation 0."""
    records = [_record(entry) for entry in catalogue.entries()]
    if as_json:
        click.echo(json.dumps({"panels": records}))
        return
    cells = ("{model}", "{width}x{height}", "{x_offset},{y_offset}", "{about}")
    rows = [[cell.format_map(record) for cell in cells] for record in records]
    terminal.console().print(terminal.table(["Model", ">Size", ">Offset", "Module"], rows))
    click.echo("\n`lcdd init MODEL` prints a config. For a module that is not listed, `lcdd init custom`.")


def _record(entry: Entry) -> dict[str, object]:
    module = described(entry)
    return {
        "model": module.name,
        "about": entry.about,
        "controller": module.chip.name,
        "width": module.window.width,
        "height": module.window.height,
        "x_offset": module.window.x,
        "y_offset": module.window.y,
        "bgr": module.bgr,
        "invert": module.invert,
    }
