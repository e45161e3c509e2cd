"""How far the power loads can grow."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mosaik_dcgrid.errors import InputError, NoSteadyState
from mosaik_dcgrid.model.circuit import to_arrays
from mosaik_dcgrid.model.stability.modes import analyse
from mosaik_dcgrid.model.steady import steady_vector
from mosaik_dcgrid.network.fields import Field, Range
from mosaik_dcgrid.network.network import Network

_PRECISION = Field("precision", "", Range.POSITIVE)
_SMALLEST_FACTOR, _LARGEST_FACTOR = 1e-9, 1e12


@dataclass(frozen=True)
class LoadMargin:
    """The most power load that leaves the network stable.

    Attributes:
        factor: On every `load_power` that consumes. Below 1, the network is past its margin.
        power: The sum of those loads at that factor, in W.
        limit: What ends it: "oscillation" or "collapse".
        frequency: Of that oscillation, in Hz, or 0.
        certain: Whether every verdict on the way was.
    """

    factor: float
    power: float
    limit: str
    frequency: float
    certain: bool


def load_margin(
    network: Network, precision: float = 1e-5, progress: Callable[[float], None] | None = None
) -> LoadMargin:
    """Scale all consuming power loads together, until the network oscillates or collapses.

    The factor is bisected to the relative `precision`, on the assumption that more load never
    helps. `progress` is called with each factor that is tried.
    """
    precision = max(_PRECISION.checked(precision, "load_margin"), 1e-12)
    circuit, inputs = to_arrays(network)
    own = inputs.load_power.copy()
    consumed = np.maximum(own, 0.0) * inputs.load_connected
    if not consumed.any():
        raise InputError("load_margin: no node has a load_power above 0, so nothing can be scaled")
    inputs.load_power[:] = own - consumed
    steady_vector(circuit, inputs)  # If this fails, the power loads are not the cause.

    good, bad, frequency, certain = 0.0, math.inf, 0.0, True
    while bad > good * (1 + precision) and bad > _SMALLEST_FACTOR:
        if good > _LARGEST_FACTOR:
            raise InputError("load_margin: every load_power is on an island without an active DGU")
        factor = (good + bad) / 2 if bad < math.inf else max(2 * good, 1.0)
        if progress:
            progress(factor)
        inputs.load_power[:] = own + (factor - 1) * consumed
        try:
            verdict = analyse(circuit, inputs, count=0)
        except NoSteadyState:
            bad, frequency = factor, 0.0
            continue
        certain &= verdict.certain
        if verdict.stable:
            good = factor
        else:
            bad, frequency = factor, float(verdict.eigenvalues[0].imag) / (2 * math.pi)
    limit = "oscillation" if frequency else "collapse"
    return LoadMargin(good, good * float(consumed.sum()), limit, frequency, certain)
