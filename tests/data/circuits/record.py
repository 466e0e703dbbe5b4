"""Records OpenDSS's solution of each circuit NAME.dss here, in published/ and in random/ in NAME.txt.

usage: record.py [FILE.dss ...]        needs OpenDSSDirect.py from PyPI

A line of NAME.txt is one of
    node NAME BASE RE IM             in volts, in OpenDSS's order
    currents CLASS.NAME RE IM ...    in amperes, into each conductor of a branch
    power CLASS.NAME KW KVAR         drawn by a load, generator, PV system, store, machine or current source
    tolerance PU                     where the circuit has a comment "! tolerance: PU"; only nodes follow

The solution is the snapshot after the file. A comment "! before: COMMAND" gives OpenDSS a command before the
file, and "! after: COMMAND" one after it.
"""

import re
import sys
from collections.abc import Iterable, Iterator
from importlib import import_module
from multiprocessing import get_context
from pathlib import Path
from typing import Any

BRANCHES = ("line", "transformer", "capacitor", "reactor", "fault")
INJECTIONS = ("load", "generator", "pvsystem", "storage", "isource", "indmach012", "vccs")


def row(kind: str, name: str, numbers: Iterable[float], digits: int) -> str:
    return " ".join([kind, name.lower(), *(f"{number:.{digits}g}" for number in numbers)])


def solution(dss: Any, tolerance: list[str]) -> Iterator[str]:
    yield from (f"tolerance {one}" for one in tolerance)
    volts = dss.Circuit.AllBusVolts()
    for k, node in enumerate(dss.Circuit.AllNodeNames()):
        dss.Circuit.SetActiveBus(node.rsplit(".", 1)[0])
        yield row("node", node, [1000 * dss.Bus.kVBase(), *volts[2 * k : 2 * k + 2]], 15)
    for name in [] if tolerance else dss.Circuit.AllElementNames():
        dss.Circuit.SetActiveElement(name)
        kind = name.lower().split(".")[0]
        if kind in BRANCHES and dss.CktElement.Enabled():
            yield row("currents", name, dss.CktElement.Currents(), 10)
        if kind in INJECTIONS and dss.CktElement.Enabled():
            powers = dss.CktElement.Powers()
            yield row("power", name, [sum(powers[0::2]), sum(powers[1::2])], 10)


def record(circuit: Path) -> None:
    dss = import_module("opendssdirect").dss

    def noted(key: str) -> list[str]:
        return re.findall(rf"^! {key}: (.*)", circuit.read_text(errors="replace"), re.MULTILINE)

    for command in [*noted("before"), f'Redirect "{circuit}"', *noted("after")]:
        dss.Text.Command(command)
    if dss.Solution.Mode() != 0:
        dss.Text.Command("Set Mode=snapshot")
    dss.Text.Command("Solve Tolerance=1e-10 MaxIterations=5000")
    if not dss.Solution.Converged():
        raise RuntimeError(f"OpenDSS does not converge on {circuit}")
    circuit.with_suffix(".txt").write_text("\n".join(solution(dss, noted("tolerance"))) + "\n")


def main() -> None:
    circuits = [Path(name).resolve() for name in sys.argv[1:]]
    folder = Path(__file__).resolve().parent
    # OpenDSS keeps some settings through Clear, so each circuit gets a process of its own.
    for circuit in circuits or sorted(set(folder.rglob("*.dss")) - set(folder.glob("parts/*"))):
        process = get_context("fork").Process(target=record, args=(circuit,))
        process.start()
        process.join()
        if process.exitcode != 0:
            sys.exit(f"{circuit} was not recorded")


if __name__ == "__main__":
    main()
