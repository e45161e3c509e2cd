import warnings

import numpy as np
import pytest
from scipy.integrate import simpson

import mosaik_dcgrid as dc
from tests import reference
from tests.networks import METHODS, edited, ring


def after(**change):
    return dc.simulate(ring(), until=20.0, sample=0.01, events=[dc.Event(0.1, **change)])


def test_a_line_opens_under_load():
    result = after(line_closed={"ab": False})
    assert result.line_current[9, 0] > 4
    assert not result.line_current[10:, 0].any()
    assert result.voltage[-1] == pytest.approx([380.5926, 379.4566, 379.1966, 379.9686], abs=1e-4)


def test_a_failed_link_leaves_two_groups():
    result = after(link_active={"bc": False})
    assert result.current[-1] == pytest.approx([30.9867, 15.4933, 20.4450, 34.0750], abs=1e-4)


def test_an_inactive_dgu_leaves_a_bus():
    result = after(dgu_active={"d": False})
    assert not result.current[10:, 3].any()
    assert result.current[-1] == pytest.approx([53.8667, 26.9333, 20.2, 0], abs=1e-4)
    assert result.voltage[-1, 3] == pytest.approx(378.9498, abs=1e-4)


def test_switching_acts_at_once_and_keeps_theta():
    sim = dc.Simulation(ring())
    before = sim.state
    sim.set(dgu_active={"d": False}, line_closed={"ab": False})
    assert sim.state.current[3] == sim.state.phi[3] == sim.state.line_current[0] == 0
    assert np.array_equal(sim.state.voltage, before.voltage)
    sim.advance(0.1)
    assert sim.state.theta[3] == pytest.approx(before.theta[3], abs=1e-12)


@pytest.mark.parametrize("method", METHODS)
def test_switching_off_and_on_agrees_with_expm(method):
    net = edited(ring(), "lines", "cd", closed=False)
    events = [
        dc.Event(0.001, line_closed={"cd": True}),
        dc.Event(0.002, dgu_active={"b": False}),
        dc.Event(0.003, fault_conductance={"c": 0.5}, line_closed=[True, False, True, True]),
        dc.Event(0.004, fault_conductance={"c": 0.0}, dgu_active={"b": True}),
    ]
    result = dc.simulate(net, 0.005, 1e-5, events, method)
    assert reference.largest_error(result, reference.simulate(net, result.time, events)) < 1e-3


def test_energy_balances_across_an_opening_line():
    data = ring().to_dict()
    capacitance, load = (
        np.array([n[f] for n in data["nodes"]]) for f in ("capacitance", "load_current")
    )
    resistance, inductance = (
        np.array([n[f] for n in data["lines"]]) for f in ("resistance", "inductance")
    )
    rest = dc.steady_state(ring())
    events = [dc.Event(0, line_closed={"bc": False}, fault_conductance={"a": 0.1})]
    result = dc.simulate(ring(), 0.02, 1e-6, events, rtol=1e-10, atol=1e-8)
    voltage, flow = result.voltage, result.line_current
    surplus = (voltage * (result.current - load)).sum(axis=1) - 0.1 * voltage[:, 0] ** 2
    net_input = simpson(surplus - flow**2 @ resistance, x=result.time)
    stored = (voltage[-1] ** 2 - rest.voltage**2) @ capacitance / 2
    stored += (flow[-1] ** 2 - rest.line_current**2) @ inductance / 2
    breaker = inductance[1] * rest.line_current[1] ** 2 / 2
    assert net_input == pytest.approx(stored + breaker, abs=breaker / 10)


def test_a_group_across_two_islands_warns_once_and_follows_the_equations():
    events = [dc.Event(0.01, line_closed={"bc": False, "ad": False})]
    sim = dc.Simulation(ring(), events=events)
    with warnings.catch_warnings(record=True, action="always") as caught:
        sim.advance(0.02)
        sim.set(link_active={"ab": False})
        sim.set(link_active={"ab": True})
        sim.advance(0.02)
    (warning,) = caught
    assert warning.category is dc.GridWarning
    assert "'bc'" in str(warning.message)
    assert warning.filename == __file__
    expected = reference.simulate(ring(), [0.04], events)
    assert sim.state.voltage == pytest.approx(expected.voltage[0], abs=1e-3)


@pytest.mark.filterwarnings("error")
def test_islanding_with_the_links_does_not_warn():
    sim = dc.Simulation(ring())
    sim.set(line_closed={"bc": False, "ad": False})
    sim.set(link_active={"bc": False})
    sim.advance(10.0)
    assert sim.state.current == pytest.approx([30, 15, 21, 35], abs=1e-3)
