"""Rough bounds on how fast a circuit rings and how slowly that fades, from its elements alone."""

from typing import Self

import numpy as np

from mosaik_dcgrid.model.circuit import Circuit, Floats, Indices, Inputs
from mosaik_dcgrid.solver.compiled.bundle import Bundle


class Spectrum(Bundle):
    """Frequencies are upper bounds in rad/s, and decay rates are lower ones in 1/s."""

    filter_frequency: float
    """Of the DGUs' inductors against the node capacitors."""
    consensus_frequency: float
    """Of the DGUs' inductors against their consensus integrators."""
    dgu_decay: float
    line_frequency: float
    """Of the lines against the node capacitors, were there no resistance."""
    line_ringing: float
    """The same with it. It is 0 where all such modes are overdamped."""
    line_decay: float

    @classmethod
    def of(cls, circuit: Circuit, inputs: Inputs) -> Self:
        """The bounds hold with any switch open or closed."""
        filters = 1 / (circuit.dgu_inductance * circuit.capacitance[circuit.dgu_node])
        line_decay = (circuit.resistance / circuit.line_inductance).min(initial=1e30) / 2
        nodes, dgus = len(circuit.capacitance), len(circuit.dgu_node)
        stiffness = _at_ends(nodes, circuit.line_from, circuit.line_to, 1 / circuit.line_inductance)
        lines = (2 * stiffness / circuit.capacitance).max() + filters.max(initial=0)
        pull = 2 * inputs.weight * _at_ends(dgus, circuit.link_from, circuit.link_to, circuit.gain)
        consensus = pull**2 / circuit.dgu_inductance / circuit.t_theta.min(initial=np.inf)
        return cls(
            filter_frequency=np.sqrt(filters.max(initial=0)),
            consensus_frequency=np.sqrt(consensus.max(initial=0) + filters.max(initial=0)),
            dgu_decay=_dgu_decay(circuit, filters),
            line_frequency=np.sqrt(lines),
            line_ringing=np.sqrt(max(lines - line_decay**2, 0)),
            line_decay=line_decay,
        )


def _at_ends(size: int, starts: Indices, ends: Indices, values: Floats) -> Floats:
    return np.asarray(np.bincount(starts, values, size) + np.bincount(ends, values, size), float)


def _dgu_decay(circuit: Circuit, filters: Floats) -> float:
    """R / 2L of the DGUs, at the frequency at which each rings with its share of all capacitors."""
    share = circuit.capacitance[circuit.dgu_node].sum() / circuit.capacitance.sum()
    passed = filters * share * circuit.t_phi**2
    resistance = circuit.droop + circuit.damping * passed / (1 + passed)
    inductance = circuit.dgu_inductance + circuit.damping * circuit.t_phi / (1 + passed)
    return float((resistance / inductance).min(initial=1e30)) / 2
