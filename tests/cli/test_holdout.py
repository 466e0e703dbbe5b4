"""mase check --holdout."""

import numpy as np
import pytest
from circuits import VILLAGE, readings_of, scenario, with_noise
from synthetic import Weeks, as_csv


def write_readings(folder, rows):
    (folder / "readings.csv").write_text(as_csv(rows))
    (folder / "scenario.yaml").write_text("measurements: readings.csv\n")
    return folder / "scenario.yaml"


def test_it_scores_the_estimate_beside_interpolation_on_any_ranks(mase, tmp_path):
    weeks = Weeks(days=10)
    path = weeks.write(tmp_path, np.zeros(weeks.truth["vm"].shape, bool))
    one, three = (mase("check", path, "--holdout", ranks=ranks) for ranks in (1, 3))
    holdout = one.summary["holdout"]
    assert (holdout["meters"], holdout["rounds"], holdout["steps_hidden"]) == (12, 5, 48)
    for name in ("vm", "p", "q"):
        scores = holdout["quantities"][name]
        assert scores["readings"] == 12 * 48
        assert scores["error"] < 0.4 * scores["interpolation"]["error"]
        assert 88 <= scores["cover"] <= 100
        assert scores["error"] == pytest.approx(three.summary["holdout"]["quantities"][name]["error"])
        assert f"{name}: the estimate is off by" in one.stderr
    assert "holdout" not in mase("check", path).summary


@pytest.mark.parametrize("method", ["tensor", "matrix"])
def test_the_estimate_does_not_see_what_is_hidden(mase, tmp_path, method):
    """Precise readings of white noise: no estimate can do better than their mean."""
    values = np.random.default_rng(1).normal(1, 0.01, (50, 10))
    rows = [[k, f"n{i}.1", "vm", value, 1e-4] for (k, i), value in np.ndenumerate(values)]
    result = mase("check", write_readings(tmp_path, rows), "--holdout", method=method)
    assert result.summary["holdout"]["quantities"]["vm"]["error"] > 0.8 * 0.01 * np.sqrt(2 / np.pi)


def test_interpolation_is_a_straight_line_and_dropouts_are_left_out(mase, tmp_path):
    # Over one hidden step, a chord misses c k² by c.
    rows = [[k, f"n{i}.1", "vm", 1 + 0.001 * k * k, 0.001] for k in range(5) for i in range(3)]
    rows += [[k, "dead.1", "vm", 0, 0.001] for k in range(5)]
    scores = mase("check", write_readings(tmp_path, rows), "--holdout").summary["holdout"]["quantities"]["vm"]
    assert (scores["readings"], scores["implausible"]) == (3, 1)
    assert scores["interpolation"]["error"] == pytest.approx(0.001)


@pytest.mark.parametrize("method", ["wls", "matrix"])
def test_a_feeders_nodes_and_flows_are_scored_with_their_bands(mase, tmp_path, method):
    state = mase("powerflow", VILLAGE).rows()
    exact = mase("run", scenario(tmp_path, readings_of(state)), outputs="[flows]").rows("flows.csv")
    flows = [row for row in exact if row["element"].startswith("line.") and float(row["current"]) > 1][:6]
    through = [(f"{row['element']}@{row['from']}", "p", float(row["p"]), 5) for row in flows]
    random = np.random.default_rng(1)
    path = scenario(tmp_path, *(with_noise(readings_of(state, power=0) + through, random) for _ in range(30)))
    result = mase("check", path, "--holdout", method=method, ranks=2 if method == "wls" else 1)
    scores = result.summary["holdout"]["quantities"]
    for name, sigma in (("vm", 0.002), ("p", 5)):
        # The hidden readings' own noise is a floor, which an estimate that saw them would get under.
        assert 0.6 * sigma < scores[name]["error"] and scores[name]["cover"] > 85, name
    assert scores["vm"]["error"] < 0.003
    assert scores["p"]["readings"] == 6 * len(flows)


def test_one_meter_is_too_few(mase, tmp_path):
    path = write_readings(tmp_path, [[k, f"a.{phase}", "vm", 1, 0.01] for k in range(9) for phase in (1, 2)])
    assert "needs two at least" in mase("check", path, "--holdout", code=2).stderr
