"""A small grid without a model: a few daily patterns drive every node's voltage and load."""

from dataclasses import dataclass

import numpy as np

HEADER = "time,location,quantity,value,sigma\n"


@dataclass
class Grid:
    nodes: list
    areas: list
    zero: np.ndarray
    times: np.ndarray
    truth: dict  # by quantity, step x node

    def readings(self, is_read, seed=0, sigma_vm=0.002):
        """Rows for the entries where is_read(step, node) holds."""
        rng = np.random.default_rng(seed)
        rows = []
        for k, time in enumerate(self.times):
            for i, node in enumerate(self.nodes):
                if not is_read(k, i):
                    continue
                sigmas = {"vm": sigma_vm, "va": 0.1} | ({} if self.zero[i] else {"p": 0.1, "q": 0.1})
                for quantity, sigma in sigmas.items():
                    value = self.truth[quantity][k, i] + sigma * rng.normal()
                    rows.append([f"{time:.10g}", node, quantity, value, sigma])
        return rows

    def write(self, folder, rows, with_areas=True):
        """A scenario in `folder`; returns its path."""
        folder.mkdir(exist_ok=True)
        (folder / "readings.csv").write_text(as_csv(rows))
        flags = ["yes" if zero else "no" for zero in self.zero]
        table = "".join(f"{n},{a},{z}\n" for n, a, z in zip(self.nodes, self.areas, flags, strict=True))
        (folder / "areas.csv").write_text("node,area,zero_injection\n" + table)
        states = [
            [f"{time:.10g}", node, *(self.truth[j][k, i] for j in ("vm", "va", "p", "q"))]
            for k, time in enumerate(self.times)
            for i, node in enumerate(self.nodes)
        ]
        (folder / "truth.csv").write_text(as_csv(states, "time,node,vm,va,p,q\n"))
        areas = "areas: areas.csv\n" if with_areas else ""
        (folder / "scenario.yaml").write_text(f"measurements: readings.csv\n{areas}truth: truth.csv\n")
        return folder / "scenario.yaml"


def as_csv(rows, header=HEADER):
    return header + "".join(",".join(map(str, row)) + "\n" for row in rows)


def make_grid(buses=18, steps=48, times=None, drift=0.0, seed=1):
    """`drift` turns all angles by so many degrees a step."""
    rng = np.random.default_rng(seed)
    times = np.arange(steps) if times is None else np.asarray(times)
    count = 3 * buses
    day = 2 * np.pi * times[:, None] / 48
    patterns = np.c_[1 - np.cos(day), np.sin(3 * day) ** 2]
    depth = np.repeat(np.linspace(0.2, 1, buses), 3)
    drop = patterns @ (depth * rng.uniform(0.5, 1.5, (2, count)))
    zero = np.repeat(np.arange(buses) % 3 == 1, 3)
    load = -(2 + patterns @ rng.uniform(1, 3, (2, count))) * rng.uniform(1, 5, count) * ~zero
    angle = np.tile([0, -120, 120], buses) - 0.6 * drop + drift * times[:, None]
    truth = {"vm": 1.03 - 0.015 * drop, "va": (angle + 180) % 360 - 180, "p": load, "q": 0.4 * load}
    nodes = [f"b{bus}.{phase}" for bus in range(buses) for phase in (1, 2, 3)]
    return Grid(nodes, [1 + 3 * i // count for i in range(count)], zero, times, truth)


def slabs(step, node):
    """Every fifth node throughout, and all at every eighth step."""
    return node % 5 == 0 or step % 8 == 3


class Weeks:
    """Hourly readings from a Monday on. Each busbar has its own daily profile, and all share the weather."""

    def __init__(self, days=14, busbars=12, seed=2):
        rng = np.random.default_rng(seed)
        hours = np.arange(24 * days)
        self.nodes = [f"b{bus}.1" for bus in range(busbars)]
        self.times = [f"{np.datetime64('2024-01-01T00:00:00') + 3600 * hour}Z" for hour in hours]
        day = 2 * np.pi * hours[:, None] / 24
        shape = sum(np.cos(h * day + rng.uniform(0, 7, busbars)) / h for h in (1, 2, 3))
        wind = np.convolve(rng.normal(size=len(hours) + 8), np.ones(9) / 3, "valid")
        weather = wind[:, None] * rng.uniform(0.4, 0.8, busbars)
        self.sigma, self.profile, self.truth = {}, {}, {}
        for name, level, swing in (("vm", 1.02, 0.008), ("p", -500, 120), ("q", -150, 40)):
            self.sigma[name] = 0.05 * swing
            self.profile[name] = level + swing * (shape + rng.normal(size=busbars))
            self.truth[name] = self.profile[name] + swing * (weather + 0.1 * rng.normal(size=shape.shape))
        self.read = {name: rng.normal(truth, self.sigma[name]) for name, truth in self.truth.items()}

    def write(self, folder, silent, steps=None):
        """A scenario in `folder`, without the entries that are `silent`; returns its path."""
        rows = [
            [self.times[k], self.nodes[i], name, values[k, i], self.sigma[name]]
            for k, i in np.argwhere(~silent[:steps])
            for name, values in self.read.items()
        ]
        (folder / "readings.csv").write_text(as_csv(rows))
        (folder / "scenario.yaml").write_text("measurements: readings.csv\noutputs: [csv]\n")
        return folder / "scenario.yaml"
