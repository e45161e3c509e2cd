"""The decorators of compiled functions, and their cache on disk."""

import hashlib
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from platformdirs import user_cache_path

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Kernels allocate nothing, so they need no reference counts. That halves the time to compile.
_OPTIONS = {
    "_nrt": False,
    "error_model": "numpy",
    "fastmath": {"contract"},
    "no_cfunc_wrapper": True,
}
_PACKAGE = Path(__file__).parents[2]


def kernel(function: _Function) -> _Function:
    """Compile a function that only other kernels call."""
    return cast(_Function, numba.njit(function, no_cpython_wrapper=True, **_OPTIONS))


def inline(function: _Function) -> _Function:
    """A kernel for the body of a hot loop."""
    options = _OPTIONS | {"forceinline": True}
    return cast(_Function, numba.njit(function, no_cpython_wrapper=True, **options))


def outline(function: _Function) -> _Function:
    """A kernel that mostly calls others. It is pasted into its caller before it is compiled.

    numba optimises all that a function calls again with that function, so depth costs seconds.
    """
    return cast(_Function, numba.njit(function, inline="always", **_OPTIONS))


def entry(function: _Function) -> _Function:
    """Compile a function that Python calls, and cache it with all the kernels under it."""
    folder, usual = _cache_folder(), numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder)
    try:
        return cast(_Function, numba.njit(function, cache=bool(folder), nogil=True, **_OPTIONS))
    finally:
        numba.config.CACHE_DIR = usual


@cache
def _cache_folder() -> Path | None:
    """A folder for this version of the kernels.

    numba only notices a change in an entry's own file, so the name hashes them all.
    """
    sources = [*sorted((_PACKAGE / "solver").rglob("*.py")), _PACKAGE / "model" / "limits.py"]
    version = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:16]
    for root in (os.environ.get("NUMBA_CACHE_DIR"), user_cache_path(), _PACKAGE / "__pycache__"):
        with suppress(OSError):
            if root:
                folder = Path(root, "mosaik-dcgrid", version)
                folder.mkdir(parents=True, exist_ok=True)
                TemporaryFile(dir=folder).close()
                return folder
    return None


class _Notice(event.Listener):  # type: ignore[misc]
    """Says once why nothing seems to happen. numba calls it only when its cache misses."""

    told = False

    def on_start(self, compiling: Any) -> None:
        module = compiling.data["dispatcher"].py_func.__module__ or ""
        if self.told or not module.startswith("mosaik_dcgrid."):
            return
        self.told = True
        outlook = "The result is cached, so this happens once."
        if _cache_folder() is None:
            outlook = "To cache the result, set NUMBA_CACHE_DIR to a folder that can be written."
        print(f"mosaik-dcgrid: compiling the solver, about 15 s. {outlook}", file=sys.stderr)

    def on_end(self, compiling: Any) -> None:
        pass


event.register("numba:compile", _Notice())
