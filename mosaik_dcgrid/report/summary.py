"""A run in a few lines of text."""

from dataclasses import asdict
from typing import NamedTuple

import numpy as np

from mosaik_dcgrid.simulation.result import UNITS, Result

_MOST_TRIPS = 10
_EXTREMES = {
    "Lowest voltage": ("voltage", np.negative),
    "Highest voltage": ("voltage", np.positive),
    "Largest DGU current": ("current", np.abs),
    "Largest line current": ("line_current", np.abs),
}


class _Extreme(NamedTuple):
    rank: float
    text: str


class Summary:
    """Gathers the extremes of a result's parts, as they pass by."""

    def __init__(self) -> None:
        self._extremes: dict[str, _Extreme] = {}
        self._samples = 0

    def add(self, part: Result) -> Result:
        self._samples += len(part.time)
        self._last = part
        for label, (quantity, rank) in _EXTREMES.items():
            values = getattr(part, quantity)
            if not values.size:
                continue
            column = int(np.maximum(rank(values.min(axis=0)), rank(values.max(axis=0))).argmax())
            row = int(rank(values[:, column]).argmax())
            value, id = values[row, column], part.ids(quantity)[column]
            if label not in self._extremes or rank(value) > self._extremes[label].rank:
                text = f"{value:.7g} {UNITS[quantity]}, {id!r} at {part.time[row]:.9g} s"
                self._extremes[label] = _Extreme(rank(value), text)
        return part

    def text(self, seconds: float) -> str:
        last = self._last
        work = f"{self._samples:,} samples and {last.stats.steps:,} steps, in {seconds:.2f} s"
        rows = [("Run", f"{last.time[-1]:g} s: {work}")]
        rows += [(label, extreme.text) for label, extreme in self._extremes.items()]
        rows += [
            ("Trip", f"{trip.relay!r} at {trip.time:.9g} s") for trip in last.trips[:_MOST_TRIPS]
        ]
        if len(last.trips) > _MOST_TRIPS:
            rows.append(("", f"and {len(last.trips) - _MOST_TRIPS} more"))
        if last.energy:
            terms = asdict(last.energy) | {"residual": last.energy.residual}
            rows += [
                (f"Energy, {name.replace('_', ' ')}", f"{terms[name]:.7g} J") for name in terms
            ]
        width = max(len(label) for label, _ in rows)
        lines = [f"{label:{width}}  {text}" for label, text in rows]
        return "\n".join([*lines, "Extremes are those of the samples."])
