"""The demo's mosaik world: the devices, the grid, and a recorder."""

import asyncio
import signal
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import mosaik
import mosaik_api_v3
import numpy as np
from mosaik_api_v3.types import CreateResult, InputData

from mosaik_dcgrid.cli.demo.story import FLEETS, LAST_TICK, TICK, Town
from mosaik_dcgrid.model.circuit import Floats

_RECORDED = {
    "voltage": "V[V]",
    "current": "I[A]",
    "line_current": "I_line[A]",
    "sharing_error": "sharing_error[A]",
}


@dataclass(frozen=True, eq=False)
class Record:
    """A row per tick, and the seconds that `world.run` took."""

    time: Floats
    voltage: Floats
    current: Floats
    line_current: Floats
    sharing_error: Floats
    wall_time: float


class Recorder(mosaik_api_v3.Simulator):
    """Hands the values of each tick to a function."""

    def __init__(self) -> None:
        model = {"public": True, "params": ["keep"], "attrs": list(_RECORDED)}
        super().__init__({"models": {"Recorder": model}})  # type: ignore[no-untyped-call]

    def create(self, num: int, model: str, **params: Any) -> list[CreateResult]:
        self._keep = params["keep"]
        return [{"eid": "recorder", "type": model}]

    def step(self, time: int, inputs: InputData, max_advance: int) -> int:
        self._keep({name: next(iter(sent.values())) for name, sent in inputs["recorder"].items()})
        return time + 1


def co_simulate(town: Town, on_tick: Callable[[int], None]) -> Record:
    rows: list[dict[str, Any]] = []

    def keep(row: dict[str, Any]) -> None:
        on_tick(len(rows))
        rows.append(row)

    simulators: mosaik.SimConfig = {
        "Devices": {"python": "mosaik.basic_simulators:InputSimulator"},
        "DC": {"python": "mosaik_dcgrid:Simulator"},
        "Recorder": {"python": f"{__name__}:Recorder"},
    }
    with mosaik.World(
        simulators, time_resolution=TICK, cache=False, skip_greetings=True, configure_logging=False
    ) as world:
        _connect(world, town, keep)
        began = time.perf_counter()
        with _interruptible(world):
            world.run(until=LAST_TICK + 1, print_progress=False)
        wall_time = time.perf_counter() - began
    columns = {name: np.array([row[name] for row in rows]) for name in _RECORDED}
    return Record(time=np.arange(len(rows), dtype=float) * TICK, wall_time=wall_time, **columns)


def _connect(world: mosaik.World, town: Town, keep: Callable[[dict[str, Any]], None]) -> None:
    grid = world.start("DC", step_size=1).Grid(network=town.network)
    devices = world.start("Devices")
    for fleet in FLEETS:
        for bus in town.buses_of(fleet):
            device = devices.Function(function=fleet.power)
            world.connect(device, grid.children_dict[f"Bus-{bus}"], ("value", fleet.attribute))
    recorder = world.start("Recorder").Recorder(keep=keep)
    world.connect(grid, recorder, *((attribute, name) for name, attribute in _RECORDED.items()))


@contextmanager
def _interruptible(world: mosaik.World) -> Iterator[None]:
    """Let Ctrl-C cancel mosaik's tasks. Raised inside one of them, it would print tracebacks."""

    def cancel_tasks() -> None:
        for task in asyncio.all_tasks(world.loop):
            task.cancel()

    previous = signal.signal(
        signal.SIGINT, lambda *_: world.loop.call_soon_threadsafe(cancel_tasks)
    )
    try:
        yield
    except asyncio.CancelledError:
        raise KeyboardInterrupt from None
    finally:
        signal.signal(signal.SIGINT, previous)
