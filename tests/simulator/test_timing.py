"""When inputs act and what outputs show, in real mosaik worlds against the exact solution."""

from dataclasses import asdict

import numpy as np
import pytest

import mosaik_dcgrid as dc
from tests import reference
from tests.networks import METHODS, edited, feeder, one_dgu, random_network, ring
from tests.worlds import Bench, jump


@pytest.mark.parametrize("cache", [True, False])
@pytest.mark.parametrize("step_size", [1, 5])
def test_an_input_acts_from_its_tick_on(cache, step_size):
    bench = Bench(ring(), step_size, cache=cache)
    bench.send("DGU-a", "I_load[A]", jump(10, 0.0, 25.0))
    result = bench.run(60)
    assert result.time == pytest.approx(np.arange(0, 61, step_size) * 1e-3)
    expected = reference.simulate(ring(), result.time, [(0.01, {"load_current": {"a": 55.0}})])
    assert reference.largest_error(result, expected) < 1e-3


@pytest.mark.parametrize("method", METHODS)
def test_every_method_takes_its_tolerances(method):
    bench = Bench(one_dgu(), method=method, rtol=1e-10, atol=1e-8)
    bench.send("DGU-a", "I_load[A]", jump(2, 0.0, 10.0))
    result = bench.run(10)
    expected = reference.simulate(one_dgu(), result.time, [(0.002, {"load_current": [10.0]})])
    assert reference.largest_error(result, expected) < 1e-6


@pytest.mark.parametrize("seed", range(3))
def test_a_random_network_follows_new_loads_on_every_step(seed):
    net = random_network(seed)
    own = np.array([node["load_current"] for node in net.to_dict()["nodes"]])
    loads = np.random.default_rng(seed).uniform(-5, 5, (21, len(own)))
    loads[0] = 0.0
    bench = Bench(net)
    bench.send("Grid-0", "I_load[A]", lambda tick: loads[tick])
    result = bench.run(20)
    events = [(tick * 1e-3, {"load_current": own + row}) for tick, row in enumerate(loads)]
    assert reference.largest_error(result, reference.simulate(net, result.time, events)) < 1e-3


def test_the_run_starts_at_rest_under_the_first_inputs():
    bench = Bench(feeder())
    bench.send("Bus-b", "P_load[W]", 30e3)
    assert bench.run(20).voltage[:, 1] == pytest.approx(268.1025, abs=1e-4)


def test_first_inputs_can_rescue_a_network_with_no_steady_state():
    bench = Bench(feeder(load_power=40e3))
    bench.send("Bus-b", "P_gen[W]", 10e3)
    assert bench.run(2).voltage[:, 1] == pytest.approx(268.1025, abs=1e-4)


def test_first_inputs_with_no_steady_state_name_the_node():
    bench = Bench(feeder())
    bench.send("Bus-b", "P_load[W]", 40e3)
    with pytest.raises(dc.NoSteadyState, match=r"Grid-0 at tick 0: .*'b'"):
        bench.run(2)


@pytest.mark.parametrize("as_dict", [False, True])
def test_an_initial_state_replaces_the_steady_start(as_dict):
    start = dc.State(voltage=[370.0], current=[0.0], line_current=[], theta=[0.0], phi=[0.0])
    bench = Bench(one_dgu(), initial=asdict(start) if as_dict else start)
    bench.send("DGU-a", "I_load[A]", 10.0)
    result = bench.run(20)
    expected = reference.simulate(one_dgu(load_current=10.0), result.time, initial=start)
    assert reference.largest_error(result, expected) < 1e-3


def test_the_time_resolution_does_not_change_the_numbers():
    results = []
    for resolution, step_size in ((1e-3, 1), (1e-6, 1000)):
        bench = Bench(ring(), step_size, resolution)
        bench.send("DGU-c", "P_load[W]", jump(5 * step_size, 1e3, 9e3))
        results.append(bench.run(40 * step_size))
    assert np.ptp(results[0].voltage) > 1
    assert reference.largest_error(*results) < 1e-9


def test_a_day_in_quarter_hours_rests_after_each_change():
    bench = Bench(ring(), step_size=900, time_resolution=1.0)
    bench.send("DGU-b", "I_load[A]", lambda tick: tick / 3600)
    result = bench.run(86400)
    rest = reference.steady_state(edited(ring(), "nodes", "b", load_current=15.0 + 23.75))
    assert result.current[-1] == pytest.approx(rest.current, abs=1e-3)


def test_a_time_shifted_loop_closes_one_tick_late():
    bench = Bench(one_dgu(load_current=10.0))
    dgu = bench.entities["DGU-a"]
    other = bench.world.start("DC").Grid(network=one_dgu()).children[0]
    bench.world.connect(dgu, other, ("V[V]", "V_ref[V]"))
    bench.world.connect(
        other, dgu, ("I[A]", "I_load[A]"), time_shifted=True, initial_data={"I[A]": 0.0}
    )
    bench.world.connect(
        bench.inputs.Function(function=jump(3, 0, 9)), other, ("value", "I_load[A]")
    )
    bench.world.connect(other, bench.recorder, ("I[A]", "drawn"))
    result = bench.run(20)
    drawn = [row["drawn"]["DC-1.DGU-a"] for row in bench.record.values()]
    events = [((k + 1) * 1e-3, {"load_current": [10.0 + amps]}) for k, amps in enumerate(drawn)]
    expected = reference.simulate(one_dgu(load_current=10.0), result.time, events)
    assert max(drawn) > 9
    assert reference.largest_error(result, expected) < 1e-3


def test_get_data_before_the_first_step_advances_and_fixes_nothing():
    sim = dc.Simulator()
    sim.init("DC-0", time_resolution=1e-3)
    sim.create(1, "Grid", network=feeder(load_current=10.0))
    asked = {"Bus-b": ["V[V]"]}
    assert sim.get_data(asked) == sim.get_data(asked) == {"Bus-b": {"V[V]": pytest.approx(370)}}
    assert sim.step(0, {"Bus-b": {"I_load[A]": {"House-0.h": 20.0}}}, 10) == 1
    assert sim.get_data(asked) == {"Bus-b": {"V[V]": pytest.approx(350)}}
