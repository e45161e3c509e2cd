"""Networks with enough links that short steps are split, and long ones are joint."""

import numpy as np
import pytest

import mosaik_dcgrid as dc
from mosaik_dcgrid.model.circuit import to_arrays
from mosaik_dcgrid.solver.radau.reduction import distant_links
from tests import networks, reference


def large(lines=networks.MILLIOHM, power=False):
    net = networks.random_network(1, nodes=140, lines=lines, power=power)
    assert distant_links(to_arrays(net)[0]) >= 64
    return net


def disturbances(net):
    rng = np.random.default_rng(0)
    loads = np.array([node["load_current"] for node in net.to_dict()["nodes"]])
    return [
        dc.Event(0.0, load_current=loads * rng.uniform(0.5, 1.5, len(loads))),
        dc.Event(0.01, line_closed={net.line_ids[-1]: False}, weight={net.dgu_ids[0]: 3.0}),
        dc.Event(0.02, link_active={"k5": False}, load_conductance={"n3": 0.01}),
        dc.Event(0.03, dgu_active={net.to_dict()["links"][-1]["to"]: False}),
    ]


@pytest.mark.parametrize("lines", [networks.MILLIOHM, networks.OHM])
def test_split_and_joint_steps_agree_with_expm(lines):
    net = large(lines)
    times, events = np.r_[np.arange(50) * 1e-3, 0.05 + np.arange(40) * 0.1], disturbances(net)
    expected = reference.simulate(net, times, events)
    result = dc.simulate(net, times[-1], times, events)
    assert result.stats.step_sizes.max() > 0.01
    assert reference.largest_error(result, expected) < 1e-3

    simulation = dc.Simulation(net, events=events)
    for row, time in enumerate(times):
        simulation.advance(time - simulation.time)
        for name in ("voltage", "current", "line_current"):
            wanted = getattr(expected, name)[row]
            assert getattr(simulation.state, name) == pytest.approx(wanted, abs=1e-3)


def test_power_loads_on_split_steps_agree_with_an_explicit_method():
    net = large(power=True)
    run = {"until": 0.04, "sample": 1e-3, "events": disturbances(net)}
    expected = dc.simulate(net, method="DOP853", rtol=1e-11, atol=1e-9, **run)
    assert reference.largest_error(dc.simulate(net, **run), expected) < 1e-3


def test_a_repeated_interval_needs_no_new_factors():
    net = large(networks.OHM)
    simulation, rng = dc.Simulation(net), np.random.default_rng(0)
    for _ in range(200):
        simulation.set(load_current=rng.uniform(0.1, 0.2, 140))
        simulation.advance(1e-3)
    assert simulation.stats.factorisations < 12


def test_a_restored_run_repeats_bit_for_bit_across_both_kinds_of_step():
    net = large(power=True)
    simulation = dc.Simulation(net, events=disturbances(net))
    simulation.advance(0.015)
    snapshot, ends = simulation.snapshot(), []
    for _ in range(2):
        simulation.advance(3.0)
        ends.append(simulation.state.current)
        simulation.restore(snapshot)
    assert np.array_equal(*ends)
