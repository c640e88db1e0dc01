import json

import click

from lcdd.config.schema import json_schema
from lcdd.panels.stock import catalogue


@click.command()
def command() -> None:
    """Print the JSON Schema of a config, so that an editor can check and complete one."""
    names = dict.fromkeys([*catalogue.models(), *catalogue.chip_names(), catalogue.CUSTOM])
    click.echo(json.dumps(json_schema(list(names)), indent=1))
