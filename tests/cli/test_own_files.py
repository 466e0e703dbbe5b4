"""A result replaces or removes only what an earlier result has recorded as its own."""

import pytest
from circuits import VILLAGE, scenario

USERS = "the user's own\n"


@pytest.fixture
def path(tmp_path):
    return scenario(tmp_path, [("a.1", "vm", 1.0, 0.01)])


@pytest.mark.parametrize("name", ["flows.csv", "report.html", "errors.csv", "trials.csv"])
def test_a_file_that_is_not_in_the_way_stays(mase, path, tmp_path, name):
    (tmp_path / name).write_text(USERS)
    for _ in range(2):
        mase("run", path, out=tmp_path)
    mase("powerflow", VILLAGE, out=tmp_path)
    assert (tmp_path / name).read_text() == USERS


@pytest.mark.parametrize("name", ["history.csv", "state.csv", "summary.json", "partial/flows.csv"])
def test_a_file_in_the_way_is_refused_before_the_work(mase, path, tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text(USERS)
    (tmp_path / "readings.csv").write_text("never read")
    message = mase("run", path, out=tmp_path, code=2).stderr
    assert name in message and "choose another --out" in message
    assert (tmp_path / name).read_text() == USERS


def test_a_copy_of_a_result_is_the_users(mase, path, tmp_path):
    flows = (mase("run", path, outputs="[flows]").out / "flows.csv").read_text()
    (tmp_path / "flows.csv").write_text(flows)
    mase("run", path, out=tmp_path)
    mase("run", path, out=tmp_path, outputs="[flows]", code=2)
    assert (tmp_path / "flows.csv").read_text() == flows


def test_a_report_spares_the_users_page(mase, path, tmp_path):
    (tmp_path / "report.html").write_text(USERS)
    mase("report", mase("run", path).out, out=tmp_path, code=2)
    assert (tmp_path / "report.html").read_text() == USERS


def test_an_earlier_result_goes_whole_even_after_a_check(mase, path):
    out = mase("run", path, outputs="[csv, flows, report]").out
    mase("check", path, out=out)
    mase("run", path, out=out, outputs="[hdf5]")
    assert not {"state.csv", "flows.csv", "report.html"} & {file.name for file in out.iterdir()}
