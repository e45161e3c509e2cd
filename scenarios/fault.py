"""A short circuit on one feeder is cleared by that feeder's relay alone, and the rest recovers.

The capacitors feed the fault, and the two sources then recharge them at their current limit. The
sources' backup relays see the fault too, but they wait longer, and it is gone before they are due.

There is no loop, so nothing is delayed. Run `python fault.py [--out FOLDER]`.
"""

import argparse
from pathlib import Path

import mosaik
import pandas as pd
from matplotlib.figure import Figure

import mosaik_dcgrid as dc

TICK = 1e-4  # In seconds. The fault's start and the end are in ticks.
FAULT, END = 100, 1500
FAULT_CONDUCTANCE, LIMIT = 5.0, 60.0
SOURCES = {"west": "#12436d", "east": "#8fb8e0"}
FEEDERS = {"servers": "#28a197", "lighting": "#e0a526", "workshop": "#d4351c"}
LOADS = {"servers": 12e3, "lighting": 4e3, "workshop": 8e3}

SIMULATORS = {
    "DC": {"python": "mosaik_dcgrid:Simulator"},
    "Input": {"python": "mosaik.basic_simulators:InputSimulator"},
    "Recorder": {"python": "mosaik_dcgrid.partners:Recorder"},
}


def building():
    """Two sources and three feeders on one busbar. Each line and its relay take their end's id."""
    net = dc.Network(nominal_voltage=380.0)
    net.add_bus("busbar", capacitance=10e-3)
    for id in SOURCES:
        net.add_dgu(id, capacitance=5e-3, inductance=2e-3, current_limit=LIMIT)
        net.add_line(id, id, "busbar", resistance=0.03 if id == "west" else 0.06, inductance=1e-5)
        net.add_relay(id, line=id, max_current=50.0, delay=0.05)
    for id, power in LOADS.items():
        net.add_bus(id, capacitance=0.5e-3, load_power=power)
        net.add_line(id, "busbar", id, resistance=0.1, inductance=3e-5)
        net.add_relay(id, line=id, max_current=150.0, delay=1e-3)
    net.add_link("radio", *SOURCES)
    return net


def run(network):
    """A table with a row per tick, and the trips."""
    with mosaik.World(SIMULATORS, time_resolution=TICK, skip_greetings=True) as world:
        grid = world.start("DC").Grid(network=network)
        entities = {child.eid: child for child in grid.children}

        short = world.start("Input").Function(function=lambda t: FAULT_CONDUCTANCE * (t >= FAULT))
        world.connect(short, entities["Bus-workshop"], ("value", "G_fault[S]"))

        columns = {
            **{f"{id}.supply": (entities[f"DGU-{id}"], "I[A]") for id in SOURCES},
            **{f"{id}.current": (entities[f"Line-{id}"], "I[A]") for id in FEEDERS},
            **{f"{id}.voltage": (entities[f"Bus-{id}"], "V[V]") for id in FEEDERS},
        }
        record = world.start("Recorder")
        recorder = record.Recorder()
        world.connect(grid, recorder, "trips")
        for column, (entity, attribute) in columns.items():
            world.connect(entity, recorder, (attribute, column))

        world.run(until=END + 1, print_progress=False)
        table = pd.DataFrame({column: record.series(column) for column in columns}, record.ticks())
        return table, record.series("trips")[-1]


def draw(table, trips):
    figure = Figure(figsize=(10, 6.5), layout="constrained")
    figure.suptitle("A short circuit in the workshop trips only its own feeder", weight="bold")
    panels = figure.subplots(3, 2, sharex="col", width_ratios=[1, 2])
    time, start = table.index * TICK * 1e3, FAULT * TICK * 1e3
    rows = [
        ("Feeder current (A)", "current", FEEDERS),
        ("Voltage (V)", "voltage", FEEDERS),
        ("Source current (A)", "supply", SOURCES),
    ]
    for pair, (label, quantity, colours) in zip(panels, rows, strict=True):
        for panel in pair:
            for id, colour in colours.items():
                dashes = "--" if id == "east" else "-"  # It would hide west.
                panel.plot(time, table[f"{id}.{quantity}"], color=colour, label=id, ls=dashes)
            for trip in trips:
                panel.axvspan(start, trip["time"] * 1e3, color="#d4351c", alpha=0.08, linewidth=0)
            panel.spines[["top", "right"]].set_visible(False)
        pair[0].set_ylabel(label)
    for panel in panels[2]:
        panel.axhline(LIMIT, color="#666", linestyle=":", label="current limit")
        panel.set_xlabel("Time (ms)")
    panels[0, 0].axhline(150, color="#666", linestyle=":")
    panels[0, 0].text(start + 1.4, 175, "150 A for 1 ms", color="#666")
    panels[0, 0].set(title="The fault", xlim=(start - 0.5, start + 4))
    panels[0, 1].set(title="The recovery, magnified", xlim=time[[0, -1]], ylim=(-30, 90))
    panels[1, 1].set_ylim(310, 405)
    for panel in panels[:, 1]:
        panel.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    figure.align_ylabels()
    return figure


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--out", type=Path, default=Path(), help="the folder for fault.png")
    folder = parser.parse_args().out
    folder.mkdir(parents=True, exist_ok=True)
    table, trips = run(building())
    draw(table, trips).savefig(folder / "fault.png", dpi=90)
    print(f"The fault drew up to {table['workshop.current'].max():.0f} A.")
    for trip in trips:
        print(f"Relay {trip['relay']} tripped after {(trip['time'] - FAULT * TICK) * 1e3:.3f} ms.")
    servers = table["servers.voltage"]
    print(f"The servers saw {servers.min():.0f} V to {servers.max():.0f} V.")
    print(f"Wrote {folder / 'fault.png'}")


if __name__ == "__main__":
    main()
