"""The recorded circuits, and scenarios on them."""

import numpy as np
from conftest import ROOT, phasors

CIRCUITS = ROOT / "tests" / "data" / "circuits"
VILLAGE = CIRCUITS / "village.dss"
LIVING = ROOT / "tests" / "data" / "living.dss"


def recorded(circuit):
    """OpenDSS's phasors in p.u., by node."""
    rows = [line.split() for line in circuit.with_suffix(".txt").read_text().splitlines()]
    return {r[1]: complex(float(r[3]), float(r[4])) / float(r[2]) for r in rows if r[0] == "node"}


def gap(rows, expected):
    """The largest phasor difference between two tables of the same nodes."""
    assert [row["node"] for row in rows] == [row["node"] for row in expected]
    return np.max(abs(phasors(rows) - phasors(expected)))


def column(rows, name):
    return np.array([float(row[name] or "nan") for row in rows])


def at_time(rows, time):
    return [row for row in rows if row["time"] == str(time)]


def edited(folder, *commands, name="edited.dss", base=VILLAGE):
    (folder / name).write_text("\n".join([f'Redirect "{base}"', *commands, ""]))
    return folder / name


def readings_of(state, vm=0.002, power=0.02):
    """Exact readings of every phase's magnitude and injection; a power's sigma is a share of its size."""
    rows = []
    for row in state:
        p, q = float(row["p"]), float(row["q"])
        if vm and float(row["vm"]) > 0.5:
            rows.append((row["node"], "vm", float(row["vm"]), vm))
        if power and (p or q) and float(row["vm"]) > 0.5:
            sigma = power * max(np.hypot(p, q), 0.1)
            rows += [(row["node"], "p", p, sigma), (row["node"], "q", q, sigma)]
    return rows


def living_readings(mase, folder, *commands):
    """Exact readings of the living feeder after some commands."""
    feeder = edited(folder, "Set controlmode=off", *commands, base=LIVING)
    return readings_of(mase("powerflow", feeder).rows(), vm=0.0005, power=0.01)


def with_noise(rows, random):
    return [
        (place, quantity, value + sigma * random.normal(), sigma) for place, quantity, value, sigma in rows
    ]


def scenario(folder, *steps, feeder=VILLAGE):
    """Writes a wls scenario whose steps, at times 0, 1, ..., have rows (location, quantity, value, sigma)."""
    lines = [",".join(map(str, (time, *row))) for time, rows in enumerate(steps) for row in rows]
    (folder / "readings.csv").write_text("\n".join(["time,location,quantity,value,sigma", *lines, ""]))
    (folder / "scenario.yaml").write_text(f"feeder: {feeder}\nmeasurements: readings.csv\n")
    return folder / "scenario.yaml"
