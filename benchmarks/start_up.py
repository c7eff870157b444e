"""Time a new process's first call, with an empty compile cache and with a full one."""

import argparse
import os
import subprocess
import sys
import tempfile
import time

import numpy as np

from benchmarks.comparison import add_baseline
from benchmarks.tables import duration, print_table

QISKIT = "import qiskit"
SYNTHESIS = f"""{QISKIT}
from qiskit_stp import synthesize_linear
assert synthesize_linear([[0, 1], [1, 0]]).circuit.size() == 3
"""
PEEPHOLE = f"""{QISKIT}
from qiskit_stp import STPPeephole
circuit = qiskit.QuantumCircuit(4)
for _ in range(5):
    circuit.cx([0, 1, 2], [1, 2, 3])
    circuit.t(3)
    circuit.cx([2, 1, 0], [3, 2, 1])
assert STPPeephole()(circuit).size() < circuit.size()
"""
PRESET = f"""{QISKIT}
from qiskit_stp import generate_stp_pass_manager
circuit = qiskit.QuantumCircuit(5)
for qubits in [(0, 1, 2), (2, 3, 4), (0, 1, 2)]:
    circuit.ccx(*qubits)
circuit.measure_all()
device = dict(basis_gates=["cx", "rz", "sx", "x"], coupling_map=[[0, 1], [1, 2], [2, 3], [3, 4]])
assert generate_stp_pass_manager(3, **device).run(circuit).layout
"""
CALLS = {"`synthesize_linear`": SYNTHESIS, "`STPPeephole`": PEEPHOLE, "the preset": PRESET}


def process_seconds(python, code, cache):
    """Run away from the checkout, so that each Python finds its own version."""
    variables = {**os.environ, "NUMBA_CACHE_DIR": cache, "PYTHONPATH": ""}
    start = time.perf_counter()
    subprocess.run([python, "-c", code], env=variables, cwd=cache, check=True)
    return time.perf_counter() - start


def measure(python, code):
    """What importing Qiskit takes, and what the call adds to that: the first time, and later."""
    with tempfile.TemporaryDirectory() as cache:
        cold, alone, warm = (process_seconds(python, each, cache) for each in (code, QISKIT, code))
    return alone, cold - alone, warm - alone


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3, help="in which the versions take turns")
    add_baseline(parser)
    options = parser.parse_args()
    pythons = {"this": sys.executable, "baseline": options.baseline}
    pythons, rows = {version: python for version, python in pythons.items() if python}, []
    for name, code in CALLS.items():
        turns = [[measure(each, code) for each in pythons.values()] for _ in range(options.repeats)]
        for version, medians in zip(pythons, np.median(turns, axis=0), strict=True):
            rows.append([name, version, *map(duration, medians)])
    header = ["first call of", "version", "importing Qiskit", "added, the first time ever"]
    print_table([*header, "added, later"], rows)


if __name__ == "__main__":
    main()
