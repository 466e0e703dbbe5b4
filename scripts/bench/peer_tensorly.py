"""Tensor completion of slabs on a generated feeder, by TensorLy's masked CPD.

TensorLy gets the readings centred and scaled much as `nls` does it, and the same rank.
"""

import csv
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from comparison import compare, timed
from harness import ROOT, mase

QUANTITIES = ["vre", "vim", "vm", "p", "q"]
RANK = 6


def read_rows(path: Path) -> list[dict[str, str]]:
    with open(path) as file:
        return list(csv.DictReader(file))


def read_case(folder: Path) -> tuple[list[str], Any, Any, Any]:
    """The nodes, the true magnitudes, and the readings and their sigmas as step by node by quantity."""
    rows = read_rows(folder / "truth.csv")
    steps, nodes = (
        {name: i for i, name in enumerate(dict.fromkeys(r[key] for r in rows))} for key in ("time", "node")
    )
    truth = np.zeros((len(steps), len(nodes)))
    for r in rows:
        truth[steps[r["time"]], nodes[r["node"]]] = float(r["vm"])
    readings = np.full((2, *truth.shape, len(QUANTITIES)), np.nan)
    for r in read_rows(folder / "measurements.csv"):
        at = steps[r["time"]], nodes[r["location"]], QUANTITIES.index(r["quantity"])
        readings[:, *at] = float(r["value"]), float(r["sigma"])
    return list(nodes), truth, readings[0], readings[1]


def peer_magnitudes(readings: Any) -> Any:
    peer, parafac = import_module("tensorly"), import_module("tensorly.decomposition").parafac
    read = ~np.isnan(readings)
    centres = np.nansum(readings, axis=0) / np.maximum(read.sum(axis=0), 1)
    scales = np.nanstd(readings - centres, axis=(0, 1))
    scaled = np.nan_to_num((readings - centres) / scales)
    fit = peer.cp_to_tensor(parafac(scaled, RANK, mask=read, l2_reg=1, random_state=1))
    return (centres + scales * fit)[:, :, QUANTITIES.index("vm")]


def our_magnitudes(solver: str, nodes: list[str], readings: Any, sigmas: Any) -> Any:
    """Like the peer, it starts from nothing."""
    estimator = import_module("mase").Estimator(solver=solver, rank=RANK, uncertainty=False)
    channels = estimator.channels(np.repeat(nodes, len(QUANTITIES)), QUANTITIES * len(nodes))
    steps = len(readings)
    arrays = readings.reshape(steps, -1), sigmas.reshape(steps, -1)
    return estimator.estimate_arrays(np.arange(steps), channels, *arrays).vm[nodes]


def run(folder: Path) -> None:
    mase(folder / "feeder", "generate", "--nodes", 1000)
    mase(
        folder,
        "simulate",
        ROOT / "configs" / "tensor-areas-slab.yaml",
        feeder=folder / "feeder" / "feeder.dss",
    )
    nodes, truth, readings, sigmas = read_case(folder)
    answers = [
        timed("mase `bayes`", lambda _: our_magnitudes("bayes", nodes, readings, sigmas), 3),
        timed("mase `nls`", lambda _: our_magnitudes("nls", nodes, readings, sigmas), 3),
        timed("TensorLy `parafac`", lambda _: peer_magnitudes(readings), 3),
    ]
    # These are different models, so they can agree only to about the readings' noise of 1%.
    compare(answers, truth, 0.02)
