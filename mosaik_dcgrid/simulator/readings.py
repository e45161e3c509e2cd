"""What entities report, as plain Python values that survive JSON."""

from typing import Any, cast

from mosaik_dcgrid.model.circuit import Floats
from mosaik_dcgrid.simulation.changes import Change
from mosaik_dcgrid.simulation.run import Run
from mosaik_dcgrid.simulator.objectives import Objectives

_REGROUPING = ("dgu_active", "link_active")


class Readings:
    """Reads a run without changing it. `at` is a position among the nodes, or the lines.

    Reading one element takes the same time in a grid of any size.
    """

    def __init__(self, run: Run) -> None:
        self._run, self._circuit, self._layout = run, run.circuit, run.circuit.layout
        self._dgu_at = {node: dgu for dgu, node in enumerate(run.circuit.dgu_node.tolist())}
        self._known_objectives: Objectives | None = None

    def notice(self, changes: list[Change]) -> None:
        """Forget what these changes of the inputs have made stale."""
        if any(change.input in _REGROUPING for change in changes):
            self._known_objectives = None

    def voltage(self, at: int) -> float:
        return self._run.x.item(self._layout.voltage.start + at)

    def is_shed(self, at: int) -> bool:
        return not self._run.inputs.load_connected[at]

    def current(self, at: int) -> float:
        dgu = self._dgu_at[at]
        limit = self._circuit.current_limit.item(dgu)
        return max(-limit, min(self._run.x.item(self._layout.current.start + dgu), limit))

    def power(self, at: int) -> float:
        return self.voltage(at) * self.current(at)

    def line_current(self, at: int) -> float:
        return self._run.x.item(self._layout.line_current.start + at)

    def line_loss(self, at: int) -> float:
        return self._circuit.resistance.item(at) * self.line_current(at) ** 2

    def is_closed(self, at: int) -> bool:
        return bool(self._run.inputs.line_closed[at])

    def voltages(self, _: int) -> list[float]:
        return _plain(self._run.x[self._layout.voltage])

    def currents(self, _: int) -> list[float]:
        current = self._run.x[self._layout.current]
        return _plain(self._circuit.delivered(current) if self._circuit.has_limits else current)

    def line_currents(self, _: int) -> list[float]:
        return _plain(self._run.x[self._layout.line_current])

    def sharing_error(self, _: int) -> float:
        return self._objectives().sharing_error(self._run.x)

    def voltage_error(self, _: int) -> float:
        return self._objectives().voltage_error(self._run.x)

    def trips(self, _: int) -> list[dict[str, Any]]:
        return [{"time": float(trip.time), "relay": trip.relay} for trip in self._run.trips]

    def _objectives(self) -> Objectives:
        if self._known_objectives is None:
            self._known_objectives = Objectives(self._circuit, self._run.inputs)
        return self._known_objectives


def _plain(values: Floats) -> list[float]:
    return cast(list[float], values.tolist())
