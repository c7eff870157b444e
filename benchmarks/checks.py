"""Show that a result equals its input, with no code of the optimizer's."""

from __future__ import annotations

import multiprocessing
import resource
import sys
from collections import defaultdict

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector, random_statevector
from qiskit.synthesis import synth_permutation_basic

from qiskit_stp.verification.equality import Check, compare
from qiskit_stp.verification.rotations.check import check_by_rotations
from qiskit_stp.verification.simulation import MAX_QUBITS, check_by_simulation

WIDE_SIMULATION = "simulation without the phase"
SIMULATION, QCEC, ROTATIONS, UNDECIDED = "simulation", "mqt.qcec", "Pauli rotations", "undecided"
MAX_SIMULATED = 14
_QCEC_BYTES = 6 << 30
_PROVEN = 17  # as an exit status


def check(before: QuantumCircuit, after: QuantumCircuit, qcec_seconds: float = 10) -> str:
    """The first method that shows the two equal. Simulation also compares the global phase.

    A layout that only the result has tells where its qubits start and end.
    """
    if after.layout is not None and before.layout is None:
        after = unpermuted(after)
    if before.num_qubits <= MAX_SIMULATED:
        state = random_statevector(2**before.num_qubits, seed=1)
        if distance(state.evolve(before), state.evolve(after)) > 1e-9:
            raise SystemExit(f"WRONG: {before.name} and its result differ")
        return SIMULATION
    if cancels(before, after):
        return ROTATIONS
    if before.num_qubits <= MAX_QUBITS and _is_equal(before, after, check_by_simulation):
        return WIDE_SIMULATION
    return QCEC if qcec_seconds and proven_by_qcec(before, after, qcec_seconds) else UNDECIDED


def cancels(before: QuantumCircuit, after: QuantumCircuit) -> bool:
    """Whether their Pauli rotations show the two equal, up to a global phase."""
    return _is_equal(before, after, check_by_rotations)


def _is_equal(before: QuantumCircuit, after: QuantumCircuit, method: Check) -> bool:
    result = compare(before, after, check=method).result
    if result == "different":
        raise SystemExit(f"WRONG: {before.name} and its result differ")
    return result == "equivalent"


def unpermuted(circuit: QuantumCircuit) -> QuantumCircuit:
    """The circuit with each qubit of its layout on its own wire, at the start and at the end."""
    qubit_on = np.argsort(circuit.layout.initial_index_layout()).tolist()
    ends = [qubit_on[wire] for wire in circuit.layout.final_index_layout(filter_ancillas=False)]
    plain = QuantumCircuit(circuit.num_qubits).compose(circuit, qubit_on)
    return plain.compose(synth_permutation_basic(ends))


def distance(first: Statevector, second: Statevector) -> float:
    return float(np.linalg.norm(first.data - second.data))


def proven_by_qcec(before: QuantumCircuit, after: QuantumCircuit, seconds: float) -> bool:
    """It runs in a child process, because only that bounds its time and its memory."""
    import mqt.qcec  # noqa: F401  # once, before the fork

    child = multiprocessing.get_context("fork").Process(target=_qcec, args=(before, after))
    child.start()
    child.join(seconds)
    child.kill()
    child.join()
    return child.exitcode == _PROVEN


def _qcec(before: QuantumCircuit, after: QuantumCircuit) -> None:
    from mqt import qcec

    resource.setrlimit(resource.RLIMIT_AS, (_QCEC_BYTES, _QCEC_BYTES))
    answer = qcec.verify(before, after, run_simulation_checker=False).equivalence.name
    sys.exit(_PROVEN if answer in ("equivalent", "equivalent_up_to_global_phase") else 0)


def print_verdicts(title: str, verdicts: dict[str, str]) -> None:
    """How many circuits each method decided, and which ones none did."""
    groups = defaultdict(list)
    for name, method in verdicts.items():
        groups[method].append(name)
    for method in (SIMULATION, ROTATIONS, WIDE_SIMULATION, QCEC, UNDECIDED):
        names = groups[method] if method == UNDECIDED else []
        print(f"{title}, {method}: {len(groups[method])}", *names, flush=True)
