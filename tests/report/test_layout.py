from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from scipy.spatial.distance import pdist

import mosaik_dcgrid as dc
from mosaik_dcgrid.report.layout import lay_out


def network_of(graph):
    net = dc.Network()
    for node in graph:
        net.add_bus(str(node), capacitance=1e-3)
    for k, (start, end) in enumerate(graph.edges()):
        net.add_line(str(k), str(start), str(end), resistance=1.0, inductance=1e-6)
    return net


def gaps(points):
    return pdist(np.column_stack([points.real, points.imag]))


def test_a_lattice_is_drawn_as_one_and_always_the_same():
    graph = nx.grid_2d_graph(30, 15)
    points = lay_out(network_of(graph))
    assert np.corrcoef(gaps(points), pdist(list(graph)))[0, 1] > 0.98
    assert np.ptp(points.real) > 1.5 * np.ptp(points.imag)
    assert np.array_equal(points, lay_out(network_of(graph)))


@pytest.mark.parametrize(
    "graph",
    [
        nx.path_graph(2),
        nx.path_graph(9),
        nx.cycle_graph(3),
        nx.star_graph(8),
        nx.complete_graph(6),
        nx.balanced_tree(2, 3),
        nx.empty_graph(30),
        nx.MultiGraph([(0, 1), (1, 0), (1, 2)]),
    ],
)
def test_nodes_keep_apart(graph):
    assert gaps(lay_out(network_of(graph))).min() > 0.3


def test_islands_do_not_overlap():
    parts = [nx.cycle_graph(12), nx.empty_graph(1), nx.path_graph(5), nx.path_graph(5)]
    points = lay_out(network_of(nx.disjoint_union_all(parts)))
    for one, other in combinations(np.split(points, [12, 13, 18]), 2):
        assert any(
            part(a).max() < part(b).min()
            for part in (np.real, np.imag)
            for a, b in ((one, other), (other, one))
        )
