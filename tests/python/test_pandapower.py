"""pandapower's networks, against that library's own answers."""

import copy

import mase
import numpy as np
import pandapower as pp
import pandapower.networks as networks
import pandas as pd
import pytest
from conftest import command, phasors
from pandapower.estimation import estimate
from pandapower.toolbox import drop_buses

BUILT_IN = {
    "cigre-mv": lambda: networks.create_cigre_network_mv(with_der="all"),
    "cigre-lv": networks.create_cigre_network_lv,
    "oberrhein": networks.mv_oberrhein,
    "schutterwald": networks.lv_schutterwald,
    "multivoltage": networks.example_multivoltage,
    "case118": networks.case118,
    "case300": networks.case300,
}


def voltages(table):
    return np.nan_to_num((table.vm_pu * np.exp(1j * np.radians(table.va_degree))).to_numpy())


def check_flow(net):
    result = mase.Network.from_pandapower(net, 1).power_flow()
    pp.runpp(net, numba=False, tolerance_mva=1e-8)
    assert result.converged
    assert list(result.vm.columns) == list(map(str, net.bus.index))
    assert abs(phasors(result)[0] - voltages(net.res_bus)).max() < 1e-6
    return result


def check_three_phases(net):
    result = mase.Network.from_pandapower(net).power_flow()
    pp.runpp_3ph(net, numba=False)
    table = net.res_bus_3ph
    true = [table[f"vm_{k}_pu"] * np.exp(1j * np.radians(table[f"va_{k}_degree"])) for k in "abc"]
    assert abs(phasors(result)[0] - np.transpose(true).ravel()).max() < 1e-5


@pytest.mark.parametrize("name", BUILT_IN)
def test_power_flows_of_the_built_in_networks(name):
    check_flow(BUILT_IN[name]())


def test_the_european_feeder_on_three_phases():
    check_three_phases(networks.ieee_european_lv_asymmetric("on_peak_566"))


@pytest.fixture(scope="module")
def substation_once():
    net = pp.create_empty_network(f_hz=60)
    pp.create_buses(net, 6, [110, 20, 20, 20, 10, 20], index=[10, 3, 7, 8, 20, 21])
    pp.create_ext_grid(net, 10, 1.02, 15, s_sc_max_mva=900, rx_max=0.2, x0x_max=1.5, r0x0_max=0.3)
    taps = {
        "tap_side": "hv",
        "tap_neutral": 1,
        "tap_pos": 4,
        "tap_step_percent": 1.5,
        "tap_changer_type": "Ratio",
        "tap_min": -9,
        "tap_max": 9,
    }
    pp.create_transformer_from_parameters(net, 10, 3, 25, 112, 20.5, 0.4, 11, 30, 0.6, 150, **taps)
    pp.create_transformer3w_from_parameters(
        net, 10, 21, 20, 110, 21, 10, 40, 15, 25, 10, 11, 12, 0.3, 0.31, 0.32, 35, 0.9, 30, 150, **taps
    )
    for ends in (3, 7), (7, 8), (3, 8):
        pp.create_line_from_parameters(net, *ends, 4, 0.2, 0.12, 250, 0.3, g_us_per_km=2)
    pp.create_loads(net, [7, 8, 20, 21], [3, 2, 6, 4], [1, 0.5, 2, 1], scaling=0.9)
    return net


@pytest.fixture
def net(substation_once):
    return copy.deepcopy(substation_once)


def setting(table, **values):
    def change(net):
        for column, value in values.items():
            net[table].loc[net[table].index[0], column] = value

    return change


def bus_out(bus):
    def change(net):
        net.bus.loc[bus, "in_service"] = False

    return change


def tabulated(net):
    rows = {"id_characteristic": 0, "step": [3, 4], "voltage_ratio": [1.01, 1.04], "angle_deg": [1.0, 2.0]}
    net["trafo_characteristic_table"] = pd.DataFrame(
        rows | {"vk_percent": [12.0, 13.0], "vkr_percent": [0.5, 0.6]}
    )
    setting("trafo", tap_dependency_table=True, id_characteristic_table=0, tap_changer_type="Tabular")(net)


