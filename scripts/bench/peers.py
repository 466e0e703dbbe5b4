"""mase beside the estimators that one can install, on the same feeder and readings, on one core.

Each time is the CPU time of a whole call, from arrays in memory to arrays in memory. It needs the mase
package, and power-grid-model, pandapower and tensorly from PyPI. It checks that the answers agree.
"""

import argparse
import os
import tempfile
from importlib import import_module
from pathlib import Path

PEERS = ["power-grid-model", "pandapower", "tensorly"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peers", nargs="+", choices=PEERS, default=PEERS)
    options = parser.parse_args()
    os.environ |= {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}  # before NumPy is loaded
    for name in options.peers:
        with tempfile.TemporaryDirectory() as folder:
            import_module("peer_" + name.replace("-", "_")).run(Path(folder))


if __name__ == "__main__":
    main()
