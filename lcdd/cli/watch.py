"""The live view of `lcdd status --watch`."""

import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

from rich.console import Group
from rich.live import Live
from rich.table import Table
from rich.text import Text

from lcdd import Client
from lcdd.cli import terminal
from lcdd.cli.preview import preview
from lcdd.pictures import to_picture
from lcdd.wording import printable

_INTERVAL = 0.5

Status = dict[str, Any]


def watch_status(daemon: Client, describe: Callable[[Status], Iterable[tuple[str, str]]]) -> None:
    console, before = terminal.console(), daemon.status()
    with suppress(KeyboardInterrupt), Live(console=console, auto_refresh=False) as live:
        while True:
            status = daemon.status()
            grid = Table.grid(padding=(0, 2))
            for label, text in [*describe(status), *rates(before, status)]:
                grid.add_row(Text(label, "bold"), Text(printable(text)))
            rows = min(max(console.height - grid.row_count - 4, 2), 18)
            view = Group(grid, Text(), preview(to_picture(daemon.screenshot()), console, 48, rows))
            if console.is_terminal:
                live.update(view, refresh=True)
            else:
                console.print(view)
            before = status
            time.sleep(_INTERVAL)


def rates(before: Status, now: Status) -> list[tuple[str, str]]:
    seconds = now["uptime_seconds"] - before["uptime_seconds"]
    if seconds <= 0:  # The daemon has restarted.
        return []
    shown, received = ((now["frames"][key] - before["frames"][key]) / seconds for key in ("shown", "received"))
    rows = [("Frame rate", f"{shown:.1f} shown a second, of {received:.1f} received")]
    if "bus" in now:
        busy = (now["bus"]["busy_seconds"] - before["bus"]["busy_seconds"]) / seconds
        rows.append(("Bus use", f"{min(max(busy, 0), 1):.0%}"))
    return rows
