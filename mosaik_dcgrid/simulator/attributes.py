"""The one table of attributes. It drives META, the inputs, the outputs and the docs."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property
from typing import Any

from mosaik_api_v3.types import Meta

from mosaik_dcgrid.model.circuit import INPUTS
from mosaik_dcgrid.network.fields import Field
from mosaik_dcgrid.simulator.readings import Readings


class Rule(Enum):
    """How what is sent becomes the value in force, in the words of the docs."""

    ADDS = "adds"
    REPLACES = "replaces"
    SWITCHES = "switches"


@dataclass(frozen=True)
class Input:
    """An attribute that feeds the run's input `target`, after being multiplied by `scale`."""

    name: str
    target: str
    rule: Rule
    meaning: str
    scale: float = 1.0
    per_node: bool = False

    @cached_property
    def field(self) -> Field:
        """The range of the values that it takes."""
        return INPUTS[self.target][1]


@dataclass(frozen=True)
class Output:
    """An attribute whose value is `read(readings, position of the entity)`."""

    name: str
    read: Callable[[Readings, int], Any]
    meaning: str


class Model:
    """A type of entity. Users create those that have `params`, and get the rest as children."""

    def __init__(self, name: str, *attributes: Input | Output, params: tuple[str, ...] = ()):
        self.name, self.params = name, params
        self.inputs = {each.name: each for each in attributes if isinstance(each, Input)}
        self.outputs = {each.name: each for each in attributes if isinstance(each, Output)}


_LOADS = (
    Input("I_load[A]", "load_current", Rule.ADDS, "Constant-current load"),
    Input("P_load[W]", "load_power", Rule.ADDS, "Constant-power load"),
    Input("P_gen[W]", "generation_power", Rule.ADDS, "Generation, which shedding leaves on"),
)
_NODE = (
    *_LOADS,
    Input("P_load[MW]", "load_power", Rule.ADDS, "`P_load[W]`, in megawatts", scale=1e6),
    Input("P_gen[MW]", "generation_power", Rule.ADDS, "`P_gen[W]`, in megawatts", scale=1e6),
    Input("G_fault[S]", "fault_conductance", Rule.ADDS, "Conductance of a fault to ground"),
    Input("load_connected", "load_connected", Rule.SWITCHES, "False sheds the load"),
    Output("V[V]", Readings.voltage, "Voltage"),
    Output("is_shed", Readings.is_shed, "Whether an input or a relay has shed the load"),
)

BUS = Model("Bus", *_NODE)
DGU = Model(
    "DGU",
    *_NODE,
    Input("V_ref[V]", "v_ref", Rule.REPLACES, "Reference voltage"),
    Input("V_control[V]", "control_voltage", Rule.ADDS, "Voltage from an outside controller"),
    Input("weight", "weight", Rule.REPLACES, "A larger weight takes a smaller share"),
    Input("active", "dgu_active", Rule.SWITCHES, "False leaves the node as a passive bus"),
    Output("I[A]", Readings.current, "Current delivered to the node"),
    Output("P[W]", Readings.power, "Power delivered to the node"),
)
LINE = Model(
    "Line",
    Input("closed", "line_closed", Rule.SWITCHES, "False opens the line"),
    Output("I[A]", Readings.line_current, "Current from its first node to its second"),
    Output("P_loss[W]", Readings.line_loss, "Loss in its resistance"),
    Output("is_closed", Readings.is_closed, "False once an input or a relay has opened it"),
)
LINK = Model("Link", Input("active", "link_active", Rule.SWITCHES, "False cuts the link"))
GRID = Model(
    "Grid",
    *(replace(load, per_node=True, meaning=f"{load.meaning}, per node") for load in _LOADS),
    Output("V[V]", Readings.voltages, "Voltage, per node"),
    Output("I[A]", Readings.currents, "Current, per DGU"),
    Output("I_line[A]", Readings.line_currents, "Current, per line"),
    Output("sharing_error[A]", Readings.sharing_error, "Largest gap from a DGU's share"),
    Output("voltage_error[V]", Readings.voltage_error, "Largest error of a group's mean voltage"),
    Output("trips", Readings.trips, "Relay trips so far, each with `time` (s) and `relay`"),
    params=("network", "case", "method", "rtol", "atol", "initial"),
)

MODELS = {model.name: model for model in (GRID, BUS, DGU, LINE, LINK)}


def build_meta() -> Meta:
    """A new META on every call, because mosaik would share one between simulators."""
    return {
        "api_version": "3.0",
        "type": "time-based",
        "models": {
            name: {
                "public": bool(model.params),
                "params": list(model.params),
                "attrs": list(model.inputs | model.outputs),
            }
            for name, model in MODELS.items()
        },
    }
