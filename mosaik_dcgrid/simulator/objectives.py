"""How far a state is from the two things that the controllers aim for."""

import numpy as np

from mosaik_dcgrid.model.circuit import Circuit, Floats, Inputs
from mosaik_dcgrid.model.topology import groups


class Objectives:
    """Both errors are 0 at rest. It holds for as long as the links and active DGUs stay."""

    def __init__(self, circuit: Circuit, inputs: Inputs) -> None:
        self._circuit, self._inputs = circuit, inputs
        self._active = np.flatnonzero(inputs.dgu_active)
        self._group = np.unique(groups(circuit, inputs)[self._active], return_inverse=True)[1]

    def sharing_error(self, x: Floats) -> float:
        """In A: the largest |I − share|, where a group's shares are in proportion to 1 / w.

        I is the current before any limit, so that a DGU which rests at its limit is no error.
        """
        current = x[self._circuit.layout.current][self._active]
        weight = self._inputs.weight[self._active]
        share = self._group_means(weight * current)[self._group] / weight
        return float(np.abs(current - share).max(initial=0.0))

    def voltage_error(self, x: Floats) -> float:
        """In V: the largest of the groups' means of V + Rd I − V* − u."""
        circuit, inputs = self._circuit, self._inputs
        drooped = x[circuit.dgu_node] + circuit.droop * x[circuit.layout.current]
        excess = drooped - inputs.v_ref - inputs.control_voltage
        return float(np.abs(self._group_means(excess[self._active])).max(initial=0.0))

    def _group_means(self, values: Floats) -> Floats:
        size = 1 / self._inputs.weight[self._active]
        return np.asarray(np.bincount(self._group, size * values) / np.bincount(self._group, size))
