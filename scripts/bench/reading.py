"""How fast readings are read, and how soon hostile files are refused.

usage: reading.py [MILLIONS OF ROWS]
"""

import gzip
import sys
import tempfile
import time
from pathlib import Path

from containers import compare_containers, write_bombs
from harness import measure

HEADER = "time,location,quantity,value,sigma\n"


def write_readings(path: Path, rows: int) -> None:
    """A step a second, with 5,000 readings each."""
    channels = [
        (f"n{node // 3}.{node % 3 + 1}", quantity) for node in range(2500) for quantity in ("vm", "p")
    ]
    variants = [
        "".join(
            f"@,{node},{j},{(1 if j == 'vm' else -3) + 1e-6 * ((i * 7919 + k) % 9973):.6f},0.01\n"
            for i, (node, j) in enumerate(channels)
        )
        for k in range(7)
    ]
    with open(path, "w") as file:
        file.write(HEADER)
        for step in range(rows // len(channels)):
            file.write(
                variants[step % 7].replace(
                    "@", time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(1.75e9 + step))
                )
            )


def main() -> None:
    rows = int(float(sys.argv[1] if len(sys.argv) > 1 else 10) * 1e6)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_readings(folder / "readings.csv", rows)
        run = measure(folder, "measurements: readings.csv\nwindow: 2\n")
        rate = rows / run.read / 1e6
        print(f"{rows:,} rows: {run.read:.2f} s, {rate:.2f} million a second, {run.megabytes:.0f} MB")
        compare_containers(folder)

        with open(folder / "line.csv", "w") as file:
            file.write(HEADER)
            file.truncate(1 << 30)
        (folder / "bomb.gz").write_bytes(
            gzip.compress(HEADER.encode()) + gzip.compress(b"\n" * (1 << 24)) * 600
        )
        aliases = "".join(f"k{n + 1}: &k{n + 1} [{', '.join([f'*k{n}'] * 9)}]\n" for n in range(15))
        for label, scenario in (
            ("A line of 1 GB", "measurements: line.csv\n"),
            ("A gzip bomb of 10 GB", "measurements: bomb.gz\n"),
            ("A YAML alias bomb", "k0: &k0 [x]\n" + aliases),
            *((label, f"measurements: {file}\n") for label, file in write_bombs(folder).items()),
        ):
            run = measure(folder, scenario)
            print(f"{label}: exit {run.code} after {run.seconds:.2f} s, {run.megabytes:.0f} MB")


if __name__ == "__main__":
    main()
