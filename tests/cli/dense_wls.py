"""A small feeder and its least-squares estimate by dense algebra, sharing nothing with the product.

The unknowns are the loads' powers, the source's EMF and the angle offset. Slopes are finite differences.
"""

import numpy as np

VOLTS = 12470 / np.sqrt(3)
SOURCE = (0.1 + 0.6j, 0.2 + 0.9j)
# Two loops that share a line, and radial branches above and below them. Lengths multiply LINE.
LINE = (0.3 + 0.6j, 0.8 + 1.9j)
LINES = {"sa": 1.0, "ab": 1.5, "bc": 1.0, "cd": 2.0, "de": 1.0, "eb": 1.5, "cf": 1.0, "fg": 0.7, "gd": 1.2}
LINES |= {"gh": 2.0, "hi": 1.0, "aj": 2.5, "jk": 1.0}
BUSES = "sabcdefghijk"
LOADS = {"c": 450 + 150j, "e": 300 + 120j, "f": 240 + 60j, "i": 600 + 270j, "k": 510 + 180j}
NODES = [f"{bus}.{phase}" for bus in BUSES for phase in (1, 2, 3)]
LOADED = [node for node in NODES if node[0] in LOADS]


def feeder_text():
    def impedance(z, factor=1):
        return " ".join(
            f"r{s}={factor * x.real} x{s}={factor * x.imag}" for s, x in zip("10", z, strict=True)
        )

    text = [f"New Circuit.dense bus1=s basekv=12.47 {impedance(SOURCE)}"]
    text += [f"New Line.{n} bus1={n[0]} bus2={n[1]} {impedance(LINE, k)} c1=0 c0=0" for n, k in LINES.items()]
    text += [f"New Load.{b} bus1={b} kv=12.47 kw={s.real} kvar={s.imag}" for b, s in LOADS.items()]
    return "\n".join([*text, "Set VoltageBases=[12.47]", "CalcVoltageBases", ""])


def admittance(z1, z0):
    return np.linalg.inv(z1 * np.eye(3) + (z0 - z1) / 3)


def phases(bus):
    return slice(3 * BUSES.index(bus), 3 * BUSES.index(bus) + 3)


def line_matrix(name):
    matrix = np.zeros((len(NODES), len(NODES)), complex)
    for row in name:
        for column in name:
            matrix[phases(row), phases(column)] = (
                admittance(*LINE) / LINES[name] * (1 if row == column else -1)
            )
    return matrix


BY_LINE = {name: line_matrix(name) for name in LINES}
NETWORK = sum(BY_LINE.values())
IMPEDANCE = np.linalg.inv(NETWORK + np.pad(admittance(*SOURCE), (0, len(NODES) - 3)))
RATED = np.array([-LOADS[node[0]] / 3 for node in LOADED])


def unknowns(powers, emf=1.0, offset=0.0):
    return np.concatenate([powers.real, powers.imag, [emf, offset]])


def volts(x):
    powers = np.zeros(len(NODES), complex)
    powers[[NODES.index(node) for node in LOADED]] = 1000 * (x[: len(LOADED)] + 1j * x[len(LOADED) : -2])
    emf = x[-2] * VOLTS * np.exp(-2j * np.pi / 3 * np.arange(3))
    idle = v = IMPEDANCE[:, :3] @ admittance(*SOURCE) @ emf
    for _ in range(40):
        v = idle + IMPEDANCE @ np.conj(powers / v)
    return v


def read(x, channels):
    """What meters at (location, quantity) show."""
    v, turn, values = volts(x), np.exp(1j * x[-1]), []
    for location, quantity in channels:
        if location.count(".") == 2 and "@" not in location:
            bus, first, second = location.split(".")
            phasor = (v[NODES.index(f"{bus}.{first}")] - v[NODES.index(f"{bus}.{second}")]) * turn
            values.append(abs(phasor) / 12470 if quantity == "vm" else np.angle(phasor, deg=True))
            continue
        line, _, place = location.removeprefix("line.").rpartition("@")
        at = NODES.index(place) if "." in place else phases(place)
        amps = (BY_LINE[line] if line else NETWORK)[at] @ v
        power, phasor = np.sum(v[at] * np.conj(amps)) / 1000, np.sum(v[at]) * turn / VOLTS
        shown = {"p": power.real, "q": power.imag, "vre": phasor.real, "vim": phasor.imag, "vm": abs(phasor)}
        shown |= {"va": np.angle(phasor, deg=True), "im": abs(amps), "ia": np.angle(amps * turn, deg=True)}
        values.append(shown[quantity])
    return np.array(values)


def slopes(function, x):
    steps = np.diag([0.05] * (len(x) - 2) + [1e-4, 1e-4])
    return np.array([(function(x + step) - function(x - step)) / (2 * step.max()) for step in steps]).T


class Optimum:
    """Of rows (location, quantity, value, sigma). `prior` adds rows of its own, already divided by sigma."""

    def __init__(self, rows, source_sigma, offset=None, prior=lambda x: []):
        channels, (values, sigmas) = [row[:2] for row in rows], np.array([row[2:] for row in rows]).T
        is_angle = np.array([quantity in ("va", "ia") for _, quantity in channels])

        def misfits(x):
            gaps = values - read(x, channels)
            gaps[is_angle] = (gaps[is_angle] + 180) % 360 - 180
            return np.concatenate([gaps / sigmas, [(1 - x[-2]) / (source_sigma or 1)], prior(x)])

        x = unknowns(RATED, offset=offset or 0.0)
        free = np.array([True] * (len(x) - 2) + [source_sigma > 0, offset is not None])
        for _ in range(10):
            jacobian = slopes(misfits, x)[:, free]
            x[free] -= np.linalg.lstsq(jacobian, misfits(x), rcond=None)[0]
        inverse = np.linalg.pinv(jacobian)
        spread = slopes(lambda y: abs(volts(y)) / VOLTS, x)[:, free] @ inverse
        self.values = values
        self.phasors = volts(x) / VOLTS
        self.covariance = spread @ spread.T
        self.redundancy = (1 - np.diag(jacobian @ inverse))[: len(rows)]
        self.normalized = misfits(x)[: len(rows)] / np.sqrt(np.maximum(self.redundancy, 1e-300))
        self.chi_square = np.sum(misfits(x) ** 2)
        self.degrees_of_freedom = len(rows) - free.sum() + (source_sigma > 0)
