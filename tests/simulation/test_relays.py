"""Relays. Exact crossings come from the matrix exponential of the network without them."""

from functools import cache
from itertools import product

import pytest
from scipy.optimize import brentq

import mosaik_dcgrid as dc
from tests import reference
from tests.networks import METHODS, edited, feeder, one_dgu
from tests.worlds import Bench, jump

STEP = [dc.Event(1.5, load_current={"a": 20}), dc.Event(2.0, load_current={"a": 10})]
FAULT = dc.Event(0.01, fault_conductance={"b": 0.5})


@cache
def dip_crosses(level, start, end):
    """When one DGU's voltage passes `level`, after its load has gone from 10 A to 20 A."""
    net, events = one_dgu(load_current=10), [(0.0, {"load_current": {"a": 20}})]
    return brentq(lambda t: reference.simulate(net, [t], events).voltage[0, 0] - level, start, end)


@cache
def fault_reaches(amperes):
    def excess(time):
        return reference.simulate(feeder(0.1), [time], [FAULT]).line_current[0, 0] - amperes

    return brentq(excess, 0.01, 0.011)


def guarded_dgu(min_voltage=370.0, delay=0.0, **load):
    net = one_dgu(load_current=10, **load)
    net.add_relay("low", node="a", min_voltage=min_voltage, delay=delay)
    return net


def guarded_feeder(delay=0.0, **load):
    net = feeder(0.1, **load)
    net.add_relay("over", line="ab", max_current=50.0, delay=delay)
    return net


def trips(*pairs):
    return [dc.Trip(pytest.approx(time, abs=1e-6), relay) for time, relay in pairs]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("delay", "after"), [(0, [2.5586e-3]), (2e-3, [4.5586e-3]), (3e-3, [])])
def test_a_dip_of_two_milliseconds(method, delay, after):
    result = dc.simulate(guarded_dgu(delay=delay), 1.6, 0.8, STEP, method)
    assert result.trips == trips(*((1.5 + time, "low") for time in after))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("line", [{}, {"from": "b", "to": "a"}], ids=["forward", "reverse"])
def test_an_overcurrent_opens_the_line(method, line):
    net = edited(guarded_feeder(delay=5e-4), "lines", "ab", **line)
    result = dc.simulate(net, 0.02, 1e-4, [FAULT], method)
    assert result.trips == trips((fault_reaches(50) + 5e-4, "over"))
    opened = (result.trips[0].time, {"line_closed": {"ab": False}})
    exact = reference.simulate(
        edited(feeder(0.1), "lines", "ab", **line), result.time, [FAULT, opened]
    )
    assert reference.largest_error(result, exact) < 1e-3


@pytest.mark.parametrize("method", METHODS)
def test_a_dip_that_barely_crosses(method):
    """The dip bottoms out at 368.8668 V, so it is below this level for about 0.1 ms."""
    start = dip_crosses(368.87, 0, 3.687e-3)
    result = dc.simulate(guarded_dgu(368.87), 1.6, 0.8, STEP, method)
    assert [trip.time - 1.5 for trip in result.trips] == pytest.approx([start], abs=5e-6)
    assert not dc.simulate(guarded_dgu(368.864), 1.6, 0.8, STEP, method).trips


def test_an_excursion_inside_one_step():
    start, end = dip_crosses(368.87, 0, 3.687e-3), dip_crosses(368.87, 3.687e-3, 6e-3)
    unseen = 0
    for pause in (3.3e-3, 3.4e-3, 3.5e-3, 3.6e-3):  # It moves the ends of the steps.
        events = [*STEP, dc.Event(1.5 + pause)]
        (trip,) = dc.simulate(guarded_dgu(368.87), 1.6, 0.8, events).trips
        assert trip.time - 1.5 == pytest.approx(start, abs=5e-6)
        ends = dc.simulate(guarded_dgu(300.0), 1.6, 0.8, events).stats.step_times - 1.5
        unseen += not ((start < ends) & (ends < end)).any()
    assert unseen


def test_the_delay_starts_again_after_a_break():
    events = [dc.Event(1 + k, load_current={"a": 10 if k % 2 else 20}) for k in range(6)]
    assert not dc.simulate(guarded_dgu(delay=3e-3), 7.0, events=events).trips


@pytest.mark.parametrize("sample", [1e-5, 0.3, [0.1], [1.5025586]])
def test_sampling_does_not_move_a_trip(sample):
    result = dc.simulate(guarded_dgu(delay=1e-3), 1.6, sample, STEP)
    assert result.trips == trips((1.501 + dip_crosses(370, 0, 3.687e-3), "low"))


