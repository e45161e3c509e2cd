"""The consensus law as a sampled-data system, solved exactly by the matrix exponential.

`python -m tests.sampled` prints the table of sampling limits in docs/partners.md.
"""

import math

import numpy as np
from scipy.linalg import expm
from scipy.optimize import brentq

import mosaik_dcgrid as dc
from tests import networks, reference


class Loop:
    """A network with current loads, whose links are run by a controller outside it."""

    def __init__(self, net):
        data = net.to_dict()
        self.plant = reference.Model(dc.Network.from_dict(data | {"links": []}))
        dgus = self.plant.dgus
        ids = [dgu["id"] for dgu in dgus]
        laplacian = np.zeros((len(ids), len(ids)))
        for link in data["links"]:
            ends = np.array([(id == link["from"]) - (id == link["to"]) for id in ids])
            laplacian += link["gain"] * np.outer(ends, ends)
        weight, t_theta, inductance = (
            np.diag([dgu[name] for dgu in dgus]) for name in ("weight", "t_theta", "inductance")
        )
        self.measure = np.eye(self.plant.size)[list(self.plant.at["current"].values())]
        self.act = self.measure.T @ np.linalg.inv(inductance)
        self.theta_rate = -np.linalg.inv(t_theta) @ laplacian @ weight @ self.measure
        self.command = weight @ laplacian
        self.a, self.b = self.plant.linear_part()

    def hold(self, seconds):
        """F and G in x(seconds) = F x(0) + G c, where x' = A x + c."""
        size = self.plant.size
        system = np.zeros((2 * size, 2 * size))
        system[:size] = np.hstack([self.a, np.eye(size)])
        return np.hsplit(expm(system * seconds)[:size], 2)

    def solve(self, tick, ticks, period, delay, events, arrives=lambda: True):
        """A row per tick. `period` and `delay` are in ticks, and `events` maps ticks to inputs."""
        free, forced = self.hold(tick)
        x, theta, u = self.plant.rest(), np.zeros(len(self.command)), np.zeros(len(self.command))
        rows, under_way = [], {}
        for now in range(ticks):
            rows.append(x)
            self.plant.set(events.get(now, {}))
            if now % period == 0:
                theta = theta + period * tick * self.theta_rate @ x
                under_way[now + delay] = self.command @ theta, arrives()
            if now in under_way:
                sent, arrived = under_way.pop(now)
                u = np.where(arrived, sent, u)
            x = free @ x + forced @ (self.b + self.plant.load_rate(x, ideal=True) + self.act @ u)
        return self.plant.split(np.array(rows))

    def growth(self, period, delay):
        """Of the fastest growing mode, per second. Both arguments are in seconds."""
        periods = math.floor(delay / period + 1e-9)
        part = max(delay - periods * period, 0.0)
        (free_1, forced_1), (free_2, forced_2) = self.hold(part), self.hold(period - part)
        # The state is x and the last few commands, newest first. The plant's own θ stays out.
        keep = [k for k in range(self.plant.size) if k not in self.plant.at["theta"].values()]
        n, m = len(keep), len(self.command)
        state = np.eye(n + m * (periods + 1))
        x, past = state[:n], np.split(state[n:], periods + 1)
        commands = [past[0] + period * self.command @ self.theta_rate[:, keep] @ x, *past]
        x = (
            (free_2 @ free_1)[keep][:, keep] @ x
            + (free_2 @ forced_1 @ self.act)[keep] @ commands[periods + 1]
            + (forced_2 @ self.act)[keep] @ commands[periods]
        )
        modes = np.linalg.eigvals(np.vstack([x, *commands[:-1]]))
        modes = np.delete(modes, np.argmin(np.abs(modes - 1)))  # Σ u / w is conserved.
        return math.log(np.abs(modes).max()) / period


def ring(gain):
    data = networks.ring().to_dict()
    return dc.Network.from_dict(data | {"links": [row | {"gain": gain} for row in data["links"]]})


def limit(growth, low=1e-8):
    """The shortest time, in seconds, at which `growth(time)` passes 0."""
    while growth(low * 1.1) < 0:
        low *= 1.1
    return brentq(growth, low, low * 1.1, xtol=1e-14)


def limits(gain):
    """The longest period with a delay of one period, and with none, and the longest delay."""
    loop = Loop(ring(gain))
    start = 1e-5 / gain**2
    return (
        limit(lambda period: loop.growth(period, period), start),
        limit(lambda period: loop.growth(period, 0.0), start),
        limit(lambda delay: loop.growth(delay / 10, delay), start),
    )


if __name__ == "__main__":
    print("gain, period (delay = period), period (no delay), delay (period = delay / 10), in s")
    for gain in (0.3, 1, 3, 10, 100):
        print(gain, *(f"{seconds:.3g}" for seconds in limits(gain)))
