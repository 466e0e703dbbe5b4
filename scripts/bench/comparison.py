"""Sets estimators' answers to the same readings side by side."""

import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from harness import header, row


@dataclass
class Answer:
    label: str
    seconds: float  # of a whole call, from arrays in memory to arrays in memory
    vm: Any  # by step, then node


def timed(label: str, call: Callable[[int], Any], runs: int) -> Answer:
    """The median CPU time of `call`, which takes the number of its run and returns the magnitudes.

    A first run is not timed, since each tool builds its matrices' structure then.
    """
    vm, seconds = call(0), []
    for run in range(1, runs + 1):
        start = time.process_time()
        vm = call(run)
        seconds.append(time.process_time() - start)
    return Answer(label, statistics.median(seconds), np.asarray(vm))


def compare(answers: list[Answer], truth: Any, allowed: float) -> None:
    """Stops unless each answer is within `allowed` p.u. of the first, as a root mean square."""
    true, first = truth.ravel(), answers[0]
    gaps = [float(np.sqrt(np.mean((answer.vm.ravel() - first.vm.ravel()) ** 2))) for answer in answers]
    for answer, gap in zip(answers, gaps, strict=True):
        if not gap <= allowed:
            raise SystemExit(
                f"{answer.label} is {gap:.2g} p.u. from {first.label}, so their times say nothing"
            )
    name = f"{truth[0].size:,} nodes, {len(truth)} step{'s' * (len(truth) > 1)}"
    header(name, "A step, ms", "Times the first", "\\|V\\| error, %", "RMS gap to the first, p.u.")
    for answer, gap in zip(answers, gaps, strict=True):
        error = 100 * np.mean(abs(answer.vm.ravel() / true - 1))
        step = 1e3 * answer.seconds / len(truth)
        row(answer.label, step, answer.seconds / first.seconds, error, f"{gap:.0e}" if gap else "")
