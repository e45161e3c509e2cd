"""One case of a sweep: its run, and the row that sums it up."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from mosaik_dcgrid.errors import DCGridError, NoSteadyState
from mosaik_dcgrid.model.circuit import Circuit, Flags, Floats, Inputs
from mosaik_dcgrid.model.steady import steady_vector
from mosaik_dcgrid.model.topology import islands, split_groups, supplied
from mosaik_dcgrid.simulation.changes import Schedule
from mosaik_dcgrid.simulation.run import Run
from mosaik_dcgrid.solver.meters import Meters
from mosaik_dcgrid.solver.methods import Method
from mosaik_dcgrid.studies.sweeps.overhear import overheard

VERDICTS = ("failed", "collapsed", "split", "tripped", "unsettled", "ok")
"""From worst to best. A case gets the first that applies."""

_SHORTEST_WINDOW, _WINDOW_GROWTH = 1e-4, 0.02
"""The resolution of a settling time: in s, and as a fraction of itself."""
_QUIET_END = 0.1
"""The last part of the run must be within the bands, or a swing could pass for rest."""
_VOLTAGE_BAND, _CURRENT_BAND, _NARROWEST_CURRENT_BAND = 1e-3, 1e-2, 0.01


class Settings(NamedTuple):
    until: float
    voltage_band: float | None
    current_band: float | None
    method: Method


@dataclass(frozen=True)
class Outcome:
    """The columns of a sweep's table. A case that failed has only its texts."""

    verdict: str = "failed"
    lowest_voltage: float | None = None
    lowest_voltage_at: str = ""
    highest_voltage: float | None = None
    highest_voltage_at: str = ""
    peak_current: float | None = None
    peak_current_at: str = ""
    peak_line_current: float | None = None
    peak_line_current_at: str = ""
    settled: bool | None = None
    settling_time: float | None = None
    trips: int | None = None
    tripped: str = ""
    split: bool | None = None
    collapsed: bool | None = None
    unsupplied: int | None = None
    warnings: str = ""
    error: str = ""

    @classmethod
    def failure(cls, error: BaseException) -> "Outcome":
        ours = isinstance(error, DCGridError)
        reason = str(error) if ours else f"{type(error).__name__}: {error}"
        return cls(error=" ".join(reason.split()))


def assess(grid: tuple[Circuit, Inputs], schedule: Schedule, settings: Settings) -> Outcome:
    """Run a grid from its steady state. Errors and warnings become part of the outcome."""
    circuit, inputs = grid
    with overheard() as heard:
        try:
            outcome = _measure(circuit, inputs, schedule, settings)
        except Exception as error:
            outcome = Outcome.failure(error)
    return replace(outcome, warnings=" ".join(dict.fromkeys(heard)))


def _measure(circuit: Circuit, before: Inputs, schedule: Schedule, settings: Settings) -> Outcome:
    run = Run(circuit, before.copy(), settings.method, schedule=schedule)
    extremes = _Extremes(run)
    last_event = schedule[-1][0] if schedule else 0.0
    extremes.advance_to(last_event)
    rest, settling_time = _settle(run, extremes, settings, last_event)

    was_supplied = supplied(circuit, before)
    low = circuit.low_voltage or circuit.nominal_voltage / 2
    sunk = (run.start[circuit.layout.voltage] >= low) & (run.x[circuit.layout.voltage] < low)
    collapsed = rest.overloaded or bool(sunk.any())
    split = _has_split(circuit, before, run.inputs)
    applies = (False, collapsed, split, bool(run.trips), settling_time is None, True)
    return Outcome(
        verdict=VERDICTS[applies.index(True)],
        **extremes.columns(was_supplied),
        settled=settling_time is not None,
        settling_time=settling_time,
        trips=len(run.trips),
        tripped=", ".join(trip.relay for trip in run.trips),
        split=split,
        collapsed=collapsed,
        unsupplied=int((was_supplied & ~supplied(circuit, run.inputs)).sum()),
    )