def limited(net):
    pp.create_gen(net, 8, 1, 1.04, min_q_mvar=-1, max_q_mvar=1)
    pp.set_user_pf_options(net, enforce_q_lims=True)


SECOND_TAP = {
    "side": "lv",
    "pos": 2,
    "neutral": 0,
    "step_percent": 1.0,
    "step_degree": 0.0,
    "changer_type": "Ratio",
}
CHANGES = {
    "tap on the low side": setting("trafo", tap_side="lv", parallel=2),
    "cross regulator": setting("trafo", tap_step_degree=60.0),
    "cross regulator below": setting(
        "trafo", tap_step_degree=90.0, tap_side="lv", tap_changer_type="Symmetrical"
    ),
    "ideal shifter": setting("trafo", tap_changer_type="Ideal"),
    "ideal shifter in degrees": setting(
        "trafo", tap_changer_type="Ideal", tap_step_percent=0.0, tap_step_degree=2.0
    ),
    "no tap changer": setting("trafo", tap_changer_type=None),
    "second tap changer": setting("trafo", **{f"tap2_{key}": value for key, value in SECOND_TAP.items()}),
    "uneven leakage": setting("trafo", leakage_resistance_ratio_hv=0.2, leakage_reactance_ratio_hv=0.9),
    "tap table": tabulated,
    "pi model": lambda net: pp.set_user_pf_options(net, trafo_model="pi", trafo3w_losses="star"),
    "tertiary tap": setting("trafo3w", tap_side="lv"),
    "tap at the star": setting("trafo3w", tap_at_star_point=True, tap_step_degree=0.0),
    "middle tap at the star": setting("trafo3w", tap_at_star_point=True, tap_step_degree=20.0, tap_side="mv"),
    "open line switch": lambda net: pp.create_switch(net, 8, 1, "l", closed=False),
    "open transformer switch": lambda net: pp.create_switch(net, 3, 0, "t", closed=False),
    "open winding": lambda net: pp.create_switch(net, 20, 0, "t3", closed=False),
    "bus coupler": lambda net: pp.create_switch(net, 3, 8, "b"),
    "coupler with an impedance": lambda net: pp.create_switch(net, 3, 8, "b", z_ohm=0.5),
    "line out": setting("line", in_service=False),
    "parallel lines": setting("line", parallel=3),
    "bus out": bus_out(8),
    "winding's bus out": bus_out(20),
    "load out": setting("load", in_service=False),
    "zip load": setting("load", const_z_p_percent=30.0, const_i_p_percent=20.0, const_i_q_percent=70.0),
    "impedance": lambda net: pp.create_impedance(
        net, 7, 8, 0.02, 0.05, 10, 0.03, 0.04, gf_pu=0.01, bt_pu=0.03
    ),
    "impedance between bases": lambda net: pp.create_impedance(
        net, 20, pp.create_bus(net, 6), 0.1, 0.2, 10, bt_pu=0.1
    ),
    "shunts": lambda net: pp.create_shunts(net, [7, 8], [-1, 0.5], 0.1, vn_kv=21, step=2, max_step=3),
    "ward": lambda net: pp.create_ward(net, 7, 1, 0.5, 0.4, -0.3),
    "extended ward": lambda net: pp.create_xward(net, 7, 1, 0.5, 0.4, -0.3, 1, 8, 1.01),
    "motor": lambda net: pp.create_motor(net, 7, 1, 0.85, 93, loading_percent=80),
    "storage and sgen": lambda net: (
        pp.create_storage(net, 7, 1, 5, 0.2),
        pp.create_sgen(net, 8, 4, 1, scaling=0.5),
    ),
    "two gens on a bus": lambda net: pp.create_gens(net, [8, 8], [1, 2], 0.99),
    "gen at its limit": limited,
    "gen at the slack": lambda net: pp.create_gen(net, 10, 5, 1.02),
    "slack gen": lambda net: pp.create_gen(net, pp.create_bus(net, 20), 0, 1.03, slack=True),
    "dc line": lambda net: pp.create_dcline(net, 8, 20, 2, 1.5, 0.05, 0.98, 0.97),
    "second grid": lambda net: pp.create_ext_grid(net, 8, 1.0, -137),
    "asymmetric load": lambda net: pp.create_asymmetric_load(net, 7, 0.2, 0.5, 0, 0.1, scaling=2),
}


