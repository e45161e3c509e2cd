"""Small networks that many tests share."""

import numpy as np

import mosaik_dcgrid as dc

METHODS = ("auto", "RK23", "RK45", "DOP853", "BDF", "Radau")
MILLIOHM, OHM = 1e-3, 1.0


def one_dgu(low_voltage=0.5, **fields):
    """The DGU "a": 380 V, 2 mH, 2 mF. It has no load unless one is given."""
    net = dc.Network(low_voltage=low_voltage)
    net.add_dgu("a", **{"capacitance": 2e-3, "inductance": 2e-3} | fields)
    return net


def feeder(resistance=1.0, low_voltage=0.5, **load):
    """The stiff source "a", and the line "ab" to the bus "b"."""
    net = one_dgu(low_voltage)
    net.add_bus("b", capacitance=2e-3, **load)
    net.add_line("ab", "a", "b", resistance=resistance, inductance=1e-5)
    return net


def ring():
    """Four DGUs on a ring of lines, linked in a chain. The values follow Trip et al. 2018."""
    net = dc.Network()
    for id, capacitance, inductance, weight, load in [
        ("a", 2.2e-3, 1.8e-3, 2.5, 30.0),
        ("b", 1.9e-3, 2.0e-3, 5.0, 15.0),
        ("c", 2.5e-3, 3.0e-3, 20 / 3, 30.0),
        ("d", 1.7e-3, 2.2e-3, 4.0, 26.0),
    ]:
        net.add_dgu(
            id, capacitance=capacitance, inductance=inductance, weight=weight, load_current=load
        )
    for id, resistance, inductance in [
        ("ab", 0.07, 2.1e-6),
        ("bc", 0.05, 2.3e-6),
        ("cd", 0.08, 2.0e-6),
        ("ad", 0.06, 1.8e-6),
    ]:
        net.add_line(id, id[0], id[1], resistance=resistance, inductance=inductance)
    for id in ("ab", "bc", "cd"):
        net.add_link(id, id[0], id[1])
    return net


def edited(net, table, id, **fields):
    """A copy of a network, with other fields in one row of one table."""
    data = net.to_dict()
    (row,) = (row for row in data[table] if row["id"] == id)
    row.update(fields)
    return dc.Network.from_dict(data)


def random_network(seed, nodes=6, lines=MILLIOHM, power=False, voltage=380.0):
    """One meshed island of DGUs and buses, with at least two DGUs in one group.

    Lines have 40 to 100 times `lines` ohms. With `OHM` the loads are light, so that such lines
    can carry them. Currents scale with `voltage`, which keeps the dynamics the same.
    """
    rng = np.random.default_rng(seed)
    scale = voltage / 380.0
    amperes = scale * (15.0 if lines < 0.1 else 0.3)
    net = dc.Network(nominal_voltage=voltage)
    ids = [f"n{k}" for k in range(nodes)]
    linked = rng.choice(ids, max(2, nodes // 2), replace=False).tolist()
    for id in ids:
        node = {
            "capacitance": rng.uniform(1.5e-3, 2.5e-3),
            "load_current": rng.uniform(-0.2, 1) * amperes,
            "load_conductance": rng.uniform(0, 0.3) * amperes / voltage,
            "load_power": rng.uniform(-0.3, 1) * amperes * voltage * power,
        }
        if id in linked or rng.random() < 0.3:
            net.add_dgu(
                id,
                inductance=rng.uniform(1.5e-3, 3.5e-3),
                v_ref=voltage + scale * rng.uniform(-1, 1),
                weight=rng.uniform(0.5, 2),
                damping=rng.uniform(0.3, 1),
                droop=rng.choice([0.0, 0.2]),
                t_theta=rng.uniform(0.5, 2),
                t_phi=rng.uniform(0.005, 0.02),
                **node,
            )
        else:
            net.add_bus(id, **node)
    tree = [(ids[rng.integers(k)], ids[k]) for k in range(1, nodes)]
    extra = [rng.choice(ids, 2, replace=False).tolist() for _ in range(nodes // 2)]
    for k, ends in enumerate(tree + extra):
        resistance, inductance = lines * rng.uniform([40, 1.5e-3], [100, 2.5e-3])
        net.add_line(f"l{k}", *ends, resistance=resistance, inductance=inductance)
    for k in range(1, len(linked)):
        net.add_link(f"k{k}", linked[rng.integers(k)], linked[k], gain=rng.uniform(20, 100))
    return net
