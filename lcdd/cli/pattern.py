import json
from pathlib import Path

import click

import lcdd
from lcdd import config, panels, pictures
from lcdd.cli import options, terminal
from lcdd.panels.stock import StockPanel, card


@click.command()
@click.option("-c", "--config", "config_path", type=options.FILE, help="The panel's YAML file, for exact cures.")
@click.option("-o", "--output", type=options.FILE, help="Save the card instead of showing it.")
@options.socket
@options.json
def command(config_path: Path | None, output: Path | None, socket_path: str | None, as_json: bool) -> None:
    """Show a test card, and list the setting that mends each thing that can look wrong.

    With both --config and --output, no daemon is needed.
    """
    panel = panels.build(config.load(config_path)) if config_path else None
    if panel and output:
        size = panel.size
    else:
        with lcdd.Client(socket_path) as client:
            size = client.size
            if panel and panel.size != size:
                raise lcdd.InputError(f"{config_path} is not the daemon's config: its panel is another size.")
            if not output:
                client.send(card.draw(size), wait=True)
    if output:
        pictures.save(card.draw(size), output)

    cures = card.cures(panel) if panel is None or isinstance(panel, StockPanel) else []
    if as_json:
        click.echo(json.dumps({"width": size[0], "height": size[1], "cures": [c._asdict() for c in cures]}))
        return
    click.echo(f"The card is black, with a white border and {card.TEETH} yellow teeth on each edge.")
    if cures:
        click.echo("Mend the first thing that is wrong, restart the daemon, and look again.\n")
        terminal.console().print(terminal.table(["If", "Set"], cures))
