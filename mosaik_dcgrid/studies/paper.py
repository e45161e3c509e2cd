"""The paper's comparison: every method on every network, timed and checked."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from mosaik_dcgrid.errors import SolverError
from mosaik_dcgrid.solver.stats import Stats
from mosaik_dcgrid.studies.paper_experiment import Experiment
from mosaik_dcgrid.studies.paper_reference import (
    Course,
    Settling,
    reference,
    reference_kind,
    settling,
)
from mosaik_dcgrid.studies.paper_store import Store
from mosaik_dcgrid.studies.paper_worker import Worker

FINISHED, OVER_LIMIT, FAILED = "finished", "over limit", "failed"

PICTURED = "case9"
"""The network of the paper's figures."""

_MOST_STEPS_KEPT = 2000
_FIT_FROM = 1000
"""Below this dimension, a run's time is mostly Python's fixed cost for each step."""


@dataclass(frozen=True)
class Row:
    """One method on one network. Only a finished run has the figures after `limit`."""

    network: str
    dimension: int
    method: str
    status: str
    limit: float
    seconds: float | None = None
    evaluations: int | None = None
    steps: int | None = None
    voltage_error: float | None = None
    current_error: float | None = None
    reference: str | None = None
    failure: str | None = None

    def answers(self, limit: float) -> bool:
        """Whether running again under this limit would tell nothing new."""
        return self.status == FINISHED or (self.status == OVER_LIMIT and self.limit >= limit)


@dataclass(frozen=True)
class Steps:
    """When a finished run's steps started and how long they were, in s, thinned evenly."""

    network: str
    method: str
    count: int
    times: list[float]
    sizes: list[float]

    @classmethod
    def of(cls, row: Row, stats: Stats) -> Self:
        kept = slice(None, None, len(stats.step_times) // _MOST_STEPS_KEPT + 1)
        times, sizes = stats.step_times[kept].tolist(), stats.step_sizes[kept].tolist()
        return cls(row.network, row.method, stats.steps, times, sizes)


class Fit(NamedTuple):
    """seconds = factor · dimension^slope, over the dimensions from `low` to `high`."""

    slope: float
    factor: float
    low: int
    high: int


@dataclass(frozen=True)
class Study:
    """What to measure. With `fresh`, stored measurements are replaced instead of used."""

    networks: Sequence[str]
    methods: Sequence[str]
    limit: float
    seed: int = 0
    fresh: bool = False


@dataclass
class Findings:
    rows: list[Row] = field(default_factory=list)
    settlings: list[Settling] = field(default_factory=list)
    steps: list[Steps] = field(default_factory=list)
    """Of one network: `PICTURED`, or else the first."""
    reused: int = 0
    """How many of the rows an earlier call had stored."""


def conduct(study: Study, store: Store, on_run: Callable[[str, str], None]) -> Findings:
    """Measure what the store lacks. `on_run(network, method)` comes before every row."""
    findings = Findings()
    with closing(Worker()) as worker:
        for name in study.networks:
            bench = _Bench(name, study, store, worker)
            for method in study.methods:
                on_run(name, method)
                stored = bench.stored(method)
                findings.rows.append(stored or bench.measure(method))
                findings.reused += stored is not None
            if found := store.read(f"{name}-settling", Settling):
                findings.settlings.append(found)
    pictured = PICTURED if PICTURED in study.networks else study.networks[0]
    for row in findings.rows:
        wanted = row.network == pictured and row.status == FINISHED
        if wanted and (steps := store.read(f"{pictured}-{row.method}-steps", Steps)):
            findings.steps.append(steps)
    return findings


def fit(rows: Iterable[Row]) -> Fit | None:
    """The power law through finished runs: the large ones, if there are two sizes of those."""
    points = [(row.dimension, row.seconds) for row in rows if row.seconds is not None]
    for smallest in (_FIT_FROM, 0):
        chosen = [point for point in points if point[0] >= smallest]
        sizes = [dimension for dimension, _ in chosen]
        if sizes and max(sizes) >= 2 * min(sizes):  # Over a narrower range, noise sets the slope.
            logs = np.log(chosen)
            slope, offset = np.polyfit(logs[:, 0], logs[:, 1], deg=1)
            return Fit(float(slope), float(np.exp(offset)), min(sizes), max(sizes))
    return None


@dataclass
class _Bench:
    """One network. It is built, and its reference computed, only when a run needs them."""

    name: str
    study: Study
    store: Store
    worker: Worker

    def stored(self, method: str) -> Row | None:
        row = None if self.study.fresh else self.store.read(f"{self.name}-{method}", Row)
        return row if row and row.answers(self.study.limit) else None

    def measure(self, method: str) -> Row:
        row = self._run(method)
        self.store.write(f"{self.name}-{method}", row)
        return row

    @cached_property
    def _experiment(self) -> Experiment:
        return Experiment.of_case(self.name, self.study.seed)

    @cached_property
    def _truth(self) -> Course:
        truth = reference(self._experiment)
        self.store.write(f"{self.name}-settling", settling(self.name, self._experiment, truth))
        return truth

    def _run(self, method: str) -> Row:
        row = Row(self.name, self._experiment.dimension, method, OVER_LIMIT, self.study.limit)
        try:
            timing = self.worker.time(self._experiment, method, row.limit)
        except SolverError as error:
            return replace(row, status=FAILED, failure=str(error))
        if timing is None:
            return row
        self.store.write(f"{self.name}-{method}-steps", Steps.of(row, timing.stats))
        volts, amperes = timing.course.errors(self._truth)
        return replace(
            row,
            status=FINISHED,
            seconds=timing.seconds,
            evaluations=timing.stats.evaluations,
            steps=timing.stats.steps,
            voltage_error=volts,
            current_error=amperes,
            reference=reference_kind(row.dimension),
        )