@pytest.mark.parametrize("name", CHANGES)
def test_each_element(net, name):
    CHANGES[name](net)
    check_flow(net)


@pytest.mark.parametrize(("group", "shift"), [("Dyn", 150), ("YNyn", 0), ("Yzn", 150)])
def test_vector_groups_and_delta_loads(net, group, shift):
    drop_buses(net, [20, 21])
    net.line[["r0_ohm_per_km", "x0_ohm_per_km", "c0_nf_per_km"]] = 0.8, 0.5, 150.0
    zero = {
        "vk0_percent": 9.0,
        "vkr0_percent": 0.5,
        "mag0_percent": 300.0,
        "mag0_rx": 0.1,
        "si0_hv_partial": 0.8,
    }
    setting("trafo", vector_group=group, shift_degree=shift, **zero)(net)
    pp.create_asymmetric_load(net, 7, 0.2, 0.5, 0, 0.1)
    pp.create_asymmetric_load(net, 8, 0.6, 0.1, 0.3, 0.1, type="delta")
    pp.create_asymmetric_sgen(net, 8, 0, 0.3, 0.1)
    check_three_phases(net)


def add_measurements(net, *, buses, flows):
    """Noisy readings of the power flow: at those buses, and of that share of the branches."""
    pp.runpp(net, numba=False)
    random, rows = np.random.default_rng(3), []

    def read(kind, table, element, value, sigma, side=None):
        rows.append((kind, table, element, value + sigma * random.normal(), sigma, side))

    for bus in buses:
        true = net.res_bus.loc[bus]
        shunt = net.res_shunt[net.shunt.bus == bus].sum()
        read("v", "bus", bus, true.vm_pu, 0.004)
        for kind, power in ("p", true.p_mw - shunt.p_mw), ("q", true.q_mvar - shunt.q_mvar):
            read(kind, "bus", bus, power, 0.02 * abs(power) + 0.001)
    for table, side in ("line", "from"), ("trafo", "lv"), ("trafo3w", "mv"):
        for element, true in net[f"res_{table}"].iterrows():
            if abs(true[f"p_{side}_mw"]) < 1e-3 or random.random() > flows:
                continue
            for kind, unit in ("p", "mw"), ("q", "mvar"), ("i", "ka"):
                value = true[f"{kind}_{side}_{unit}"]
                read(kind, table, element, value, 0.02 * abs(value) + 0.001, side)
    columns = ["measurement_type", "element_type", "element", "value", "std_dev", "side"]
    net.measurement = pd.DataFrame(rows, columns=columns).assign(name=None)


def check_estimate(net, **options):
    result = mase.Estimator(mase.Network.from_pandapower(net)).estimate()
    net["res_xward_est"] = net.res_xward.copy()  # the peer writes to it without making it
    assert estimate(net, init="results", tolerance=1e-8, **options)["success"]
    assert result.converged
    assert abs(phasors(result)[0] - voltages(net.res_bus_est)).max() < 1e-5
    return result


@pytest.mark.parametrize("name", ["cigre-mv", "cigre-lv", "oberrhein", "case118", "multivoltage"])
def test_estimates_of_the_built_in_networks(name):
    net = BUILT_IN[name]()
    add_measurements(net, buses=net.bus.index, flows=1 if name == "multivoltage" else 0.3)
    check_estimate(net)


def test_an_empty_bus_injects_nothing_where_the_readings_need_that():
    net = BUILT_IN["cigre-lv"]()
    add_measurements(net, buses=sorted({*net.load.bus}), flows=0)
    loaded = {*net.load.bus, *net.switch.bus, *net.switch.element}
    for bus in set(net.bus.index) - loaded:
        for kind in "pq":
            pp.create_measurement(net, kind, "bus", 0, 1e-6, bus)
    expected = check_estimate(net)
    net.measurement = net.measurement[net.measurement.std_dev > 1e-6]
    result = mase.Estimator(mase.Network.from_pandapower(net)).estimate()
    assert abs(result.vm - expected.vm).to_numpy().max() < 1e-5


