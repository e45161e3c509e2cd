"""Results for the tests of figures and pages."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

import mosaik_dcgrid as dc

AWKWARD = ["<b>", "</script>", "$x$", "_a", "%{x}&amp;", r"$\frac$", "{{7}}'\""]
RELAY = "<i>$r$"


def chain(ids):
    """DGUs at 10 A each, with a line from each to the next that is named after its far end."""
    net = dc.Network()
    for id in ids:
        net.add_dgu(id, capacitance=2e-3, inductance=2e-3, load_current=10.0)
    for start, end in pairwise(ids):
        net.add_line(end, start, end, resistance=0.1, inductance=2e-6)
    return net


def awkward_run():
    """Ids that look like markup, and a fault at 10 ms that trips a line."""
    net = chain(AWKWARD)
    net.add_relay(RELAY, line="</script>", max_current=20.0)
    fault = dc.Event(0.01, fault_conductance={"<b>": 0.5})
    return net, dc.simulate(net, 0.05, 1e-4, events=[fault])


def with_voltages(net, time, voltage):
    """A result in which only these voltages, of the first nodes, were recorded."""
    nothing = np.empty((len(time), 0))
    return replace(
        dc.simulate(net, 0.0),
        time=time,
        voltage=voltage,
        node_ids=net.node_ids[: voltage.shape[1]],
        current=nothing,
        dgu_ids=[],
        line_current=nothing,
        line_ids=[],
    )
