"""Collecting the warnings of one thread.

`warnings.catch_warnings` acts on the whole process, and Dask's workers run cases in threads.
So all the threads that listen share one catch, which sorts warnings by their thread.
"""

import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from threading import Lock, get_ident
from typing import Any

from mosaik_dcgrid.errors import GridWarning

_lock, _catch = Lock(), ExitStack()
_listeners: dict[int, list[str]] = {}


@contextmanager
def overheard() -> Iterator[list[str]]:
    """The texts of this thread's warnings, which are then not shown."""
    heard: list[str] = []
    with _lock:
        if not _listeners:
            _begin_catching()
        _listeners[get_ident()] = heard
    try:
        yield heard
    finally:
        with _lock:
            del _listeners[get_ident()]
            if not _listeners:
                _catch.close()


def _begin_catching() -> None:
    show = warnings.showwarning

    def sort(message: Warning | str, category: type[Warning], *place: Any) -> None:
        heard = _listeners.get(get_ident())
        if heard is not None and issubclass(category, GridWarning | RuntimeWarning):
            heard.append(str(message))
        else:
            show(message, category, *place)

    _catch.enter_context(warnings.catch_warnings())
    warnings.simplefilter("always", GridWarning)
    warnings.simplefilter("always", RuntimeWarning)
    warnings.showwarning = sort  # type: ignore[assignment]
