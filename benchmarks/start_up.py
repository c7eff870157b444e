"""Time a new process's first call, with an empty compile cache and with a full one."""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time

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


def measure(python, code, repeats):
    with tempfile.TemporaryDirectory() as cache:
        cold = process_seconds(python, code, cache)
        pairs = [
            [process_seconds(python, each, cache) for each in (QISKIT, code)]
            for _ in range(repeats)
        ]
    alone, warm = map(statistics.median, zip(*pairs, strict=True))
    return map(duration, (alone, cold - alone, warm - alone))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=5, help="of the runs with a full cache")
    add_baseline(parser)
    options = parser.parse_args()
    pythons = {"this": sys.executable, "baseline": options.baseline}
    rows = [
        [name, version, *measure(python, code, options.repeats)]
        for name, code in CALLS.items()
        for version, python in pythons.items()
        if python
    ]
    header = ["first call of", "version", "importing Qiskit", "added, the first time ever"]
    print_table([*header, "added, later"], rows)


if __name__ == "__main__":
    main()
