"""The simulator that mosaik starts."""

from typing import Any

import mosaik_api_v3
from mosaik_api_v3.types import CreateResult, InputData, Meta, OutputData, OutputRequest

from mosaik_dcgrid.errors import DCGridError, InputError, did_you_mean
from mosaik_dcgrid.network.fields import Field, Range
from mosaik_dcgrid.simulator.attributes import GRID, build_meta
from mosaik_dcgrid.simulator.entities import Entity, describe
from mosaik_dcgrid.simulator.feeds import Message
from mosaik_dcgrid.simulator.grid import Grid, choose_network
from mosaik_dcgrid.solver.methods import Method

_TIME_RESOLUTION = Field("time_resolution", "s", Range.POSITIVE)


class Simulator(mosaik_api_v3.Simulator):
    """DC grids in a mosaik world: `{"python": "mosaik_dcgrid:Simulator"}`.

    `world.start` takes `step_size`, in ticks. A step at tick t advances to t on the inputs that
    it held, then takes the new ones, and reports the state at t.
    """

    def __init__(self) -> None:
        super().__init__(build_meta())  # type: ignore[no-untyped-call]
        self._time_resolution, self._step_size = 1.0, 1
        self._grids: list[Grid] = []
        self._entities: dict[str, Entity] = {}

    def init(
        self, sid: str, time_resolution: float = 1.0, step_size: int = 1, **unknown: Any
    ) -> Meta:
        _refuse_unknown(sid, unknown, ("step_size",))
        self._time_resolution = _TIME_RESOLUTION.checked(time_resolution, sid)
        self._step_size = _whole_ticks("step_size", step_size, sid)
        return self.meta

    def create(self, num: int, model: str, **params: Any) -> list[CreateResult]:
        if model != GRID.name:
            raise InputError(f"cannot create a {model}: create a Grid, and use its children")
        _refuse_unknown(model, params, GRID.params)
        try:
            return [self._create_grid(**params) for _ in range(num)]
        except InputError as error:
            raise InputError(f"{model}: {error}") from None

    def step(self, time: int, inputs: InputData, max_advance: int) -> int:
        for grid, messages in self._check(inputs, time).items():
            try:
                grid.step(time * self._time_resolution, messages)
            except DCGridError as error:
                raise type(error)(f"{grid.eid} at tick {time}: {error}") from None
        return time + self._step_size

    def get_data(self, outputs: OutputRequest) -> OutputData:
        data: OutputData = {}
        for eid, names in outputs.items():
            entity = self._entity(eid)
            # mosaik names an attribute once for each of its connections.
            data[eid] = {name: entity.read(name) for name in dict.fromkeys(names)}
        return data

    def _create_grid(
        self,
        method: str = "auto",
        rtol: float | None = None,
        atol: float | None = None,
        initial: object = None,
        **source: Any,
    ) -> CreateResult:
        solver, network = Method(method, rtol, atol), choose_network(**source)
        grid = Grid(f"{GRID.name}-{len(self._grids)}", network, solver, initial)
        solver.prepare()  # Compiling in the first step would upset a run that follows the clock.
        result, entities = describe(grid, network, prefix=f"{grid.eid}." if self._grids else "")
        self._grids.append(grid)
        self._entities |= {entity.eid: entity for entity in entities}
        return result

    def _check(self, inputs: InputData, tick: int) -> dict[Grid, list[Message]]:
        """Every grid's messages. All are checked before any grid moves."""
        messages: dict[Grid, list[Message]] = {grid: [] for grid in self._grids}
        for eid, attributes in inputs.items():
            entity = self._entity(eid)
            for name, sent in attributes.items():
                messages[entity.grid] += entity.check(name, sent, tick)
        return messages

    def _entity(self, eid: str) -> Entity:
        if eid not in self._entities:
            raise InputError(f"there is no entity {eid!r}. {did_you_mean(eid, self._entities)}")
        return self._entities[eid]


def _whole_ticks(name: str, value: object, where: str) -> int:
    ticks = Field(name, "ticks", Range.POSITIVE).checked(value, where)
    if not ticks.is_integer():
        raise InputError(
            f"{where}: {name} must be a whole number of ticks, got {value!r}. "
            "Divide seconds by the world's time_resolution, and round."
        )
    return int(ticks)


def _refuse_unknown(where: str, given: dict[str, Any], known: tuple[str, ...]) -> None:
    for name in given:
        if name not in known:
            raise InputError(f"{where}: unknown parameter {name!r}. {did_you_mean(name, known)}")
