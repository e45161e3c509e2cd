import math
from dataclasses import replace

import numpy as np
import pytest

import mosaik_dcgrid as dc
from tests import reference
from tests.networks import METHODS, feeder, one_dgu, random_network, ring


def numbers(sim):
    return [sim.time, *np.concatenate([getattr(sim.state, q) for q in reference.QUANTITIES])]


def trace(sim, intervals=(1e-3, 3e-4, 2e-3)):
    rows = []
    for interval in intervals:
        sim.advance(interval)
        rows.append(numbers(sim))
    return rows


@pytest.mark.parametrize("power", [False, True])
@pytest.mark.parametrize("method", METHODS)
def test_a_restored_run_repeats_bit_for_bit(method, power):
    net = random_network(2, nodes=4, power=power)
    events = [dc.Event(0, load_current={"n0": 30}), dc.Event(3e-3, line_closed={"l4": False})]
    sim = dc.Simulation(net, method, events=events)
    sim.advance(1.5e-3)
    snapshot, there = sim.snapshot(), numbers(sim)
    first = trace(sim)
    for _ in range(2):
        sim.set(load_power={"n1": 9e3}, weight=np.full(len(net.dgu_ids), 2.0))
        sim.advance(7e-4)
        sim.restore(snapshot)
        assert numbers(sim) == there
        assert trace(sim) == first


def test_restore_takes_only_snapshots_of_the_same_network():
    sim = dc.Simulation(ring())
    for wrong in (sim.state, None, dc.Simulation(one_dgu()).snapshot()):
        with pytest.raises(dc.InputError, match="restore"):
            sim.restore(wrong)


def test_a_state_that_was_handed_out_is_a_copy():
    sim = dc.Simulation(ring(), events=[dc.Event(0, load_current={"a": 60})])
    state = sim.state
    before = state.voltage.copy()
    sim.advance(1e-3)
    assert np.array_equal(state.voltage, before)
    assert not np.allclose(sim.state.voltage, before)


def test_arguments_are_copied_and_left_alone():
    net, initial, loads = ring(), dc.steady_state(ring()), np.full(4, 20.0)
    sim = dc.Simulation(net, initial=initial, events=[dc.Event(1e-3, load_current=loads)])
    sim.set(load_current=loads)
    loads[:] = 99.0
    net.add_bus("late", capacitance=1e-3)
    twin = dc.Simulation(ring(), events=[dc.Event(1e-3, load_current=[20] * 4)])
    twin.set(load_current=dict.fromkeys("abcd", 20))
    assert np.array(trace(sim)) == pytest.approx(np.array(trace(twin)), abs=1e-9)
    assert np.array_equal(initial.voltage, dc.steady_state(ring()).voltage)
    assert net.to_dict()["nodes"][:4] == ring().to_dict()["nodes"]


@pytest.mark.parametrize("method", METHODS)
def test_every_method_counts_its_work(method):
    events = [dc.Event(0, load_current={"a": 20})]
    stats = dc.simulate(one_dgu(), 0.02, 0.01, events, method).stats
    assert stats.evaluations >= stats.steps == len(stats.step_sizes) > 0
    assert stats.step_sizes.sum() == pytest.approx(0.02)
    assert (stats.factorisations > 0) == (method in ("auto", "BDF", "Radau"))


@pytest.fixture
def sim():
    """A simulation in mid-transient, which must end the test as its untouched twin does."""
    sim, twin = (dc.Simulation(feeder(), events=[dc.Event(0, load_current=[5, 9])]) for _ in "ab")
    assert trace(sim) == trace(twin)
    yield sim
    assert numbers(sim) == numbers(twin)
    assert trace(sim) == trace(twin)


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"load_curent": {"a": 1}}, "Did you mean 'load_current'"),
        ({"capacitance": {"a": 1}}, "unknown input 'capacitance'"),
        ({"load_current": {"a": 1, "q": 1}}, "load_current: there is no node 'q'"),
        ({"load_current": {0: 1}}, "Ids are strings"),
        ({"load_current": {"a": 1, "b": math.nan}}, "node 'b': load_current"),
        ({"load_current": {"a": None}}, "node 'a': load_current"),
        ({"load_current": {"a": "1"}}, "node 'a': load_current"),
        ({"load_current": [1, math.inf]}, "node 'b': load_current"),
        ({"load_current": [1, 2, 3]}, "load_current needs 2 values"),
        ({"load_current": [[1, 2]]}, "load_current"),
        ({"load_current": [1, [2]]}, "load_current"),
        ({"load_current": ["1", "2"]}, "load_current"),
        ({"load_current": [1j, 2]}, "load_current"),
        ({"load_current": 1.0}, "load_current"),
        ({"load_current": None}, "load_current"),
        ({"load_conductance": [0, -1]}, "node 'b': load_conductance must be at least 0"),
        ({"v_ref": {"b": 380}}, "'b' is a bus"),
        ({"weight": {"a": 0}}, "DGU 'a': weight must be above 0"),
        ({"dgu_active": [0.5]}, "DGU 'a': dgu_active"),
        ({"line_closed": {"ab": "False"}}, "line 'ab': line_closed"),
        ({"link_active": {"ab": False}}, "no link 'ab'"),
    ],
)
def test_a_refused_input_changes_nothing(sim, inputs, message):
    with pytest.raises(dc.InputError, match=message):
        sim.set(load_power={"b": 5e3}, **inputs)
    with pytest.raises(dc.InputError, match=f"event at 2 s.*{message}"):
        dc.simulate(feeder(), 1.0, events=[dc.Event(2.0, **inputs)])


@pytest.mark.parametrize("time", [-1e-9, math.nan, math.inf, "1", None, [1.0], True])
def test_a_bad_time_changes_nothing(sim, time):
    with pytest.raises(dc.InputError, match="duration"):
        sim.advance(time)
    with pytest.raises(dc.InputError, match="time"):
        dc.Event(time, load_current={"a": 1})
    with pytest.raises(dc.InputError, match="until"):
        dc.simulate(ring(), until=time)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *(("sample", v) for v in (0, -1, math.nan, 1e-15, [], [0.5, 0.2], [2], [-1], [math.nan])),
        *((name, v) for name in ("rtol", "atol") for v in (-1e-6, math.nan, math.inf, "1e-6")),
        *(("method", value) for value in ("Euler", None, ["auto"])),
        *(("events", value) for value in (dc.Event(0), [(0.5, {})], 3)),
        ("initial", [380.0] * 4),
        ("initial", dc.steady_state(one_dgu())),
        ("initial", replace(dc.steady_state(ring()), theta=[0, math.nan, 0, 0])),
    ],
)
def test_bad_arguments_are_named(name, value):
    with pytest.raises(dc.InputError, match=name):
        dc.simulate(ring(), until=1.0, **{name: value})


def test_a_network_that_cannot_rest_needs_an_initial_state():
    with pytest.raises(dc.NoSteadyState, match="'b'"):
        dc.Simulation(feeder(load_power=40e3))
    sim = dc.Simulation(feeder(load_power=40e3), initial=dc.steady_state(feeder()))
    sim.advance(2.0)
    assert sim.state.voltage[1] == pytest.approx(380 / (1 + 40e3 / 190**2), abs=1e-3)
