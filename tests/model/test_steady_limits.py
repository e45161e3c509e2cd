"""The steady state with current limits, against closed forms and long runs."""

import numpy as np
import pytest

import mosaik_dcgrid as dc
from tests.networks import edited, one_dgu, random_network, ring


def limited_ring(scale, **limits):
    data = ring().to_dict()
    for node in data["nodes"]:
        node["load_current"] *= scale
        if node["id"] in limits:
            node["current_limit"] = limits[node["id"]]
    return dc.Network.from_dict(data)


def pair(a, b):
    """Two unlinked DGUs, 0.1 Ω apart."""
    net = one_dgu(**a)
    net.add_dgu("b", capacitance=2e-3, inductance=2e-3, **b)
    net.add_line("ab", "a", "b", resistance=0.1, inductance=1e-5)
    return net


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("limits", "currents"),
    [
        ({"a": 45}, [45, 32.1333, 24.1, 40.1667]),
        ({"a": 45, "d": 38}, [45, 58.4 * 4 / 7, 58.4 * 3 / 7, 38]),
        ({"a": 45, "b": 30, "c": 40, "d": 38}, [45, 30, 28.4, 38]),
        ({"a": 60}, [56.56, 28.28, 21.21, 35.35]),
    ],
)
def test_the_others_share_the_rest_and_hold_the_average_voltage(limits, currents, sign):
    rest = dc.steady_state(limited_ring(1.4 * sign, **limits))
    assert rest.current == pytest.approx(sign * np.array(currents), abs=1e-4)
    assert np.average(rest.voltage, weights=[8, 4, 3, 5]) == pytest.approx(380, abs=1e-9)


@pytest.mark.parametrize(
    ("load", "current", "voltage"),
    [
        ({"load_conductance": 0.2}, 45, 225),
        ({"load_conductance": 0.1, "load_power": 4400.0}, 45, 225 + np.sqrt(225**2 - 44_000)),
        ({"generation_power": 20e3}, -45, 20e3 / 45),
        ({"load_current": 45.0}, 45, 380),
    ],
)
def test_a_lone_dgu_at_its_limit_is_a_current_source(load, current, voltage):
    rest = dc.steady_state(one_dgu(current_limit=45, **load))
    assert (rest.current[0], rest.voltage[0]) == pytest.approx((current, voltage))


def test_a_whole_group_at_its_limits():
    net = edited(limited_ring(1, a=40, b=30, c=20, d=40), "nodes", "c", load_conductance=0.1)
    rest = dc.steady_state(net)
    assert rest.current == pytest.approx([40, 30, 20, 40])
    assert rest.voltage[2] == pytest.approx((130 - 101) / 0.1)


@pytest.mark.parametrize("droop", [0.0, 0.5])
def test_an_unlinked_neighbour_takes_over(droop):
    net = pair({"current_limit": 20, "load_current": 70, "droop": droop}, {"droop": droop})
    rest = dc.steady_state(net)
    assert rest.current == pytest.approx([20, 50])
    assert rest.voltage == pytest.approx(380 - 50 * droop - np.array([5, 0]))


@pytest.mark.parametrize("droop", [0.0, 0.1])
@pytest.mark.parametrize("kind", ["load_current", "load_power"])
def test_the_voltage_falls_from_one_reference_to_the_next(kind, droop):
    """Under light load "a" sets the voltage and "b" charges at its limit. Then they swap roles."""
    voltage = 360 - 5 * droop
    load = {kind: 25 * (voltage if kind == "load_power" else 1)}
    a = {"v_ref": 400, "current_limit": 20, "droop": droop}
    rest = dc.steady_state(pair(a, {"v_ref": 360, "current_limit": 10, "droop": droop} | load))
    assert rest.current == pytest.approx([20, 5])
    assert rest.voltage == pytest.approx([voltage + 2, voltage])


@pytest.mark.parametrize(
    "load",
    [
        {"load_current": 46},
        {"load_current": -46},
        {"load_power": 17.2e3},
        {"load_current": 10, "load_conductance": 1},
    ],
)
def test_a_load_beyond_the_limit_names_the_limit(load):
    with pytest.raises(dc.NoSteadyState, match=r"'a'.*current_limit"):
        dc.steady_state(one_dgu(current_limit=45, **load))


def tight_network(seed):
    """Limits near the DGUs' share of the load. Some links are cut, and references differ."""
    rng = np.random.default_rng([seed, 1])
    data = random_network(seed, power=seed % 2).to_dict()
    dgus = [node for node in data["nodes"] if node["kind"] == "dgu"]
    sign, spread = rng.choice([1, 1, -1]), rng.choice([0, 5, 20])
    for node in data["nodes"]:
        node["load_current"] *= sign
        node["load_conductance"] *= rng.random() < 0.3 and seed % 3 > 0
    for dgu in dgus:
        dgu["current_limit"] = rng.uniform(20, 120) / len(dgus)
        dgu["v_ref"] += spread * rng.uniform(-1, 1)
    data["links"] = [link for link in data["links"] if rng.random() < 0.6]
    return dc.Network.from_dict(data)


def settled(net):
    """Where a run from a flat start comes to rest above the low voltage, or None."""
    dgus = np.zeros(len(net.dgu_ids))
    flat = dc.State(
        voltage=np.full(len(net.node_ids), 380.0),
        line_current=np.zeros(len(net.line_ids)),
        **dict.fromkeys(["current", "theta", "phi"], dgus),
    )
    result = dc.simulate(net, 60.0, [50.0, 60.0], initial=flat)
    moving = np.ptp(np.c_[result.voltage, result.current], axis=0).max() > 1e-4
    return None if moving or result.voltage.min() < 190 else result.final


def test_wherever_a_run_comes_to_rest_is_the_steady_state():
    compared = at_a_limit = 0
    for seed in range(24):
        net = tight_network(seed)
        if end := settled(net):
            rest = dc.steady_state(net)
            assert rest.voltage == pytest.approx(end.voltage, abs=2e-3), seed
            assert rest.current == pytest.approx(end.current, abs=2e-3), seed
            compared += 1
            at_a_limit += (rest.virtual_current != rest.current).any()
    assert compared >= 15
    assert at_a_limit >= 12
