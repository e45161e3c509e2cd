"""Changes of inputs: as users give them, and checked and resolved to positions."""

from collections.abc import Iterable, Mapping
from copy import copy
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mosaik_dcgrid.errors import InputError, did_you_mean
from mosaik_dcgrid.model.circuit import INPUTS, Circuit, Indices
from mosaik_dcgrid.model.state import number_array
from mosaik_dcgrid.network.fields import Field, Range

Values = Mapping[str, float] | ArrayLike
"""New values of one input: by id, or one for every element."""

EVERYWHERE = slice(None)
_TIME = Field("time", "s", Range.NON_NEGATIVE)


class Event:
    """New inputs that act from `time` (in s) on. The keywords are those of `Simulation.set`."""

    def __init__(self, time: float, **inputs: Values) -> None:
        self.time = _TIME.checked(time, "event")
        for name in inputs:
            _check_name(name, f"event at {self.time:g} s: ")
        self.inputs = {name: copy(values) for name, values in inputs.items()}

    def __repr__(self) -> str:
        inputs = "".join(f", {name}={values!r}" for name, values in self.inputs.items())
        return f"Event({self.time!r}{inputs})"


class Change(NamedTuple):
    """Checked values for some places of one input."""

    input: str
    where: Indices | slice
    values: NDArray[Any]


Schedule = list[tuple[float, list[Change]]]
"""Changes by their time in seconds, in the order in which they act."""


def resolve(circuit: Circuit, inputs: Mapping[str, Values]) -> list[Change]:
    return [_resolve(circuit, name, values) for name, values in inputs.items()]


def resolve_events(circuit: Circuit, events: Iterable[Event]) -> Schedule:
    if not isinstance(events, Iterable):
        raise InputError(f"events must be a list of Event, got {events!r:.60}")
    schedule = []
    for event in events:
        if not isinstance(event, Event):
            raise InputError(f"events must be a list of Event, but it holds {event!r:.60}")
        try:
            schedule.append((event.time, resolve(circuit, event.inputs)))
        except InputError as error:
            raise InputError(f"event at {event.time:g} s: {error}") from None
    return sorted(schedule, key=lambda entry: entry[0])


def _check_name(name: str, where: str = "") -> None:
    if name not in INPUTS:
        raise InputError(f"{where}unknown input {name!r}. {did_you_mean(name, INPUTS)}")


def _resolve(circuit: Circuit, name: str, values: Values) -> Change:
    _check_name(name)
    element, field = INPUTS[name]
    if hasattr(values, "items"):  # A mapping, or a pandas Series with ids as its index.
        pairs = list(values.items())
        where = np.array([_position(circuit, element, name, id) for id, _ in pairs], np.int32)
        checked = [field.checked(value, f"{element} {id!r}") for id, value in pairs]
        return Change(name, where, np.array(checked, float))

    ids = circuit.ids[element]
    kinds = "bfiu" if field.range is Range.FLAG else "fiu"
    array = number_array(values, name, kinds, alternative=", or {id: value}")
    if len(array) != len(ids):
        raise InputError(
            f"{name} needs {len(ids)} values, one per {element}, got {len(array)}. "
            "To change only some, give {id: value}."
        )
    good = field.range.holds(array)
    if not good.all():
        bad = int(np.argmin(good))
        raise InputError(f"{element} {ids[bad]!r}: {field.refusal(array[bad])}")
    return Change(name, EVERYWHERE, array)


def _position(circuit: Circuit, element: str, name: str, id: Any) -> int:
    positions = circuit.positions[element]
    if id in positions:
        return positions[id]
    if element == "DGU" and id in circuit.positions["node"]:
        raise InputError(f"{name}: {id!r} is a bus, and only DGUs have this input")
    hint = did_you_mean(id, positions) if isinstance(id, str) else "Ids are strings."
    raise InputError(f"{name}: there is no {element} {id!r}. {hint}")
