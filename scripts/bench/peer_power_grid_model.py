"""Three-phase weighted least squares, by both of power-grid-model's methods.

Both tools get the same input arrays, and return every node's vm, va, p and q. The peer gets its batch by
columns and without ids, which is its quickest form.
"""

from collections.abc import Iterator
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from comparison import Answer, compare, timed
from three_phase_case import TOLERANCE, VM_SIGMA, VOLTS, Case

BASE = VOLTS / np.sqrt(3)
# The peer has no source voltage, so a phasor meter stands in. With a finer one, its Newton's method fails.
SOURCE_SIGMA = 1e-5


def input_data(case: Case) -> dict[str, Any]:
    peer = import_module("power_grid_model")
    data: dict[str, Any] = {}

    def component(kind: str, size: int, **columns: Any) -> Any:
        first = sum(map(len, data.values()))
        array = data[kind] = peer.initialize_array("input", kind, size)
        for name, values in (columns | {"id": np.arange(first, first + size)}).items():
            array[name] = values
        return array["id"]

    component("node", case.buses, u_rated=VOLTS)
    ends = {"from_node": case.parents, "to_node": np.arange(1, case.buses), "from_status": 1, "to_status": 1}
    z = {"r1": case.z1.real, "x1": case.z1.imag, "r0": case.z0.real, "x0": case.z0.imag}
    component("line", case.buses - 1, **ends, **z, c1=0, tan1=0, c0=0, tan0=0, i_n=1000)
    component("source", 1, node=0, status=1, u_ref=1, sk=1e15)
    rated = {"p_specified": 1e3 * case.rated.real, "q_specified": 1e3 * case.rated.imag}
    loads = component("asym_load", len(case.loaded), node=case.loaded, status=1, type=0, **rated)
    terminal = peer.MeasuredTerminalType.load
    component("asym_power_sensor", len(loads), measured_object=loads, measured_terminal_type=terminal)
    component("asym_voltage_sensor", len(case.metered), measured_object=case.metered, u_sigma=VM_SIGMA * BASE)
    source = {"u_measured": VOLTS, "u_angle_measured": 0, "u_sigma": SOURCE_SIGMA * VOLTS}
    component("sym_voltage_sensor", 1, measured_object=0, **source)
    return data


def rows_of_run(case: Case, steps: int, run: int) -> slice:
    """Each run takes the next steps, so that none starts at its own answer."""
    first = run * steps % case.steps
    return slice(first, first + steps)


def peer_answers(case: Case, data: dict[str, Any], steps: int, runs: int) -> Iterator[Answer]:
    model = import_module("power_grid_model").PowerGridModel(data)
    sigmas = 1e3 * case.sigmas
    update = {
        "asym_power_sensor": {
            "p_measured": 1e3 * case.powers.real,
            "q_measured": 1e3 * case.powers.imag,
            "p_sigma": sigmas,
            "q_sigma": sigmas,
        },
        "asym_voltage_sensor": {"u_measured": BASE * case.vm},
    }

    def estimate(method: str, run: int) -> Any:
        rows = rows_of_run(case, steps, run)
        return model.calculate_state_estimation(
            symmetric=False,
            calculation_method=method,
            error_tolerance=TOLERANCE,
            max_iterations=100,
            threading=-1,
            update_data={kind: {j: x[rows] for j, x in columns.items()} for kind, columns in update.items()},
            output_component_types={"node": ["u_pu", "u_angle", "p", "q"]},
        )["node"]["u_pu"]

    for method in ("iterative_linear", "newton_raphson"):
        try:
            yield timed(f"power-grid-model `{method}`", partial(estimate, method), runs)
        except import_module("power_grid_model.errors").PowerGridBatchError as error:
            print(f"\npower-grid-model `{method}` fails: {error.error_messages[0].splitlines()[0]}")


def our_answer(case: Case, data: dict[str, Any], steps: int, runs: int) -> Answer:
    """With nothing switched on that the peer does not do."""
    mase = import_module("mase")
    plain = {"uncertainty": False, "bad_data": "off", "pseudo_measurements": "none", "equipment": "fixed"}
    network = mase.Network.from_power_grid_model(data)
    estimator = mase.Estimator(network, source_sigma=0, tolerance=TOLERANCE, **plain)
    loads, meters = ([f"{b}.{p}" for b in buses for p in "123"] for buses in (case.loaded, case.metered))
    quantities = ["p"] * len(loads) + ["q"] * len(loads) + ["vm"] * len(meters)
    channels = estimator.channels(loads + loads + meters, quantities)
    values, sigmas = (
        np.hstack([part.reshape(case.steps, -1) for part in parts])
        for parts in (
            (-case.powers.real, -case.powers.imag, case.vm),
            (case.sigmas, case.sigmas, np.full_like(case.vm, VM_SIGMA)),
        )
    )

    def estimate(run: int) -> Any:
        rows, times = rows_of_run(case, steps, run), 900.0 * (run * steps + np.arange(steps))
        return estimator.estimate_arrays(times, channels, values[rows], sigmas[rows]).vm

    return timed("mase `newton`", estimate, runs)


def run(_: Path) -> None:
    for nodes in (8000, 100):
        case = Case(nodes, 96)
        data = input_data(case)
        for steps, runs in ((96, 3), (1, 31)):
            answers = [our_answer(case, data, steps, runs), *peer_answers(case, data, steps, runs)]
            # The linear method only approximates the optimum, so it must agree to a tenth of a meter's sigma.
            compare(answers, np.abs(case.truth[rows_of_run(case, steps, runs)]), VM_SIGMA / 10)
