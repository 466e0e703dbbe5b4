"""Each solver's errors on the shared cases by default, and the matrix admm's against its areas."""

import argparse
import tempfile
from pathlib import Path
from typing import Any

from harness import SHARED, header, mase, row

CASES = {
    "tensor": ("slab", "noon", "fiber", "mixed", "ckt5", "upmu"),
    "matrix": ("10", "30", "50", "ckt5"),
    "wls": ("ieee123", "ieee8500"),
}
SOLVERS: dict[str, dict[str, dict[str, Any]]] = {
    "tensor": {"bayes": {}, "admm": {}, "nls": {}},
    "matrix": {"bayes": {}, "als": {}, "admm": {"areas": 5}},
    "wls": {"newton": {}, "gradient": {}},
}


def estimate(out: Path, name: str, **settings: Any) -> Any:
    case = SHARED / "cases" / name
    return mase(out, "run", case / "scenario.yaml", truth=case / "truth.csv.gz", outputs="[]", **settings)


def print_solvers(out: Path, method: str) -> None:
    header("Case", "Solver", "\\|V\\| %", "Angle °", "p %", "q %", "Within 1.96 σ, %")
    for name in CASES[method]:
        for solver, settings in SOLVERS[method].items():
            errors = estimate(out, f"{method}-{name}", solver=solver, **settings)["errors"]
            row(
                f"{method}-{name}",
                f"`{solver}`",
                *(errors.get(key, "") for key in ("vm", "va", "p", "q", "cover")),
            )


def print_areas(out: Path) -> None:
    header("Areas", "`exact`", "Iterations", "`neighbours`", "Iterations", "Truncation measure")
    for areas in range(1, 6):
        cells = []
        for coupling in ("exact", "neighbours"):
            summary = estimate(out, "matrix-50", solver="admm", areas=areas, coupling=coupling)
            cells += ["{vm:.3f}%, {va:.3f}°".format(**summary["errors"]), summary["iterations"]]
        row(areas, *cells, f"{summary['truncation']:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=[*CASES, "areas"])
    table = parser.parse_args().table
    with tempfile.TemporaryDirectory() as folder:
        if table == "areas":
            print_areas(Path(folder))
        else:
            print_solvers(Path(folder), table)


if __name__ == "__main__":
    main()
