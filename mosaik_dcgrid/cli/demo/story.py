"""The demo's network, and what happens on it."""

from dataclasses import dataclass
from functools import cached_property

import networkx as nx

from mosaik_dcgrid.io.cases import case
from mosaik_dcgrid.network.network import Network

CASE = "case118"
TICK = 1e-3
"""In seconds."""
LAST_TICK = 3000

SIZES = {"large": 1.0, "medium": 1.5, "small": 3.0}
"""The generators' weights, which give them shares of 3 : 2 : 1."""


@dataclass(frozen=True)
class Fleet:
    """Equal devices at the `count` buses nearest to `centre`. Times are in ticks."""

    name: str
    attribute: str
    centre: str
    count: int
    watts: float
    on: int
    ramp: int = 1
    off: int = LAST_TICK + 1

    def power(self, tick: int) -> float:
        """Of one device, in W."""
        if self.on <= tick < self.off:
            return self.watts * min((tick - self.on + 1) / self.ramp, 1.0)
        return 0.0


CHARGERS = Fleet("chargers", "P_load[W]", centre="11", count=10, watts=11e3, on=300, off=2100)
SOLAR = Fleet("solar roofs", "P_gen[W]", centre="93", count=10, watts=6e3, on=1200, ramp=300)
FLEETS = (CHARGERS, SOLAR)


class Town:
    """Generators of three sizes, linked in a ring, feed the loads of passive buses."""

    def __init__(self) -> None:
        data = case(CASE, lines="realistic", passive=True).to_dict()
        generators = [node for node in data["nodes"] if node["kind"] == "dgu"]
        weights = list(SIZES.values())
        for number, generator in enumerate(generators):
            generator["weight"] = weights[number % len(weights)]
        self.network = Network.from_dict(data)
        self.weights = {generator["id"]: generator["weight"] for generator in generators}
        self._lines = data["lines"]

    @cached_property
    def graph(self) -> nx.Graph:
        graph = nx.Graph()
        graph.add_nodes_from(self.network.node_ids)
        graph.add_edges_from((line["from"], line["to"]) for line in self._lines)
        return graph

    def buses_of(self, fleet: Fleet) -> list[str]:
        nearest_first = nx.single_source_shortest_path_length(self.graph, fleet.centre)
        return [id for id in nearest_first if id not in self.weights][: fleet.count]
