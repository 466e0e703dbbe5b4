"""A radial three-phase feeder with a day of readings, in arrays for a peer and in files for mase.

Every second bus has a load, whose p and q are read to 10%, and every 25th a voltage meter good to 0.5%.
"""

from pathlib import Path
from typing import Any

import numpy as np

VOLTS = 12470.0
TOLERANCE = 1e-8
VM_SIGMA = 0.005


class Case:
    """Line k feeds bus k + 1. Powers are drawn, in kVA, as step by load by phase."""

    def __init__(self, nodes: int, steps: int, folder: Path) -> None:
        random = np.random.default_rng(1)
        self.folder, self.steps, self.buses = folder, steps, nodes // 3
        # A bus continues its line, or now and then starts a branch from any earlier bus.
        earlier = np.arange(self.buses - 1)
        branches = random.random(len(earlier)) < 0.1
        self.parents = np.where(branches, (earlier * random.random(len(earlier))).astype(int), earlier)
        depth = np.zeros(self.buses, int)
        for line, parent in enumerate(self.parents):
            depth[line + 1] = depth[parent] + 1
        self.levels = np.split(np.argsort(depth), np.cumsum(np.bincount(depth))[:-1])[1:]
        self.z1, self.z0 = 0.015 + 0.03j, 0.04 + 0.1j
        self.loaded, self.metered = np.arange(1, self.buses, 2), np.arange(25, self.buses, 25)
        self.rated = (
            6000 / len(self.loaded) / 3 * (1 + 0.35j) * random.uniform(0.5, 1.5, (len(self.loaded), 3))
        )
        self.write_feeder()
        level = 0.7 + 0.3 * np.sin(2 * np.pi * np.arange(steps) / 96)
        powers = level[:, None, None] * self.rated * random.uniform(0.8, 1.2, (steps, *self.rated.shape))
        self.truth = np.array([self.flow(step) for step in powers])
        self.sigmas = 0.1 * abs(powers)
        self.powers = powers + self.sigmas * (random.normal(size=(*powers.shape, 2)) @ [1, 1j])
        self.vm = random.normal(abs(self.truth[:, self.metered]), VM_SIGMA)
        self.write_scenario()

    def flow(self, powers: Any) -> Any:
        """Phasors in p.u. by bus and phase, from backward and forward sweeps, a depth at a time."""
        z = (self.z1 * np.eye(3) + (self.z0 - self.z1) / 3) * 3000 / VOLTS**2
        v = np.tile(np.exp(-2j * np.pi / 3 * np.arange(3)), (self.buses, 1))
        for _ in range(6):
            currents = np.zeros_like(v)
            currents[self.loaded] = np.conj(powers / v[self.loaded])
            for buses in reversed(self.levels):
                np.add.at(currents, self.parents[buses - 1], currents[buses])
            for buses in self.levels:
                v[buses] = v[self.parents[buses - 1]] - currents[buses] @ z
        return v

    def write_feeder(self) -> None:
        z = f"r1={self.z1.real} x1={self.z1.imag} r0={self.z0.real} x0={self.z0.imag}"
        with open(self.folder / "feeder.dss", "w") as file:
            file.write(f"New Circuit.bench bus1=b0 basekv={VOLTS / 1000} r1=0 x1=1e-6 r0=0 x0=1e-6\n")
            file.write(f"New LineCode.c nphases=3 {z} c1=0 c0=0\n")
            for line, parent in enumerate(self.parents):
                file.write(f"New Line.l{line} bus1=b{parent} bus2=b{line + 1} linecode=c\n")
            for bus, rated in zip(self.loaded, self.rated.sum(axis=1), strict=True):
                file.write(f"New Load.l{bus} bus1=b{bus} kw={rated.real:.6g} kvar={rated.imag:.6g}\n")
            file.write(f"Set VoltageBases=[{VOLTS / 1000}]\nCalcVoltageBases\n")

    def write_scenario(self) -> None:
        loads, meters = ([f"b{b}.{p}" for b in buses for p in "123"] for buses in (self.loaded, self.metered))
        with open(self.folder / "readings.csv", "w") as file:
            file.write("time,location,quantity,value,sigma\n")
            for step in range(self.steps):
                powers, sigmas = self.powers[step].ravel().tolist(), self.sigmas[step].ravel().tolist()
                for node, power, sigma in zip(loads, powers, sigmas, strict=True):
                    file.write(f"{step},{node},p,{-power.real:.8g},{sigma:.6g}\n")
                    file.write(f"{step},{node},q,{-power.imag:.8g},{sigma:.6g}\n")
                for node, vm in zip(meters, self.vm[step].flat, strict=True):
                    file.write(f"{step},{node},vm,{vm:.8g},{VM_SIGMA}\n")
        keys = "feeder: feeder.dss\nmeasurements: readings.csv\nsource_sigma: 0\nuncertainty: false\n"
        (self.folder / "scenario.yaml").write_text(f"{keys}tolerance: {TOLERANCE}\n")
