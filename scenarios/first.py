"""Two generators share a charger that switches on. Copy this file to start your own scenario."""

import mosaik

import mosaik_dcgrid as dc

net = dc.Network(nominal_voltage=380.0)
net.add_dgu("big", capacitance=2e-3, inductance=2e-3, weight=1.0)
net.add_dgu("small", capacitance=2e-3, inductance=2e-3, weight=2.0)  # Takes half as much.
net.add_bus("depot", capacitance=2e-3, load_current=15.0)
net.add_line("west", "big", "depot", resistance=0.07, inductance=2e-6)
net.add_line("east", "small", "depot", resistance=0.05, inductance=2e-6)
net.add_link("radio", "big", "small")

SIMULATORS = {
    "DC": {"python": "mosaik_dcgrid:Simulator"},
    "Input": {"python": "mosaik.basic_simulators:InputSimulator"},
    "Output": {"python": "mosaik.basic_simulators:OutputSimulator"},
}

with mosaik.World(SIMULATORS, time_resolution=1e-3, skip_greetings=True) as world:  # 1 ms a tick.
    grid = world.start("DC", step_size=1).Grid(network=net)
    entities = {child.eid: child for child in grid.children}

    charger = world.start("Input").Function(function=lambda tick: 11e3 if tick >= 100 else 0.0)
    world.connect(charger, entities["Bus-depot"], ("value", "P_load[W]"))

    output = world.start("Output")
    recorder = output.Dict()
    world.connect(entities["Bus-depot"], recorder, "V[V]")
    world.connect(entities["DGU-big"], recorder, "I[A]")
    world.connect(entities["DGU-small"], recorder, "I[A]")

    world.run(until=301, print_progress=False)
    record = output.get_dict(recorder.eid)

print("time/ms  depot/V    big/A  small/A")
for tick in (0, 100, 101, 103, 110, 150, 300):
    volts, amps = record[tick]["V[V]"], record[tick]["I[A]"]
    row = volts["DC-0.Bus-depot"], amps["DC-0.DGU-big"], amps["DC-0.DGU-small"]
    print(f"{tick:7}", *(f"{value:8.3f}" for value in row))
