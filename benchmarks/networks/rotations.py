"""Time and memory against the number of rotations, and what reordering them gains."""

from __future__ import annotations

import argparse
import math
import random
import sys
from collections import defaultdict
from pathlib import Path

from qiskit import QuantumCircuit
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import Clifford, Pauli, SparsePauliOp
from qiskit.synthesis import synth_permutation_basic

from benchmarks.checks import check, print_verdicts
from benchmarks.circuits import evolution, load_terms, lower
from benchmarks.comparison import alone
from benchmarks.tables import print_table
from qiskit_stp import synthesize_pauli_rotations

_QUBITS = 20
_TURNS = {"t": math.pi / 4, "tdg": -math.pi / 4}


def excitations(count: int) -> list[tuple[str, list[int], float]]:
    """Random double excitations under the Jordan-Wigner map, of eight rotations each."""
    rng, rotations = random.Random(1), []
    while len(rotations) < count:
        i, j, k, m = sorted(rng.sample(range(_QUBITS), 4))
        qubits, angle = [i, j, k, m, *range(i + 1, j), *range(k + 1, m)], rng.uniform(-1, 1)
        for ends in ("XXXY", "XXYX", "XYXX", "YXXX", "YYYX", "YYXY", "YXYY", "XYYY"):
            rotations.append((ends.ljust(len(qubits), "Z"), qubits, angle))
    return rotations[:count]


def measure(count: int, is_checked: bool) -> list[object]:
    circuit = QuantumCircuit(_QUBITS)
    terms = SparsePauliOp.from_sparse_list(excitations(count), _QUBITS)
    circuit.append(PauliEvolutionGate(terms), circuit.qubits)
    circuit = lower(circuit)
    result, seconds, megabytes, _ = alone(sys.executable, circuit, workers=1)
    counts = (f"{n:,}" for n in (count, circuit.count_ops()["cx"], result.count_ops()["cx"]))
    return [*counts, f"{seconds:.2f}", megabytes, check(circuit, result) if is_checked else ""]


def check_reordered(terms: SparsePauliOp, result: QuantumCircuit) -> str:
    """Carried to the start, its rotations must add up to the terms', and leave no Clifford."""
    left: dict[str, float] = defaultdict(float)
    for label, weight in terms.to_list():
        left[label] += 2 * weight.real
    frame = Clifford(result.copy_empty_like())
    for item in result.data:
        on = [result.find_bit(qubit).index for qubit in item.qubits]
        if item.name in ("rx", "ry", "rz", *_TURNS):
            axis, angle = (item.name[1], *item.params) if item.params else ("z", _TURNS[item.name])
            pauli = Pauli(axis.upper()).apply_layout(on, result.num_qubits).evolve(frame)
            label, sign = pauli.to_label().lstrip("-"), -1 if pauli.phase else 1
            # The quarter turns of a Clifford beside it may have been written into its angle.
            quarters = round((angle - sign * left[label]) / (math.pi / 2))
            left[label] -= sign * (angle - quarters * math.pi / 2)
            turn = QuantumCircuit(1)
            getattr(turn, f"r{axis}")(quarters * math.pi / 2, 0)
            frame = frame.compose(turn, on)
        else:
            frame = frame.compose(item.operation, on)
    left.pop("I" * result.num_qubits, None)
    is_left = any(abs(math.remainder(angle, math.tau)) > 1e-9 for angle in left.values())
    if is_left or frame != Clifford(result.copy_empty_like()):
        raise SystemExit("WRONG: the reordered rotations are not those of the Hamiltonian")
    return "the same rotations"


def reorder(path: Path, is_checked: bool) -> list[object]:
    terms = load_terms(path)
    rotations = [(label, on, 2 * weight.real) for label, on, weight in terms.to_sparse_list()]
    results = [
        synthesize_pauli_rotations(
            rotations, terms.num_qubits, preserve_order=order, up_to_permutation=True
        )
        for order in (True, False)
    ]
    verdicts = ["", ""]
    if is_checked:
        kept, free = (r.circuit.compose(synth_permutation_basic(r.permutation)) for r in results)
        verdicts = [check(lower(evolution(path)), kept), check_reordered(terms, free)]
    return [path.stem, *(f"{result.cnot_count:,}" for result in results), *verdicts]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", type=Path, nargs="*", help="Hamiltonians, to reorder")
    parser.add_argument("--sizes", type=int, nargs="*", default=[1_500, 15_000])
    parser.add_argument("--no-check", action="store_true", help="skip the equivalence checks")
    arguments = parser.parse_args()
    sized = [measure(size, not arguments.no_check) for size in arguments.sizes]
    print_table(["rotations", "CNOTs in", "CNOTs out", "seconds", "peak MB", "check"], sized)
    rows = [reorder(path, not arguments.no_check) for path in arguments.files]
    print_table(["Hamiltonian", "order kept", "reordered", "check, kept", "check, reordered"], rows)
    print_verdicts("the pass", ((row[0], row[-1]) for row in sized))
    print_verdicts("the synthesis", ((row[0], each) for row in rows for each in row[-2:]))


if __name__ == "__main__":
    main()
