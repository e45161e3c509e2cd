"""Interval meters, against closed forms, the dense reference and the energy balance."""

import numpy as np
import pytest
from scipy.integrate import simpson

import mosaik_dcgrid as dc
from tests import reference
from tests.networks import feeder, one_dgu, ring
from tests.worlds import Bench, jump

METERS = ("V_min[V]", "V_max[V]", "P_mean[W]", "E[J]", "E_load[J]")


@pytest.mark.parametrize("method", ["auto", "DOP853", "Radau"])
def test_a_dip_that_no_step_sees(method):
    bench = Bench(one_dgu(load_current=10.0), time_resolution=1.0, method=method)
    bench.send("DGU-a", "I_load[A]", jump(1, 0.0, 10.0))
    bench.watch("DGU-a", "V_min[V]")
    assert bench.run(3).voltage == pytest.approx(380.0, abs=1e-3)
    assert bench.series("DGU-a", "V_min[V]") == pytest.approx([380, 380, 368.8668, 380], abs=1e-3)


@pytest.mark.parametrize(("step_size", "window"), [(4, None), (4, 6), (4, 12), (12, 5), (4, 100)])
def test_every_window_matches_the_reference(step_size, window):
    bench = Bench(ring(), step_size=step_size, window=window)
    bench.send("DGU-c", "I_load[A]", jump(12, 0.0, 25.0))
    bench.watch("DGU-c", *METERS)
    bench.run(36)

    fine, window = 50, window or step_size
    times = np.arange(36 * fine + 1) / (1000 * fine)
    exact = reference.simulate(ring(), times, [(0.012, {"load_current": {"c": 55.0}})])
    voltage = exact.voltage[:, 2]
    power = voltage * exact.current[:, 2]

    def integral(values, start, end):
        part = slice(start * fine, end * fine + 1)
        return simpson(values[part], x=times[part]) if end > start else 0.0

    for row, tick in enumerate(range(0, 37, step_size)):
        end = tick // window * window or tick
        start = max(end - window, 0)
        seen = voltage[start * fine : end * fine + 1]
        read = {name: bench.series("DGU-c", name)[row] for name in METERS}
        mean = integral(power, start, end) * 1000 / (end - start) if tick else power[0]
        load = 30 * integral(voltage, 0, tick) + 25 * integral(voltage, 12, tick)
        assert [read["V_min[V]"], read["V_max[V]"]] == pytest.approx(
            [seen.min(), seen.max()], abs=1e-3
        )
        assert [read["P_mean[W]"], read["E[J]"], read["E_load[J]"]] == pytest.approx(
            [mean, integral(power, 0, tick), load], rel=1e-5
        )


def test_load_energy_is_net_of_generation_without_faults_or_converters():
    bench = Bench(feeder(0.1, load_power=5e3), step_size=900, time_resolution=1.0)
    bench.add_converter(node="b", rating_mw=0.1)
    bench.send("Converter-0", "P_set[MW]", jump(900, 0.007, -0.002))
    bench.send("Bus-b", "P_gen[W]", 2e3)
    bench.send("Bus-b", "G_fault[S]", 0.01)
    bench.watch("Bus-b", "E_load[J]")
    result = bench.run(2700)
    assert bench.series("Bus-b", "E_load[J]") == pytest.approx(3e3 * result.time, rel=1e-9)


def test_energy_balances_through_a_collapse():
    """Cut off, the load gets exactly what its capacitor held, at low voltage too."""
    bench = Bench(feeder(0.1, load_power=5e3), step_size=500)
    bench.send("Line-ab", "closed", jump(500, True, False))
    bench.watch("Bus-b", "E_load[J]", "V_min[V]")
    voltage = bench.run(1000).voltage[0, 1]
    assert np.diff(bench.series("Bus-b", "E_load[J]")) == pytest.approx(
        [2500.0, 2e-3 * voltage**2 / 2], rel=1e-5
    )
    assert bench.series("Bus-b", "V_min[V]")[-1] == pytest.approx(0.0, abs=1e-3)


def test_a_meter_asked_for_too_late_is_refused():
    sim = dc.Simulator()
    sim.init("DC-0", time_resolution=1e-3)
    sim.create(1, "Grid", network=feeder(load_current=10.0))
    assert sim.get_data({"DGU-a": ["E[J]"]}) == {"DGU-a": {"E[J]": 0.0}}
    sim.step(0, {}, 9)
    sim.step(1, {}, 9)
    assert sim.get_data({"DGU-a": ["E[J]"]})["DGU-a"]["E[J]"] == pytest.approx(3.8)
    for name in ("P_mean[W]", "V_min[V]", "E_load[J]"):
        with pytest.raises(dc.InputError, match=r"DGU-a, .* at tick 1: .*Connect it before"):
            sim.get_data({"DGU-a": [name]})
