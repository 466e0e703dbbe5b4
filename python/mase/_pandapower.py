"""A pandapower net as its JSON, and a state as its `res_*_est` tables."""

from collections.abc import Mapping, MutableMapping
from typing import Any

import numpy as np
import pandas as pd

from ._core import InputError

# By the name of a branch, for each of its ends: the kVA that enter it, and its current in A.
Flows = Mapping[str, list[tuple[complex, float]]]


def _cell(value: object) -> object:
    """Anything but a number or a text, such as a controller, has no bearing on the network."""
    if isinstance(value, np.generic):
        value = value.item()
    return value if isinstance(value, str | int | float) else None


def as_document(net: Mapping[str, Any]) -> dict[str, Any]:
    """Unlike `to_json`, it keeps every digit."""
    if not isinstance(net, Mapping) or not isinstance(net.get("bus"), pd.DataFrame):
        raise InputError(f"a {type(net).__name__} is no pandapower net; for a file, use Network.read")
    options = net.get("user_pf_options") or {}
    content = {"f_hz": _cell(net.get("f_hz")), "user_pf_options": {k: _cell(v) for k, v in options.items()}}
    for name, table in net.items():
        if isinstance(table, pd.DataFrame) and len(table) and not name.startswith(("res_", "_")):
            frame = {
                "columns": list(map(str, table.columns)),
                "index": list(map(_cell, table.index)),
                "data": [list(map(_cell, row)) for row in table.to_numpy(dtype=object)],
            }
            content[name] = {"_class": "DataFrame", "_object": frame}
    return {"_class": "pandapowerNet", "_object": content}


def _ends(flows: Flows, kinds: str, prefix: str, table: pd.DataFrame, ends: int) -> tuple[Any, Any]:
    """MVA and kA, as element × end. A line between two bases is a transformer to mase."""
    found = []
    for index in table.index:
        names = [name for kind in kinds.split() if (name := f"{kind}.{prefix}{index}") in flows]
        found.append(flows[names[0]] if names else [(np.nan, np.nan)] * ends)
    both = np.array(found, dtype=complex).reshape(len(table), ends, 2) / 1000
    return both[..., 0], both[..., 1].real


def _branch_results(
    table: pd.DataFrame, sides: list[str], mva: Any, ka: Any, buses: Any = None
) -> pd.DataFrame:
    columns: dict[str, Any] = {}
    for end, side in enumerate(sides):
        columns |= {f"p_{side}_mw": mva[:, end].real, f"q_{side}_mvar": mva[:, end].imag}
    columns |= {"pl_mw": mva.sum(axis=1).real, "ql_mvar": mva.sum(axis=1).imag}
    columns |= {f"i_{side}_ka": ka[:, end] for end, side in enumerate(sides)}
    for side in sides if buses is not None else []:
        at = buses.loc[table[f"{side}_bus"]]
        columns |= {f"vm_{side}_pu": at.vm_pu.to_numpy(), f"va_{side}_degree": at.va_degree.to_numpy()}
    return pd.DataFrame(columns, index=table.index)


def _bus_results(net: Mapping[str, Any], state: pd.DataFrame, flows: Flows) -> pd.DataFrame:
    """On three phases: the mean magnitude, the first phase's angle, and the total power."""
    by_bus = state.groupby(state.index.str.partition(".").get_level_values(0), sort=False)
    table = by_bus.agg(
        vm_pu=("vm", "mean"), va_degree=("va", "first"), p_mw=("p", "sum"), q_mvar=("q", "sum")
    )
    if set(table.index) != set(map(str, net["bus"].index)):
        raise InputError("the net's buses are not the result's; give the net that the network was made from")
    table = table.loc[list(map(str, net["bus"].index))].set_axis(net["bus"].index)
    drawn = -(table.p_mw + 1j * table.q_mvar) / 1000
    for name in ("shunt", "ward", "xward"):
        mva, _ = _ends(flows, "capacitor reactor", f"{name}_", net[name], 2)
        shunts = pd.Series(np.nan_to_num(mva[:, 0]), index=net[name].bus.to_numpy())
        drawn += shunts.groupby(level=0).sum().reindex(drawn.index, fill_value=0)
    table["p_mw"], table["q_mvar"] = drawn.to_numpy().real, drawn.to_numpy().imag
    table.loc[table.vm_pu == 0, ["vm_pu", "va_degree"]] = np.nan
    return table


def _switch_results(net: Mapping[str, Any], flows: Flows) -> pd.DataFrame:
    """A switch of a line or a transformer carries what enters that."""
    switches = net["switch"]
    mva, ka = _ends(flows, "line transformer", "switch_", switches, 2)
    for kind, name, sides in (
        ("l", "line", "from to"),
        ("t", "trafo", "hv lv"),
        ("t3", "trafo3w", "hv mv lv"),
    ):
        for side in sides.split():
            at_side = switches.bus.to_numpy() == net[name][f"{side}_bus"].reindex(switches.element).to_numpy()
            here = at_side & (switches.et == kind).to_numpy()
            found = net[f"res_{name}_est"].loc[switches.element[here]]
            mva[here] = np.outer(found[f"p_{side}_mw"] + 1j * found[f"q_{side}_mvar"], [1, -1])
            ka[here] = np.outer(found[f"i_{side}_ka"], [1, 1])
    table = _branch_results(switches, ["from", "to"], mva, ka).iloc[:, :4]
    return table.assign(
        i_ka=ka.max(axis=1), loading_percent=100 * ka.max(axis=1) / switches.get("in_ka", np.nan)
    )


def fill_results(net: MutableMapping[str, Any], state: pd.DataFrame, flows: Flows) -> None:
    """`state` has vm, va, p and q by node."""
    buses = net["res_bus_est"] = _bus_results(net, state, flows)

    lines = net["line"]
    mva, ka = _ends(flows, "line", "", lines, 2)
    net["res_line_est"] = _branch_results(lines, ["from", "to"], mva, ka, buses).assign(
        i_ka=ka.max(axis=1),
        loading_percent=100 * ka.max(axis=1) / (lines.max_i_ka * lines.df * lines.parallel),
    )
    for name, prefix, sides in (("trafo", "", ["hv", "lv"]), ("trafo3w", "trafo3w_", ["hv", "mv", "lv"])):
        table = net[name]
        mva, ka = _ends(flows, "transformer", prefix, table, len(sides))
        if name == "trafo":
            rated = (table.sn_mva * table.df * table.parallel).to_numpy(dtype=float)[:, None]
        else:
            rated = table[[f"sn_{side}_mva" for side in sides]].to_numpy(dtype=float)
        # pandapower's estimator takes a transformer's loading from its power.
        net[f"res_{name}_est"] = _branch_results(table, sides, mva, ka, buses).assign(
            loading_percent=100 * (abs(mva) / rated).max(axis=1)
        )
    mva, ka = _ends(flows, "line transformer", "impedance_", net["impedance"], 2)
    net["res_impedance_est"] = _branch_results(net["impedance"], ["from", "to"], mva, ka)
    net["res_switch_est"] = _switch_results(net, flows)
    shunts = net["shunt"]
    mva, _ = _ends(flows, "capacitor reactor", "shunt_", shunts, 2)
    columns = {"p_mw": mva[:, 0].real, "q_mvar": mva[:, 0].imag, "vm_pu": buses.vm_pu[shunts.bus].to_numpy()}
    net["res_shunt_est"] = pd.DataFrame(columns, index=shunts.index)
