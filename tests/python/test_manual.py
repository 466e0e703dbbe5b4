"""The examples of the manual run as they are printed, and the source package has all that a build needs."""

import re
import shutil
import subprocess
import sys
import tarfile

import mase
import pytest
from conftest import ROOT


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_examples_run(page, tmp_path, monkeypatch):
    blocks = re.findall(r"^```python\n(.*?)^```", (ROOT / page).read_text(), re.DOTALL | re.MULTILINE)
    for folder in "configs", "data", "examples":
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    names = {}
    for block in blocks:
        exec(block, names)
    assert names["result"].converged


def test_the_stubs_are_those_of_the_extension():
    stubs = (ROOT / "python" / "mase" / "_core.pyi").read_text()
    declared = set(re.findall(r"^\s*(?:def |class |(?=\w+: .*\w\]?$))([a-zA-Z]\w*)", stubs, re.MULTILINE))
    classes = [mase._core.Batch, mase._core.Feeder, mase._core.Estimator]
    assert {name for owner in (mase._core, *classes) for name in vars(owner) if name[0] != "_"} <= declared


def test_the_source_package_holds_the_sources(tmp_path):
    code = f"from scikit_build_core.build import build_sdist; build_sdist({str(tmp_path)!r})"
    subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=True, capture_output=True)
    with tarfile.open(tmp_path / f"mase-{mase.__version__}.tar.gz") as archive:
        packed = {name.partition("/")[2] for name in archive.getnames()}
    for folder in "apps", "cmake", "configs", "data", "include", "python", "src":
        files = [file for file in (ROOT / folder).rglob("*") if file.is_file() and file.suffix != ".pyc"]
        assert {str(file.relative_to(ROOT)) for file in files} <= packed
