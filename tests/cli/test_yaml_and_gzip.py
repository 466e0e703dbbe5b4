"""Scenarios and packed files, as their specifications have them."""

import gzip

import pytest
from circuits import VILLAGE

HEADER = "time,location,quantity,value\n"


@pytest.fixture
def run(mase, tmp_path):
    """Runs a scenario with those sources of the files a.csv and b.csv, and gives the sigma of each."""
    (tmp_path / "a.csv").write_text(HEADER + "0,a.1,vm,1\n")
    (tmp_path / "b.csv").write_text(HEADER + "0,a.2,vm,1\n")

    def call(sources, code=0, **settings):
        (tmp_path / "s.yaml").write_text(f"feeder: {VILLAGE}\nmeasurements:\n{sources}")
        result = mase("run", tmp_path / "s.yaml", code=code, **settings)
        return result.stderr if code else [float(row["sigma"]) for row in result.rows("residuals.csv")]

    return call


def test_setting_a_value_leaves_its_aliases_alone(run):
    sources = "- {file: a.csv, sigma: &s {vm: 0.01}}\n- {file: b.csv, sigma: *s}\n"
    assert run(sources, **{"measurements.0.sigma.vm": 0.03}) == [0.03, 0.01]
    assert run(sources, **{"measurements.1.sigma": "{vm: 0.02}"}) == [0.01, 0.02]


def test_a_merge_key_brings_what_the_map_lacks(run):
    first = "- &first {file: a.csv, sigma: {vm: 0.01}}\n"
    assert run(first + "- {<<: *first, file: b.csv}\n") == [0.01, 0.01]
    assert run(first + "- {file: b.csv, <<: [{sigma: {vm: 0.02}}, *first]}\n") == [0.01, 0.02]
    assert run(first + "- {<<: *first, file: b.csv}\n", **{"measurements.1.sigma.vm": 0.04}) == [0.01, 0.04]
    assert "s.yaml:4: << needs keys and values" in run(first + "- {<<: 3, file: b.csv}\n", code=2)


def test_a_key_twice_is_named_at_any_depth(run):
    message = run("- file: a.csv\n  columns:\n    value: value\n    value: sigma\n", code=2)
    assert 's.yaml:6: the key "value" is given twice' in message


def test_gzip_may_have_several_members_and_zeros_after_them(run, tmp_path):
    members = gzip.compress(f"{HEADER}0,a.1,vm,1\n".encode()), gzip.compress(b"0,a.2,vm,1\n")
    source = "- {file: c.gz, sigma: {vm: 0.01}}\n"
    for padding in (0, 1, 100_000):
        (tmp_path / "c.gz").write_bytes(b"".join(members) + bytes(padding))
        assert len(run(source)) == 2
    for damaged in (members[0][:-3], members[0] + bytes(9) + members[1], members[0] + b"junk"):
        (tmp_path / "c.gz").write_bytes(damaged)
        assert "damaged or cut short" in run(source, code=2)