class _Extremes:
    """Of all voltages and currents: over the whole run, and over its latest window."""

    def __init__(self, run: Run) -> None:
        self._run = run
        size = run.circuit.layout.line_current.stop
        run.meters = Meters.on(rows=np.arange(size))
        self._lowest, self._highest = run.x[:size].copy(), run.x[:size].copy()

    def advance_to(self, time: float) -> tuple[Floats, Floats]:
        """The lowest and the highest values on the way there."""
        meters = self._run.meters
        meters.lowest[:] = meters.highest[:] = self._run.x[: len(meters.rows)]
        self._run.advance_to(time)
        np.minimum(self._lowest, meters.lowest, out=self._lowest)
        np.maximum(self._highest, meters.highest, out=self._highest)
        return meters.lowest, meters.highest

    def columns(self, was_supplied: Flags) -> dict[str, Any]:
        circuit = self._run.circuit
        layout, size = circuit.layout, np.maximum(-self._lowest, self._highest)
        # A node that was dead from the start would be the lowest of every case.
        counts = was_supplied | ~was_supplied.any()
        lowest = np.where(counts, self._lowest[layout.voltage], np.inf)
        columns: dict[str, Any] = {}
        for name, element, values, choose in (
            ("lowest_voltage", "node", lowest, np.argmin),
            ("highest_voltage", "node", self._highest[layout.voltage], np.argmax),
            ("peak_current", "DGU", circuit.delivered(size[layout.current]), np.argmax),
            ("peak_line_current", "line", size[layout.line_current], np.argmax),
        ):
            if len(values):
                at = int(choose(values))
                columns |= {name: float(values[at]), f"{name}_at": circuit.ids[element][at]}
        return columns


class _Rest:
    """The bands around the steady state of a run's present inputs, if it has one."""

    def __init__(self, run: Run, settings: Settings) -> None:
        self._bands: tuple[Floats, Floats] | None = None
        self.overloaded = False
        try:
            self._bands = _bands(run, steady_vector(run.circuit, run.inputs), settings)
        except NoSteadyState:
            self.overloaded = split_groups(run.circuit, run.inputs) is None

    def holds(self, lowest: Floats, highest: Floats) -> bool:
        if self._bands is None:
            return False
        floor, ceiling = self._bands
        return bool((lowest >= floor).all() and (highest <= ceiling).all())


def _bands(run: Run, steady: Floats, settings: Settings) -> tuple[Floats, Floats]:
    circuit, layout = run.circuit, run.circuit.layout
    current, limit = circuit.delivered(steady[layout.current]), circuit.current_limit
    largest = np.abs([current, circuit.delivered(run.start[layout.current])]).max(initial=0.0)
    volts = settings.voltage_band or _VOLTAGE_BAND * circuit.nominal_voltage
    amperes = settings.current_band or max(_CURRENT_BAND * largest, _NARROWEST_CURRENT_BAND)
    # A node with no supply keeps whatever charge its load leaves, so it has no band.
    width = np.where(supplied(circuit, run.inputs), volts, np.inf)
    voltage, free = steady[layout.voltage], np.full(len(circuit.line_from), np.inf)
    # The meters read the virtual current, which may go anywhere beyond the limit.
    least = np.where(current - amperes <= -limit, -np.inf, current - amperes)
    most = np.where(current + amperes >= limit, np.inf, current + amperes)
    return np.r_[voltage - width, least, -free], np.r_[voltage + width, most, free]


def _settle(
    run: Run, extremes: _Extremes, settings: Settings, start: float
) -> tuple[_Rest, float | None]:
    """Run to the end. Gives the final bands, and how long after `start` they were last left."""
    span = settings.until - start
    rest, trips, settling_time = _Rest(run, settings), len(run.trips), 0.0
    for end in _window_ends(span):
        lowest, highest = extremes.advance_to(start + end)
        if len(run.trips) > trips:
            rest, trips, settling_time = _Rest(run, settings), len(run.trips), end
        elif not rest.holds(lowest, highest):
            settling_time = end
    return rest, settling_time if settling_time <= (1 - _QUIET_END) * span else None


def _window_ends(span: float) -> Iterator[float]:
    """Lengths only double, so that the solver can use its factors again."""
    ticks = 0
    while ticks * _SHORTEST_WINDOW < span:
        ticks += 2 ** int(math.log2(max(_WINDOW_GROWTH * ticks, 1.0)))
        yield min(ticks * _SHORTEST_WINDOW, span)


def _has_split(circuit: Circuit, before: Inputs, after: Inputs) -> bool:
    """Whether two nodes that shared an island no longer do."""
    island, was_closed = islands(circuit, after), before.line_closed
    return bool((island[circuit.line_from] != island[circuit.line_to])[was_closed].any())
