"""Time and peak memory against size, on given files and on generated circuits."""

from __future__ import annotations

import argparse
import multiprocessing
import random
import resource
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from qiskit import QuantumCircuit

from benchmarks.checks import check
from benchmarks.circuits import count, load
from benchmarks.comparison import peephole
from benchmarks.tables import print_table
from qiskit_stp.optimize.first_run import compile_ahead

_QUBITS = 100


def generate(gates: int) -> QuantumCircuit:
    """Random cx, h, t and rz. Each CNOT joins qubits at most two apart on a ring."""
    rng = random.Random(1)
    circuit = QuantumCircuit(_QUBITS)
    for kind in rng.choices(["cx", "h", "t", "rz"], [5, 1, 2, 2], k=gates):
        qubit = rng.randrange(_QUBITS)
        if kind == "cx":
            circuit.cx(qubit, (qubit + rng.choice([-2, -1, 1, 2])) % _QUBITS)
        elif kind == "rz":
            circuit.rz(rng.uniform(-3, 3), qubit)
        else:
            getattr(circuit, kind)(qubit)
    return circuit


def measure(source: Path | int, check_up_to: int) -> list[object]:
    circuit = load(source) if isinstance(source, Path) else generate(source)
    compile_ahead()
    start = time.process_time()
    result = peephole()(circuit)
    seconds = time.process_time() - start
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return [
        source.stem if isinstance(source, Path) else "generated",
        f"{len(circuit):,}",
        f"{count(circuit).two_qubit:,}",
        f"{count(result).two_qubit:,}",
        f"{seconds:.1f}",
        f"{seconds / len(circuit) * 1e6:.0f}",
        f"{megabytes:,.0f}",
        check(circuit, result, qcec_seconds=0) if len(circuit) <= check_up_to else "not checked",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", type=Path, nargs="*")
    parser.add_argument("--gates", type=int, nargs="*", default=[10**4, 10**5, 10**6])
    parser.add_argument("--check-up-to", type=int, default=10**5, help="gates; checks are slow")
    arguments = parser.parse_args()
    rows = []
    for source in arguments.files + arguments.gates:
        # A process of its own for each, so that the peak is that circuit's.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            rows.append(process.submit(measure, source, arguments.check_up_to).result())
    header = ["circuit", "gates", "CNOTs in", "CNOTs out", "processor s", "µs a gate", "peak MB"]
    print_table([*header, "shown equal by"], rows)


if __name__ == "__main__":
    main()
