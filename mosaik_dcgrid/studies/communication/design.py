"""Search with the surrogate, and judge by the closed loop's slowest mode."""

import warnings
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from mosaik_dcgrid.errors import GridWarning
from mosaik_dcgrid.model.circuit import Circuit, Floats, Indices, Inputs, to_arrays
from mosaik_dcgrid.model.stability.modes import Mode, analyse
from mosaik_dcgrid.network.network import Network
from mosaik_dcgrid.studies.communication.budget import Budget, link_ends, read_budget
from mosaik_dcgrid.studies.communication.draft import draft
from mosaik_dcgrid.studies.communication.search import improve
from mosaik_dcgrid.studies.communication.surrogate import Surrogate

_MOST_SEARCHED, _MOST_RESTARTED = 500, 100
"""In linked DGUs. A round of the search costs their number cubed."""
_STARTS, _MOST_HALVINGS = 3, 12


class Judged(NamedTuple):
    network: Network
    mode: Mode
    """The slowest of the closed loop."""
    certain: bool
    """Whether any slower mode was ruled out."""

    @property
    def rate(self) -> float:
        return -self.mode.eigenvalue.real


class Comparison(NamedTuple):
    before: Judged
    after: Judged
    budget: Budget


def design_communication(
    network: Network,
    max_links: int | None = None,
    max_degree: int = 4,
    *,
    keep: Iterable[str] = (),
    survive_loss: bool = False,
) -> Network:
    """A copy of the network with links and gains that make sharing settle faster.

    The groups stay the same, and no gain is above today's largest. If today's links fit the
    budget and nothing faster is found, they stay. The same call gives the same design.

    Args:
        network: It must have a steady state.
        max_links: In all. The default is three for every two linked DGUs, or more if there are
            more today or the kept ones call for it.
        max_degree: The most links at one DGU.
        keep: The ids of links that stay as they are. Links that are inactive, or end at an
            inactive DGU, always do. All of these count towards the budget.
        survive_loss: Whether each group must stay linked when any one link is lost.

    Raises:
        InputError: No design fits the budget.
    """
    circuit, inputs = to_arrays(network)
    budget = read_budget(circuit, inputs, max_links, max_degree, keep, survive_loss)
    if not len(budget.members):
        message = "no DGUs are linked, so there is nothing to design: link those that are to share"
        warnings.warn(message, GridWarning, stacklevel=2)
        return Network.from_dict(network.to_dict())
    return compare(network, budget).after.network


def compare(network: Network, budget: Budget) -> Comparison:
    """Today's links, and the best that were found."""
    circuit, inputs = to_arrays(network)
    random = np.random.default_rng(0)
    starts = _STARTS if len(budget.members) <= _MOST_RESTARTED else 1
    drafts = [draft(budget, random) for _ in range(starts)]
    before = _judge(Network.from_dict(network.to_dict()))
    after = _Designer(network, circuit, inputs, budget).best(drafts, random)
    today = budget.members.searchsorted(link_ends(circuit)[~budget.stays]).astype(np.int32)
    if after.rate <= before.rate * (1 + np.copysign(1e-9, before.rate)) and budget.allows(today):
        after = before
    if after.rate <= 0:
        message = f"the best design found is unstable: a mode grows by {-after.rate:.3g} per second"
        warnings.warn(message, GridWarning, stacklevel=3)
    elif not after.certain:
        message = "the search for the design's slowest mode ended early, and may have missed it"
        warnings.warn(message, GridWarning, stacklevel=3)
    return Comparison(before, after, budget)


class _Designer(NamedTuple):
    network: Network
    circuit: Circuit
    inputs: Inputs
    budget: Budget

    def best(self, drafts: list[Indices], random: np.random.Generator) -> Judged:
        if len(self.budget.members) > _MOST_SEARCHED:
            return self._try(drafts[0], self.budget.gain)
        pairs = self._search(drafts, self.circuit.droop, random)
        best = self._try(pairs, self.budget.gain)
        if not best.mode.frequency:
            return best
        # The surrogate knows no ringing. That passes through the damping, and may want less gain.
        other = self._search(drafts, self.circuit.droop + self.circuit.damping, random)
        if (rival := self._try(other, self.budget.gain)).rate > best.rate:
            pairs, best = other, rival
        for halvings in range(1, _MOST_HALVINGS + 1):
            gentler = self._try(pairs, self.budget.gain / 2**halvings)
            if gentler.rate <= best.rate + 1e-3 * abs(best.rate):
                break
            best = gentler
        return best

    def _search(
        self, drafts: list[Indices], series: Floats, random: np.random.Generator
    ) -> Indices:
        surrogate = Surrogate(self.circuit, self.inputs, self.budget, series)
        found = [improve(pairs, self.budget, surrogate, random) for pairs in drafts]
        return min(found, key=lambda one: np.linalg.eigvalsh(one[1].times)[-1])[0]

    def _try(self, pairs: Indices, gain: float) -> Judged:
        return _judge(_relinked(self.network, self.budget, pairs, gain))


def _judge(network: Network) -> Judged:
    verdict = analyse(*to_arrays(network), count=1)
    slowest = verdict.modes[0]
    return Judged(network, slowest, verdict.complete_above <= slowest.eigenvalue.real)


def _relinked(network: Network, budget: Budget, pairs: Indices, gain: float) -> Network:
    """A pair that is linked today keeps its id, and no id passes to another pair."""
    data, taken = network.to_dict(), set(network.link_ids)
    rows = list(zip(data["links"], budget.stays, strict=True))
    old = {frozenset((row["from"], row["to"])): row["id"] for row, stays in rows if not stays}
    design = Network.from_dict(data | {"links": [row for row, stays in rows if stays]})
    for pair in sorted(np.sort(pairs).tolist()):
        one, other = (budget.ids[k] for k in pair)
        id = old.pop(frozenset((one, other)), None) or _new_id(f"link-{one}-{other}", taken)
        taken.add(id)
        design.add_link(id, one, other, gain=gain)
    return design


def _new_id(stem: str, taken: set[str]) -> str:
    id, number = stem, 1
    while id in taken:
        number += 1
        id = f"{stem}-{number}"
    return id
