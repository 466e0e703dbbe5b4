"""Balanced weighted least squares on Baran and Wu's 33 buses, by pandapower.

The peer has no batch. It goes step by step, each from the last result, with its table's values set in place.
"""

import warnings
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from comparison import Answer, compare, timed

STEPS = 24
RUNS = 3
TOLERANCE = 1e-8
VM_SIGMA = 0.005


class Case:
    """Every load is read to 10%, and every fourth voltage. Values are in p.u., and in MW and Mvar drawn."""

    def __init__(self) -> None:
        self.net = net = import_module("pandapower.networks").case33bw()
        random, rated = np.random.default_rng(1), net.load[["p_mw", "q_mvar"]].to_numpy()
        metered = list(range(4, len(net.bus), 4))
        self.buses = [*metered, *net.load.bus, *net.load.bus]
        self.quantities = ["vm"] * len(metered) + ["p"] * len(rated) + ["q"] * len(rated)
        truth, exact = [], []
        for _ in range(STEPS):
            net.load[["p_mw", "q_mvar"]] = rated * random.uniform(0.5, 1.1, (len(rated), 1))
            import_module("pandapower").runpp(net, numba=False)
            truth.append(net.res_bus.vm_pu.to_numpy().copy())
            exact.append([*truth[-1][metered], *net.load.p_mw, *net.load.q_mvar])
        self.truth, self.is_voltage = np.array(truth), np.array(self.quantities) == "vm"
        self.sigmas = np.where(self.is_voltage, VM_SIGMA, 0.1 * np.array(exact))
        self.values = random.normal(exact, self.sigmas)


def our_answer(case: Case) -> Answer:
    mase = import_module("mase")
    plain = {"uncertainty": False, "bad_data": "off", "pseudo_measurements": "none", "equipment": "fixed"}
    network = mase.Network.from_pandapower(case.net)
    estimator = mase.Estimator(network, source_sigma=0, tolerance=TOLERANCE, **plain)
    channels = estimator.channels(case.buses, case.quantities)
    units = np.where(case.is_voltage, 1, -1000)
    arrays = units * case.values, abs(units) * case.sigmas

    def estimate(run: int) -> Any:
        return estimator.estimate_arrays(900.0 * (run * STEPS + np.arange(STEPS)), channels, *arrays).vm

    return timed("mase `newton`", estimate, RUNS)


def peer_answer(case: Case) -> Answer:
    """The peer has no source voltage, so an exact meter stands in."""
    warnings.simplefilter("ignore")  # pandas warns of the peer's own code at every step
    peer, net = import_module("pandapower"), case.net
    for bus, quantity in [(0, "vm"), *zip(case.buses, case.quantities, strict=True)]:
        peer.create_measurement(net, quantity.replace("vm", "v"), "bus", 1, 1e-6, bus)

    def estimate(_: int) -> Any:
        vm = []
        for values, sigmas in zip(case.values, case.sigmas, strict=True):
            net.measurement["value"], net.measurement["std_dev"] = [1, *values], [1e-6, *sigmas]
            import_module("pandapower.estimation").estimate(net, init="results", tolerance=TOLERANCE)
            net.res_bus = net.res_bus_est
            vm.append(net.res_bus_est.vm_pu.to_numpy().copy())
        return vm

    return timed("pandapower `wls`", estimate, RUNS)


def run(_: Path) -> None:
    case = Case()
    compare([our_answer(case), peer_answer(case)], case.truth, 1e-5)
