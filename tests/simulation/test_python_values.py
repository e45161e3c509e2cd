"""Copies, pickles, and the values that numpy and pandas hand over."""

import copy
import pickle
from datetime import timedelta
from types import MappingProxyType

import numpy as np
import pandas as pd
import pytest

import mosaik_dcgrid as dc


def stiff_sources(*ids):
    """At rest, each delivers its own load."""
    net = dc.Network()
    for id in ids:
        net.add_dgu(id, capacitance=2e-3, inductance=2e-3, load_current=10.0)
    return net


def settled_current(sim):
    sim.advance(1.0)
    return sim.state.current


@pytest.mark.parametrize("method", ["auto", "BDF"])
@pytest.mark.parametrize(
    "clone", [copy.copy, copy.deepcopy, lambda sim: pickle.loads(pickle.dumps(sim))]
)
def test_a_copied_simulation_goes_on_by_itself(clone, method):
    net = stiff_sources("a")
    net.add_relay("low", node="a", min_voltage=370.0)
    events = [dc.Event(0.0, load_current={"a": 12.0}), dc.Event(0.002, load_current={"a": 30.0})]
    sim = dc.Simulation(net, method=method, events=events, energy=True)
    sim.advance(0.001)

    twin = clone(sim)
    twin.advance(0.01)
    assert sim.time == 0.001
    assert not sim.trips

    sim.advance(0.01)
    assert len(sim.trips) == 1
    assert (twin.trips, twin.energy) == (sim.trips, sim.energy)
    assert twin.state.voltage.tolist() == sim.state.voltage.tolist()


def test_adding_to_a_copied_network_leaves_the_original():
    net = stiff_sources("a")
    copy.copy(net).add_bus("b", capacitance=1e-3)
    assert net.node_ids == ["a"]


@pytest.mark.parametrize(("earlier", "own", "load"), [([0.001], 0.02, 50.0), ([], 0.001, 10.0)])
def test_after_a_foreign_snapshot_only_the_later_events_act(earlier, own, load):
    net = stiff_sources("a")
    first = dc.Simulation(net, events=[dc.Event(t, load_current={"a": 11.0}) for t in earlier])
    first.advance(0.01)
    second = dc.Simulation(net, events=[dc.Event(own, load_current={"a": 50.0})])
    second.restore(first.snapshot())
    assert settled_current(second) == pytest.approx([load], abs=1e-3)


@pytest.mark.parametrize(
    "span", [np.timedelta64(5, "ns"), np.timedelta64(5, "ms"), timedelta(0, 5), pd.Timedelta(5)]
)
def test_a_time_span_is_not_taken_for_seconds(span):
    with pytest.raises(dc.InputError, match=r"duration .* time span"):
        dc.Simulation(stiff_sources("a")).advance(span)


@pytest.mark.parametrize("ids", [("a", "b"), ("0", "1")])
def test_a_series_without_labels_is_a_full_array(ids):
    sim = dc.Simulation(stiff_sources(*ids))
    sim.set(load_current=pd.Series([1.0, 2.0]))
    assert settled_current(sim) == pytest.approx([1.0, 2.0], abs=1e-3)


def test_a_series_whose_numbers_could_be_ids_is_refused():
    with pytest.raises(dc.InputError, match="Ids are strings"):
        dc.Simulation(stiff_sources("1", "0")).set(load_current=pd.Series([1.0, 2.0]))


def test_an_event_takes_any_mapping():
    event = dc.Event(0.0, load_current=MappingProxyType({"a": 3.0}))
    sim = dc.Simulation(stiff_sources("a"), events=[event])
    assert settled_current(sim) == pytest.approx([3.0], abs=1e-3)


@pytest.mark.parametrize("values", [{"a": 3.0}.values(), (value for value in [3.0])])
def test_an_event_with_a_view_or_a_generator_is_refused(values):
    with pytest.raises(dc.InputError, match="flat list or array"):
        dc.Simulation(stiff_sources("a"), events=[dc.Event(0.0, load_current=values)])
