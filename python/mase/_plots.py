"""Drawings of a result. They need matplotlib, which is loaded at the first."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

if TYPE_CHECKING:
    from matplotlib.axes import Axes

UNITS = {"vm": "p.u.", "va": "degrees", "p": "kW", "q": "kvar"}
_BAND = 1.96  # sigmas that hold 95%


def _axes(ax: "Axes | None") -> "Axes":
    if ax is not None:
        return ax
    try:
        new: Axes = import_module("matplotlib.pyplot").subplots(figsize=(8, 4), layout="constrained")[1]
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError("plots need matplotlib; run: pip install matplotlib") from error
    return new


def _distances(network: dict[str, Any]) -> tuple[Any, str]:
    """By bus. Where lines have no lengths, it counts the buses on the way."""
    if max(network["km"]) > 0:
        return np.array(network["km"]), "distance from the source, km"
    parents = np.array(network["parent"])
    hops, above = np.zeros(len(parents)), parents
    while (above >= 0).any():
        hops += above >= 0
        above = np.where(above >= 0, parents[above], -1)
    return hops, "buses from the source"


def profile(vm: pd.Series, sigma: pd.Series, network: dict[str, Any] | None, ax: "Axes | None") -> "Axes":
    ax = _axes(ax)
    x, label = np.arange(len(vm)), "node"
    if network is not None:
        by_bus, label = _distances(network)
        x = by_bus[network["node_bus"]]
    phases = np.array([name.rpartition(".")[2] if "." in name else "" for name in vm.index])
    live = vm.to_numpy() > 0.3  # which leaves out neutrals too
    for phase in np.unique(phases[live]):
        shown = live & (phases == phase)
        band = _BAND * sigma[shown].fillna(0)
        ax.errorbar(x[shown], vm[shown], band, fmt=".", elinewidth=0.4, label=f"phase {phase}")
    if len(set(phases[live])) > 1:
        ax.legend()
    ax.set(xlabel=label, ylabel="vm, p.u.", title=f"Voltage profile at {vm.name}")
    return ax


def node(values: pd.Series, sigma: pd.Series, quantity: str, ax: "Axes | None") -> "Axes":
    ax = _axes(ax)
    (line,) = ax.plot(values.index, values, marker="." if len(values) < 30 else "", label=str(values.name))
    low, high = values - _BAND * sigma, values + _BAND * sigma
    ax.fill_between(values.index, low, high, color=line.get_color(), alpha=0.25, linewidth=0)
    ax.set(xlabel="time", ylabel=f"{quantity}, {UNITS[quantity]}")
    ax.legend(title="with its 95% band" if sigma.notna().any() else None)
    return ax
