"""Networks whose loops cross the areas."""

import numpy as np
import pytest
from circuits import CIRCUITS, column, gap, readings_of, recorded, scenario, with_noise
from conftest import phasors

DOWNTOWN = CIRCUITS / "downtown.dss"


@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_the_power_flow_of_a_secondary_network_is_opendss(mase, ranks):
    result = mase("powerflow", DOWNTOWN, ranks=ranks)
    expected, rows = recorded(DOWNTOWN), result.rows()
    assert np.max(abs(phasors(rows) - [expected[row["node"]] for row in rows])) < 1e-6
    assert min(area["nodes"] for area in result.summary["areas"]) > len(rows) / ranks / 1.5


@pytest.mark.parametrize("method", ["wls", "matrix"])
def test_an_estimate_on_a_mesh_does_not_depend_on_the_areas(mase, tmp_path, method):
    truth, random = mase("powerflow", DOWNTOWN).rows(), np.random.default_rng(1)
    steps = [with_noise(readings_of(truth)[first::3], random) for first in (0, 1)]
    path = scenario(tmp_path, *steps, feeder=DOWNTOWN)
    whole = mase("run", path, method=method).rows()
    errors = (column(whole, "vm") - np.tile(column(truth, "vm"), 2)) / column(whole, "sigma_vm")
    assert np.max(abs(errors)) < 4.5 and np.median(column(whole, "sigma_vm")) < 0.002
    for ranks, areas in [(2, 2), (3, 3), (1, 11), (1, 40)]:
        divided = mase("run", path, method=method, ranks=ranks, areas=areas).rows()
        assert gap(divided, whole) < 1e-6
        assert column(divided, "sigma_vm") == pytest.approx(column(whole, "sigma_vm"), rel=0.01)
