"""Options that several commands take."""

from pathlib import Path

import click

FILE = click.Path(dir_okay=False, path_type=Path)

config = click.option("-c", "--config", "config_path", type=FILE, required=True, help="The panel's YAML file.")
socket = click.option(
    "--socket",
    "socket_path",
    type=click.Path(readable=False),
    help="The daemon's socket. [default: $LCDD_SOCKET, else /run/lcdd/lcdd.sock]",
)
json = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
fit = click.option(
    "--fit",
    type=click.Choice(["contain", "cover", "stretch"]),
    default="contain",
    show_default=True,
    help="How a picture is scaled to the panel: with black bars, cropped, or out of proportion.",
)
images = click.argument("images", nargs=-1, required=True, metavar="IMAGE...", type=click.Path(allow_dash=True))
captures = click.argument("paths", metavar="CAPTURE...", nargs=-1, required=True, type=click.Path(path_type=Path))
virtual_link = click.option(
    "--virtual-link", type=FILE, help="Join `lcdd serve` to `lcdd receive` through this file, with no hardware."
)
