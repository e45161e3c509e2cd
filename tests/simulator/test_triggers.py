"""Steps that inputs cause, and relays that trip between steps."""

import numpy as np
import pytest

import mosaik_dcgrid as dc
from tests import reference
from tests.networks import feeder, one_dgu, ring
from tests.worlds import Bench, jump

pytestmark = pytest.mark.filterwarnings("ignore:A connection between the non-persistent")


@pytest.mark.parametrize(
    ("trigger", "ticks", "acts_at"),
    [
        (True, [0, 10, 13, 20, 30], 0.013),
        (["I_load[A]"], [0, 10, 13, 20, 30], 0.013),
        (["closed"], [0, 10, 20, 30], 0.02),
        (False, [0, 10, 20, 30], 0.02),
    ],
)
def test_a_trigger_acts_at_its_own_tick_and_leaves_the_regular_steps(trigger, ticks, acts_at):
    bench = Bench(one_dgu(), step_size=10, trigger=trigger)
    bench.send_once("DGU-a", "I_load[A]", {13: 10.0})
    result = bench.run(30)
    assert list(bench.record) == ticks
    exact = reference.simulate(one_dgu(), result.time, [(acts_at, {"load_current": {"a": 10.0}})])
    assert result.voltage == pytest.approx(exact.voltage, abs=1e-3)


def test_triggered_steps_do_not_move_the_window():
    bench = Bench(one_dgu(load_current=10.0), step_size=1000, trigger=True)
    bench.send_once("DGU-a", "I_load[A]", {1500: 10.0, 1900: 10.0, 2500: 10.0})
    bench.watch("DGU-a", "V_min[V]")
    bench.run(3000)
    lowest = dict(zip(bench.record, bench.series("DGU-a", "V_min[V]"), strict=True))
    assert lowest == pytest.approx(
        {0: 380, 1000: 380, 1500: 380, 1900: 380, 2000: 368.8668, 2500: 368.8668, 3000: 380},
        abs=1e-3,
    )


def test_every_step_at_tick_0_counts_towards_the_steady_start():
    sim = dc.Simulator()
    sim.init("DC-0", time_resolution=1e-3, trigger=True)
    sim.create(1, "Grid", network=feeder())
    for tick, source in [(0, "x"), (0, "y"), (1, "y")]:
        sim.step(tick, {"Bus-b": {"I_load[A]": {source: 10.0}}}, 9)
        data = sim.get_data({"Bus-b": ["V_max[V]"]})
    assert data["Bus-b"]["V_max[V]"] == pytest.approx(360.0)


@pytest.mark.parametrize(
    ("trigger", "words"),
    [("closed", "True, False or a list"), (["G_fault"], r"Did you mean 'G_fault\[S\]'")],
)
def test_a_bad_trigger_is_refused(trigger, words):
    with pytest.raises(dc.InputError, match=words):
        dc.Simulator().init("DC-0", time_resolution=1.0, trigger=trigger)


def test_a_shed_load_stays_off_until_its_switch_changes():
    net = one_dgu(load_current=10.0)
    net.add_relay("low", node="a", min_voltage=370.0)
    bench = Bench(net, time_resolution=1.0)
    bench.send("DGU-a", "I_load[A]", lambda tick: 10.0 if tick == 1 else -5.0 * (tick > 1))
    bench.send("DGU-a", "load_connected", lambda tick: tick != 4)
    bench.watch("DGU-a", "is_shed", "E_load[J]")
    bench.watch("Grid-0", "trips")
    assert bench.run(6).current[-1] == pytest.approx(5.0, abs=1e-3)
    assert bench.series("DGU-a", "is_shed").tolist() == [0, 0, 1, 1, 1, 0, 0]
    assert np.diff(bench.series("DGU-a", "E_load[J]"))[2:5] == pytest.approx(0.0)
    assert bench.record[6]["trips"]["DC-0.Grid-0"] == [
        {"time": pytest.approx(1.0025586, abs=1e-6), "relay": "low"}
    ]


def test_a_tripped_line_stays_open_under_a_constant_true():
    net = ring()
    net.add_relay("over", line="ab", max_current=30.0)
    bench = Bench(net, step_size=5000)
    bench.send("DGU-b", "I_load[A]", jump(5000, 0.0, 100.0))
    bench.send("Line-ab", "closed", True)
    bench.watch("Line-ab", "is_closed")
    bench.watch("Grid-0", "sharing_error[A]")
    result = bench.run(20000)
    assert bench.series("Line-ab", "is_closed").tolist() == [True, True, False, False, False]
    assert result.current[-1] == pytest.approx(201 * np.array([0.4, 0.2, 0.15, 0.25]), abs=1e-3)
    assert bench.series("Grid-0", "sharing_error[A]").max() < 1e-3
