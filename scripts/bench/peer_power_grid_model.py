"""Three-phase weighted least squares, by both of power-grid-model's methods."""

import time
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from comparison import Answer, compare, newton_answer
from three_phase_case import TOLERANCE, VM_SIGMA, VOLTS, Case


def peer_model(case: Case) -> tuple[Any, dict[str, Any]]:
    """The same feeder and readings. The peer has no source voltage, so an exact phasor meter stands in."""
    peer = import_module("power_grid_model")
    count = 0

    def component(kind: str, size: int, **columns: Any) -> Any:
        nonlocal count
        array = peer.initialize_array("input", kind, size)
        for name, values in (columns | {"id": np.arange(count, count + size)}).items():
            array[name] = values
        count += size
        data[kind] = array
        return array["id"]

    data: dict[str, Any] = {}
    component("node", case.buses, u_rated=VOLTS)
    ends = {"from_node": case.parents, "to_node": np.arange(1, case.buses), "from_status": 1, "to_status": 1}
    z = {"r1": case.z1.real, "x1": case.z1.imag, "r0": case.z0.real, "x0": case.z0.imag}
    component("line", case.buses - 1, **ends, **z, c1=0, tan1=0, c0=0, tan0=0, i_n=1000)
    component("source", 1, node=0, status=1, u_ref=1)
    loads = component("asym_load", len(case.loaded), node=case.loaded, status=1, type=0)
    terminal = peer.MeasuredTerminalType.load
    powers = component(
        "asym_power_sensor", len(loads), measured_object=loads, measured_terminal_type=terminal
    )
    base = VOLTS / np.sqrt(3)
    meters = component(
        "asym_voltage_sensor", len(case.metered), measured_object=case.metered, u_sigma=VM_SIGMA * base
    )
    component(
        "sym_voltage_sensor", 1, measured_object=0, u_measured=VOLTS, u_angle_measured=0, u_sigma=1e-6 * VOLTS
    )

    power = peer.initialize_array("update", "asym_power_sensor", (case.steps, len(powers)))
    power["id"], power["p_measured"], power["q_measured"] = (
        powers,
        1e3 * case.powers.real,
        1e3 * case.powers.imag,
    )
    power["p_sigma"] = power["q_sigma"] = 1e3 * case.sigmas
    voltage = peer.initialize_array("update", "asym_voltage_sensor", (case.steps, len(meters)))
    voltage["id"], voltage["u_measured"] = meters, base * case.vm
    return peer.PowerGridModel(data), {"asym_power_sensor": power, "asym_voltage_sensor": voltage}


def peer_answers(case: Case) -> Iterator[Answer]:
    model, update = peer_model(case)
    for method in ("iterative_linear", "newton_raphson"):
        start = time.perf_counter()
        try:
            result = model.calculate_state_estimation(
                symmetric=False,
                calculation_method=method,
                error_tolerance=TOLERANCE,
                max_iterations=100,
                update_data=update,
                output_component_types={"node": ["u_pu"]},
            )
        except import_module("power_grid_model.errors").PowerGridBatchError as error:
            print(f"power-grid-model `{method}` fails: {error.error_messages[0].splitlines()[0]}")
            continue
        yield Answer(f"power-grid-model `{method}`", time.perf_counter() - start, result["node"]["u_pu"])


def run(folder: Path) -> None:
    case = Case(8000, 96, folder)
    # The linear method only approximates the optimum, so agreement is asked to a tenth of a meter's sigma.
    compare([newton_answer(folder), *peer_answers(case)], np.abs(case.truth), VM_SIGMA / 10)
