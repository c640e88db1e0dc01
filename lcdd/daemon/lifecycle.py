"""Runs a service from start to stop: the socket, the signals, and what systemd is told."""

import asyncio
import logging
import signal
import socket
from collections.abc import Callable
from pathlib import Path
from typing import Protocol

from lcdd.daemon import systemd
from lcdd.daemon.listener import listen
from lcdd.daemon.pulse import Pulse
from lcdd.daemon.server import Handler, Server
from lcdd.daemon.tuning import tune_process
from lcdd.errors import LcddError

log = logging.getLogger(__name__)


class Service(Handler, Protocol):
    @property
    def description(self) -> str: ...

    async def reload(self) -> None:
        """Read the config again. Raise LcddError, having kept the old one, if the new one is bad."""

    def stop(self) -> None: ...


def run(start: Callable[[Path, Pulse], Service], socket_path: Path) -> None:
    """`start` is given the socket's path, and is called only once the socket is ours."""
    systemd.start_logging()
    tune_process()
    with listen(socket_path) as listener:
        asyncio.run(_run(start, listener))


async def _run(start: Callable[[Path, Pulse], Service], listener: socket.socket) -> None:
    loop = asyncio.get_running_loop()
    orders = asyncio.Queue[str]()
    for number, order in ((signal.SIGTERM, "stop"), (signal.SIGINT, "stop"), (signal.SIGHUP, "reload")):
        loop.add_signal_handler(number, orders.put_nowait, order)

    def crashed() -> None:
        loop.call_soon_threadsafe(orders.put_nowait, "crash")

    pulse = Pulse(crashed)
    path = Path(listener.getsockname())
    service = start(path, pulse)
    server = asyncio.create_task(Server(listener, service).run())
    watchdog = asyncio.create_task(_feed_watchdog(pulse))
    log.info("%s, on %s", service.description, path)
    systemd.notify(f"READY=1\nSTATUS={service.description}")

    while (order := await orders.get()) == "reload":
        await _reload(service)
    if order == "crash":
        raise LcddError("A thread has crashed. The log has the details.")
    systemd.notify("STOPPING=1")
    server.cancel()
    await asyncio.to_thread(service.stop)
    watchdog.cancel()


async def _reload(service: Service) -> None:
    systemd.notify("RELOADING=1")
    try:
        await service.reload()
    except LcddError as error:
        log.error("reload failed, so the old config stays: %s", error)
        note = " (the last reload failed: see the journal)"
    else:
        log.info("reloaded: %s", service.description)
        note = ""
    systemd.notify(f"READY=1\nSTATUS={service.description}{note}")


async def _feed_watchdog(pulse: Pulse) -> None:
    while timeout := systemd.watchdog_seconds():
        if (stalled := pulse.stalled_for()) < timeout / 2:
            systemd.notify("WATCHDOG=1")
        else:
            log.error("the refresh loop has not moved for %.0f s", stalled)
        await asyncio.sleep(timeout / 3)
