"""What a whole run gives back."""

from dataclasses import dataclass

from mosaik_dcgrid.model.circuit import Floats
from mosaik_dcgrid.model.state import State
from mosaik_dcgrid.simulation.energy import EnergyBalance
from mosaik_dcgrid.simulation.relays import Trip
from mosaik_dcgrid.solver.stats import Stats


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """The samples of a run. Arrays have a row per sample, and a column per id.

    Attributes:
        time: In s.
        voltage: Of the nodes in `node_ids`, in V.
        current: Of the DGUs in `dgu_ids`, in A.
        line_current: Of the lines in `line_ids`, in A.
        final: The whole state at the end, from which another run can start.
        trips: The relays that tripped, in time order.
        energy: The energy balance, if the run was given `energy=True`.
        stats: The solver's work.
    """

    time: Floats
    voltage: Floats
    current: Floats
    line_current: Floats
    node_ids: list[str]
    dgu_ids: list[str]
    line_ids: list[str]
    final: State
    trips: list[Trip]
    energy: EnergyBalance | None
    stats: Stats

    def __repr__(self) -> str:
        return (
            f"<Result: {len(self.time)} samples of {len(self.node_ids)} nodes, "
            f"{len(self.dgu_ids)} DGUs and {len(self.line_ids)} lines>"
        )
