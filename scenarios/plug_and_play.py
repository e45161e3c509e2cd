"""A DGU is unplugged and plugged back in, and a link fails. No controller is retuned.

The links form a ring, so the DGUs stay one group without any one DGU or link. A load step after
the link has failed shows that they still share in proportion.

There is no loop, so nothing is delayed. Run `python plug_and_play.py [--out FOLDER]`.
"""

import argparse
from pathlib import Path

import mosaik
import pandas as pd
from matplotlib.figure import Figure

import mosaik_dcgrid as dc

TICK = 1e-3  # In seconds. The story is in ticks.
UNPLUG, PLUG_IN, LINK_FAILS, LOAD_STEP, END = 100, 400, 650, 850, 1100
WEIGHTS = {"a": 2.0, "b": 3.0, "c": 6.0, "d": 4.0}  # A larger weight takes less.
LOAD, EXTRA_LOAD = 25.0, 20.0
COLOURS = ["#12436d", "#28a197", "#e0a526", "#d4351c"]

SIMULATORS = {
    "DC": {"python": "mosaik_dcgrid:Simulator"},
    "Input": {"python": "mosaik.basic_simulators:InputSimulator"},
    "Recorder": {"python": "mosaik_dcgrid.partners:Recorder"},
}


def ring():
    net = dc.Network(nominal_voltage=380.0)
    for id, weight in WEIGHTS.items():
        net.add_dgu(id, capacitance=4e-3, inductance=2e-3, weight=weight, load_current=LOAD)
    for id in ("ab", "bc", "cd", "da"):
        net.add_line(id, id[0], id[1], resistance=0.07, inductance=2e-6)
        net.add_link(id, id[0], id[1], gain=10.0)
    return net


def run():
    """The voltages and the currents, each a table with a row per tick and a column per DGU."""
    with mosaik.World(SIMULATORS, time_resolution=TICK, skip_greetings=True) as world:
        grid = world.start("DC").Grid(network=ring())
        entities = {child.eid: child for child in grid.children}

        inputs = world.start("Input")
        for eid, attribute, function in [
            ("DGU-d", "active", lambda tick: not UNPLUG <= tick < PLUG_IN),
            ("Link-bc", "active", lambda tick: tick < LINK_FAILS),
            ("DGU-c", "I_load[A]", lambda tick: EXTRA_LOAD * (tick >= LOAD_STEP)),
        ]:
            world.connect(inputs.Function(function=function), entities[eid], ("value", attribute))

        record = world.start("Recorder")
        world.connect(grid, record.Recorder(), "V[V]", "I[A]")
        world.run(until=END + 1, print_progress=False)
        return [pd.DataFrame(record.series(name), columns=[*WEIGHTS]) for name in ("V[V]", "I[A]")]


def draw(voltage, current):
    figure = Figure(figsize=(10, 6.5), layout="constrained")
    figure.suptitle("Whichever DGUs are there share the load in proportion", weight="bold")
    amps, shares, volts = panels = figure.subplots(3, sharex=True)
    time = current.index * TICK
    widths = [6, 4, 2.4, 1]  # Equal shares would hide each other.
    for (id, weight), colour, width in zip(WEIGHTS.items(), COLOURS, widths, strict=True):
        amps.plot(time, current[id], color=colour, label=f"{id}, weight {weight:g}")
        shares.plot(time, weight * current[id], color=colour, linewidth=width)
        volts.plot(time, voltage[id], color=colour, linewidth=1)
    story = {
        UNPLUG: "d is unplugged",
        PLUG_IN: "d is back",
        LINK_FAILS: "link bc fails",
        LOAD_STEP: f"{EXTRA_LOAD:g} A more at c",
    }
    labels = ["Current (A)", "Weight × current (A)", "Voltage (V)"]
    for panel, label in zip(panels, labels, strict=True):
        for tick in story:
            panel.axvline(tick * TICK, color="#999", linestyle=":", zorder=0)
        panel.spines[["top", "right"]].set_visible(False)
        panel.set_ylabel(label)
    for tick, words in story.items():
        amps.text(tick * TICK, 1.03, words, transform=amps.get_xaxis_transform(), ha="center")
    volts.set(xlabel="Time (s)", xlim=time[[0, -1]])
    figure.legend(loc="outside right center", frameon=False)
    figure.align_ylabels()
    return figure


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--out", type=Path, default=Path(), help="the folder for plug_and_play.png")
    folder = parser.parse_args().out
    folder.mkdir(parents=True, exist_ok=True)
    voltage, current = run()
    draw(voltage, current).savefig(folder / "plug_and_play.png", dpi=90)
    stages = {UNPLUG: "At first", PLUG_IN: "Without d", LINK_FAILS: "With d back", END: "At last"}
    for tick, stage in stages.items():
        print(
            f"{stage + ':':13}", *(f"{id} {i:5.2f} A " for id, i in current.loc[tick - 1].items())
        )
    print(f"The voltages stayed from {voltage.min().min():.0f} V to {voltage.max().max():.0f} V.")
    print(f"Wrote {folder / 'plug_and_play.png'}")


if __name__ == "__main__":
    main()
