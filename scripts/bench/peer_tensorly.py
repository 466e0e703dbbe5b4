"""Tensor completion of slabs on a generated feeder, by TensorLy's masked CPD.

TensorLy gets the readings centred and scaled much as `nls` does it, and the same rank.
"""

import csv
import time
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from comparison import Answer, compare, mase_answer
from harness import ROOT, mase

QUANTITIES = ["vre", "vim", "vm", "p", "q"]
RANK = 6


def read_rows(path: Path) -> list[dict[str, str]]:
    with open(path) as file:
        return list(csv.DictReader(file))


def read_case(folder: Path, state: Path) -> tuple[Any, Any]:
    """The true magnitudes, and the readings as step by node by quantity, in the order of `state`."""
    rows = read_rows(state)
    steps, nodes = (
        {name: i for i, name in enumerate(dict.fromkeys(r[key] for r in rows))} for key in ("time", "node")
    )
    truth = np.zeros((len(steps), len(nodes)))
    for r in read_rows(folder / "truth.csv"):
        truth[steps[r["time"]], nodes[r["node"]]] = float(r["vm"])
    readings = np.full((*truth.shape, len(QUANTITIES)), np.nan)
    for r in read_rows(folder / "measurements.csv"):
        readings[steps[r["time"]], nodes[r["location"]], QUANTITIES.index(r["quantity"])] = float(r["value"])
    return truth, readings


def peer_answer(readings: Any) -> Answer:
    peer, parafac = import_module("tensorly"), import_module("tensorly.decomposition").parafac
    start = time.perf_counter()
    read = ~np.isnan(readings)
    centres = np.nansum(readings, axis=0) / np.maximum(read.sum(axis=0), 1)
    scales = np.nanstd(readings - centres, axis=(0, 1))
    scaled = np.nan_to_num((readings - centres) / scales)
    fit = peer.cp_to_tensor(parafac(scaled, RANK, mask=read, l2_reg=1, random_state=1))
    vm = (centres + scales * fit)[:, :, QUANTITIES.index("vm")]
    return Answer("TensorLy `parafac`", time.perf_counter() - start, vm)


def run(folder: Path) -> None:
    mase(folder / "feeder", "generate", "--nodes", 1000)
    mase(
        folder,
        "simulate",
        ROOT / "configs" / "tensor-areas-slab.yaml",
        feeder=folder / "feeder" / "feeder.dss",
    )
    scenario, out = folder / "scenario.yaml", folder / "out"
    ours = [mase_answer(solver, scenario, out, solver=solver) for solver in ("bayes", "nls")]
    truth, readings = read_case(folder, out / "state.csv")
    # These are different models, so they can agree only to about the readings' noise of 1%.
    compare([*ours, peer_answer(readings)], truth, 0.02)
