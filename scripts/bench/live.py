"""Whether a live run's cost stays flat: CPU time per step, memory and disk, for each tenth of a long feed.

The feed has a step a minute on the test village, with a tap that moves, a lateral that is switched, steps
that fit badly, and bad rows.

usage: live.py [STEPS [KEY=VALUE...]]
"""

import contextlib
import itertools
import random
import subprocess
import sys
import tempfile
import threading
from datetime import datetime, timedelta
from pathlib import Path
from typing import IO

from harness import MASE, ROOT, header, mase, row

FEEDER = ROOT / "tests" / "data" / "circuits" / "village.dss"


def read_meters(folder: Path) -> list[tuple[str, float]]:
    mase(folder / "flow", "powerflow", FEEDER)
    rows = [line.split(",") for line in (folder / "flow" / "state.csv").read_text().splitlines()[1:]]
    return [(cells[1], float(cells[2])) for cells in rows if cells[1].split(".")[0] in "a b d h m".split()]


def produce(pipe: IO[bytes], meters: list[tuple[str, float]], steps: int) -> None:
    noise = random.Random(1)
    for step in range(steps):
        time = f"{datetime(2025, 1, 1) + timedelta(minutes=step):%Y-%m-%dT%H:%M:%SZ}"
        sigma = 0.02 if step % 7 == 0 else 0.004  # the first fails the chi-square test
        lines = [f"{time},{node},vm,{noise.gauss(vm, sigma):.5f},0.004" for node, vm in meters]
        lines.append(f"{time},line.spur,closed,{int(step % 100 < 90)},")
        lines.append(f"{time},capacitor.bank,closed,1,")
        lines.append(f"{time},transformer.lane,tap,{1 + 0.00625 * (step // 3 % 2)},")
        if step % 10 == 0:
            bad = [f"{time},gone{step}.1,vm,1,1", f"{time},a.1,vm,oops,1", f"2099{time[4:]},a.1,vm,1,1"]
            lines.insert(3, bad[step // 10 % 3])
        pipe.write(("\n".join(lines) + "\n").encode())
    pipe.flush()


def measure(pid: int, out: Path) -> tuple[float, float, float]:
    """CPU seconds, and the memory and the disk in MB."""
    seconds = int(Path(f"/proc/{pid}/schedstat").read_text().split()[0]) / 1e9
    memory = int(Path(f"/proc/{pid}/status").read_text().split("VmRSS:")[1].split()[0]) / 1e3
    disk = 0
    with contextlib.suppress(FileNotFoundError):
        for file in out.rglob("*"):
            with contextlib.suppress(FileNotFoundError):
                disk += file.stat().st_size
    return seconds, memory, disk / 1e6


def follow(folder: Path, steps: int, settings: list[str]) -> list[tuple[float, float, float]]:
    """The figures at the start and after each tenth."""
    (folder / "live.yaml").write_text(f'feeder: {FEEDER}\nmeasurements: "-"\nkeep: 2d\n')
    command = [MASE, "run", folder / "live.yaml", "--out", folder / "out", *(f"--set={s}" for s in settings)]
    with (
        (folder / "log").open("w") as log,
        subprocess.Popen(
            [str(word) for word in command], stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=log
        ) as run,
    ):
        assert run.stdin and run.stdout
        meters = read_meters(folder)
        nodes = len((folder / "flow" / "state.csv").read_text().splitlines()) - 1
        threading.Thread(target=produce, args=(run.stdin, meters, steps + 5), daemon=True).start()
        figures, lines = [measure(run.pid, folder / "out")], 0
        for tenth in range(1, 11):
            while lines <= tenth * steps // 10 * nodes:
                piece = run.stdout.read1(1 << 20)  # type: ignore[attr-defined]
                if not piece:
                    raise SystemExit((folder / "log").read_text())
                lines += piece.count(b"\n")
            figures.append(measure(run.pid, folder / "out"))
        run.terminate()
        run.stdout.read()
    return figures


def main() -> None:
    steps = int(sys.argv[1]) if len(sys.argv) > 1 else 200_000
    with tempfile.TemporaryDirectory() as folder:
        figures = follow(Path(folder), steps, sys.argv[2:])
        warnings = (Path(folder) / "log").read_text().count("warning:")
    costs = [(after[0] - before[0]) * 1e4 / steps for before, after in itertools.pairwise(figures)]
    header("Tenth", "CPU ms a step", "Memory, MB", "Disk, MB")
    for tenth, (cost, (_, memory, disk)) in enumerate(zip(costs, figures[1:], strict=False), 1):
        row(str(tenth), cost, memory, disk)
    print(f"\nThe last tenth over the second: time {costs[9] / costs[1]:.3f},", end=" ")
    print(f"memory {figures[10][1] / figures[2][1]:.3f}. Warnings: {warnings}.")


if __name__ == "__main__":
    main()
