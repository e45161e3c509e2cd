"""One step, as those who watch a run see it."""

from mosaik_dcgrid.solver.compiled.bundle import Bundle, RealsArray
from mosaik_dcgrid.solver.plant import Vector


class Step(Bundle):
    """From the state `x` at `time`, for `size` seconds. Each row of the state has a `shape`."""

    x: Vector
    shape: RealsArray
    time: float = 0.0
    size: float = 0.0
