"""Whether the meters that mase check proposes for taps-ieee123 cut sigma_vm by what it promises."""

import csv
import gzip
import random
import tempfile
from pathlib import Path
from statistics import fmean

from harness import SHARED, header, mase, row

CASE = SHARED / "cases" / "taps-ieee123"


def mean_sigma(folder: Path, nodes: list[str], sigma: float) -> float:
    """Of a run that also has voltage meters there, which read the truth with noise."""
    noise = random.Random(1)
    with gzip.open(CASE / "truth.csv.gz", "rt") as truth:
        added = [
            f"{r['time']},{r['node']},vm,{noise.gauss(float(r['vm']), sigma)},{sigma}\n"
            for r in csv.DictReader(truth)
            if r["node"] in nodes
        ]
    (folder / "more.csv").write_text((CASE / "scada.csv").read_text() + "".join(added))
    mase(folder / "run", "run", CASE / "scenario.yaml", measurements=folder / "more.csv")
    with open(folder / "run" / "state.csv") as state:
        return fmean(float(r["sigma_vm"]) for r in csv.DictReader(state))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        summary = mase(Path(temporary) / "check", "check", CASE / "scenario.yaml")
        plan = summary["next_voltage_meter"]
        header("New meters", "Promised mean `sigma_vm`, %", "In a run, %")
        for count in (0, 1, 3, 10):
            places = plan["places"][:count]
            promised = (places[-1] if places else summary)["mean_sigma_vm"]
            row(
                count,
                100 * promised,
                100 * mean_sigma(Path(temporary), [p["node"] for p in places], plan["sigma"]),
            )
