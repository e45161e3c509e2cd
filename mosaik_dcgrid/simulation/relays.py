"""Relays, as alarms that the solver watches and the changes that follow from them."""

from dataclasses import dataclass

import numpy as np

from mosaik_dcgrid.model.circuit import Circuit, Inputs
from mosaik_dcgrid.simulation.changes import Change
from mosaik_dcgrid.solver.alarms import Alarms

_SIMULTANEOUS = 1e-12
"""Relays that are due within this many seconds of each other trip together."""


@dataclass(frozen=True)
class Trip:
    """The relay with the id `relay` tripped at `time`, in seconds."""

    time: float
    relay: str


class Relays:
    """An undervoltage relay is one alarm. An overcurrent relay is two, one for each direction."""

    def __init__(self, circuit: Circuit) -> None:
        self._actions: list[tuple[str, str, int]] = []
        conditions = []
        for relay in circuit.relays:
            if "line" in relay:
                place = circuit.positions["line"][relay["line"]]
                row, switch = circuit.layout.line_current.start + place, "line_closed"
                limits = [(1.0, relay["max_current"]), (-1.0, relay["max_current"])]
            else:
                place = circuit.positions["node"][relay["node"]]
                row, switch = place, "load_connected"
                limits = [(-1.0, -relay["min_voltage"])]
            for sign, level in limits:
                conditions.append((row, sign, level, relay["delay"]))
                self._actions.append((relay["id"], switch, place))
        self.alarms = Alarms.on(conditions)

    def arm(self, inputs: Inputs) -> None:
        """A relay watches for as long as its line is closed, or its load is connected."""
        if self._actions:
            self.alarms.armed[:] = [getattr(inputs, switch)[at] for _, switch, at in self._actions]
            self.alarms.since[~self.alarms.armed] = np.inf

    def trip(self, time: float) -> tuple[list[Trip], list[Change]]:
        """The relays whose alarm stopped the solver, and what they switch off."""
        due = self.alarms.due
        actions = [self._actions[k] for k in np.flatnonzero(due <= due.min() + _SIMULTANEOUS)]
        return (
            [Trip(time, relay) for relay, _, _ in actions],
            [Change(switch, slice(at, at + 1), np.zeros(1)) for _, switch, at in actions],
        )
