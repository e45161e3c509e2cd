"""The experiment in DPsim's DC components, with its fixed trapezoidal steps.

DPsim has no consensus controller, so the network must have no links. A DGU is then the
passive circuit that `benchmarks.ngspice` describes, without droop.
"""

from tempfile import TemporaryDirectory
from time import perf_counter
from typing import Any

import dpsimpy
import numpy as np

from benchmarks.workloads import SAMPLE, Experiment, Run

_GROUND = dpsimpy.emt.SimNode.gnd


class _Circuit:
    def __init__(self, work: Experiment) -> None:
        self.all_nodes: list[Any] = []
        self.parts: list[Any] = []
        data, start = work.network.to_dict(), work.start
        nodes = dict(zip(work.network.node_ids, map(self.node, start.voltage), strict=True))
        self.loads, inductors = [], []
        for row, current, phi in zip(data["nodes"], start.current, start.phi, strict=True):
            node, source = nodes[row["id"]], self.node(row["v_ref"])
            damped = self.node(row["v_ref"] - row["damping"] * (current - phi))
            self.part("VoltageSource", _GROUND, source, row["v_ref"])
            self.part("Resistor", damped, source, row["damping"])
            self.part("Inductor", damped, source, row["damping"] * row["t_phi"], phi)
            inductors.append(self.part("Inductor", node, damped, row["inductance"], current))
            self.part("Capacitor", _GROUND, node, row["capacitance"])
            self.loads.append(self.part("CurrentSource", _GROUND, node, row["load_current"]))
        for row in data["lines"]:
            ends = nodes[row["to"]], nodes[row["from"]]
            inductors.append(self.part("PiLine", *ends, row["resistance"], row["inductance"]))
        self.probes = [node.attr("v") for node in nodes.values()]
        self.probes += [inductor.attr("i_intf") for inductor in inductors]

    def node(self, voltage: float) -> Any:
        node = dpsimpy.emt.SimNode(f"node{len(self.all_nodes)}", dpsimpy.PhaseType.DC)
        node.set_initial_voltage(complex(voltage))
        self.all_nodes.append(node)
        return node

    def part(self, kind: str, minus: Any, plus: Any, *values: float) -> Any:
        """Its current counts from `plus` to `minus`."""
        part = getattr(dpsimpy.emt.dc, kind)(f"part{len(self.parts)}", dpsimpy.LogLevel.off)
        part.set_parameters(*values)
        part.connect([minus, plus])
        self.parts.append(part)
        return part

    def read(self) -> list[float]:
        return [probe.get()[0, 0] for probe in self.probes]


def simulate(work: Experiment, step: float) -> Run:
    with TemporaryDirectory() as logs:
        dpsimpy.Logger.set_log_dir(logs)
        circuit, started = _Circuit(work), perf_counter()
        simulation = dpsimpy.Simulation("experiment", dpsimpy.LogLevel.off)
        simulation.set_system(dpsimpy.SystemTopology(0.0, circuit.all_nodes, circuit.parts))
        simulation.set_domain(dpsimpy.Domain.EMT)
        simulation.set_time_step(step)
        simulation.set_final_time(work.until)
        simulation.start()
        samples, changes, stride = [circuit.read()], _changes(work, step), round(SAMPLE / step)
        for k in range(1, round(work.until / step) + 1):
            if k in changes:
                for load, value in zip(circuit.loads, changes[k], strict=True):
                    load.set_parameters(value)
            simulation.next()
            if k % stride == 0:
                samples.append(circuit.read())
        seconds = perf_counter() - started
        simulation.stop()
    return Run(seconds, np.array(samples))


def _changes(work: Experiment, step: float) -> dict[int, Any]:
    """New loads by step.

    A trapezoidal step sees only half of a jump at its start. Adding that half for one step
    keeps the method's second order. The start is a jump too, as DPsim's capacitors begin idle.
    """
    times, changes = [0.0, *(event.time for event in work.events)], {}
    for time, old, new in zip(times, [work.start.current, *work.loads], work.loads, strict=False):
        k = round(time / step)
        changes |= {k + 1: new + (new - old) / 2, k + 2: new}
    return changes
