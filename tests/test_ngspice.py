"""ngspice solves the same network as a circuit, knowing nothing of our equations."""

import shutil

import numpy as np
import pytest

import mosaik_dcgrid as dc
from benchmarks import ngspice
from benchmarks.system import observe

pytestmark = pytest.mark.skipif(not shutil.which("ngspice"), reason="ngspice is not installed")

EVENTS = [
    dc.Event(0.002, load_power={"depot": 12e3}),
    dc.Event(0.008, fault_conductance={"yard": 0.4}),
    dc.Event(0.012, fault_conductance={"yard": 0.0}, load_current={"a": 25.0}),
]


def network():
    """No two parameters are alike, so a term in the wrong place shows."""
    net = dc.Network(low_voltage=None)
    net.add_dgu("a", capacitance=2.2e-3, inductance=1.8e-3, load_current=10.0, t_theta=1.5)
    net.add_bus("depot", capacitance=1.5e-3, load_power=5e3)
    net.add_dgu("b", capacitance=1.9e-3, inductance=2e-3, weight=2.0, droop=0.1, t_phi=0.02)
    net.add_dgu("c", capacitance=1.7e-3, inductance=3e-3, weight=0.7, damping=0.8, v_ref=381.0)
    net.add_dgu("alone", capacitance=2.5e-3, inductance=2.2e-3, droop=0.4, control_voltage=2.0)
    net.add_bus("yard", capacitance=1e-3, load_conductance=0.02)
    ring = net.node_ids
    for k, ends in enumerate(zip(ring, ring[1:] + ring[:1], strict=True)):
        net.add_line(f"line{k}", *ends, resistance=0.05 + 0.01 * k, inductance=(2 + k) * 1e-5)
    net.add_link("ab", "a", "b", gain=30.0)
    net.add_link("bc", "b", "c", gain=50.0)
    return net


def test_links_droop_a_power_load_and_a_fault_agree_with_ngspice():
    net = network()
    result = dc.simulate(net, until=0.03, sample=1e-4, events=EVENTS)
    circuit = ngspice.simulate(net, dc.steady_state(net), EVENTS, result.time, max_step=2e-7)
    assert result.voltage.min() < 360, "the fault should be felt"
    np.testing.assert_allclose(observe(result), circuit, rtol=0, atol=1e-3)


def test_ngspice_stays_in_our_steady_state():
    net = network()
    rest = dc.steady_state(net)
    circuit = ngspice.simulate(net, rest, [], np.linspace(0, 0.1, 11), max_step=1e-5, reltol=1e-9)
    assert np.abs(circuit - observe(rest)).max() < 1e-6
