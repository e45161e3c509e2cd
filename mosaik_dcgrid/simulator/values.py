"""The checks on one value that a source has sent."""

import math
import reprlib
import struct
from contextlib import suppress

import numpy as np

from mosaik_dcgrid.errors import InputError
from mosaik_dcgrid.model.circuit import Floats
from mosaik_dcgrid.model.state import number_array
from mosaik_dcgrid.network.fields import Range
from mosaik_dcgrid.simulator.attributes import AC_VOLTAGE, Input

_LARGEST = 1e100
"""No sum of values below this overflows, in any unit."""

_IF_NONE = "Give the connection initial_data, or start the world with cache=False."


class Refusal(Exception):
    """What was sent and what to do about it, to follow the words "SOURCE sent"."""


def checked_number(attribute: Input, value: object) -> float:
    """The value in SI units."""
    try:
        number = attribute.field.checked(value)
    except InputError:
        if attribute is AC_VOLTAGE and _is_nan(value):
            return math.nan
        raise Refusal(f"{_shown(value)}. {_remedy(attribute, value)}") from None
    if abs(number) > _LARGEST:
        raise Refusal(f"{number:g}, which is too large. Check the source and its units.")
    return number * attribute.scale


def checked_array(value: object, node_ids: list[str]) -> Floats:
    """A copy of one number per node."""
    wanted = f"Send a flat list of {len(node_ids)} numbers, in the order of the network's node_ids."
    try:
        array = _as_array(value)
    except InputError:
        raise Refusal(_why_no_array(value, node_ids, wanted)) from None
    if len(array) != len(node_ids):
        raise Refusal(f"{len(array)} values. {wanted}")
    if _labelled_otherwise(value, node_ids):
        raise Refusal(f"values whose labels are not the node_ids, in their order. {wanted}")
    good = np.abs(array) <= _LARGEST
    if not good.all():
        bad = int(np.argmin(good))
        raise Refusal(_bad_item(array[bad], node_ids[bad]))
    return array


def _as_array(value: object) -> Floats:
    if type(value) is list and value and type(value[0]) is float:
        with suppress(struct.error):  # It reads a list several times faster than numpy does.
            return np.frombuffer(struct.pack(f"{len(value)}d", *value))
    return number_array(value, "")


def _labelled_otherwise(value: object, node_ids: list[str]) -> bool:
    """Whether it is a pandas Series with ids that its order contradicts."""
    if not hasattr(value, "keys"):
        return False
    labels = list(value.keys())
    return isinstance(labels[0], str) and labels != node_ids


def _why_no_array(value: object, node_ids: list[str], wanted: str) -> str:
    if isinstance(value, list | tuple) and len(value) == len(node_ids):
        for item, id in zip(value, node_ids, strict=True):
            if item is None or isinstance(item, str):
                return _bad_item(item, id)
    return f"{_shown(value)}. {_IF_NONE if value is None else wanted}"


def _bad_item(item: object, node_id: str) -> str:
    return f"{_shown(item)} for node {node_id!r}. Send a finite number for each node, 0 for none."


def _remedy(attribute: Input, value: object) -> str:
    if value is None:
        return _IF_NONE
    allowed = attribute.field.range
    wanted = allowed.value
    if allowed in (Range.POSITIVE, Range.NON_NEGATIVE):
        wanted = f"a finite number that is {wanted}"
    return f"Send {wanted}: correct the source, or give the connection a transform."


def _shown(value: object) -> str:
    plain = value.item() if isinstance(value, np.generic) else value
    return "NaN" if _is_nan(plain) else reprlib.repr(plain)


def _is_nan(value: object) -> bool:
    return isinstance(value, float | np.floating) and math.isnan(value)
