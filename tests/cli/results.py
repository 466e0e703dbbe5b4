"""Comparing whole result folders."""

import json

import h5py
import numpy as np
from conftest import read_rows

TIMINGS = {"iterations", "seconds", "critical_path_seconds", "areas", "ranks"}


def assert_same_values(values, expected, name):
    """A solver that begins again from another start ends within its tolerance of the same place."""
    if np.array_equal(values, expected):
        return
    try:
        values, expected = (
            np.array([float(cell if cell != "" else "nan") for cell in np.ravel(v)])
            for v in (values, expected)
        )
    except ValueError:
        np.testing.assert_array_equal(values, expected, name)
    else:
        tolerance = 1e-7 if name == "vm" else 1e-3
        np.testing.assert_allclose(values, expected, tolerance, tolerance, err_msg=name)


def assert_same_table(file, expected):
    if file.read_bytes() == expected.read_bytes():
        return
    rows, others = read_rows(file), read_rows(expected)
    assert len(rows) == len(others), file.name
    for name in (others[0].keys() if others else set()) - TIMINGS:
        assert_same_values([row[name] for row in rows], [row[name] for row in others], name)


def assert_same_files(folder, expected):
    """The same files with the same contents, but for timings and what follows from the ranks."""
    names = sorted(file.name for file in expected.iterdir())
    assert sorted(file.name for file in folder.iterdir()) == names
    for name in set(names) - {"resume.bin", "report.html", "history.csv", "resume-history.csv"}:
        one, other = folder / name, expected / name
        if one.is_dir():
            assert_same_files(one, other)
        elif name == "summary.json":
            summaries = [json.loads(file.read_text()) for file in (one, other)]
            for key in (summaries[0].keys() | summaries[1].keys()) - TIMINGS:
                assert summaries[0].get(key) == summaries[1].get(key), key
        elif name == "state.h5":
            with h5py.File(one) as first, h5py.File(other) as second:
                assert list(first) == list(second)
                for dataset in first:
                    assert_same_values(first[dataset][:], second[dataset][:], dataset)
        elif name == "feeder.bin":  # its estimates are in equipment.csv too, and may differ by rounding
            assert one.stat().st_size == other.stat().st_size
        elif name.endswith(".csv"):
            assert_same_table(one, other)
        else:
            assert one.read_bytes().splitlines() == other.read_bytes().splitlines(), name
