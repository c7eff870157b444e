"""Time and memory against the number of rotations, and what reordering them gains."""

from __future__ import annotations

import argparse
import random
import sys
from pathlib import Path

from qiskit import QuantumCircuit
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparsePauliOp

from benchmarks.circuits import load_terms, lower
from benchmarks.comparison import alone
from benchmarks.tables import print_table
from qiskit_stp import synthesize_pauli_rotations

_QUBITS = 20


def excitations(count: int) -> list[tuple[str, list[int], float]]:
    """Random double excitations under the Jordan-Wigner map, of eight rotations each."""
    rng, rotations = random.Random(1), []
    while len(rotations) < count:
        i, j, k, m = sorted(rng.sample(range(_QUBITS), 4))
        qubits, angle = [i, j, k, m, *range(i + 1, j), *range(k + 1, m)], rng.uniform(-1, 1)
        for ends in ("XXXY", "XXYX", "XYXX", "YXXX", "YYYX", "YYXY", "YXYY", "XYYY"):
            rotations.append((ends.ljust(len(qubits), "Z"), qubits, angle))
    return rotations[:count]


def measure(count: int) -> list[object]:
    circuit = QuantumCircuit(_QUBITS)
    terms = SparsePauliOp.from_sparse_list(excitations(count), _QUBITS)
    circuit.append(PauliEvolutionGate(terms), circuit.qubits)
    circuit = lower(circuit)
    result, seconds, megabytes = alone(sys.executable, circuit, workers=1)
    counts = (f"{n:,}" for n in (count, circuit.count_ops()["cx"], result.count_ops()["cx"]))
    return [*counts, f"{seconds:.2f}", megabytes]


def reorder(path: Path) -> list[object]:
    terms = load_terms(path)
    rotations = [(label, on, 2 * weight.real) for label, on, weight in terms.to_sparse_list()]
    results = (
        synthesize_pauli_rotations(rotations, preserve_order=order, up_to_permutation=True)
        for order in (True, False)
    )
    return [path.stem, *(f"{result.cnot_count:,}" for result in results)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", type=Path, nargs="*", help="Hamiltonians, to reorder")
    parser.add_argument("--sizes", type=int, nargs="*", default=[1_500, 15_000])
    arguments = parser.parse_args()
    header = ["rotations", "CNOTs in", "CNOTs out", "seconds", "peak MB"]
    print_table(header, map(measure, arguments.sizes))
    print_table(["Hamiltonian", "order kept", "reordered"], map(reorder, arguments.files))


if __name__ == "__main__":
    main()
