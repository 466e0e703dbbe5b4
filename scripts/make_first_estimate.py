"""Writes the feeder and the readings of examples/first-estimate. It needs numpy and OpenDSSDirect.py.

The readings are OpenDSS's power flows with noise, of a feeder that differs from feeder.dss as the
constants below say. So the example has something to find, and its test knows what.
"""

import csv
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import opendssdirect as dss
from numpy.typing import NDArray

FOLDER = Path(__file__).resolve().parents[1] / "examples" / "first-estimate"
START, HOURS = datetime(2025, 7, 14), 72

TRUE_PHASE = "Edit Transformer.t11 wdg=1 bus=m6.3"  # the model has it on phase 1
HIGH_METER, HIGH_BY = "oak_6", 0.015
CHARGING = ("elm_4", "elm_5")  # each charges a car at 11 kW on the last two evenings
OUTAGE = range(37, 40)  # the hours in which line.ash_switch is open
UNMETERED = ("oak_2", "elm_8", "ash_4", "mill_3", "mill_9")
FAR_HOUSE = "ash_9"  # the model knows its long service

# A street: the trunk bus that feeds it, the phase of its first transformer, and its direction on the map.
STREETS = {"oak": ("m3", 1, 1), "elm": ("m4", 2, -1), "ash": ("m7", 3, 1), "mill": ("m8", 2, -1)}
HEAD = """! A small rural feeder, made up for docs/first-estimate.md by scripts/make_first_estimate.py.
Clear
New Circuit.brookside bus1=sub basekv=12.47 pu=1.02 r1=0.2 x1=1.2 r0=0.3 x0=1.5
New LineCode.trunk nphases=3 units=km normamps=140 r1=1.1 x1=0.5 r0=1.4 x0=1.5 c1=9 c0=4
New LineCode.street nphases=3 units=km normamps=90 r1=1.8 x1=0.6 r0=2.1 x0=1.6 c1=8 c0=4
New LineCode.service nphases=2 units=km normamps=115 rmatrix=[1.3 | 0.3 1.3] xmatrix=[0.4 | 0.3 0.4]
New Line.head bus1=sub bus2=m1 linecode=trunk length=1.5 units=km
New Transformer.regulator phases=3 buses=[m1 m2] kvs=[12.47 12.47] kvas=[2000 2000] xhl=0.1 %loadloss=0.01
New RegControl.regulator transformer=regulator winding=2 vreg=124 band=2 ptratio=60
New Capacitor.c1 bus1=m6 kv=12.47 kvar=150
New CapControl.c1 capacitor=c1 element=line.m6 type=current ctratio=1 onsetting=22 offsetting=14
New Transformer.pump phases=1 buses=[m9.3 pump.1] kvs=[7.2 0.277] kvas=[75 75] xhl=2.5 %loadloss=1.2
New Load.pump phases=1 bus1=pump.1 kv=0.277 kw=40 pf=0.9 vminpu=0.8 vmaxpu=1.2
New Transformer.dairy phases=3 buses=[m9 dairy] kvs=[12.47 0.48] kvas=[750 750] xhl=4 %loadloss=1
New Load.dairy bus1=dairy kv=0.48 kw=420 pf=0.9 vminpu=0.8 vmaxpu=1.2"""

Place = tuple[float, float]


def service(number: int, pole: str, phase: int, houses: list[str], places: dict[str, Place]) -> Iterator[str]:
    """A centre-tapped transformer and its houses."""
    name = f"t{number}"
    x, y = places[pole]
    places[name] = (x + 130, y + 40)
    yield (
        f"New Transformer.{name} phases=1 windings=3 buses=[{pole}.{phase} {name}.1.0 {name}.0.2] "
        "kvs=[7.2 0.12 0.12] kvas=[25 25 25] %rs=[0.6 1.2 1.2] xhl=2 xht=2 xlt=1.4 %noloadloss=0.2"
    )
    for k, house in enumerate(houses):
        metres = 240 if house == FAR_HOUSE else 25 + 10 * k
        places[house] = (x + 330, y + 40 + 110 * (k - 1))
        ends = f"bus1={name}.1.2 bus2={house}.1.2"
        yield f"New Line.{house} phases=2 {ends} linecode=service length={metres} units=m"
        yield f"New Load.{house} phases=1 bus1={house}.1.2 kv=0.24 kw=3.5 pf=0.95 vminpu=0.8 vmaxpu=1.2"


