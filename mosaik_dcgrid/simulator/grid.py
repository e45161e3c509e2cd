"""One grid in a simulator: its network, what it has been sent, and its run."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from mosaik_dcgrid.errors import InputError, listing
from mosaik_dcgrid.io.cases import case as build_case
from mosaik_dcgrid.model.circuit import Inputs, to_arrays
from mosaik_dcgrid.model.state import State, to_state, to_vector
from mosaik_dcgrid.network.network import Network
from mosaik_dcgrid.simulation.run import Run
from mosaik_dcgrid.simulator.feeds import Feeds, Message
from mosaik_dcgrid.simulator.readings import Readings
from mosaik_dcgrid.solver.methods import Method


def choose_network(network: object = None, case: str | None = None) -> Network:
    """The network that the parameters of a `Grid` name."""
    if (network is None) == (case is None):
        raise InputError(
            "give exactly one of network (a Network, or its to_dict()) and case (such as 'case118')"
        )
    if case is not None:
        return build_case(case)
    if isinstance(network, Mapping):
        return Network.from_dict(network)
    if not isinstance(network, Network):
        raise InputError(f"network must be a Network or its to_dict(), got {network!r:.60}")
    return network


class Grid:
    """The run begins at the first step, so that it can start at rest under that step's inputs."""

    def __init__(self, eid: str, network: Network, method: Method, initial: object) -> None:
        self.eid = eid
        self.circuit, self._own = to_arrays(network)
        self.feeds = Feeds(self._own)
        self._method = method
        self._initial = None if initial is None else self._checked_state(initial)
        self._run: Run | None = None
        self._readings: Readings | None = None

    @property
    def readings(self) -> Readings:
        """Before the first step, they show the start of the network as described."""
        if self._readings is None:
            self._readings = Readings(self._new_run(self._own))
        return self._readings

    def step(self, seconds: float, messages: list[Message]) -> None:
        """Advance on the inputs held so far, then take the new ones."""
        if self._run is None:
            self._start(messages).advance_to(seconds)
            return
        self._run.advance_to(seconds)
        if changes := self.feeds.take(messages):
            self._run.apply(changes)
            self.readings.notice(changes)

    def _start(self, messages: list[Message]) -> Run:
        feeds, inputs = Feeds(self._own), self._own.copy()
        for name, where, values in feeds.take(messages):
            getattr(inputs, name)[where] = values
        run = self._new_run(inputs)
        self.feeds, self._run, self._readings = feeds, run, Readings(run)
        return run

    def _new_run(self, inputs: Inputs) -> Run:
        return Run(self.circuit, inputs.copy(), self._method, self._initial)

    def _checked_state(self, initial: Any) -> State:
        """A copy of a `State`, or of its fields in a dict, which is how one crosses JSON."""
        if isinstance(initial, Mapping):
            try:
                initial = State(**initial)
            except TypeError:
                names = listing((field.name for field in fields(State)[:-1]), most=9)
                raise InputError(
                    f"initial needs the keys {names}, got {listing(initial, most=9) or 'none'}"
                ) from None
        return to_state(self.circuit, to_vector(self.circuit, initial))
