"""Writing files whole or not at all."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from mosaik_dcgrid.errors import InputError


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
