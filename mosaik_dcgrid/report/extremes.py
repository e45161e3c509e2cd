"""The lowest and highest samples of a result, and where and when they are."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mosaik_dcgrid.simulation.result import Result

_RANKS: dict[str, tuple[str, np.ufunc]] = {
    "Lowest voltage": ("voltage", np.negative),
    "Highest voltage": ("voltage", np.positive),
    "Largest DGU current": ("current", np.abs),
    "Largest line current": ("line_current", np.abs),
}


class Extreme(NamedTuple):
    label: str
    quantity: str
    id: str
    time: float
    value: float
    rank: float
    """Of two with the same label, the one with the higher rank is the more extreme."""


def extremes(result: Result) -> Iterator[Extreme]:
    for label, (quantity, rank) in _RANKS.items():
        values = getattr(result, quantity)
        if values.size:
            column = int(np.maximum(rank(values.min(axis=0)), rank(values.max(axis=0))).argmax())
            row = int(rank(values[:, column]).argmax())
            id, value = result.ids(quantity)[column], values[row, column]
            yield Extreme(label, quantity, id, result.time[row], value, rank(value))
