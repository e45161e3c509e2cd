"""Who does the work: our own processes, or the caller's executor."""

import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import contextmanager
from numbers import Integral
from typing import Any

import loky

from mosaik_dcgrid.errors import InputError

_UNKNOWN_SIZE = 32
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Pool:
    """An executor that outlives its workers. `close` ends the processes that it started.

    Those are loky's, which do not import the caller's script, so that needs no `__main__` guard.
    """

    def __init__(self, executor: Any, workers: int | None, tasks: int) -> None:
        if workers is not None and (
            isinstance(workers, bool) or not isinstance(workers, Integral) or int(workers) < 1
        ):
            raise InputError(f"workers must be a whole number of at least 1, got {workers!r:.60}")
        self._theirs: Executor | None
        self._theirs, size = (None, None) if executor is None else _adopt(executor)
        self._ours: Any = None
        local = workers if workers and executor is None else loky.cpu_count()
        self._processes = max(min(int(local), tasks), 1)
        self.size = int(workers or size or self._processes)
        """How many tasks it can run at once."""

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        try:
            return self._submit(function, *arguments)
        except BrokenExecutor:
            if self._theirs is not None:
                message = "a worker died and broke the executor: local processes run the rest"
                warnings.warn(message, UserWarning, stacklevel=2)
            self._theirs = None
            self.close()
            return self._submit(function, *arguments)

    def close(self) -> None:
        if self._ours is not None:
            self._ours.shutdown(kill_workers=True)
            self._ours = None

    def _submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        if self._theirs is not None:
            return self._theirs.submit(function, *arguments)
        if self._ours is None:
            self._ours = loky.ProcessPoolExecutor(
                self._processes, initializer=_serve, initargs=(os.getpid(),), env=_ONE_THREAD
            )
            with _children_ignore_interrupts():
                self._ours.submit(int)  # The first task starts all the processes.
        future: Future[Any] = self._ours.submit(function, *arguments)
        return future


def _adopt(executor: Any) -> tuple[Executor, int]:
    """The executor, and its number of workers, for which executors have no common name."""
    distributed = sys.modules.get("distributed")
    if distributed and isinstance(executor, distributed.Client):
        return executor.get_executor(pure=False), sum(executor.nthreads().values()) or _UNKNOWN_SIZE
    if not isinstance(executor, Executor):
        raise InputError(
            f"executor must be a concurrent.futures.Executor or a Dask Client, got {executor!r:.60}"
        )
    return executor, getattr(executor, "_max_workers", _UNKNOWN_SIZE)


@contextmanager
def _children_ignore_interrupts() -> Iterator[None]:
    """They inherit this, so Ctrl-C reaches only us, even while they are still importing."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def _serve(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Windows does not hand it down.
    if os.name == "posix":
        threading.Thread(target=_end_with, args=(parent,), daemon=True).start()


def _end_with(parent: int) -> None:
    """A parent that is killed has no chance to stop us."""
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)
