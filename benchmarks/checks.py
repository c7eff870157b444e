"""Show that a result equals its input, with nothing from the package."""

from __future__ import annotations

import multiprocessing
import resource
import sys
from collections import defaultdict

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector, random_statevector

from benchmarks.rotations import cancels

SIMULATION, QCEC, ROTATIONS, UNDECIDED = "simulation", "mqt.qcec", "Pauli rotations", "undecided"
MAX_SIMULATED = 14
_QCEC_BYTES = 6 << 30
_PROVEN = 17  # as an exit status


def check(before: QuantumCircuit, after: QuantumCircuit, qcec_seconds: float = 10) -> str:
    """The first method that shows the two equal. Simulation also compares the global phase."""
    if before.num_qubits <= MAX_SIMULATED:
        state = random_statevector(2**before.num_qubits, seed=1)
        if distance(state.evolve(before), state.evolve(after)) > 1e-9:
            raise SystemExit(f"WRONG: {before.name} and its result differ")
        return SIMULATION
    if qcec_seconds and proven_by_qcec(before, after, qcec_seconds):
        return QCEC
    return ROTATIONS if cancels(before, after) else UNDECIDED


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
    """How many circuits each method decided, and which ones the first two could not."""
    groups = defaultdict(list)
    for name, method in verdicts.items():
        groups[method].append(name)
    for method in (SIMULATION, QCEC, ROTATIONS, UNDECIDED):
        names = groups[method] if method in (ROTATIONS, UNDECIDED) else []
        print(f"{title}, {method}: {len(groups[method])}", *names, flush=True)
