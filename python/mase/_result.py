import html
import io
import json
import tempfile
from collections.abc import MutableMapping
from datetime import tzinfo
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
import pandas as pd

from . import _core, _pandapower, _plots
from ._messages import warn

if TYPE_CHECKING:
    from matplotlib.axes import Axes

EQUIPMENT_HEADER = "time,location,quantity,value,sigma,origin\n"


def read_table(file: Path | io.StringIO, zone: tzinfo | str | None = None) -> pd.DataFrame:
    """One of the program's CSV files. Names stay text, even `671.10` or `NA`."""
    names = ["node", "location", "meter", "element"]
    table = pd.read_csv(file, dtype=dict.fromkeys(names, str), keep_default_na=False, na_values=[""])
    for name in table.columns.intersection(names):
        # The apostrophe keeps a spreadsheet from taking a name for a formula.
        table[name] = table[name].replace(r"^'(?=[-+=@'])", "", regex=True)
    if "time" in table:
        table["time"] = as_times(table["time"], zone)
    return table


def as_times(spelled: Any, zone: tzinfo | str | None = None) -> pd.Index:
    try:
        return pd.Index(spelled, dtype=float, name="time")
    except (TypeError, ValueError):
        instants = pd.to_datetime(pd.Index(spelled, name="time"), utc=True, format="ISO8601")
        return instants.as_unit("ns").tz_convert(zone or "UTC")


class Tables(Protocol):
    """Where a result's tables come from, when they are first asked for."""

    summary: dict[str, Any]
    feeder: _core.Feeder | None

    def state(self, name: str) -> pd.DataFrame: ...
    def table(self, name: str) -> pd.DataFrame: ...
    def network_map(self) -> dict[str, Any] | None: ...


class BatchTables:
    def __init__(self, batch: _core.Batch, feeder: _core.Feeder | None, zone: tzinfo | None = None) -> None:
        self._batch, self._zone, self.feeder = batch, zone, feeder
        self.summary = batch.summary()
        self.summary["unconverged"] = list(self._times[batch.unconverged]) if batch.unconverged else []

    @cached_property
    def _times(self) -> pd.Index:
        times = self._batch.times()
        if times.dtype.kind == "f":
            return pd.Index(times, name="time")
        return pd.DatetimeIndex(times.view("M8[ns]"), tz="UTC", name="time").tz_convert(self._zone or "UTC")

    @cached_property
    def _nodes(self) -> pd.Index:
        return pd.Index(self._batch.nodes(), name="node")

    def state(self, name: str) -> pd.DataFrame:
        values = self._batch.table(name)
        if values is None:
            values = np.full((len(self._times), len(self._nodes)), np.nan)
        return pd.DataFrame(values, index=self._times, columns=self._nodes, copy=False)

    def table(self, name: str) -> pd.DataFrame:
        if name == "equipment":
            return read_table(io.StringIO(EQUIPMENT_HEADER + self._batch.equipment()), self._zone)
        if name != "residuals":
            raise _core.InputError(f'a result in memory has no table "{name}"; mase.run writes the others')
        columns: dict[str, Any] = dict(self._batch.residuals())
        statuses = ["used", "suspect", "removed"]
        for key, words in (
            ("location", self._batch.locations()),
            ("quantity", _core.quantities),
            ("status", statuses),
        ):
            columns[key] = np.array(words, dtype=object)[columns[key]]
        return pd.DataFrame(columns | {"time": self._times[columns["time"]]})

    def network_map(self) -> dict[str, Any] | None:
        if self.feeder is None:
            return None
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder, "network.json")
            self.feeder.write_map(str(file))
            return dict(json.loads(file.read_bytes()))


