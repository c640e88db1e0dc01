import click

from lcdd.panels.stock import catalogue
from lcdd.panels.stock.starter import starter


def _complete(ctx: click.Context, parameter: click.Parameter, start: str) -> list[str]:
    return [model for model in [*catalogue.models(), catalogue.CUSTOM] if model.startswith(start.lower())]


@click.command()
@click.argument("model", shell_complete=_complete)
def command(model: str) -> None:
    """Print a commented config for MODEL, with the usual wiring.

    `lcdd panels` lists the models. For a module that is not listed, give `custom`.
    """
    click.echo(starter(model), nl=False)
