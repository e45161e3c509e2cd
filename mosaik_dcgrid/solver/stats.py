"""The work that a solver has done."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from mosaik_dcgrid.model.circuit import Floats
from mosaik_dcgrid.solver.compiled.bundle import Bundle

_MOST_KEPT = 2**15


@dataclass(frozen=True, eq=False)
class Stats:
    """The work of a run.

    Attributes:
        steps: Accepted steps.
        evaluations: Of the right-hand side.
        factorisations: Of a sparse matrix.
        step_times: When the steps started, in s.
        step_sizes: In s. Past 32,768 steps, both arrays are thinned evenly to stay that short.
    """

    steps: int
    evaluations: int
    factorisations: int
    step_times: Floats = field(repr=False)
    step_sizes: Floats = field(repr=False)


class Tally(Bundle):
    """The counters behind `Stats`. One step in every `stride` is kept."""

    times: Floats
    sizes: Floats
    kept: int = 0
    stride: int = 1
    steps: int = 0
    evaluations: int = 0
    factorisations: int = 0

    @classmethod
    def empty(cls) -> Self:
        return cls(times=np.empty(_MOST_KEPT), sizes=np.empty(_MOST_KEPT))

    def stats(self) -> Stats:
        times, sizes = self.times[: self.kept].copy(), self.sizes[: self.kept].copy()
        return Stats(self.steps, self.evaluations, self.factorisations, times, sizes)


def count_step(tally: Tally, time: float, size: float) -> None:
    """Runs both as Python and as a kernel."""
    if tally.steps == tally.kept * tally.stride:
        if tally.kept == len(tally.times):
            tally.kept, tally.stride = tally.kept // 2, tally.stride * 2
            for k in range(tally.kept):
                tally.times[k], tally.sizes[k] = tally.times[2 * k], tally.sizes[2 * k]
        tally.times[tally.kept], tally.sizes[tally.kept] = time, size
        tally.kept += 1
    tally.steps += 1
