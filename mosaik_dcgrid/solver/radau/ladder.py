"""Step sizes on a ladder of powers of two, and the factors that are kept for its rungs."""

import math
from typing import Self

import numpy as np

from mosaik_dcgrid.solver.compiled.bundle import Bundle
from mosaik_dcgrid.solver.compiled.jit import kernel
from mosaik_dcgrid.solver.radau.factors import Factors
from mosaik_dcgrid.solver.radau.reduction import Reduction

_MOST_BYTES = 384 * 2**20
_MOST_SLOTS = 32
_CHEAP = 8.0
"""Factors that cost at most this many steps are made whenever they are wanted."""
_FORESIGHT = 1024.0
"""A wanted step that would replace more short ones than this raises the rent in proportion."""


class Shelf(Bundle):
    """Factors of one reduction, in bounded memory. The first slot is for sizes off the ladder."""

    slots: list[Factors]
    factor_cost: float
    step_cost: float
    """Both are rough nanoseconds, from counts, so that no run depends on a clock."""

    @classmethod
    def of(cls, reduction: Reduction, symmetric: bool) -> Self:
        rows = len(reduction.node_place) + len(reduction.line_entry) + 2 * len(reduction.dgu_place)
        heights = np.diff(reduction.pattern.column_start).astype(float)
        entries, triangles = heights.sum(), 1 if symmetric else 2
        count = np.clip(_MOST_BYTES // (32 * (rows + triangles * entries)), 2, _MOST_SLOTS)
        return cls(
            slots=[Factors.unused(reduction, symmetric) for _ in range(int(count))],
            factor_cost=10 * rows + triangles * (heights @ heights) / 2,
            step_cost=10 * rows + entries * (4 if reduction.split else 2),
        )

    @classmethod
    def empty(cls, factor_cost: float) -> Self:
        return cls(slots=[], factor_cost=factor_cost, step_cost=0.0)

    def clear(self) -> None:
        for factors in self.slots:
            if factors.size:
                factors.size, factors.used_at = 0.0, -1


class Ladder(Bundle):
    """Rungs are `unit` times a power of two. Steps up to `longest_split` use the split shelf."""

    split: Shelf
    joint: Shelf
    longest_split: float
    unit: float = 0.0
    slack: float = 0.0
    """Sizes that differ by less than this are the same."""
    rent: float = 0.0
    """The work spent on steps that were short for want of factors."""


@kernel
def rung_below(ladder: Ladder, size: float) -> float:
    return ladder.unit * 2.0 ** math.floor(math.log2((size + _slack(ladder, size)) / ladder.unit))


@kernel
def is_rung(ladder: Ladder, size: float) -> bool:
    return size - rung_below(ladder, size) <= _slack(ladder, size)


@kernel
def _slack(ladder: Ladder, size: float) -> float:
    return min(ladder.slack, 1e-4 * size)


@kernel
def shelf_for(ladder: Ladder, size: float) -> Shelf:
    return ladder.split if size <= ladder.longest_split else ladder.joint


@kernel
def is_cheap(ladder: Ladder, size: float) -> bool:
    """Whether to factorise without a second thought, if only for want of anything cheaper."""
    if size <= ladder.longest_split or ladder.longest_split == 0.0:
        return True
    return ladder.joint.factor_cost <= _CHEAP * ladder.joint.step_cost


@kernel
def affordable(ladder: Ladder, wanted: float) -> float:
    """The longest step up to `wanted` that is worth its factors.

    Dear factors are made only once the shorter steps taken in their place have cost as much,
    which is at most twice the work of the best choice in hindsight. And but for the first odd
    size, they are made only for rungs, which later steps can use again.
    """
    joint = ladder.joint
    if is_cheap(ladder, wanted) or _find(ladder, wanted) >= 0:
        return wanted
    size = best = rung_below(ladder, wanted)
    while not is_cheap(ladder, size) and _find(ladder, size) < 0:
        size *= 0.5
    if size < best:
        ladder.rent += shelf_for(ladder, size).step_cost * max(best / size / _FORESIGHT, 1.0)
    if ladder.rent < joint.factor_cost:
        return size
    return wanted if len(joint.slots) == 0 or joint.slots[0].size == 0.0 else best


@kernel
def slot_for(ladder: Ladder, size: float) -> Factors:
    """The factors of this size. If there are none, the slot for them, marked as unused."""
    slots, found = shelf_for(ladder, size).slots, _find(ladder, size)
    if found >= 0:
        return slots[found]
    if not is_cheap(ladder, size):
        ladder.rent = 0.0
    oldest = 0
    if is_rung(ladder, size):
        oldest = 1
        for k in range(2, len(slots)):
            if slots[k].used_at < slots[oldest].used_at:
                oldest = k
    slots[oldest].size = 0.0
    return slots[oldest]


@kernel
def _find(ladder: Ladder, size: float) -> int:
    slots, slack = shelf_for(ladder, size).slots, _slack(ladder, size)
    for k in range(len(slots)):
        if abs(slots[k].size - size) <= slack:
            return k
    return -1
