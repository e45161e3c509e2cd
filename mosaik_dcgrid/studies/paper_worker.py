"""Timing runs in another process, since only a kill stops one inside a long factorisation."""

import multiprocessing
import os
import signal
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from threading import Thread
from time import perf_counter
from typing import NamedTuple

from mosaik_dcgrid.errors import SolverError
from mosaik_dcgrid.network.network import Network
from mosaik_dcgrid.solver.stats import Stats
from mosaik_dcgrid.studies.paper_experiment import Experiment
from mosaik_dcgrid.studies.paper_reference import Course

# A short run is repeated, and its best time counts, because other programs can only add to it.
_REPEAT_FOR_SECONDS, _MOST_RUNS = 0.6, 10


class Timing(NamedTuple):
    seconds: float
    stats: Stats
    course: Course


class Worker:
    """A process that starts when it is needed. `close` it when done."""

    def __init__(self) -> None:
        self._child: tuple[BaseProcess, Connection] | None = None

    def time(self, experiment: Experiment, method: str, limit: float) -> Timing | None:
        """`None` if a run takes over `limit` seconds. Starting and compiling do not count."""
        pipe = self._child[1] if self._child else self._start()
        try:
            pipe.send((experiment, method))
            pipe.recv()  # The run begins.
            if not pipe.poll(limit) or pipe.recv() > limit:
                self.close()
                return None
            answer: Timing | SolverError = pipe.recv()
        except (EOFError, ConnectionError):
            self.close()
            raise SolverError("the run's process ended early, perhaps out of memory") from None
        if isinstance(answer, SolverError):
            raise answer
        return answer

    def close(self) -> None:
        if self._child:
            process, pipe = self._child
            process.kill()
            process.join()
            pipe.close()
            self._child = None

    def _start(self) -> Connection:
        context = multiprocessing.get_context("spawn")
        ours, theirs = context.Pipe()
        process = context.Process(target=_serve, args=(theirs,), daemon=True)
        # The child inherits this, so Ctrl-C reaches only us, even while it is still importing.
        handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
        try:
            process.start()
            self._child = process, ours
        finally:
            signal.signal(signal.SIGINT, handler)
        theirs.close()
        return ours


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Windows does not hand it down.
    Thread(target=_end_with_parent, daemon=True).start()
    try:
        while True:
            experiment, method = pipe.recv()
            _warm_up(method)
            pipe.send(None)
            _answer(pipe, experiment, method)
    except (EOFError, ConnectionError):
        return


def _end_with_parent() -> None:
    """A parent that is killed has no chance to stop us."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _warm_up(method: str) -> None:
    """Import and compile all that the method needs, on the smallest network."""
    network = Network()
    network.add_dgu("a", capacitance=1.0, inductance=1.0, load_current=1.0)
    Experiment.on(network).run(method)


def _answer(pipe: Connection, experiment: Experiment, method: str) -> None:
    """Send the first run's time as soon as it ends, and later the timing or the error."""
    try:
        timing = _time_once(experiment, method)
    except SolverError as error:
        pipe.send(0.0)
        pipe.send(error)
        return
    pipe.send(timing.seconds)
    times = [timing.seconds]
    while sum(times) < _REPEAT_FOR_SECONDS and len(times) < _MOST_RUNS:
        times.append(_time_once(experiment, method).seconds)
    pipe.send(timing._replace(seconds=min(times)))


def _time_once(experiment: Experiment, method: str) -> Timing:
    start = perf_counter()
    result = experiment.run(method)
    seconds = perf_counter() - start
    return Timing(seconds, result.stats, Course.of(result))