@pytest.mark.parametrize(("step_size", "method"), [(1, "auto"), *product([20, 200], METHODS)])
def test_the_step_size_of_mosaik_does_not_move_a_trip(step_size, method):
    bench = Bench(guarded_dgu(delay=1e-3), step_size, time_resolution=5e-5, method=method)
    bench.send("DGU-a", "I_load[A]", jump(200, 0.0, 10.0))
    bench.watch("Grid-0", "trips")
    bench.run(400)
    found = [dc.Trip(**trip) for trip in bench.record[400]["trips"]["DC-0.Grid-0"]]
    assert found == trips((0.011 + dip_crosses(370, 0, 3.687e-3), "low"))


def test_shedding_keeps_injections_and_outlasts_new_loads():
    net = guarded_dgu(load_power=-1900.0, generation_power=760.0, load_conductance=0.01)
    events = [dc.Event(0.1, load_current={"a": 40}), dc.Event(1.0, load_current={"a": 5})]
    result = dc.simulate(net, 2.0, [0.0, 1.0, 2.0], events)
    assert len(result.trips) == 1
    assert result.current[:, 0] == pytest.approx([10 + 3.8 - 7, -7, -7], abs=1e-3)


def test_reconnecting_a_load_rearms_its_relay():
    sim = dc.Simulation(guarded_dgu(), events=STEP[:1])
    sim.advance(3.0)
    sim.set(load_connected={"a": True}, load_current={"a": 5})
    sim.advance(1.0)
    assert sim.state.current == pytest.approx([5], abs=1e-3)
    sim.set(load_current={"a": 15})
    sim.advance(1.0)
    assert sim.trips == trips((1.5025586, "low"), (4.0025586, "low"))


@pytest.mark.parametrize("method", METHODS)
def test_closing_onto_a_fault_trips_again_after_the_whole_delay(method):
    sim = dc.Simulation(guarded_feeder(delay=2e-4), method, events=[FAULT])
    sim.advance(0.5)
    sim.set(line_closed={"ab": True})
    sim.advance(0.01)
    rise = 1e-5 * 50 / 380  # L f / V, into a dead node.
    assert sim.trips == trips((fault_reaches(50) + 2e-4, "over"), (0.5002 + rise, "over"))


def test_relays_that_are_due_together_trip_together():
    net = guarded_feeder()
    net.add_line("ba", "b", "a", resistance=0.1, inductance=1e-5)
    net.add_relay("twin", line="ba", max_current=50.0)
    net.add_relay("spare", line="ab", max_current=50.0)
    found = dc.simulate(net, 0.02, events=[FAULT]).trips
    assert [trip.relay for trip in found] == ["over", "twin", "spare"]
    assert len({trip.time for trip in found}) == 1


def test_the_faster_relay_on_a_line_disarms_the_slower():
    net = guarded_feeder(delay=1e-3)
    net.add_relay("fast", line="ab", max_current=60.0)
    assert dc.simulate(net, 1.0, events=[FAULT]).trips == trips((fault_reaches(60), "fast"))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("delay", [0.0, 0.05])
def test_a_limit_that_is_broken_from_the_start(method, delay):
    result = dc.simulate(guarded_feeder(delay, load_current=60), 0.06, [0.06], method=method)
    assert result.trips == trips((delay, "over"))
    assert result.line_current[0, 0] == 0


def test_a_relay_sleeps_while_its_load_is_off():
    net = guarded_dgu(390.0, delay=0.25, load_connected=False)
    result = dc.simulate(net, 2.0, events=[dc.Event(1.0, load_connected={"a": True})])
    assert result.trips == trips((1.25, "low"))


@pytest.mark.parametrize("method", METHODS)
def test_a_snapshot_in_the_middle_of_a_delay(method):
    sim, other = (dc.Simulation(guarded_dgu(delay=2e-3), method, events=STEP) for _ in range(2))
    sim.advance(1.5035)
    waiting = sim.snapshot()
    sim.advance(0.01)
    tripped, found, end = sim.snapshot(), sim.trips, sim.state
    assert found == trips((1.5045586, "low"))
    for each in (sim, other):
        each.restore(waiting)
        assert each.trips == []
        each.advance(0.01)
        assert (each.trips, reference.largest_error(each.state, end)) == (found, 0)
    other.restore(waiting)
    other.restore(tripped)
    other.advance(0.4)
    assert other.trips == found
    assert other.state.current == pytest.approx([0], abs=1e-3)
