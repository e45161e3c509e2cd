"""A whole run in one call."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from mosaik_dcgrid.errors import InputError
from mosaik_dcgrid.model.circuit import Floats, to_arrays
from mosaik_dcgrid.model.state import State, number_array, to_state
from mosaik_dcgrid.network.fields import Field, Range
from mosaik_dcgrid.network.network import Network
from mosaik_dcgrid.simulation.changes import Event, resolve_events
from mosaik_dcgrid.simulation.clock import Instant
from mosaik_dcgrid.simulation.energy import balance, meter_everything
from mosaik_dcgrid.simulation.result import Result
from mosaik_dcgrid.simulation.run import Run
from mosaik_dcgrid.solver.methods import Method
from mosaik_dcgrid.solver.samples import Samples

MOST_VALUES = 10**9
"""The most numbers that a result may hold in memory: 8 GB."""

_UNTIL = Field("until", "s", Range.NON_NEGATIVE)
_SPACING = Field("sample", "s", Range.POSITIVE)
_DEFAULT_INTERVALS = 1000


def simulate(
    network: Network,
    until: float,
    sample: ArrayLike | None = None,
    events: Iterable[Event] = (),
    method: str = "auto",
    rtol: float | None = None,
    atol: float | None = None,
    initial: State | None = None,
    *,
    energy: bool = False,
) -> Result:
    """Run a network from 0 to `until` seconds.

    `sample` is a spacing in seconds (0 and `until` included), or a rising list of times. The
    default is a thousandth of the run. Samples do not limit the solver's steps, and one at an
    event's time shows the state after the event. The other arguments are those of `Simulation`.
    """
    circuit, inputs = to_arrays(network)
    layout = circuit.layout
    until = _UNTIL.checked(until, "simulate")
    rows = np.arange(layout.line_current.stop)
    samples = Samples.at(sample_times(until, sample, MOST_VALUES // (len(rows) + 1)), rows)
    schedule = resolve_events(circuit, events)
    run = Run(circuit, inputs, Method(method, rtol, atol), initial, schedule)
    if energy:
        meter_everything(run)
    run.sample(samples)
    run.advance_to(until)
    current = samples.table[:, layout.current]
    return Result(
        time=samples.times,
        voltage=samples.table[:, layout.voltage],
        current=circuit.delivered(current) if circuit.has_limits else current,
        line_current=samples.table[:, layout.line_current],
        node_ids=circuit.ids["node"],
        dgu_ids=circuit.ids["DGU"],
        line_ids=circuit.ids["line"],
        final=to_state(circuit, run.x),
        trips=run.trips,
        energy=balance(run) if energy else None,
        stats=run.stats,
    )


def sample_times(until: float, sample: ArrayLike | None, most: int) -> Floats:
    if sample is None:
        sample = until / _DEFAULT_INTERVALS or 1.0
    if isinstance(sample, Iterable) and getattr(sample, "shape", None) != ():
        return _listed_times(until, sample, most)
    spacing = _SPACING.checked(sample, "simulate")
    _check_count(until / spacing + 1, most)
    intervals = math.ceil(until / spacing * (1 - 1e-12))
    return np.append(np.arange(intervals) * spacing, until)


def _listed_times(until: float, sample: object, most: int) -> Floats:
    times = number_array(sample, "simulate: sample", alternative=", or a spacing in seconds")
    if not len(times):
        raise InputError("simulate: sample is an empty list. Give at least one time.")
    _check_count(len(times), most)
    for bad in times[~((times >= 0) & (times <= Instant(until).reach))]:
        raise InputError(f"simulate: sample times must lie from 0 to until={until:g} s, got {bad}")
    for k in np.flatnonzero(np.diff(times) < 0):
        raise InputError(
            f"simulate: sample times must rise, but {times[k + 1]} follows {times[k]}. Sort them."
        )
    return times


def _check_count(count: float, most: int) -> None:
    if count > most:
        raise InputError(
            f"simulate: until and sample ask for {count:.3g} samples, and the limit for this "
            f"network is {most:,}. Use a larger sample or a smaller until."
        )
