"""Sets estimators' answers to the same readings side by side."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from harness import header, mase, row


@dataclass
class Answer:
    label: str
    seconds: float  # without reading and writing
    vm: Any  # by step, then node


def mase_answer(label: str, scenario: Path, out: Path, **settings: Any) -> Answer:
    summary = mase(out, "run", scenario, outputs="[csv]", **settings)
    vm = np.loadtxt(out / "state.csv", delimiter=",", skiprows=1, usecols=2)
    return Answer(f"mase `{label}`", summary["seconds"]["solve"], vm)


def newton_answer(folder: Path) -> Answer:
    return mase_answer("newton", folder / "scenario.yaml", folder / "out")


def compare(answers: list[Answer], truth: Any, allowed: float) -> None:
    """Stops unless each answer is within `allowed` p.u. of the first, as a root mean square."""
    true, first = truth.ravel(), answers[0]
    gaps = [float(np.sqrt(np.mean((answer.vm.ravel() - first.vm.ravel()) ** 2))) for answer in answers]
    for answer, gap in zip(answers, gaps, strict=True):
        if not gap <= allowed:
            raise SystemExit(
                f"{answer.label} is {gap:.2g} p.u. from {first.label}, so their times say nothing"
            )
    name = f"{truth[0].size:,} nodes, {len(truth)} steps"
    header(name, "A step, ms", "Times the first", "\\|V\\| error, %", "RMS gap to the first, p.u.")
    for answer, gap in zip(answers, gaps, strict=True):
        error = 100 * np.mean(abs(answer.vm.ravel() / true - 1))
        step = 1e3 * answer.seconds / len(truth)
        row(answer.label, step, answer.seconds / first.seconds, error, f"{gap:.0e}" if gap else "")
