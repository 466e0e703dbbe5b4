"""The command line, and what bad input gets."""

import subprocess

import pytest
from conftest import BINARY
from synthetic import make_grid, slabs


@pytest.fixture
def scenario(tmp_path):
    grid = make_grid(buses=6, steps=12)
    return grid.write(tmp_path / "case", grid.readings(slabs))


def append(name, text):
    def spoil(folder):
        with open(folder / name, "a") as file:
            file.write(text)

    return spoil


FAULTS = {
    "missing file": (lambda folder: (folder / "readings.csv").unlink(), "scenario.yaml:1: measurements"),
    "malformed row": (append("readings.csv", "11,b0.1,vm\n"), "the row ends before its value cell"),
    "unknown key": (append("scenario.yaml", "windwo: 3\n"), 'scenario.yaml:4: unknown key "windwo"; did'),
    "tab": (
        append("scenario.yaml", "links:\n\tdrop: 0\n  - x\n"),
        "scenario.yaml:5: this is not valid YAML, and has a tab",
    ),
    "row of totals": (append("areas.csv", "Total,36,\n"), "row of totals"),
    "zero sigma": (append("readings.csv", "11,b0.1,vm,1,0\n"), 'sigma "0" is not positive'),
    "unknown node": (append("readings.csv", "11,b0.4,vm,1,1\n"), "bus b0 has phases 1, 2, 3"),
    "flow": (append("readings.csv", "11,line.a@b0.1,p,1,1\n"), "the tensor method takes"),
    "empty area": (append("scenario.yaml", "neighbours: [[1, 2], [2, 3], [3, 4]]\n"), "has no nodes"),
    "cut-off area": (append("scenario.yaml", "neighbours: [[1, 2]]\n"), "no path from area 1 to area 3"),
    "bad truth": (append("truth.csv", "11,b0.1,x,0,0,0\n"), 'vm "x"'),
}


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("fault", FAULTS)
def test_bad_input_gets_one_message_and_spares_the_earlier_result(mase, scenario, fault, ranks):
    earlier = mase("run", scenario).out
    before = {path.name: path.read_bytes() for path in earlier.iterdir()}
    spoil, message = FAULTS[fault]
    spoil(scenario.parent)
    result = mase("run", scenario, ranks=ranks, out=earlier, code=2)
    assert result.stderr.count("error:") == 1 and message in result.stderr
    assert {path.name: path.read_bytes() for path in earlier.iterdir()} == before


def test_more_areas_than_nodes_is_refused(mase, scenario):
    assert "leave some without nodes" in mase("run", scenario, ranks=2, areas=19, code=2).stderr


def test_a_missing_location_does_not_become_a_node(mase, scenario):
    append("readings.csv", "11,#N/A,vm,1,1\n")(scenario.parent)
    assert 'location "#n/a" marks a missing value' in mase("run", scenario, areas=1, code=2).stderr


def test_more_ranks_than_areas_says_how_many_to_use(mase, scenario):
    assert "mpirun -n 3" in mase("run", scenario, ranks=4, code=2).stderr


def test_a_new_result_replaces_the_whole_of_the_old(mase, scenario):
    out = mase("run", scenario).out
    (out / "notes.txt").write_text("mine")
    mase("run", scenario, out=out, outputs="[csv]")
    assert sorted(path.name for path in out.iterdir()) == [
        "notes.txt",
        "resume.bin",
        "state.csv",
        "summary.json",
    ]


def test_a_check_into_a_results_folder_keeps_the_runs_summary(mase, scenario):
    out = mase("run", scenario).out
    summary, report = (
        (out / "summary.json").read_text(),
        (mase("report", out).out / "report.html").read_text(),
    )
    for _ in range(2):
        assert "findings" in mase("check", scenario, out=out).summary
    assert (out / "state-summary.json").read_text() == summary
    assert (mase("report", out).out / "report.html").read_text() == report
    assert not (mase("run", scenario, out=out).out / "state-summary.json").exists()


def test_bad_usage_exits_2_with_a_hint(mase, scenario):
    assert 'did you mean "run"?' in mase("rnu", scenario, code=2).stderr
    assert "mase run --help" in mase("run", scenario, "--fast", ranks=2, code=2).stderr
    assert "needs a SCENARIO" in mase("check", code=2).stderr


@pytest.mark.parametrize(
    "arguments, words",
    [(["--help"], "mpirun -n 3 mase run"), (["run", "-h"], "--set"), (["--version"], "mase 0.")],
)
def test_help_and_version(arguments, words):
    assert words in subprocess.run([BINARY, *arguments], capture_output=True, text=True, check=True).stdout


def test_names_that_look_like_formulas_stay_text(mase, tmp_path):
    (tmp_path / "r.csv").write_text('time,location,quantity,value,sigma\n0,"=sum(a,b).1",vm,1,0.01\n')
    (tmp_path / "s.yaml").write_text("measurements: r.csv\n")
    result = mase("run", tmp_path / "s.yaml")
    assert result.rows()[0]["node"] == result.rows("residuals.csv")[0]["location"] == "'=sum(a,b).1"