def test_the_result_tables_are_those_of_the_peer(net):
    for name in "shunts", "impedance", "coupler with an impedance":
        CHANGES[name](net)
    pp.create_switch(net, 7, 0, "l", in_ka=0.4)
    add_measurements(net, buses=net.bus.index, flows=1)
    mine = copy.deepcopy(net)
    check_estimate(net).to_pandapower(mine)
    # A line's switch carries the current of its own end, which the peer's table does not give.
    assert mine.res_switch_est.i_ka[1] == pytest.approx(net.res_line_est.i_to_ka[0], abs=1e-4)
    for tables in mine, net:
        tables["res_switch_est"] = tables.res_switch_est.iloc[:1]
    for name in "bus", "line", "trafo", "trafo3w", "impedance", "switch", "shunt":
        theirs = net[f"res_{name}_est"].dropna(axis=1).filter(regex="^(?!.*_internal_)")
        assert len(theirs) and set(theirs) <= set(mine[f"res_{name}_est"])
        pd.testing.assert_frame_equal(
            mine[f"res_{name}_est"][theirs.columns], theirs, atol=1e-4, check_index_type=False
        )


def test_the_command_reads_the_file(net, tmp_path):
    add_measurements(net, buses=net.bus.index, flows=1)
    pp.to_json(net, tmp_path / "net.json")
    (tmp_path / "s.yaml").write_text("feeder: net.json\n")
    command("run", tmp_path / "s.yaml", "--out", tmp_path / "out")
    assert abs(mase.open(tmp_path / "out").vm - check_estimate(net).vm).to_numpy().max() < 1e-8


def test_what_is_not_modelled_is_refused_by_name(net):
    pp.create_svc(net, 7, 1, -10, 1.0, 140, index=4)
    with pytest.raises(mase.InputError, match="svc 4: mase has no model of svc"):
        mase.Network.from_pandapower(net)
    net.svc["in_service"] = False
    pp.control.DiscreteTapControl(net, 0, 0.99, 1.01)
    with pytest.warns(mase.MaseWarning, match="controller 0"):
        mase.Network.from_pandapower(net)
    with pytest.raises(mase.InputError, match="trafo3w 0: it has no model on three phases"):
        mase.Network.from_pandapower(net, phases=3)


def test_readings_name_a_bus_by_its_index(net):
    """Currents are those of one phase, and powers are totals."""
    pp.runpp(net, numba=False)
    rows = [(10, "vm", 1.02, 1e-4), ("line.0@3", "im", 1000 * net.res_line.i_from_ka[0], 1)]
    rows += [
        (bus, j, -1000 * net.res_bus[column][bus], 5)
        for bus in net.load.bus
        for j, column in (("p", "p_mw"), ("q", "q_mvar"))
    ]
    frame = pd.DataFrame(rows, columns=["location", "quantity", "value", "sigma"]).assign(time=0)
    result = mase.Estimator(mase.Network.from_pandapower(net)).estimate(frame)
    assert abs(phasors(result)[0] - voltages(net.res_bus)).max() < 1e-6
    assert result.p["10"].item() == pytest.approx(1000 * net.res_ext_grid.p_mw[0], rel=1e-4)


def test_a_position_moves_the_tap_changer_and_the_flows_follow(net):
    network = mase.Network.from_pandapower(net)
    net.trafo["tap_pos"] = net.trafo.tap_neutral - 2
    pp.runpp(net, numba=False)
    rows = [(10, "vm", 1.02, 1e-4), ("transformer.0", "position", -2, None)]
    for load in net.res_load.itertuples():
        rows += [
            (f"load.{load.Index}", "p", -1000 * load.p_mw, 5),
            (f"load.{load.Index}", "q", -1000 * load.q_mvar, 5),
        ]
    frame = pd.DataFrame(rows, columns=["location", "quantity", "value", "sigma"]).assign(time=0)
    mase.Estimator(network).estimate(frame).to_pandapower(net)
    assert abs(voltages(net.res_bus_est) - voltages(net.res_bus)).max() < 1e-6
    assert net.res_trafo_est.q_hv_mvar[0] == pytest.approx(net.res_trafo.q_hv_mvar[0], abs=1e-4)
