"""The energy balance: each term against its own integral, and their sum against 0."""

from dataclasses import astuple

import numpy as np
import pytest
from scipy.integrate import simpson

import mosaik_dcgrid as dc
from tests import reference
from tests.networks import METHODS, edited, feeder, random_network, ring


def assert_closes(energy):
    assert abs(energy.residual) < 1e-6 * np.abs(astuple(energy)).sum(), energy


def test_at_rest_each_term_is_a_power_times_the_time():
    energy = dc.simulate(feeder(load_current=10), 100.0, energy=True).energy
    assert astuple(energy) == pytest.approx((380e3, 370e3, 0, 10e3, 0, 0), abs=1e-3)


@pytest.mark.parametrize("method", METHODS)
def test_each_term_of_a_fault(method):
    net, events = feeder(load_current=10), [dc.Event(0, fault_conductance={"b": 0.2})]
    exact = reference.simulate(net, np.linspace(0, 0.02, 2001), events)
    (source, bus), (supply,), (flow,) = exact.voltage.T, exact.current.T, exact.line_current.T
    powers = [source * supply, 10 * bus, 0.2 * bus**2, flow**2]
    held = (2e-3 * (source**2 + bus**2) + 1e-5 * flow**2) / 2
    energy = dc.simulate(net, 0.02, events=events, method=method, energy=True).energy
    expected = (*simpson(powers, x=exact.time), 0, held[-1] - held[0])
    assert astuple(energy) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("time", [0.0, 0.01])
def test_a_cut_off_node_gives_its_charge_to_its_load(time):
    events = [dc.Event(time, line_closed={"ab": False})]
    energy = dc.simulate(feeder(load_current=10), 2.0, events=events, energy=True).energy
    assert energy.breaker_losses == pytest.approx(1e-5 * 10**2 / 2)
    assert energy.loads == pytest.approx(3700 * time + 2e-3 * 370**2 / 2, abs=1e-3)
    assert_closes(energy)


@pytest.mark.parametrize("method", ["auto", "RK45"])
def test_it_closes_through_a_fault_trips_limits_and_switching(method):
    net = edited(ring(), "nodes", "a", current_limit=45, load_power=2e3, generation_power=3e3)
    net.add_bus("e", capacitance=1e-3, load_power=2e3, generation_power=1e3)
    net.add_line("ce", "c", "e", resistance=0.05, inductance=2e-5)
    net.add_relay("over", line="ce", max_current=300, delay=2e-3)
    net.add_relay("low", node="b", min_voltage=300)
    events = [
        dc.Event(0.002, fault_conductance={"e": 20}),
        dc.Event(0.01, dgu_active={"d": False}, line_closed={"ad": False}),
        dc.Event(0.02, dgu_active={"d": True}, load_connected={"b": True}),
    ]
    result = dc.simulate(net, 0.03, events=events, method=method, energy=True)
    assert {trip.relay for trip in result.trips} == {"low", "over"}
    assert result.voltage.min() < 1
    assert result.energy.breaker_losses > 0.9
    assert_closes(result.energy)


@pytest.mark.parametrize("seed", range(5))
def test_it_closes_through_a_blackout_and_a_restart(seed):
    net = random_network(seed, power=True)
    off = np.zeros(len(net.dgu_ids), bool)
    events = [
        dc.Event(0.01, dgu_active=off, fault_conductance={"n0": 1}),
        dc.Event(0.1, dgu_active=~off, fault_conductance={"n0": 0}),
    ]
    result = dc.simulate(net, 0.3, events=events, energy=True)
    assert result.voltage.min() < 10
    assert_closes(result.energy)


def test_a_snapshot_takes_the_balance_with_it():
    sim = dc.Simulation(feeder(load_current=10), energy=True)
    sim.advance(1.0)
    before, energy = sim.snapshot(), sim.energy
    sim.set(line_closed={"ab": False}, fault_conductance={"b": 1})
    sim.advance(0.1)
    assert_closes(sim.energy)
    sim.restore(before)
    assert sim.energy == energy


def test_it_must_be_asked_for():
    assert dc.simulate(ring(), 0.1).energy is None
    with pytest.raises(dc.InputError, match="energy=True"):
        _ = dc.Simulation(ring()).energy
