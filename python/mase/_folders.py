"""The program's commands that write a result folder, and the reading of one."""

import json
import os
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from . import _core, _inputs
from ._messages import progress_bar, warn
from ._result import Result, announce, as_times, read_table

_NEWEST_FORMAT = 2


class _FolderTables:
    feeder: _core.Feeder | None = None

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        try:
            self.summary: dict[str, Any] = json.loads((folder / "summary.json").read_bytes())
            version = self.summary["format_version"]
        except (OSError, ValueError, KeyError, TypeError):
            raise _core.InputError(
                f"{folder}: there is no summary.json of mase; name a result folder"
            ) from None
        if version > _NEWEST_FORMAT:
            raise _core.InputError(f"{folder}: its format is {version}, from a later mase; upgrade this one")
        # A later run may write to the same folder, so the state is read at once.
        self._state = self._read_state()

    def _has(self, name: str) -> bool:
        return (self._folder / name).exists() and name in self.summary.get("files", [name])

    def _read_state(self) -> dict[str, pd.DataFrame]:
        columns: dict[str, Any]
        if self._has("state.csv"):
            rows = read_table(self._folder / "state.csv")
            times, nodes = pd.Index(rows["time"].unique(), name="time"), rows["node"].unique()
            if len(rows) != len(times) * len(nodes):  # a live run may gain nodes
                return {
                    j: rows.pivot(index="time", columns="node", values=j)[nodes] for j in rows.columns[2:]
                }
            columns = {j: rows[j].to_numpy(dtype=float).reshape(len(times), -1) for j in rows.columns[2:]}
        elif self._has("state.h5"):
            with import_module("h5py").File(self._folder / "state.h5") as file:
                times, nodes = as_times(file["time"].asstr()[:]), file["node"].asstr()[:]
                columns = {name: file[name][:] for name in _core.state_columns if name in file}
        else:
            return {}
        return {
            name: pd.DataFrame(values, times, pd.Index(nodes, name="node"))
            for name, values in columns.items()
        }

    def state(self, name: str) -> pd.DataFrame:
        if not self._state:
            raise _core.InputError(
                f"{self._folder}: there is no state; run with csv or hdf5 among the outputs"
            )
        return self._state[name] if name in self._state else self._state["vm"] * np.nan

    def table(self, name: str) -> pd.DataFrame:
        if self._has(f"{name}.csv"):
            return read_table(self._folder / f"{name}.csv")
        if name == "equipment":
            return pd.DataFrame(columns=["time", "location", "quantity", "value", "sigma", "origin"])
        raise _core.InputError(f"{self._folder}: there is no {name}.csv; run with it among the outputs")

    @cached_property
    def _map(self) -> dict[str, Any] | None:
        return (
            dict(json.loads((self._folder / "network.json").read_bytes()))
            if self._has("network.json")
            else None
        )

    def network_map(self) -> dict[str, Any] | None:
        return self._map


def open(folder: str | os.PathLike[str]) -> Result:
    """Reads a result folder. One that has its state in state.h5 alone needs h5py."""
    return Result(_FolderTables(Path(folder)))


def run(
    scenario: str | os.PathLike[str],
    out: str | os.PathLike[str] = "results",
    *,
    resume: bool = False,
    progress: bool | None = None,
    **keys: object,
) -> Result:
    """Does what `mase run` does, in this process, and opens the result. Other keywords are as `--set`."""
    with progress_bar(progress) as show:
        _core.run(os.fspath(scenario), os.fspath(out), _inputs.assignments(keys), resume, show)
    return announce(open(out))


def calibrate(
    scenario: str | os.PathLike[str],
    out: str | os.PathLike[str] = "results",
    *,
    progress: bool | None = None,
    **keys: object,
) -> pd.DataFrame:
    """Does what `mase calibrate` does. Returns findings.csv, with summary.json as its `attrs`."""
    with progress_bar(progress) as show:
        _core.calibrate(os.fspath(scenario), os.fspath(out), _inputs.assignments(keys), False, show)
    findings = read_table(Path(out) / "findings.csv")
    findings.attrs.update(json.loads((Path(out) / "summary.json").read_bytes()))
    warn(findings.attrs["warnings"], 1)
    return findings
