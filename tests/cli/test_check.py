"""What mase check says of wls: its verdict, the assumed loads, and the places for new meters."""

import dense_wls as dense
import numpy as np
import pytest
from circuits import column
from conftest import shared
from test_living import LIVING
from test_wls_optimum import POWERS, VOLTAGES, dense_case


def test_each_voltage_meter_is_the_best_after_those_before_it(mase, tmp_path):
    rows, path = dense_case(tmp_path, POWERS + VOLTAGES[:3])
    covariance = dense.Optimum(rows, source_sigma=0.03).covariance
    total, taken = np.trace(covariance), []
    for place in mase("check", path).summary["next_voltage_meter"]["places"]:
        cuts = 100 * (covariance**2).sum(axis=0) / (0.003**2 + np.diag(covariance)) / total
        cuts[taken] = 0
        taken.append(at := dense.NODES.index(place["node"]))
        assert [place["variance_cut_percent"], cuts[at]] == pytest.approx([cuts.max()] * 2, rel=0.02)
        covariance -= np.outer(covariance[at], covariance[at]) / (0.003**2 + covariance[at, at])
        assert place["rms_sigma_vm"] == pytest.approx(np.sqrt(np.diag(covariance).mean()), rel=0.01)
    assert len(set(taken)) == 10


def test_flow_meters_are_chosen_where_they_beat_voltage_meters(mase, tmp_path):
    rows, path = dense_case(tmp_path, POWERS + [("s.1", "vm", 0.003)])
    summary = mase("check", path, source_sigma=0).summary
    places = summary["next_meters"]["places"]
    assert ["p", "q"] in [place["quantities"] for place in places[:4]]
    assert places[-1]["rms_sigma_vm"] < summary["next_voltage_meter"]["places"][-1]["rms_sigma_vm"]
    truth = dense.unknowns(
        np.array([complex(p[2], q[2]) for p, q in zip(rows[:-1:2], rows[1::2], strict=True)])
    )
    for place in places[:4]:
        channels = [(place["location"], quantity) for quantity in place["quantities"]]
        values = dense.read(truth, channels)
        sigma = 0.003 if len(values) == 1 else 0.02 * np.hypot(*values)
        rows += [(*channel, value, sigma) for channel, value in zip(channels, values, strict=True)]
    sigmas = np.sqrt(np.diag(dense.Optimum(rows, source_sigma=0).covariance))
    assert places[3]["mean_sigma_vm"] == pytest.approx(sigmas.mean(), rel=0.03)


def test_on_a_large_feeder_of_short_lines_each_meter_helps(mase):
    summary = mase("check", shared("cases/wls-ieee8500/scenario.yaml")).summary
    mixed, voltages = (summary[key]["places"] for key in ("next_meters", "next_voltage_meter"))
    assert mixed[0]["rms_sigma_vm"] <= voltages[0]["rms_sigma_vm"]
    assert mixed[-1]["rms_sigma_vm"] < 1.01 * voltages[-1]["rms_sigma_vm"]


def test_the_promise_holds_in_a_run_whose_taps_move(mase, tmp_path):
    def day(*added):
        sampling = ", ".join(["{kind: meters, at: [sub, d.1]}", *added])
        (tmp_path / "day.yaml").write_text(
            f"feeder: {LIVING}\n"
            f"simulate: {{steps: 48, interval: 1800, noise: 0.002, controls: true, sampling: [{sampling}]}}\n"
        )
        return tmp_path / "day.yaml"

    summary = mase("check", day()).summary
    assert column(mase("run", day()).rows(), "sigma_vm").mean() == pytest.approx(
        summary["mean_sigma_vm"], rel=0.1
    )
    places = summary["next_voltage_meter"]["places"]
    metered = mase("run", day(f"{{kind: meters, at: [{', '.join(place['node'] for place in places)}]}}"))
    assert column(metered.rows(), "sigma_vm").mean() == pytest.approx(places[-1]["mean_sigma_vm"], rel=0.1)


@pytest.mark.parametrize(
    ("meters", "settings", "verdict", "words"),
    [
        ([(*meter[:2], 5) for meter in POWERS] + VOLTAGES[:3], {}, "good", "good enough"),
        (POWERS, {}, "rough", "36 of 36 voltages"),
        (POWERS[6:] + VOLTAGES[:1], {"pseudo_measurements": "none"}, "undetermined", "too few readings"),
    ],
)
def test_the_verdict_comes_first(mase, tmp_path, meters, settings, verdict, words):
    result = mase("check", dense_case(tmp_path, meters)[1], **settings)
    assert result.summary["verdict"] == verdict
    assert words in result.summary["findings"][0]


def test_the_assumed_loads_are_counted_and_weighed(mase, tmp_path):
    def assumed(meters):
        return mase("check", dense_case(tmp_path, meters)[1], source_sigma=0).summary["assumed_loads"]

    read = [(node, quantity, 2) for node, quantity, _ in POWERS]
    assert assumed(read) == {
        "count": 0,
        "of": 15,
        "kva_percent": 0,
        "variance_percent": pytest.approx(0, abs=1e-3),
    }
    # With an exact source and no other reading, all uncertainty is the loads'.
    assert assumed([("s.1", "vm", 1)]) == pytest.approx(
        {"count": 15, "of": 15, "kva_percent": 100, "variance_percent": 100}, rel=0.01
    )
    share = 100 * abs(dense.LOADS["i"]) / sum(map(abs, dense.LOADS.values()))
    forecast = [(node, quantity, 100 if node[0] == "i" else 2) for node, quantity, _ in POWERS]
    for meters in ([meter for meter in read if meter[0][0] != "i"], forecast):
        some = assumed(meters)
        assert (some["count"], some["kva_percent"]) == (3, pytest.approx(share, rel=0.01))
        assert 90 < some["variance_percent"] < 100
