"""Weighted least squares on Baran and Wu's 33 buses, by pandapower.

pandapower is single-phase. mase gets each reading on all three phases, and so solves three times the nodes.
"""

import time
import warnings
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from comparison import Answer, compare, newton_answer
from harness import ROOT

STEPS = 24
TOLERANCE = 1e-8
VM_SIGMA = 0.005

Reading = tuple[int, str, float, float]  # bus, quantity, value and sigma, in p.u., MW and Mvar drawn


def simulate(peer: Any, net: Any) -> tuple[Any, list[list[Reading]]]:
    """Every load is read to 10%, and every fourth voltage."""
    random, rated = np.random.default_rng(1), net.load[["p_mw", "q_mvar"]].to_numpy()
    truth, steps = [], []
    for _ in range(STEPS):
        net.load[["p_mw", "q_mvar"]] = rated * random.uniform(0.5, 1.1, (len(rated), 1))
        peer.runpp(net, numba=False)
        vm = net.res_bus.vm_pu.to_numpy().copy()
        exact = [(bus, "vm", vm[bus], VM_SIGMA) for bus in range(4, len(vm), 4)]
        for load in net.load.itertuples():
            exact += [
                (load.bus, j, power, 0.1 * power) for j, power in (("p", load.p_mw), ("q", load.q_mvar))
            ]
        noisy = [(bus, j, random.normal(value, sigma), sigma) for bus, j, value, sigma in exact]
        steps.append(noisy)
        truth.append(vm)
    return np.array(truth), steps


def write_scenario(folder: Path, steps: list[list[Reading]]) -> None:
    with open(folder / "readings.csv", "w") as file:
        file.write("time,location,quantity,value,sigma\n")
        for step, readings in enumerate(steps):
            for bus, quantity, value, sigma in readings:
                unit = 1 if quantity == "vm" else -1000 / 3
                for phase in "123":
                    file.write(f"{step},{bus + 1}.{phase},{quantity},{unit * value},{abs(unit) * sigma}\n")
    keys = f"measurements: readings.csv\nsource_sigma: 0\nuncertainty: false\ntolerance: {TOLERANCE}\n"
    (folder / "scenario.yaml").write_text(f"feeder: {ROOT / 'data' / 'baran-wu-33.dss'}\n{keys}")


def peer_answer(peer: Any, net: Any, steps: list[list[Reading]]) -> Answer:
    """The peer has no source voltage, so an exact meter stands in."""
    warnings.simplefilter("ignore")  # pandas warns of the peer's own code at every step
    estimate = import_module("pandapower.estimation").estimate
    seconds, vm = 0.0, []
    for readings in steps:
        net.measurement = net.measurement.iloc[:0]
        for bus, quantity, value, sigma in [(0, "vm", 1, 1e-6), *readings]:
            peer.create_measurement(net, quantity.replace("vm", "v"), "bus", value, sigma, bus)
        start = time.perf_counter()
        estimate(net, init="flat", tolerance=TOLERANCE, maximum_iterations=50)
        seconds += time.perf_counter() - start
        vm.append(net.res_bus_est.vm_pu.to_numpy().copy())
    return Answer("pandapower `wls`", seconds, np.repeat(vm, 3, axis=1))


def run(folder: Path) -> None:
    peer, net = import_module("pandapower"), import_module("pandapower.networks").case33bw()
    truth, steps = simulate(peer, net)
    write_scenario(folder, steps)
    compare([newton_answer(folder), peer_answer(peer, net, steps)], np.repeat(truth, 3, axis=1), 1e-5)
