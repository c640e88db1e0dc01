"""Refuses, before the work is done, an output that could not be saved or would replace one of its inputs."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from lcdd.captures.files import files_in
from lcdd.errors import InputError


def check_destination(path: Path, option: str, inputs: Iterable[Path | str | None], what: str = "this input") -> None:
    """An input that is a folder stands for the capture in it."""
    if not path.parent.is_dir():
        raise InputError(f"{path}: there is no folder {path.parent} for {option}.")
    if not path.exists():
        return
    for given in map(Path, filter(None, inputs)):
        if any(file.exists() and path.samefile(file) for file in _files(given)):
            raise InputError(f"{path}: {option} would overwrite {what}. Choose another name.")


def _files(path: Path) -> list[Path]:
    with suppress(InputError):  # Whatever reads it will say what is wrong with it.
        if path.is_dir():
            return files_in(path)
    return [path]
