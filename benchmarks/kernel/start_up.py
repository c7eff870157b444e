"""Time a new process's first synthesis, with an empty compile cache and with a full one."""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time

from benchmarks.kernel import common
from benchmarks.kernel.common import duration

QISKIT = "import qiskit"
SYNTHESIS = f"""{QISKIT}
from qiskit_stp import synthesize_linear
assert synthesize_linear([[0, 1], [1, 0]]).circuit.size() == 3
"""


def process_seconds(code, cache):
    start = time.perf_counter()
    subprocess.run(
        [sys.executable, "-c", code], env={**os.environ, "NUMBA_CACHE_DIR": cache}, check=True
    )
    return time.perf_counter() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=7, help="of the runs with a full cache")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as cache:
        cold = process_seconds(SYNTHESIS, cache)
        pairs = [
            (process_seconds(QISKIT, cache), process_seconds(SYNTHESIS, cache))
            for _ in range(options.repeats)
        ]
    alone, warm = map(statistics.median, zip(*pairs, strict=True))
    rows = [
        ["import Qiskit", duration(alone), ""],
        ["and synthesize, the first time ever", duration(cold), duration(cold - alone)],
        ["and synthesize, later", duration(warm), duration(warm - alone)],
    ]
    common.print_table(["process", "time", "added"], rows)


if __name__ == "__main__":
    main()
