"""A radial three-phase feeder with a day of readings, in arrays.

Every second bus has a load, whose p and q are read to 10%, and every 25th a voltage meter good to 0.5%.
"""

from typing import Any

import numpy as np

VOLTS = 12470.0
TOLERANCE = 1e-8
VM_SIGMA = 0.005


class Case:
    """Line k feeds bus k + 1. Powers are drawn, in kVA, as step by load by phase."""

    def __init__(self, nodes: int, steps: int) -> None:
        random = np.random.default_rng(1)
        self.steps, self.buses = steps, nodes // 3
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
        level = 0.7 + 0.3 * np.sin(2 * np.pi * np.arange(steps) / 96)
        powers = level[:, None, None] * self.rated * random.uniform(0.8, 1.2, (steps, *self.rated.shape))
        self.truth = np.array([self.flow(step) for step in powers])
        self.sigmas = 0.1 * abs(powers)
        self.powers = powers + self.sigmas * (random.normal(size=(*powers.shape, 2)) @ [1, 1j])
        self.vm = random.normal(abs(self.truth[:, self.metered]), VM_SIGMA)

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
