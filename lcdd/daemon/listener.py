"""The listening socket: from systemd, or made here for its owner and group alone."""

import errno
import fcntl
import os
import socket
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from lcdd.daemon import protocol, systemd
from lcdd.errors import InputError, LcddError, RequestError

_LONGEST_PATH = 107  # sun_path


@contextmanager
def listen(path: Path) -> Iterator[socket.socket]:
    if inherited := systemd.inherited_socket():
        yield inherited
        return
    if len(bytes(path)) > _LONGEST_PATH:
        raise InputError(f"{path}: a socket's path can have {_LONGEST_PATH} bytes. Choose a shorter one.")
    with socket.socket(socket.AF_UNIX) as listener:
        try:
            _bind(listener, path)
        except OSError as error:
            raise LcddError(f"Cannot listen on {path}: {error.strerror}. Choose another path with --socket.") from None
        try:
            yield listener
        finally:
            with suppress(OSError):
                path.unlink()


@contextmanager
def answering_for_failure() -> Iterator[None]:
    """If the daemon fails, tell the clients queued on systemd's socket why. Left there, they would start it again."""
    try:
        yield
    except (LcddError, OSError) as error:
        if inherited := systemd.inherited_socket():
            _turn_away(inherited, protocol.encode_error(RequestError("not_running", f"The daemon failed: {error}")))
        raise


def _turn_away(listener: socket.socket, reply: bytes) -> None:
    listener.setblocking(False)
    with suppress(OSError):
        for _ in range(socket.SOMAXCONN):
            with listener.accept()[0] as client, suppress(OSError):
                client.send(reply)


def _bind(listener: socket.socket, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    directory = os.open(path.parent, os.O_RDONLY | os.O_DIRECTORY)
    umask = os.umask(0o117)
    try:
        fcntl.flock(directory, fcntl.LOCK_EX)  # Or two daemons could both find the same socket stale.
        _clear_stale(path)
        listener.bind(str(path))
        listener.listen(128)
    finally:
        os.umask(umask)
        os.close(directory)


def _clear_stale(path: Path) -> None:
    if not os.path.lexists(path):
        return
    if not stat.S_ISSOCK(path.lstat().st_mode):
        raise InputError(f"{path} exists and is not a socket. Choose another path with --socket.")
    with socket.socket(socket.AF_UNIX) as probe:
        probe.setblocking(False)
        outcome = probe.connect_ex(str(path))
    if outcome in (0, errno.EAGAIN):
        raise LcddError(f"Another daemon is already listening on {path}. Stop it, or choose another --socket.")
    if outcome != errno.ECONNREFUSED:
        raise OSError(outcome, os.strerror(outcome))
    path.unlink()
