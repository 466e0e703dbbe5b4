"""Each folder in tests/data/meters and estimates is an input, with the result that it must give and why."""

import json

import pytest
from conftest import ROOT, read_rows

FOLDERS = sorted(
    folder for kind in ("meters", "estimates") for folder in (ROOT / "tests" / "data" / kind).iterdir()
)


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_the_input_gives_what_is_expected(mase, folder):
    wanted = json.loads((folder / "expected.json").read_text())
    codes = wanted["exit"] if isinstance(wanted["exit"], list) else [wanted["exit"]]
    result = mase("run", folder / "scenario.yaml", code=tuple(codes))
    said = result.stderr.replace(str(folder), "").replace(str(result.out), "").lower()
    assert [words for words in wanted.get("says", []) if words.lower() not in said] == []
    assert [words for words in wanted.get("never_says", []) if words.lower() in said] == []
    if result.code != 0 or "within" not in wanted:
        return
    state = {(row["time"], row["node"]): row for row in result.rows()}
    if "steps" in wanted:
        assert len({time for time, _ in state}) == wanted["steps"]
    for row in read_rows(folder / "expected.csv"):
        for column, limit in wanted["within"].items():
            if row[column]:
                assert float(state[row["time"], row["node"]][column]) == pytest.approx(
                    float(row[column]), abs=limit
                )