def feeder() -> str:
    xs = [300, 450, 750, 1200, 1700, 2100, 2700, 3100, 3700]
    places: dict[str, Place] = {"sub": (0, 0), "dairy": (3900, 200), "pump": (3900, -200)}
    places |= {f"m{k}": (x, 0) for k, x in enumerate(xs, 1)}
    lines = [
        f"New Line.m{k} bus1=m{k - 1} bus2=m{k} linecode=trunk length=1.2 units=km" for k in range(3, 10)
    ]
    numbers = iter([*range(1, 11), 12, 13])
    for street, (trunk, phase, way) in STREETS.items():
        lines.append(f"New Line.{street}_switch bus1={trunk} bus2={street}0 switch=yes")
        places[f"{street}0"] = (places[trunk][0], 120 * way)
        for k in (1, 2, 3):
            places[f"{street}{k}"] = (places[trunk][0], 420 * k * way)
            ends = f"bus1={street}{k - 1} bus2={street}{k}"
            lines.append(f"New Line.{street}{k} {ends} linecode=street length=0.4 units=km")
            houses = [f"{street}_{3 * k - n}" for n in (2, 1, 0)]
            lines += service(next(numbers), f"{street}{k}", (phase + k - 2) % 3 + 1, houses, places)
    lines += service(11, "m6", 1, ["farm_1", "farm_2", "farm_3"], places)
    for name in ("t11", "farm_1", "farm_2", "farm_3"):
        places[name] = (places[name][0] - 100, places[name][1] - 380)
    head = HEAD.split("\n")
    ending = ["Set VoltageBases=[12.47 0.48 0.208]", "CalcVoltageBases"]
    ending += [f"SetBusXY bus={bus} x={x:g} y={y:g}" for bus, (x, y) in places.items()]
    return "\n".join([*head[:7], *lines, *head[7:], *ending, ""])


def demand(load: str, random: np.random.Generator) -> NDArray[np.float64]:
    """kW, by hour."""
    hours = np.arange(HOURS)

    def hump(at: float, width: float) -> NDArray[np.float64]:
        return np.asarray(np.exp(-((((hours - at + 12) % 24 - 12) / width) ** 2)))

    if load == "dairy":
        return np.asarray((170 + 300 * hump(6, 2.5) + 420 * hump(17, 3.5)) * random.lognormal(0, 0.05, HOURS))
    if load == "pump":
        return np.asarray(np.where(hours % 12 < 5, 55.0, 2.0) * random.lognormal(0, 0.05, HOURS))
    day = 0.9 + 1.2 * hump(7, 1.5) + 3.6 * hump(random.normal(18, 1), 3.5)
    size = 1.7 if load == FAR_HOUSE else random.uniform(0.7, 1.3)
    car = 11.0 * (load in CHARGING) * (hours > 24) * (abs(hours % 24 - 19) <= 1)
    return np.asarray(size * day * random.lognormal(0, 0.2, HOURS) + car)


def meter_row(load: str, random: np.random.Generator) -> list[str]:
    """kWh, kvarh and volts."""
    dss.Circuit.SetActiveElement(f"load.{load}")
    powers, parts = dss.CktElement.Powers(), dss.CktElement.Voltages()
    v = np.array(parts[::2]) + 1j * np.array(parts[1::2])
    volts = abs(v[:3]).mean() if load == "dairy" else abs(v[0] - v[1])
    volts *= random.normal(1 + HIGH_BY * (load == HIGH_METER), 0.002)
    p, q = (sum(powers[k::2]) * random.normal(1, 0.01) for k in (0, 1))
    return [f"{p:.3f}", f"{q:.3f}", f"{volts:.1f}"] if volts > 10 else ["0.000", "0.000", "0.0"]


def substation_row(random: np.random.Generator) -> list[str]:
    """kV, kW and kvar of each phase."""
    dss.Circuit.SetActiveElement("line.head")
    kv = [volts / 1000 * random.normal(1, 0.001) for volts in dss.CktElement.VoltagesMagAng()[:6:2]]
    powers = [power + random.normal(0, 1) for power in dss.CktElement.Powers()[:6]]
    return [f"{value:.3f}" for value in kv] + [f"{value:.1f}" for value in powers[::2] + powers[1::2]]


def write_table(name: str, rows: list[list[str]]) -> None:
    with open(FOLDER / name, "w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(rows)


def main() -> None:
    random = np.random.default_rng(1)
    (FOLDER / "feeder.dss").write_text(feeder())
    dss.Text.Commands(f'Redirect "{FOLDER / "feeder.dss"}"\n{TRUE_PHASE}\nSet MaxControlIter=50')
    loads = {load: demand(load, random) for load in dss.Loads.AllNames()}
    ids = {load: f"{4711 + 37 * k:07}" for k, load in enumerate(loads) if load not in UNMETERED}
    export = []
    substation = [["time"] + [f"sub.{phase} vm [kV]" for phase in (1, 2, 3)]]
    substation[0] += [f"line.head@sub.{phase} {quantity}" for quantity in "pq" for phase in (1, 2, 3)]
    for hour in range(HOURS):
        for load, kw in loads.items():
            dss.Text.Command(f"Edit Load.{load} kw={kw[hour]} pf={random.normal(0.93, 0.01)}")
        dss.Text.Command(f"Edit Vsource.source pu={1.02 + 0.008 * np.sin(hour / 5)}")
        dss.Text.Command(f"{'Open' if hour in OUTAGE else 'Close'} Line.ash_switch 1")
        dss.Solution.Solve()
        start, end = (f"{START + timedelta(hours=hour + k):%Y-%m-%d %H:%M}" for k in (0, 1))
        export += [[ids[load], end, *meter_row(load, random)] for load in ids]
        substation.append([start, *substation_row(random)])
    write_table("export.csv", [["Meter", "Interval End", "kWh", "kvarh", "Volts"], *sorted(export)])
    write_table("substation.csv", substation)
    write_table("meters.csv", [["id", "location"], *([ids[load], f"load.{load}"] for load in ids)])


if __name__ == "__main__":
    main()
