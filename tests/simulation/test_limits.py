"""Current limits in time."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import mosaik_dcgrid as dc
from tests import reference
from tests.networks import edited, one_dgu, ring

LOADS = np.array([30.0, 15.0, 30.0, 26.0])


def with_limits(net, limits):
    for id, limit in zip(net.dgu_ids, limits, strict=True):
        if limit < np.inf:
            net = edited(net, "nodes", id, current_limit=limit)
    return net


def lsoda(net, limits, times, events):
    """The dense reference of one group without limits, plus the clip and the brake of the docs."""
    model, limits = reference.Model(net), np.array(limits)
    nodes = [model.at["voltage"][id] for id in net.dgu_ids]
    dgus = list(model.at["current"].values())
    weight, inductance = np.array([[dgu["weight"], dgu["inductance"]] for dgu in model.dgus]).T
    ceiling = (weight * limits).max() / weight

    def rate(_, x, a, b):
        change, virtual = a @ x + b + model.load_rate(x), x[dgus]
        change[nodes] += (virtual.clip(-limits, limits) - virtual) / model.capacitance[nodes]
        change[dgus] += 1000 * (virtual.clip(-ceiling, ceiling) - virtual) / inductance
        return change

    x, rows = model.rest(), np.empty((len(times), model.size))
    for event, end in zip(events, [*(event.time for event in events[1:]), times[-1]], strict=True):
        model.set(event.inputs)
        options = {"args": model.linear_part(), "dense_output": True, "rtol": 1e-10, "atol": 1e-9}
        solution = solve_ivp(rate, (event.time, end), x, "LSODA", **options)
        inside = (event.time <= times) & (times <= end)
        x, rows[inside] = solution.y[:, -1], solution.sol(times[inside]).T
    rows[:, dgus] = rows[:, dgus].clip(-limits, limits)
    return model.split(rows)


def fault(duration):
    return [
        dc.Event(0, fault_conductance={"a": 20}),
        dc.Event(duration, fault_conductance={"a": 0}),
    ]


@pytest.mark.parametrize("method", ["auto", "BDF", "Radau"])
def test_an_overload_in_each_direction_follows_the_equations(method):
    net = one_dgu(load_current=10)
    events = [dc.Event(t, load_current={"a": i}) for t, i in [(0, 60), (0.01, -60), (0.025, 10)]]
    result = dc.simulate(with_limits(net, [45]), 0.05, 2e-4, events, method)
    assert (result.current.min(), result.current.max()) == (-45, 45)
    assert reference.largest_error(result, lsoda(net, [45], result.time, events)) < 1e-3


@pytest.mark.parametrize(
    ("limits", "scale"),
    [([45, np.inf, np.inf, np.inf], 1.4), ([45, 30, 40, 38], -1.4), ([45, 30, 20, 30], 1.6)],
    ids=["one", "several, absorbing", "all"],
)
def test_an_overload_of_the_ring_follows_the_equations(limits, scale):
    events = [dc.Event(0, load_current=scale * LOADS), dc.Event(0.015, load_current=LOADS)]
    result = dc.simulate(with_limits(ring(), limits), 0.03, 2e-4, events)
    assert np.abs(result.current[:, 0]).max() == 45
    assert reference.largest_error(result, lsoda(ring(), limits, result.time, events)) < 1e-3


def test_a_fault_follows_the_equations():
    net = one_dgu(load_current=10)
    result = dc.simulate(with_limits(net, [45]), 0.15, 2e-4, fault(0.1))
    assert reference.largest_error(result, lsoda(net, [45], result.time, fault(0.1))) < 1e-3


def test_the_peak_after_a_fault_does_not_depend_on_its_length():
    net = one_dgu(load_current=10, current_limit=45)
    short, long = (dc.simulate(net, t + 0.1, 1e-4, fault(t)).voltage.max() for t in (0.1, 1.0))
    assert short == pytest.approx(long, abs=1e-2)
    assert long == pytest.approx(420, abs=2)


@pytest.mark.parametrize("duration", [1.0, 100.0])
def test_the_ring_is_back_at_rest_soon_after_an_overload(duration):
    events = [dc.Event(0, load_current=1.4 * LOADS), dc.Event(duration, load_current=LOADS)]
    net = edited(ring(), "nodes", "a", current_limit=45)
    result = dc.simulate(net, duration + 0.15, [duration, duration + 0.15], events)
    assert result.current[0] == pytest.approx([45, 32.1333, 24.1, 40.1667], abs=1e-3)
    assert result.current[1] == pytest.approx([40.4, 20.2, 15.15, 25.25], abs=0.02)
    assert result.voltage[1] == pytest.approx([380.2693, 379.9634, 379.4850, 379.9074], abs=0.02)
    assert result.stats.steps < 2000, "it chatters"


def test_a_run_goes_on_from_a_final_state_at_the_limit():
    net, events = (
        edited(ring(), "nodes", "a", current_limit=45),
        [dc.Event(0, load_current=2 * LOADS)],
    )
    first = dc.simulate(net, 0.02, events=events).final
    assert first.current[0] == 45 < first.virtual_current[0]
    second = dc.simulate(net, 0.01, events=events, initial=first).final
    assert reference.largest_error(second, dc.simulate(net, 0.03, events=events).final) < 1e-3


def test_a_steady_start_at_the_limit_is_flat():
    result = dc.simulate(with_limits(ring(), [35, 30, 40, 26]), 86_400.0)
    assert result.current[0] == pytest.approx([35, 40 * 4 / 7, 40 * 3 / 7, 26])
    assert np.ptp(result.voltage, axis=0).max() < 1e-6
