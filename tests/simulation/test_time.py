import numpy as np
import pytest

import mosaik_dcgrid as dc
from tests import reference
from tests.networks import METHODS, one_dgu, random_network, ring


def load(time, amperes):
    return dc.Event(time, load_current={"a": amperes})


@pytest.mark.parametrize("method", METHODS)
def test_a_load_step_is_not_stepped_over(method):
    times = [1.5, 1.503587, 1.503687, 1.503787, 5.0]
    events = [load(1.5, 20), load(2.0, 10)]
    voltage = dc.simulate(one_dgu(load_current=10), 5.0, times, events, method).voltage[:, 0]
    assert voltage[[0, 2, 4]] == pytest.approx([380, 368.8668, 380], abs=1e-3)
    assert voltage.argmin() == 2


@pytest.mark.parametrize("method", METHODS)
def test_a_pulse_of_20_microseconds(method):
    events = [load(1.0, 1010), load(1.00002, 10)]
    result = dc.simulate(one_dgu(load_current=10), 1.001, [1.00002, 1.001], events, method)
    assert result.voltage[:, 0] == pytest.approx([370.0002, 371.1097], abs=1e-3)


@pytest.mark.parametrize("net", [one_dgu(load_current=10), ring(), random_network(1, power=True)])
def test_a_day_at_rest_is_flat_and_takes_few_steps(net):
    result = dc.simulate(net, until=86_400.0, sample=3600.0)
    assert np.abs(result.voltage - reference.steady_state(net).voltage).max() < 1e-6
    assert result.stats.steps < 200


def test_many_small_steps_do_not_drift():
    sim = dc.Simulation(one_dgu(load_current=10), events=[dc.Event(10.0, dgu_active={"a": False})])
    for _ in range(99_999):
        sim.advance(1e-4)
    assert sim.state.current == pytest.approx([10])
    sim.advance(1e-4)
    assert sim.time == pytest.approx(10, abs=1e-12)
    assert sim.state.current == [0], "the event was missed"
    sim.set(dgu_active={"a": True})
    sim.advance(1.0)
    assert sim.state.current == pytest.approx([10], abs=1e-3), "the event was repeated"


def test_events_act_in_time_order_and_then_in_the_order_given():
    net = one_dgu(load_current=10)
    last = dc.Event(0.03, dgu_active={"a": False})
    events = [load(0.02, 5), last, load(0.01, 50), load(0.01, 30), load(0.0, 15), load(9.0, 99)]
    result = dc.simulate(net, until=0.03, sample=1e-3, events=events)
    expected = reference.simulate(
        net, result.time, [load(0, 15), load(0.01, 30), load(0.02, 5), last]
    )
    assert reference.largest_error(result, expected) < 1e-3
    assert (result.current[0, 0], result.current[-1, 0]) == (pytest.approx(10), 0)


@pytest.mark.parametrize("time", [0.0, 0.3, 0.7, 0.9])
def test_a_sample_at_an_event_shows_the_state_after_it(time):
    result = dc.simulate(ring(), 0.9, 0.1, [dc.Event(time, line_closed={"ab": False})])
    assert np.flatnonzero(result.line_current[:, 0] == 0)[0] == round(time * 10)


@pytest.mark.parametrize(
    ("until", "sample", "times"),
    [
        (0.3, 0.1, [0, 0.1, 0.2, 0.3]),
        (0.25, 0.1, [0, 0.1, 0.2, 0.25]),
        (0.05, 0.1, [0, 0.05]),
        (0.0, 0.1, [0]),
        (1.0, [0.2, 0.7], [0.2, 0.7]),
    ],
)
def test_sample_times(until, sample, times):
    result = dc.simulate(ring(), until, sample)
    assert result.time == pytest.approx(times, abs=1e-15)
    assert result.voltage.shape == result.line_current.shape == (len(times), 4)


def test_samples_do_not_limit_the_steps():
    sparse, dense = (dc.simulate(ring(), 1.0, gap, [load(0.1, 40)]) for gap in (0.5, 1e-5))
    assert dense.stats.steps < 2 * sparse.stats.steps
    assert dense.voltage[-1] == pytest.approx(sparse.voltage[-1], abs=1e-3)


def test_advancing_by_nothing_changes_nothing():
    sim = dc.Simulation(ring(), events=[load(0, 50)])
    before = sim.state
    sim.advance(0)
    assert (sim.time, reference.largest_error(sim.state, before)) == (0, 0)
