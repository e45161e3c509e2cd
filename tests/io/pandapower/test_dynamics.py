import numpy as np
import pytest

import mosaik_dcgrid as dc
from mosaik_dcgrid.io.pandapower.dc_grid import DCGrid, Line, Node
from mosaik_dcgrid.io.pandapower.dynamics import Dynamics, dc_network

# Volts; then ranges of km, Ω/km and a node's watts.
LEVELS = [
    (48.0, (0.002, 0.02), (0.3, 3.0), (-100, 300)),
    (380.0, (0.01, 0.2), (0.05, 0.7), (-5e3, 15e3)),
    (20e3, (0.5, 10.0), (0.03, 0.3), (-1e6, 3e6)),
    (320e3, (20.0, 400.0), (0.007, 0.03), (-5e8, 8e8)),
]


def random_net(seed, volts, km, ohms, watts):
    random, grid = np.random.default_rng(seed), DCGrid()
    size = random.integers(2, 13)
    for k in range(size):
        is_source = k == 0 or random.random() < 0.1
        grid.nodes[str(k)] = Node(volts, random.uniform(*watts), v_ref=volts if is_source else None)
    tree = [(random.integers(k), k) for k in range(1, size)]
    meshes = [random.choice(size, 2, replace=False) for _ in range(random.integers(3))]
    for k, (start, end) in enumerate(tree + meshes):
        length = random.uniform(*km)
        grid.lines[str(k)] = Line((str(start), str(end)), length * random.uniform(*ohms), length)
    return grid


@pytest.mark.parametrize("per_km", [None, 2e-3])
@pytest.mark.parametrize("level", LEVELS, ids=lambda level: f"{level[0]:g} V")
def test_typical_nets_are_stable(level, per_km):
    for seed in range(15):
        net = dc_network(random_net(seed, *level), Dynamics(line_inductance_per_km=per_km))
        assert dc.stability(net).stable, seed


def test_a_load_step_settles(feeder):
    net = dc.from_pandapower(feeder)
    result = dc.simulate(net, until=1.0, sample=0.01, events=[dc.Event(0, load_power={"12": 2e4})])
    feeder.load_dc.loc[2, "p_dc_mw"] = 0.02
    assert result.voltage[-1] == pytest.approx(dc.steady_state(dc.from_pandapower(feeder)).voltage)


def test_the_defaults_are_those_of_the_manual(feeder):
    data = dc.from_pandapower(feeder).to_dict()
    currents = np.array([100, 100 / 3, 15e3 / 380])
    assert [node["capacitance"] for node in data["nodes"]] == pytest.approx(0.02 * currents / 380)
    assert data["nodes"][0]["damping"] == pytest.approx(0.38)
    assert data["nodes"][0]["inductance"] == pytest.approx(0.38e-3)
    assert [line["inductance"] for line in data["lines"]] == pytest.approx([60e-6, 45e-6])


def test_values_can_be_given_for_all_or_by_id(feeder):
    default = dc.from_pandapower(feeder).to_dict()["nodes"]
    data = dc.from_pandapower(
        feeder, capacitance={"3": 0.5}, inductance=2e-3, damping=0, line_inductance_per_km=1e-3
    ).to_dict()
    assert data["nodes"] == [
        default[0] | {"inductance": 2e-3, "damping": 0.0},
        default[1] | {"capacitance": 0.5},
        default[2],
    ]
    assert [line["inductance"] for line in data["lines"]] == pytest.approx([0.2e-3, 0.15e-3])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"capacitance": 0}, "capacitance must be above 0 F"),
        ({"inductance": {"3": 1e-3}}, "inductance: '3' is no DGU"),
        ({"line_inductance_per_km": {"line_dc-5": -1}}, "'line_dc-5': line_inductance_per_km"),
        ({"links": "ring"}, "for AC topologies"),
    ],
)
def test_bad_options_are_named(feeder, options, message):
    with pytest.raises(dc.InputError, match=message):
        dc.from_pandapower(feeder, **options)
