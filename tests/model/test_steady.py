import json
import math
from pathlib import Path

import numpy as np
import pytest

import mosaik_dcgrid as dc
from tests import reference
from tests.networks import MILLIOHM, OHM, edited, feeder, one_dgu, random_network, ring

PUBLISHED = Path(__file__).parents[3] / "shared" / "data" / "published"


def test_the_ring_at_rest():
    rest = dc.steady_state(ring())
    assert rest.voltage == pytest.approx([380.2693, 379.9634, 379.4850, 379.9074], abs=5e-5)
    assert rest.current == pytest.approx([40.4, 20.2, 15.15, 25.25], abs=1e-9)


def test_elements_that_start_switched_off():
    rest = dc.steady_state(edited(ring(), "lines", "ab", closed=False))
    assert rest.voltage == pytest.approx([380.5926, 379.4566, 379.1966, 379.9686], abs=5e-5)
    assert rest.line_current[0] == 0
    rest = dc.steady_state(edited(ring(), "links", "bc", active=False))
    assert rest.current == pytest.approx([30.9867, 15.4933, 20.4450, 34.0750], abs=5e-5)
    rest = dc.steady_state(edited(ring(), "nodes", "d", active=False))
    assert rest.current == pytest.approx([53.8667, 26.9333, 20.2, 0], abs=5e-5)
    assert rest.voltage[3] == pytest.approx(378.9498, abs=5e-5)


@pytest.mark.parametrize("power", [30e3, 36.09e3, -30e3])
def test_a_power_load_rests_at_the_high_root(power):
    high = (380 + math.sqrt(380**2 - 4 * power)) / 2
    assert dc.steady_state(feeder(load_power=power)).voltage == pytest.approx([380, high])


@pytest.mark.parametrize(
    "net",
    [feeder(load_power=40e3), feeder(load_power=40e3, low_voltage=None), feeder(load_current=200)],
)
def test_a_collapse_names_the_node(net):
    with pytest.raises(dc.NoSteadyState, match="weakest nodes are 'b'"):
        dc.steady_state(net)


def test_ideal_loads_may_rest_below_half_the_voltage():
    rest = dc.steady_state(feeder(load_current=200, low_voltage=None))
    assert rest.voltage == pytest.approx([380, 180])


def test_droop_and_the_control_voltage():
    rest = dc.steady_state(one_dgu(load_current=10, droop=0.3, v_ref=400, control_voltage=-5))
    assert rest.voltage == pytest.approx([400 - 5 - 0.3 * 10])


def test_the_parts_of_a_load_add_up():
    parts = {"load_current": 3, "load_power": 760, "load_conductance": 0.1}
    rest = dc.steady_state(one_dgu(**parts, fault_conductance=0.2, generation_power=380))
    assert rest.current == pytest.approx([3 + 2 + 38 + 76 - 1])


def test_a_disconnected_load_keeps_injections_and_faults():
    parts = {"load_current": -3, "load_power": 760, "load_conductance": 0.1}
    net = one_dgu(**parts, fault_conductance=0.2, generation_power=380, load_connected=False)
    assert dc.steady_state(net).current == pytest.approx([-3 + 76 - 1])


def test_parallel_lines_share_in_inverse_proportion_to_their_resistance():
    net = feeder(resistance=0.1, load_current=40)
    net.add_line("ba", "b", "a", resistance=0.3, inductance=1e-6)
    assert dc.steady_state(net).line_current == pytest.approx([30, -10])


@pytest.mark.parametrize("load", [{"load_power": 5e3}, {"load_current": -9}, {"load_power": -5e3}])
def test_an_island_without_a_dgu_is_dead(load):
    rest = dc.steady_state(edited(feeder(**load), "lines", "ab", closed=False))
    assert rest.voltage.tolist() == [380, 0]


def test_a_group_across_two_islands_names_the_link():
    net = edited(edited(ring(), "lines", "bc", closed=False), "lines", "ad", closed=False)
    with pytest.raises(dc.NoSteadyState, match=r"different islands: 'bc'\."):
        dc.steady_state(net)


@pytest.mark.parametrize("voltage", [48.0, 380.0, 345e3])
@pytest.mark.parametrize("lines", [MILLIOHM, OHM])
@pytest.mark.parametrize("seed", range(4))
def test_a_random_network_agrees_with_dense_algebra(seed, lines, voltage):
    net = random_network(seed, nodes=10, lines=lines, power=seed % 2, voltage=voltage)
    rest, expected = dc.steady_state(net), reference.steady_state(net)
    for name in reference.QUANTITIES:
        assert getattr(rest, name) == pytest.approx(getattr(expected, name), abs=1e-10 * voltage)


@pytest.mark.parametrize("name", ["garces_21_node", "powerfactory_10_bus"])
def test_published_power_flows(name):
    path = PUBLISHED / f"{name}.json"
    if not path.exists():
        pytest.skip("the published data are not here")
    data = json.loads(path.read_text(encoding="utf-8"))
    published = data.pop("published")
    del data["source"], data["about"]
    for row in data["nodes"]:
        row["capacitance"] = 1e-3
    for row in data["lines"] + [node for node in data["nodes"] if node["kind"] == "dgu"]:
        row["inductance"] = 1e-3
    net = dc.Network.from_dict(data)
    expected = np.array([published["voltage"][id] for id in net.node_ids])
    assert dc.steady_state(net).voltage == pytest.approx(expected, abs=2 * published["tolerance_v"])


@pytest.mark.parametrize("network", [dc.Network(), ring().to_dict(), "case9"])
def test_it_needs_a_network_with_nodes(network):
    with pytest.raises(dc.InputError, match=r"no nodes|expected a Network"):
        dc.steady_state(network)


def test_islands_at_other_voltages_do_not_lead_to_the_low_root():
    net = dc.Network(nominal_voltage=20e3, low_voltage=0.01)
    for id, v_ref in (("a", 380.0), ("b", 380.0), ("source", 20e3)):
        net.add_dgu(id, capacitance=1e-2, inductance=1e-3, v_ref=v_ref)
    net.add_bus("load", capacitance=1e-2, load_power=5e6)
    net.add_line("cable", "source", "load", resistance=2.0, inductance=1e-3)
    assert dc.steady_state(net).voltage[-1] == pytest.approx(10e3 + np.sqrt(10e3**2 - 2.0 * 5e6))


def test_an_injection_beside_a_power_load_does_not_lead_to_the_low_root():
    """V² − 1380 V + 400,000 = 0 has its low root at 414 V, near the source's 380 V."""
    state = dc.steady_state(feeder(load_current=-1000.0, load_power=400e3))
    assert state.voltage[1] == pytest.approx(690 + np.sqrt(690**2 - 400e3))
