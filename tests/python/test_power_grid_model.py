"""power-grid-model's networks, against that library's own answers."""

import itertools

import mase
import numpy as np
import power_grid_model as pgm
import pytest
from conftest import command, phasors
from power_grid_model.utils import json_serialize

CLOSED = {"from_status": 1, "to_status": 1}
CABLE = {"r1": 0.4, "x1": 0.3, "c1": 2e-6, "tan1": 0.01, "r0": 1.2, "x0": 0.7, "c0": 1e-6, "tan0": 0.02}
TAPS = {"tap_pos": 3, "tap_min": -4, "tap_max": 8, "tap_nom": 1, "tap_size": 120}
UNEVEN = {"p_specified": [2e5, 3e5, 1e5], "q_specified": [5e4, 2e4, -3e4]}


class Grid(dict):
    """An input dataset that grows a component at a time."""

    def add(self, kind, **attributes):
        row = pgm.initialize_array("input", kind, 1)
        row["id"] = max((rows["id"].max() + 1 for rows in self.values()), default=0)
        for name, value in attributes.items():
            row[name] = value
        self[kind] = np.concatenate([self[kind], row], dtype=row.dtype) if kind in self else row
        return int(row["id"][0])

    def nodes(self, *volts):
        return [self.add("node", u_rated=u) for u in volts]

    def line(self, a, b, **more):
        return self.add("line", from_node=a, to_node=b, **CLOSED | CABLE | more)

    def load(self, node, kind="sym_load", **more):
        return self.add(
            kind, node=node, **{"status": 1, "type": 0, "p_specified": 6e5, "q_specified": 2e5} | more
        )

    def source(self, node, **more):
        return self.add("source", node=node, **{"status": 1, "u_ref": 1.02, "sk": 2e8, "z01_ratio": 3} | more)

    def flow(self, phases):
        return pgm.PowerGridModel(dict(self)).calculate_power_flow(
            symmetric=phases == 1, error_tolerance=1e-8
        )

    def estimate(self, phases):
        return pgm.PowerGridModel(dict(self)).calculate_state_estimation(
            symmetric=phases == 1,
            calculation_method="newton_raphson",
            error_tolerance=1e-10,
            max_iterations=100,
        )


def voltages(output):
    return (output["node"]["u_pu"] * np.exp(1j * output["node"]["u_angle"])).ravel()


def check_flow(grid, phases, allowed=1e-7):
    result = mase.Network.from_power_grid_model(grid, phases).power_flow()
    assert result.converged
    assert abs(phasors(result)[0] - voltages(grid.flow(phases))).max() < allowed


def mesh():
    grid = Grid()
    a, b, c, d, e, _ = grid.nodes(*[10e3] * 6)
    grid.source(a, u_ref_angle=0.2)
    for ends in (a, b), (b, c), (a, c), (c, d):
        grid.line(*ends)
    grid.add("link", from_node=d, to_node=e, **CLOSED)
    grid.load(b)
    grid.load(c, type=1)
    grid.load(e, "asym_load", type=2, **UNEVEN)
    grid.load(e, "sym_gen", p_specified=2e5)
    grid.add("shunt", node=c, status=1, g1=1e-4, b1=2e-3, g0=2e-4, b0=1e-3)
    return grid


@pytest.mark.parametrize("phases", [1, 3])
def test_lines_links_and_appliances(phases):
    grid = mesh()
    grid.line(1, 5, to_status=0)
    grid.load(1, status=0)
    grid.load(3, "asym_gen", **UNEVEN)
    grid.source(3, u_ref=1.0, u_ref_angle=0.19, rx_ratio=0.4)
    grid.add("shunt", node=1, status=1, g1=1e-3, b1=-2e-3, g0=0, b0=0)
    check_flow(grid, phases)


@pytest.mark.parametrize("phases", [1, 3])
@pytest.mark.parametrize("neutral", [False, True])
@pytest.mark.parametrize("sequences", [False, True])
def test_asym_line(phases, neutral, sequences):
    grid, random = mesh(), np.random.default_rng(1)
    pairs = [a + b for b, a in itertools.combinations_with_replacement("abcn" if neutral else "abc", 2)]
    matrix = {f"{j}_{k}": random.uniform(0.1, 0.3) + (k[0] == k[1]) for j in "rx" for k in pairs}
    farads = {f"c_{k}": random.uniform(1e-6, 2e-6) * (1 + 3 * (k[0] == k[1])) for k in pairs if "n" not in k}
    grid.add(
        "asym_line",
        from_node=4,
        to_node=5,
        **CLOSED,
        **matrix,
        **({"c0": 1e-6, "c1": 3e-6} if sequences else farads),
    )
    grid.load(5)
    # The peer's balanced form counts one mutual admittance for another, so it is only near the true one.
    check_flow(grid, phases, 1e-7 if phases == 3 else 1e-4)


