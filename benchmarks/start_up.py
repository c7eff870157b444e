"""Time a new process's first call, with an empty compile cache and with a full one."""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time

from benchmarks.tables import duration, print_table

QISKIT = "import qiskit"
SYNTHESIS = f"""{QISKIT}
from qiskit_stp import synthesize_linear
assert synthesize_linear([[0, 1], [1, 0]]).circuit.size() == 3
"""
PEEPHOLE = f"""{QISKIT}
from qiskit_stp import STPPeephole
circuit = qiskit.QuantumCircuit(2)
circuit.cx([0, 0, 0], [1, 1, 1])
assert STPPeephole()(circuit).size() == 1
"""


def process_seconds(code, cache):
    start = time.perf_counter()
    subprocess.run(
        [sys.executable, "-c", code], env={**os.environ, "NUMBA_CACHE_DIR": cache}, check=True
    )
    return time.perf_counter() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=5, help="of the runs with a full cache")
    options = parser.parse_args()
    rows = []
    for name, code in (("`synthesize_linear`", SYNTHESIS), ("`STPPeephole`", PEEPHOLE)):
        with tempfile.TemporaryDirectory() as cache:
            cold = process_seconds(code, cache)
            pairs = [
                (process_seconds(QISKIT, cache), process_seconds(code, cache))
                for _ in range(options.repeats)
            ]
        alone, warm = map(statistics.median, zip(*pairs, strict=True))
        rows.append([name, *map(duration, (alone, cold - alone, warm - alone))])
    header = ["first call of", "importing Qiskit", "added, the first time ever", "added, later"]
    print_table(header, rows)


if __name__ == "__main__":
    main()
