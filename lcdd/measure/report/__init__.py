"""One self-contained HTML file, of a verified capture or of a ranking of pipelines."""

from collections.abc import Iterable
from pathlib import Path

from lcdd.errors import InputError


def check_destination(path: Path, inputs: Iterable[Path | str | None]) -> None:
    """Before the work is done, refuse a report that could not be saved or would replace one of its inputs."""
    if not path.parent.is_dir():
        raise InputError(f"{path}: there is no folder {path.parent} for the report.")
    if path.exists() and any(given and Path(given).exists() and path.samefile(given) for given in inputs):
        raise InputError(f"{path}: --report would overwrite this input. Choose another name.")
