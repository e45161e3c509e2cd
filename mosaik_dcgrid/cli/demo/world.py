"""The demo's mosaik world: the devices, the grid, and a recorder."""

import asyncio
import signal
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import mosaik
import numpy as np
from mosaik.async_scenario import Entity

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


def co_simulate(town: Town, on_tick: Callable[[int], None]) -> Record:
    simulators: mosaik.SimConfig = {
        "Devices": {"python": "mosaik.basic_simulators:InputSimulator"},
        "DC": {"python": "mosaik_dcgrid:Simulator"},
        "Recorder": {"python": "mosaik_dcgrid.partners:Recorder"},
    }
    with mosaik.World(
        simulators, time_resolution=TICK, cache=False, skip_greetings=True, configure_logging=False
    ) as world:
        recorder = world.start("Recorder")
        _connect(world, town, recorder.Recorder(on_step=on_tick))
        began = time.perf_counter()
        with _interruptible(world):
            world.run(until=LAST_TICK + 1, print_progress=False)
        wall_time = time.perf_counter() - began
        columns = {name: np.array(recorder.series(each)) for name, each in _RECORDED.items()}
        ticks = np.array(recorder.ticks())
    return Record(time=ticks * TICK, wall_time=wall_time, **columns)


def _connect(world: mosaik.World, town: Town, recorder: Entity) -> None:
    grid = world.start("DC", step_size=1).Grid(network=town.network)
    devices = world.start("Devices")
    for fleet in FLEETS:
        for bus in town.buses_of(fleet):
            device = devices.Function(function=fleet.power)
            world.connect(device, grid.children_dict[f"Bus-{bus}"], ("value", fleet.attribute))
    world.connect(grid, recorder, *_RECORDED.values())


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
