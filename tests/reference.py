"""The equations of docs/model.md once more, dense and slow, sharing no code with the package.

It reads a network through `to_dict` only. An event is a `dc.Event`, or a pair of a time and
the keywords of `Simulation.set`. Relays and current limits are not modelled.

    expected = reference.simulate(net, times, [(0.1, {"load_current": {"a": 20.0}})])
    assert reference.largest_error(result, expected) < 1e-3
"""

from functools import cache
from types import SimpleNamespace

import numpy as np
from scipy.integrate import solve_ivp
from scipy.linalg import expm

QUANTITIES = ("voltage", "current", "line_current", "theta", "phi")
_SWITCHES = {
    "dgu_active": ("dgus", "active"),
    "line_closed": ("lines", "closed"),
    "link_active": ("links", "active"),
}
_DGU_INPUTS = ("v_ref", "weight", "control_voltage")


def simulate(net, times, events=(), initial=None, nonlinear=False):
    """Each of `QUANTITIES` at the rising `times`, with a row per time.

    A stretch without power loads is solved by the matrix exponential, and any other by LSODA.
    Pass `nonlinear=True` to use LSODA throughout, if a current load sees a low voltage.
    """
    model = Model(net)
    x = (
        model.rest()
        if initial is None
        else np.concatenate([getattr(initial, q) for q in QUANTITIES])
    )
    times = np.asarray(times, float)
    pairs = [event if isinstance(event, tuple) else (event.time, event.inputs) for event in events]
    pairs = sorted((pair for pair in pairs if pair[0] <= times[-1] + 1e-12), key=lambda p: p[0])
    rows, now = [], 0.0
    for time, inputs in [*pairs, (np.inf, {})]:
        due = times[len(rows) :]
        due, end = due[due < time - 1e-12], min(time, times[-1])
        model.switch_off(x)
        flow = model.lsoda if nonlinear or model.has_power() else model.exponential
        *samples, x = flow(x, np.maximum(np.append(due, end) - now, 0.0))
        rows += samples
        now = end
        model.set(inputs)
    return model.split(np.array(rows), time=times)


def steady_state(net):
    model = Model(net)
    return model.split(model.rest())


def largest_error(result, expected):
    """Over all voltages and currents. Both arguments are results, or both are states."""
    errors = []
    for name in QUANTITIES[:3]:
        got, wanted = getattr(result, name), getattr(expected, name)
        assert got.shape == wanted.shape, f"{name}: {got.shape} is not {wanted.shape}"
        errors.append(np.abs(got - wanted).max(initial=0.0))
    return np.max(errors)


