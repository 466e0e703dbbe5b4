"""How many simulated switchings are found at their true step, and how many events are false.

Each topology of a feeder is simulated with the same seed, and the readings are spliced.
"""

import tempfile
from pathlib import Path
from typing import NamedTuple

from harness import SHARED, header, mase, row

SPAN = 6  # steps in each topology
SEEDS = (1, 2, 3)


class Trial(NamedTuple):
    master: str
    edits: str  # give the feeder its switches
    flows: str  # the heads that have a flow meter
    share: float  # of the loaded nodes, with smart meters
    switchings: tuple[dict[str, int], ...]  # each is made, and then taken back


TRIALS = {
    "Iowa 240": Trial(
        "iowa240/master.dss",
        "",
        "line.cb_101@bus1, line.cb_201@bus1, line.cb_301@bus1",
        0.7,
        ({"cb_204": 1}, {"cb_102": 1}, {"cb_303": 1}, {"cb_303": 1, "cb_302": 0}, {"cb_204": 1, "cb_202": 0}),
    ),
    "IEEE 123": Trial(
        "ieee123/IEEE123Master.dss",
        "New Line.tie bus1=151 bus2=300 switch=yes\nOpen Line.tie 1\n",
        "line.l115@149",
        0.3,
        ({"tie": 1, "sw5": 0}, {"tie": 1, "sw3": 0}, {"tie": 1}),
    ),
    "Baran-Wu 33": Trial(
        "baran-wu-33/master.dss",
        "",
        "line.l1@1",
        0.3,
        ({"l33": 1}, {"l34": 1}, {"l35": 1}, {"l36": 1}, {"l37": 1}),
    ),
}


def simulate(folder: Path, trial: Trial, moves: dict[str, int], seed: int, steps: int) -> list[list[str]]:
    """The rows of each step."""
    folder.mkdir(parents=True)
    moved = "".join(
        f"Enable Line.{name}\n{'Close' if closed else 'Open'} Line.{name} {end}\n"
        for name, closed in moves.items()
        for end in "12"
    )
    (folder / "feeder.dss").write_text(f"Redirect {SHARED / 'feeders' / trial.master}\n{trial.edits}{moved}")
    (folder / "day.yaml").write_text(
        f"feeder: feeder.dss\nsimulate:\n  steps: {steps}\n  interval: 3600\n  seed: {seed}\n  sampling:\n"
        f"    - {{kind: meters, at: [{trial.flows}], quantities: [p, q]}}\n"
        f"    - {{kind: meters, at: loaded, share: {trial.share}, source: yes, noise: 0.002}}\n"
        f"    - {{kind: meters, at: loaded, share: {trial.share}, quantities: p}}\n"
    )
    mase(folder / "made", "simulate", folder / "day.yaml")
    by_time: dict[str, list[str]] = {}
    for line in (folder / "made" / "measurements.csv").read_text().splitlines()[1:]:
        by_time.setdefault(line.split(",")[0], []).append(line)
    return list(by_time.values())


def judge(folder: Path, trial: Trial, seed: int) -> tuple[int, int, int, int]:
    """The moves of switches, those found at their step, those found later, and the false events."""
    unmoved: dict[str, int] = {}
    states = [unmoved] + [state for moves in trial.switchings for state in (moves, unmoved)]
    steps = SPAN * len(states)
    usual = simulate(folder / "usual", trial, {}, seed, steps)
    times = [rows[0].split(",")[0] for rows in usual]
    lines, true = ["time,location,quantity,value,sigma"], set()
    for k, moves in enumerate(states):
        made = simulate(folder / str(k), trial, moves, seed, steps) if moves else usual
        lines += [line for rows in made[k * SPAN : (k + 1) * SPAN] for line in rows]
        for name, closed in moves.items():
            true |= {(name, closed, k * SPAN), (name, 1 - closed, (k + 1) * SPAN)}
    (folder / "readings.csv").write_text("\n".join([*lines, ""]))
    (folder / "run.yaml").write_text("feeder: usual/feeder.dss\nmeasurements: readings.csv\noutputs: []\n")
    found = [
        (event["location"].removeprefix("line."), event.get("closed"), times.index(event["from"]))
        for event in mase(folder / "out", "run", folder / "run.yaml")["events"]
        if event["kind"] != "misfit"
    ]
    prompt = sum(event in true for event in found)
    late = sum(
        any((name, closed, at - delay) in true for delay in range(1, SPAN)) for name, closed, at in found
    )
    return len(true), prompt, late, len(found) - prompt - late


if __name__ == "__main__":
    header("Feeder", "Moves of a switch", "Found at their step", "Found later", "False")
    for title, feeder in TRIALS.items():
        with tempfile.TemporaryDirectory() as temporary:
            counts = [judge(Path(temporary) / str(seed), feeder, seed) for seed in SEEDS]
        row(title, *map(sum, zip(*counts, strict=True)))
