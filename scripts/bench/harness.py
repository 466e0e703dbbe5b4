"""What the benchmarks share: calling the program, and printing Markdown tables."""

import json
import os
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared"
MASE = Path(os.environ.get("MASE", ROOT / "build" / "mase")).resolve()
# With these, nothing moves and nothing is learned, as in the first release.
FROZEN: dict[str, Any] = {"equipment": "fixed", "pseudo_measurements": "rated"}


def mase(out: Path, *arguments: object, ranks: int = 1, program: Path = MASE, **settings: object) -> Any:
    """Calls the program, and returns its summary. Keywords other than those named become --set."""
    launch = [ROOT / "scripts" / "launch", ranks] if ranks > 1 else []
    sets = [f"--set={key}={value}" for key, value in settings.items()]
    command = [str(word) for word in (*launch, program, *arguments, *sets, "--out", out)]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode != 0:
        raise SystemExit(done.stderr)
    return json.loads((out / "summary.json").read_text())


class Cost(NamedTuple):
    code: int
    seconds: float  # of the CPU
    read: float  # the reading's share of those
    megabytes: float


def measure(folder: Path, scenario: str) -> Cost:
    """Of mase check on a scenario with this text."""
    (folder / "scenario.yaml").write_text(scenario)
    start = time.perf_counter()
    process = subprocess.Popen(
        [MASE, "check", folder / "scenario.yaml", "--out", folder / "out"], stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    wall, cpu = time.perf_counter() - start, usage.ru_utime + usage.ru_stime
    read = (
        json.loads((folder / "out" / "summary.json").read_text())["seconds"]["read"] if status == 0 else wall
    )
    return Cost(os.waitstatus_to_exitcode(status), cpu, read * min(1, cpu / wall), usage.ru_maxrss / 1e3)


def solve_side_by_side(out: Path, *arguments: object, **settings: Any) -> float:
    """The solve seconds of the slower of two one-rank runs that share the machine and nothing else."""
    with ThreadPoolExecutor(2) as pool:
        runs = [pool.submit(mase, out / side, *arguments, **settings) for side in ("left", "right")]
    return max(float(run.result()["seconds"]["solve"]) for run in runs)


def megabytes(summary: Any) -> list[float]:
    """Each rank's peak. A child's peak starts from its parent's, so measure before a peer is loaded."""
    by_rank = {area["rank"]: area["peak_memory_bytes"] / 1e6 for area in summary["areas"]}
    return [by_rank[rank] for rank in sorted(by_rank)]


def spelled(cell: str | float) -> str:
    if isinstance(cell, str):
        return cell
    return f"{cell:.3g}" if cell < 100 else f"{cell:,.0f}"


def row(*cells: str | float) -> None:
    print("|", " | ".join(map(spelled, cells)), "|", flush=True)


def header(*cells: str) -> None:
    print()
    row(*cells)
    print("|---" * len(cells) + "|")
