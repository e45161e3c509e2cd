"""Writing files whole or not at all."""

from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory

from mosaik_dcgrid.errors import InputError

FIGURES = (".png", ".svg", ".pdf")


@contextmanager
def staged(folder: Path) -> Iterator[Path]:
    """A place to write files, which move into `folder` once the block ends without an error.

    Each replaces its namesake in one step, so a run that stops leaves earlier files whole.
    """
    try:
        temporary = TemporaryDirectory(prefix=".writing-", dir=folder)
    except OSError as error:
        raise InputError(
            f"cannot write in {folder}: {error.strerror}. Give another folder."
        ) from None
    with temporary as stage:
        yield Path(stage)
        for path in sorted(Path(stage).iterdir()):
            path.replace(folder / path.name)


def check_target(path: str | PathLike[str], suffixes: tuple[str, ...]) -> Path:
    """Refuse a file that cannot be written, before the work that it is to hold is done."""
    if not isinstance(path, str | PathLike):
        raise InputError(f"expected the path of a file, got {path!r:.60}")
    path = Path(path)
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: give a file that ends in {' or '.join(suffixes)}")
    if path.is_dir():
        raise InputError(f"{path}: this is a folder. Give a file.")
    if not path.parent.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {path.parent}. Create it.")
    with staged(path.parent):
        pass
    return path
