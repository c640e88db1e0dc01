"""Options that several commands take."""

from pathlib import Path

import click

FILE = click.Path(dir_okay=False, path_type=Path)

config = click.option(
    "-c", "--config", "config_path", type=FILE, required=True, help="The panel's YAML file."
)
socket = click.option(
    "--socket",
    "socket_path",
    metavar="PATH",
    help="The daemon's socket. [default: $LCDD_SOCKET, else /run/lcdd/lcdd.sock]",
)
json = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
