import itertools
import re
import time
from collections.abc import Iterable

import click

from lcdd import Client, pictures
from lcdd.cli import options


def _position(ctx: click.Context, param: click.Parameter, text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    if not (match := re.fullmatch(r"\s*(\d{1,9})\s*,\s*(\d{1,9})\s*", text)):
        raise click.BadParameter(f"{text!r} is not a position, such as 10,20.")
    return int(match[1]), int(match[2])


@click.command()
@options.images
@click.option("--at", metavar="X,Y", callback=_position, help="Put the picture here, at its own size.")
@options.fit
@click.option("--delay", type=click.FloatRange(0, 86400), default=0, help="Seconds to show each still.")
@click.option("--loop", is_flag=True, help="Repeat until interrupted.")
@options.socket
def command(
    images: tuple[str, ...],
    at: tuple[int, int] | None,
    fit: pictures.Fit,
    delay: float,
    loop: bool,
    socket_path: str | None,
) -> None:
    """Show pictures and animations, fitted to the panel. "-" is standard input.

    It returns once the last frame has left the bus.
    """
    with Client(socket_path) as panel:
        size = None if at else panel.size
        shots: Iterable[pictures.Shot] = (shot for image in images for shot in pictures.read(image, size, fit))
        due = time.monotonic()
        for picture, seconds in itertools.cycle(shots) if loop else shots:
            time.sleep(max(due - time.monotonic(), 0))
            due = max(due, time.monotonic() - seconds) + (seconds or delay or loop)
            panel.send(picture, at=at or (0, 0), wait=True)