def stepped_down(high, low, clock, **more):
    grid = Grid()
    a, b = grid.nodes(20e3, 10e3)
    grid.source(a)
    plate = {"u1": 21e3, "u2": 10.2e3, "sn": 5e6, "uk": 0.08, "pk": 4e4, "i0": 0.01, "p0": 6e3, "tap_side": 0}
    plate |= {"r_grounding_from": 1, "x_grounding_from": 2, "r_grounding_to": 0.5, "x_grounding_to": 0.3}
    windings = {"winding_from": high, "winding_to": low, "clock": clock}
    grid.add("transformer", from_node=a, to_node=b, **CLOSED | plate | TAPS | windings | more)
    grid.load(a, "asym_load", **UNEVEN)
    grid.load(b, "asym_load", type=1, **UNEVEN)
    return grid


@pytest.mark.parametrize(("high", "low"), list(itertools.product(range(5), repeat=2)))
def test_every_pair_of_windings(high, low):
    odd = (high < 2) != (low < 2)
    for clock, phases in itertools.product((1, 5) if odd else (0, 4, 6), (1, 3)):
        check_flow(stepped_down(high, low, clock, i0_zero_sequence=0.5), phases, 1e-6)


@pytest.mark.parametrize(
    "change",
    [
        {"tap_side": 1},
        {"tap_min": 8, "tap_max": -4},
        {"uk_min": 0.07, "uk_max": 0.1, "pk_min": 3e4, "pk_max": 5e4},
        {"uk_min": 0.07, "uk_max": 0.1, "pk_min": 3e4, "pk_max": 5e4, "tap_pos": -2},
        {"uk_min": 0.07, "uk_max": 0.1, "tap_min": 8, "tap_max": -4},
        {"to_status": 0},
        {"clock": -1},
        {"p0_zero_sequence": 4e4, "i0_zero_sequence": 0.3},
    ],
    ids=str,
)
@pytest.mark.parametrize("phases", [1, 3])
def test_taps_and_open_ends(change, phases):
    check_flow(stepped_down(1, 2, **{"clock": 11} | change), phases, 1e-6)


@pytest.mark.parametrize("windings", list(itertools.product(range(3), (1, 2), (0, 1, 2, 4))), ids=str)
def test_three_windings(windings):
    for side, phases in itertools.product(range(3), (1, 3)):
        grid = Grid()
        nodes = grid.nodes(50e3, 20e3, 10e3)
        grid.source(nodes[0])
        plate = {
            "u1": 52e3,
            "u2": 21e3,
            "u3": 10e3,
            "sn_1": 3e7,
            "sn_2": 2e7,
            "sn_3": 1e7,
            "i0": 0.02,
            "p0": 2e4,
        }
        plate |= {"uk_12": 0.1, "uk_13": 0.04, "uk_23": 0.11, "pk_12": 9e4, "pk_13": 3e4, "pk_23": 4e4}
        plate |= {"uk_12_max": 0.12, "pk_23_max": 5e4, "status_3": 1 if side else phases == 3}
        for k, node in enumerate(nodes, 1):
            plate = {f"node_{k}": node, f"status_{k}": 1, f"winding_{k}": windings[k - 1]} | plate
            plate |= {f"r_grounding_{k}": k, f"x_grounding_{k}": 2}
            grid.load(node, "asym_load", type=1, **UNEVEN)
        clocks = {f"clock_1{k + 1}": 5 if (windings[0] < 2) != (windings[k] < 2) else 6 for k in (1, 2)}
        grid.add("three_winding_transformer", **plate, **clocks, **TAPS, tap_side=side)
        check_flow(grid, phases, 1e-6)


def test_generic_branch():
    grid = mesh()
    (far,) = grid.nodes(400)
    values = {"r1": 0.002, "x1": 0.01, "g1": 0.1, "b1": -0.2, "k": 1.03, "theta": 0.4}
    grid.add("generic_branch", from_node=1, to_node=far, **CLOSED, **values)
    grid.load(far)
    check_flow(grid, 1)
    with pytest.raises(mase.InputError, match=r"generic_branch \d+: it has no model on three phases"):
        mase.Network.from_power_grid_model(grid, 3)


