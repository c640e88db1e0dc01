"""Chooses the format of a file."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from lcdd.captures import sigrok, vcd_writer
from lcdd.captures.waveform import MAX_CHANNELS, Waveform
from lcdd.errors import InputError

_WRITERS = {".vcd": vcd_writer.write, ".sr": sigrok.write}


def write(path: Path, waveform: Waveform) -> None:
    """Save as VCD or as a sigrok session, by suffix. An older file stays until the new one is whole."""
    writer = _WRITERS.get(path.suffix.lower())
    if writer is None:
        raise InputError(f"{path}: a waveform is saved as .vcd or .sr. End the name with one of them.")
    if not 0 < len(waveform.channels) <= MAX_CHANNELS:
        raise InputError(
            f"{path}: a waveform has 1 to {MAX_CHANNELS} channels, not {len(waveform.channels)}."
        )
    with replacing(path) as file:
        writer(file, waveform)


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """Open a file that takes the place of `path` only if the block succeeds."""
    if path.exists() and not path.is_file():  # A pipe or a device must stay what it is.
        with path.open("wb") as file:
            yield file
        return
    target = path.resolve()
    draft = target.with_name(f".lcdd-{os.urandom(6).hex()}")
    try:
        with draft.open("xb") as file:
            yield file
        draft.replace(target)
    except OSError as error:
        if error.filename in (None, str(draft)):
            error.filename = str(path)
        raise
    finally:
        draft.unlink(missing_ok=True)
