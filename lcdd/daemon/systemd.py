"""Notification, socket activation, the watchdog and the journal. Outside systemd, none of it is loaded."""

import logging
import os
import socket
import sys
from functools import cache
from typing import Any

from lcdd.errors import LcddError

_MISSING = "systemd-python is not installed. Install lcdd with its extra, as scripts/install does: lcdd[systemd]"


@cache
def _library() -> Any:
    try:
        import systemd.daemon
        import systemd.journal
    except ImportError:
        return None
    return systemd


def start_logging() -> None:
    handler: logging.Handler = logging.StreamHandler()
    if _stderr_is_the_journal() and _library():
        handler = _library().journal.JournalHandler(SYSLOG_IDENTIFIER="lcdd")
    else:
        handler.setFormatter(logging.Formatter("lcdd: %(message)s"))
    logging.getLogger("lcdd").addHandler(handler)
    logging.getLogger("lcdd").setLevel(logging.INFO)
    if "NOTIFY_SOCKET" in os.environ and not _library():
        logging.getLogger(__name__).warning("cannot tell systemd when the daemon is ready: %s", _MISSING)


def notify(state: str) -> None:
    if "NOTIFY_SOCKET" in os.environ and _library():
        _library().daemon.notify(state)


@cache
def inherited_socket() -> socket.socket | None:
    """systemd hands it over only once, and it stays open until the process ends."""
    if os.environ.get("LISTEN_PID") != str(os.getpid()):
        return None
    if not _library():
        raise LcddError(f"Cannot take the socket from systemd: {_MISSING}.")
    fds = _library().daemon.listen_fds()
    return socket.socket(fileno=fds[0]) if fds else None


def watchdog_seconds() -> float | None:
    if os.environ.get("WATCHDOG_PID", str(os.getpid())) != str(os.getpid()):
        return None
    return int(os.environ.get("WATCHDOG_USEC", 0)) / 1e6 or None


def _stderr_is_the_journal() -> bool:
    # JOURNAL_STREAM is inherited by any terminal that systemd started, so it must match our own stream.
    stream = os.fstat(sys.stderr.fileno())
    return os.environ.get("JOURNAL_STREAM") == f"{stream.st_dev}:{stream.st_ino}"
