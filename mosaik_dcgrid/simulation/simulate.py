"""A whole run in one call."""

from collections.abc import Iterable

from numpy.typing import ArrayLike

from mosaik_dcgrid.model.state import State
from mosaik_dcgrid.network.network import Network
from mosaik_dcgrid.simulation.changes import Event, Profile
from mosaik_dcgrid.simulation.recording import Recording
from mosaik_dcgrid.simulation.result import Result
from mosaik_dcgrid.simulation.sampling import SampleTimes
from mosaik_dcgrid.solver.methods import Method


def simulate(
    network: Network,
    until: float,
    sample: ArrayLike | None = None,
    events: Iterable[Event | Profile] = (),
    method: str = "auto",
    rtol: float | None = None,
    atol: float | None = None,
    initial: State | None = None,
    *,
    record: Iterable[str] | None = None,
    energy: bool = False,
) -> Result:
    """Run a network from 0 to `until` seconds.

    `sample` is a spacing in seconds (0 and `until` included), or a rising list of times. The
    default is a thousandth of the run. Samples do not limit the solver's steps, and one at an
    event's time shows the state after the event.

    `record` chooses what is kept, such as `["voltage", "a.current", "ab.line_current"]`. The
    default is all three quantities. The other arguments are those of `Simulation`.
    """
    times, solver = SampleTimes.of(until, sample), Method(method, rtol, atol)
    return Recording(network, times, events, solver, initial, record, energy).whole()