def metered(*, angles, noise, kinds=("sym", "asym")):
    """The mesh with sensors of both kinds on all that can have one."""
    grid, random = mesh(), np.random.default_rng(2)
    del grid["link"]
    grid.line(3, 4)
    flows = {"sym": grid.flow(1), "asym": grid.flow(3)}
    kinds = itertools.cycle(kinds)

    def stray(value, sigma):
        return value + noise * sigma * random.normal(size=np.shape(value))

    for node in (0, 2, 4):
        kind = next(kinds)
        true = flows[kind]["node"][node]
        angle = {"u_angle_measured": stray(true["u_angle"], 0.003)} if angles else {}
        grid.add(
            f"{kind}_voltage_sensor",
            measured_object=node,
            u_sigma=30,
            u_measured=stray(true["u"], 30),
            **angle,
        )
    places = [("line", 0, "_from"), ("line", 1, "_to"), ("source", 2, ""), ("shunt", 3, ""), ("node", 9, "")]
    for table, terminal, end in [*places, ("sym_load", 4, ""), ("asym_load", 4, ""), ("sym_gen", 5, "")]:
        for row in range(2 if table == "node" else len(grid[table])):
            kind = next(kinds)
            true = flows[kind][table][row]
            sigmas = {"power_sigma": 2e4} if row % 2 else {"p_sigma": 1e4, "q_sigma": 3e4}
            values = {f"{j}_measured": stray(true[j + end], 1e4) for j in "pq"}
            grid.add(
                f"{kind}_power_sensor",
                measured_object=true["id"],
                measured_terminal_type=terminal,
                **values,
                **sigmas,
            )
    return grid


@pytest.mark.parametrize("angles", [False, True])
def test_noisy_sensors_are_weighted_as_by_the_peer(angles):
    grid = metered(angles=angles, noise=1)
    result = mase.Estimator(mase.Network.from_power_grid_model(grid, 1)).estimate()
    assert result.converged
    assert abs(phasors(result)[0] - voltages(grid.estimate(1))).max() < 1e-6


def test_sensors_on_three_phases_give_the_state_that_they_were_read_in():
    grid = metered(angles=True, noise=0, kinds=["asym"])
    result = mase.Estimator(mase.Network.from_power_grid_model(grid)).estimate()
    assert abs(phasors(result)[0] - voltages(grid.flow(3))).max() < 1e-7


@pytest.mark.parametrize("phases", [1, 3])
@pytest.mark.parametrize("local", [False, True])
def test_current_sensors_give_the_state_that_they_were_read_in(phases, local):
    grid = Grid()
    a, b, c = grid.nodes(*[10e3] * 3)
    grid.source(a, u_ref_angle=0.3)
    lines = [grid.line(a, b), grid.line(b, c)]
    for node in b, c:
        grid.load(node, "asym_load", **UNEVEN)
    true, kind = grid.flow(phases), "sym" if phases == 1 else "asym"
    grid["asym_load"]["p_specified"] = grid["asym_load"]["q_specified"] = np.nan
    source = true["node"][a]
    grid.add(
        f"{kind}_voltage_sensor",
        measured_object=a,
        u_sigma=10,
        u_measured=source["u"],
        u_angle_measured=source["u_angle"],
    )
    for line, flow, node in zip(lines, true["line"], (b, c), strict=True):
        lag = np.arctan2(flow["q_to"], flow["p_to"])
        reading = {
            "i_measured": flow["i_to"],
            "i_angle_measured": lag if local else true["node"][node]["u_angle"] - lag,
        }
        where = {
            "measured_object": line,
            "measured_terminal_type": 1,
            "angle_measurement_type": 0 if local else 1,
        }
        grid.add(f"{kind}_current_sensor", **where, **reading, i_sigma=1, i_angle_sigma=0.01)
    result = mase.Estimator(mase.Network.from_power_grid_model(grid, phases)).estimate()
    assert abs(phasors(result)[0] - voltages(true)).max() < 1e-7


def test_files_rows_and_columns_are_one_network(tmp_path):
    grid = metered(angles=False, noise=1)
    by_rows = mase.Estimator(mase.Network.from_power_grid_model(grid)).estimate()
    columns = {kind: {name: rows[name] for name in rows.dtype.names} for kind, rows in grid.items()}
    assert mase.Estimator(mase.Network.from_power_grid_model(columns)).estimate().vm.equals(by_rows.vm)
    for compact in False, True:
        (tmp_path / "input.json").write_text(json_serialize(dict(grid), use_compact_list=compact))
        (tmp_path / "s.yaml").write_text("feeder: input.json\n")
        command("run", tmp_path / "s.yaml", "--out", tmp_path / "out")
        assert abs(mase.open(tmp_path / "out").vm - by_rows.vm).to_numpy().max() < 1e-8


def test_the_frequency_sets_the_charging():
    grid = mesh()
    true = pgm.PowerGridModel(dict(grid), system_frequency=60).calculate_power_flow()
    result = mase.Network.from_power_grid_model(grid, 1, system_frequency=60).power_flow()
    assert abs(phasors(result)[0] - voltages(true)).max() < 1e-7
    assert result.p["1"].item() == pytest.approx(-600)