class Result:
    """An estimate or a power flow.

    Its states are DataFrames of step × node, indexed by plain numbers or by times with a zone. A de-energised
    node has `vm` 0. A sigma is one standard deviation, and is NaN where the solver gives none.
    """

    def __init__(self, tables: Tables) -> None:
        """Results come from an estimator, a network's `power_flow`, `mase.run` and `mase.open`."""
        self._tables = tables

    @property
    def summary(self) -> dict[str, Any]:
        """What was run and how it went, with the keys of summary.json."""
        return self._tables.summary

    @property
    def converged(self) -> bool:
        """Whether every step did. `summary["unconverged"]` has the times of the others."""
        return bool(self.summary["converged"])

    @property
    def warnings(self) -> list[str]:
        """Those that were also raised as `MaseWarning`."""
        return list(self.summary["warnings"])

    @property
    def unobservable(self) -> list[str]:
        """The nodes whose voltage neither readings nor pseudo-measurements determine."""
        return list(self.summary["unobservable"])

    @cached_property
    def vm(self) -> pd.DataFrame:
        """Voltage magnitudes, in p.u."""
        return self._tables.state("vm")

    @cached_property
    def va(self) -> pd.DataFrame:
        """Voltage angles, in degrees."""
        return self._tables.state("va")

    @cached_property
    def p(self) -> pd.DataFrame:
        """Active power injected, in kW. A load is negative."""
        return self._tables.state("p")

    @cached_property
    def q(self) -> pd.DataFrame:
        """Reactive power injected, in kvar."""
        return self._tables.state("q")

    @cached_property
    def sigma_vm(self) -> pd.DataFrame:
        """Of `vm`, in p.u."""
        return self._tables.state("sigma_vm")

    @cached_property
    def sigma_va(self) -> pd.DataFrame:
        """Of `va`, in degrees."""
        return self._tables.state("sigma_va")

    @cached_property
    def sigma_p(self) -> pd.DataFrame:
        """Of `p`, in kW."""
        return self._tables.state("sigma_p")

    @cached_property
    def sigma_q(self) -> pd.DataFrame:
        """Of `q`, in kvar."""
        return self._tables.state("sigma_q")

    @cached_property
    def residuals(self) -> pd.DataFrame:
        """A row for each reading, with its estimate and its status: used, suspect or removed."""
        return self.table("residuals")

    @cached_property
    def equipment(self) -> pd.DataFrame:
        """Taps, capacitors, switches and sources' EMFs, and whether each was read, estimated or assumed."""
        return self.table("equipment")

    def table(self, name: str) -> pd.DataFrame:
        """Any CSV file of a result folder, such as "flows" or "customers"."""
        return self._tables.table(name)

    def _step(self, time: object) -> int:
        """The position of a time, or of the last step."""
        times = self.vm.index
        if time is None:
            return len(times) - 1
        try:
            if isinstance(times, pd.DatetimeIndex):
                stamp = pd.Timestamp(time)
                time = stamp if stamp.tz else stamp.tz_localize(times.tz)
            return int(times.get_loc(time))
        except (KeyError, TypeError, ValueError):
            raise _core.InputError(f"no step is at {time}; they run from {times[0]} to {times[-1]}") from None

    def to_pandapower(self, net: MutableMapping[str, Any], time: object = None) -> None:
        """Fills the `res_*_est` tables of the network's own net, with the last step or that one."""
        step = self._step(time)
        state = pd.DataFrame({name: getattr(self, name).iloc[step] for name in ("vm", "va", "p", "q")})
        feeder = self._tables.feeder or _core.parse_feeder(
            json.dumps(_pandapower.as_document(net)), "net", 3 if "." in state.index[0] else 1
        )
        rows = self.equipment
        if len(rows):
            rows = rows[(rows.time <= self.vm.index[step]) & (rows.quantity != "emf")]
            rows = rows.drop_duplicates(["location", "quantity"], keep="last").query("origin != 'assumed'")
        states = [(at, j, round(x) if j == "closed" else x) for at, j, x in rows.iloc[:, 1:4].to_numpy()]
        vm, va = np.ascontiguousarray(state.vm), np.ascontiguousarray(state.va)
        _pandapower.fill_results(net, state, feeder.terminal_flows(vm, va, states))

    def plot_profile(self, time: object = None, ax: "Axes | None" = None) -> "Axes":
        """Draws every node's voltage against its distance from the source, at the last step or that one."""
        step = self._step(time)
        return _plots.profile(self.vm.iloc[step], self.sigma_vm.iloc[step], self._tables.network_map(), ax)

    def plot_node(self, node: object, quantity: str = "vm", ax: "Axes | None" = None) -> "Axes":
        """Draws a node's vm, va, p or q over time, with its 95% band."""
        name = str(node).lower()
        if quantity not in _plots.UNITS:
            raise _core.InputError(f'the quantity "{quantity}" must be one of {", ".join(_plots.UNITS)}')
        if name not in self.vm:
            raise _core.InputError(f'no node "{node}" in the result; name one such as "{self.vm.columns[0]}"')
        return _plots.node(
            getattr(self, quantity)[name], getattr(self, f"sigma_{quantity}")[name], quantity, ax
        )

    def plot(self, node: object = None, ax: "Axes | None" = None) -> "Axes":
        """The profile at the last step, or that node's voltage over time."""
        return self.plot_profile(ax=ax) if node is None else self.plot_node(node, ax=ax)

    def _facts(self) -> dict[str, object]:
        summary = self.summary
        facts: dict[str, object] = {"method": f"{summary['method']}, {summary['solver']}"}
        facts |= {key: summary[key] for key in ("nodes", "steps", "converged")}
        try:
            live = self.vm[self.vm > 0].dropna(axis=1, how="all")
        except _core.InputError:  # a folder without a state
            live = pd.DataFrame()
        if live.size:
            lowest, highest = live.min(), live.max()
            facts["lowest voltage"] = f"{lowest.min():.4f} p.u. at {lowest.idxmin()}"
            facts["highest voltage"] = f"{highest.max():.4f} p.u. at {highest.idxmax()}"
        return facts | {"unobservable nodes": len(self.unobservable), "warnings": len(self.warnings)}

    def __repr__(self) -> str:
        return "\n".join(["mase.Result", *(f"  {key:<20}{value}" for key, value in self._facts().items())])

    def _repr_html_(self) -> str:
        rows = [*self._facts().items(), *(("warning", text) for text in self.warnings[:10])]
        cells = "".join(f"<tr><th>{key}</th><td>{html.escape(str(value))}</td></tr>" for key, value in rows)
        return f"<table><caption>mase.Result</caption>{cells}</table>"


def announce(result: Result, depth: int = 1) -> Result:
    """Raises a result's warnings. `depth` is the number of the package's own calls that lead here."""
    messages, summary = result.warnings, result.summary
    if summary.get("unconverged") and summary["method"] != "powerflow":
        times = summary["unconverged"]
        messages.append(f"{len(times)} of {summary['steps']} steps did not converge, the first at {times[0]}")
    if nodes := result.unobservable:
        messages.append(
            f"the readings do not determine the voltage at {len(nodes)} nodes, such as {nodes[0]}"
        )
    warn(messages, depth + 1)
    return result