class Model:
    """x' = A x + b − load(V) / C, where x is V, I, f, θ, φ, and load(V) has no conductances."""

    def __init__(self, net):
        data = net.to_dict()
        self.nodes, self.lines, self.links = data["nodes"], data["lines"], data["links"]
        self.dgus = [node for node in self.nodes if node["kind"] == "dgu"]
        assert not data["relays"]
        assert not any("current_limit" in dgu for dgu in self.dgus)
        self.nominal = data["nominal_voltage"]
        self.low = data["low_voltage"] and data["low_voltage"] * self.nominal
        self.capacitance = np.array([node["capacitance"] for node in self.nodes])
        self.at, self.size = {}, 0
        tables = (self.nodes, self.dgus, self.lines, self.dgus, self.dgus)
        for name, rows in zip(QUANTITIES, tables, strict=True):
            self.at[name] = {row["id"]: self.size + k for k, row in enumerate(rows)}
            self.size += len(rows)

    def split(self, x, **more):
        parts = {name: x[..., list(at.values())] for name, at in self.at.items()}
        return SimpleNamespace(**parts, **more)

    def set(self, inputs):
        for name, values in inputs.items():
            table, field = _SWITCHES.get(name, ("dgus" if name in _DGU_INPUTS else "nodes", name))
            rows = {row["id"]: row for row in getattr(self, table)}
            pairs = values.items() if isinstance(values, dict) else zip(rows, values, strict=True)
            for id, value in pairs:
                assert field in rows[id]
                rows[id][field] = value

    def switch_off(self, x):
        for line in self.lines:
            if not line["closed"]:
                x[self.at["line_current"][line["id"]]] = 0.0
        for dgu in self.dgus:
            if not dgu["active"]:
                x[[self.at["current"][dgu["id"]], self.at["phi"][dgu["id"]]]] = 0.0

    def has_power(self):
        return any(node["load_power"] or node["generation_power"] for node in self.nodes)

    def linear_part(self):
        """A and b, written term by term."""
        voltage, current, flow, theta, phi = self.at.values()
        a, b = np.zeros((self.size, self.size)), np.zeros(self.size)
        for node in self.nodes:
            v = voltage[node["id"]]
            shunt = node["load_conductance"] * node["load_connected"] + node["fault_conductance"]
            a[v, v] = -shunt / node["capacitance"]
        for line in (line for line in self.lines if line["closed"]):
            f = flow[line["id"]]
            a[f, f] = -line["resistance"] / line["inductance"]
            for v, sign in ((voltage[line["from"]], 1), (voltage[line["to"]], -1)):
                a[f, v] = sign / line["inductance"]
                a[v, f] = -sign / self.capacitance[v]
        active = {dgu["id"]: dgu for dgu in self.dgus if dgu["active"]}
        for id, dgu in active.items():
            v, i, p = voltage[id], current[id], phi[id]
            terms = np.array([-1, -dgu["droop"] - dgu["damping"], dgu["damping"]])
            a[i, [v, i, p]] = terms / dgu["inductance"]
            b[i] = (dgu["v_ref"] + dgu["control_voltage"]) / dgu["inductance"]
            a[v, i] = 1 / dgu["capacitance"]
            a[p, [i, p]] = np.array([1, -1]) / dgu["t_phi"]
        for link in self.links:
            ends = link["from"], link["to"]
            if link["active"] and all(end in active for end in ends):
                for id, other in (ends, ends[::-1]):
                    dgu, gain = active[id], link["gain"]
                    pull = dgu["weight"] * gain / dgu["inductance"]
                    a[current[id], [theta[id], theta[other]]] += [pull, -pull]
                    shares = np.array([dgu["weight"], -active[other]["weight"]])
                    a[theta[id], [current[id], current[other]]] -= gain * shares / dgu["t_theta"]
        return a, b

    def load(self, node, voltage, ideal=False):
        """What a node's current and power parts draw."""
        parts = [(node["load_current"], 0), (node["load_power"], 1)]
        parts = [part for part in parts if node["load_connected"] or part[0] < 0]
        total = 0.0
        for value, exponent in [*parts, (-node["generation_power"], 1)]:
            if not value:
                continue
            if ideal or self.low is None or voltage >= self.low:
                total += value / voltage**exponent
            elif value > 0:
                total += value / self.low**exponent * voltage / self.low
            else:
                total += value / self.low**exponent * max(2 * voltage / self.low - 1, 0.0)
        return total

    def load_rate(self, x, ideal=False):
        rate = np.zeros(self.size)
        for k, node in enumerate(self.nodes):
            rate[k] = -self.load(node, x[k], ideal) / node["capacitance"]
        return rate

    def jacobian(self, a, x):
        nudge = 1e-6 * self.nominal
        return a + np.diag(self.load_rate(x + nudge) - self.load_rate(x - nudge)) / (2 * nudge)

    def rest(self):
        """Newton's method from the nominal voltage. Every island needs an active DGU."""
        a, b = self.linear_part()
        x = np.zeros(self.size)
        x[: len(self.nodes)] = self.nominal
        # With this scale, the shortest step keeps Σ Tθ θ = 0 in each group.
        scale = np.ones(self.size)
        scale[list(self.at["theta"].values())] = [dgu["t_theta"] ** -0.5 for dgu in self.dgus]
        rows = 1 / np.maximum(np.abs(a).max(axis=1), 1.0)
        for _ in range(30):
            matrix = rows[:, None] * self.jacobian(a, x) * scale
            residual = rows * (a @ x + b + self.load_rate(x))
            x -= scale * np.linalg.lstsq(matrix, residual, rcond=1e-13)[0]
        assert np.abs(residual).max() < 1e-11 * self.nominal, "the reference found no rest"
        return x

    def exponential(self, x, times):
        """The states `times` after x. Working on the change from x keeps the rounding small."""
        a, b = self.linear_part()
        system = np.zeros((self.size + 1, self.size + 1))
        system[:-1, :-1], system[:-1, -1] = a, a @ x + b + self.load_rate(x, ideal=True)
        propagator = cache(lambda step: expm(system * step))
        change, states = np.append(np.zeros(self.size), 1.0), []
        for step in np.diff(times, prepend=0.0):
            change = propagator(round(step, 15)) @ change
            states.append(x + change[:-1])
            ideal = np.array_equal(self.load_rate(states[-1]), self.load_rate(x, ideal=True))
            assert ideal, "a load is at low voltage: pass nonlinear=True"
        return states

    def lsoda(self, x, times):
        if times[-1] == 0:
            return [x.copy() for _ in times]
        a, b = self.linear_part()
        solution = solve_ivp(
            lambda _, x: a @ x + b + self.load_rate(x),
            (0.0, times[-1]),
            x,
            method="LSODA",
            jac=lambda _, x: self.jacobian(a, x),
            dense_output=True,
            rtol=1e-11,
            atol=1e-11 * self.nominal / 380,
        )
        assert solution.success, solution.message
        return list(solution.sol(times).T.copy())
