"""A small feeder with smart meters and planted faults. Its truth is a backward-forward sweep of its own."""

import numpy as np

PRIMARY, SECONDARY = 7200.0, 240.0
BUSES, HOUSES = 6, 3
TRUNK, LATERAL, SERVICE = 1.2 + 2.0j, 0.3 + 0.2j, 0.025 + 0.008j  # ohms; the phases are not coupled
SOURCE = 0.5 + 2.0j
WINDING = (0.015 + 0.02j) * SECONDARY**2 / 25e3
KVAR_PER_KW = 0.3


def dss_line(name, start, end, z, phases=1):
    return (
        f"New Line.{name} phases={phases} bus1={start} bus2={end} length=1 "
        f"r1={z.real} x1={z.imag} r0={z.real} x0={z.imag} c1=0 c0=0"
    )


def dss_load(name, node, volts, kw):
    power = f"kw={kw} kvar={kw * KVAR_PER_KW}"
    return f"New Load.{name} phases=1 bus1={node} kv={volts / 1e3} {power} vminpu=0.7 vmaxpu=1.3"


def places():
    """Each bus has on each phase a shop, and a transformer with houses: every other one behind a lateral."""
    return [(bus, phase, f"{bus}{phase}") for bus in range(1, BUSES + 1) for phase in (1, 2, 3)]


def feeder_text():
    kv, z = PRIMARY * 3**0.5 / 1e3, SOURCE
    lines = [
        f"New Circuit.street bus1=b0 basekv={kv} pu=1.03 r1={z.real} x1={z.imag} r0={z.real} x0={z.imag}"
    ]
    lines += [dss_line(f"trunk{k}", f"b{k - 1}", f"b{k}", TRUNK, 3) for k in range(1, BUSES + 1)]
    for bus, phase, name in places():
        lines.append(dss_load(f"shop{name}", f"b{bus}.{phase}", PRIMARY, 30))
        pole = f"p{name}.{phase}" if bus % 2 else f"b{bus}.{phase}"
        if bus % 2:
            lines.append(dss_line(f"lateral{name}", f"b{bus}.{phase}", pole, LATERAL))
        lines.append(
            f"New Transformer.t{name} phases=1 buses=[{pole} x{name}.1] kvs=[7.2 0.24] kvas=[25 25] "
            "%loadloss=1.5 xhl=2"
        )
        for house in range(HOUSES):
            lines.append(dss_line(f"service{name}{house}", f"x{name}.1", f"h{name}{house}.1", SERVICE))
            lines.append(dss_load(f"house{name}{house}", f"h{name}{house}.1", SECONDARY, 4))
    return "\n".join([*lines, f"Set voltagebases=[{kv} {0.24 * 3**0.5}]", "Calcvoltagebases", ""])


def true_voltages(faults, kw):
    """By load, the magnitudes in p.u. at the powers `kw`, which are arrays over the steps."""
    links = []  # node, parent, ohms on the node's side, voltage ratio
    for phase in (1, 2, 3):
        links.append(((0, phase), None, SOURCE, 1))
        links += [((bus, phase), (bus - 1, phase), TRUNK, 1) for bus in range(1, BUSES + 1)]
    for bus, phase, name in places():
        shop, top = f"load.shop{name}", f"line.lateral{name}" if bus % 2 else f"transformer.t{name}"
        links.append((shop, (bus, faults.get(("phase", shop), phase)), 0, 1))
        links.append((top + " pole", (bus, faults.get(("phase", top), phase)), LATERAL * (bus % 2), 1))
        ratio = faults.get(("ratio", f"transformer.t{name}"), 1)
        links.append((name, top + " pole", WINDING, ratio * SECONDARY / PRIMARY))
        for house in range(HOUSES):
            length = faults.get(("impedance", f"line.service{name}{house}"), 1)
            links.append((f"load.house{name}{house}", name, SERVICE * length, 1))
    volts, amps = {None: 1.03 * PRIMARY}, {}
    for _ in range(15):
        for node, parent, ohms, ratio in links:
            volts[node] = volts[parent] * ratio - ohms * amps.get(node, 0)
        amps = {load: np.conj(1e3 * p * (1 + 1j * KVAR_PER_KW) / volts[load]) for load, p in kw.items()}
        for node, parent, _, ratio in reversed(links):
            amps[parent] = amps.get(parent, 0) + ratio * amps[node]
    return {load: abs(volts[load]) / (PRIMARY if "shop" in load else SECONDARY) for load in kw}


def write_case(folder, faults, steps=96, unmetered=(), quantities=("p", "vm"), seed=1):
    """Writes the feeder as it is drawn, and the readings of one with `faults`: (kind, element) -> size."""
    random = np.random.default_rng(seed)
    hours = np.arange(steps)
    day, sun = 1 - 0.3 * np.cos(hours * np.pi / 12), np.maximum(-np.cos(hours * np.pi / 12), 0)
    ratings = {f"load.shop{name}": 30 for *_, name in places()}
    ratings |= {f"load.house{name}{house}": 4 for *_, name in places() for house in range(HOUSES)}
    kw = {
        load: rating * day * random.gamma(2, 0.4, steps) - faults.get(("generation", load), 0) * sun
        for load, rating in ratings.items()
    }
    rows = ["time,location,quantity,value,sigma"]
    for load, vm in true_voltages(faults, kw).items():
        read = vm * (1 + faults.get(("meter", load), 0))
        for quantity, values, sigma in [("p", -kw[load], 0.01 * ratings[load]), ("vm", read, 0.001)]:
            noisy = values + sigma * random.normal(size=steps)
            if quantity in quantities and not load.startswith(unmetered):
                rows += [f"{3600 * k},{load},{quantity},{noisy[k]:.5f},{sigma}" for k in hours]
    folder.mkdir(exist_ok=True)
    (folder / "readings.csv").write_text("\n".join([*rows, ""]))
    (folder / "street.dss").write_text(feeder_text())
    (folder / "scenario.yaml").write_text("feeder: street.dss\nmeasurements:\n  - file: readings.csv\n")
    return folder / "scenario.yaml"
