"""Show that a result equals its input, with no code of the optimizer's."""

from __future__ import annotations

import multiprocessing
import resource
import sys
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import CONTROL_FLOW_OP_NAMES
from qiskit.quantum_info import Statevector, random_statevector
from qiskit.synthesis import synth_permutation_basic

from qiskit_stp.formats.records import Layout
from qiskit_stp.verification.equality import Check, compare
from qiskit_stp.verification.paths import Pair
from qiskit_stp.verification.rotations.check import check_by_rotations
from qiskit_stp.verification.simulation import MAX_QUBITS, check_by_simulation
from qiskit_stp.verification.verdict import Verdict

WIDE_SIMULATION = "simulation without the phase"
SIMULATION, QCEC, ROTATIONS, UNDECIDED = "simulation", "mqt.qcec", "Pauli rotations", "undecided"
MAX_SIMULATED = 14
_QCEC_BYTES = 6 << 30
_PROVEN = 17  # as an exit status


def check(
    before: QuantumCircuit,
    after: QuantumCircuit,
    qcec_seconds: float = 10,
    ends: Sequence[int] | None = None,
) -> str:
    """The first method that shows the two equal. Simulation also compares the global phase.

    A layout that only the result has tells where its qubits start and end. Without one,
    ``ends`` may tell the wire on which each ends.
    """
    if ends is not None:
        # Only a comparison that knows of the permutation looks for a reset on another wire.
        layout = Layout(tuple(range(len(ends))), tuple(ends), len(ends))
        if not is_unitary(before) and _is_equal(before, after, check_by_rotations, layout):
            return ROTATIONS
        after = after.compose(synth_permutation_basic(ends))
    elif after.layout is not None and before.layout is None:
        after = unpermuted(after)
    if before.num_qubits <= MAX_SIMULATED and is_unitary(before):
        state = random_statevector(2**before.num_qubits, seed=1)
        if distance(state.evolve(before), state.evolve(after)) > 1e-9:
            raise SystemExit(f"WRONG: {before.name} and its result differ")
        return SIMULATION
    if cancels(before, after):
        return ROTATIONS
    if _is_equal(before, after, _simulate_if_narrow):
        return WIDE_SIMULATION
    may_ask = qcec_seconds and is_unitary(before)
    return QCEC if may_ask and proven_by_qcec(before, after, qcec_seconds) else UNDECIDED


def is_unitary(circuit: QuantumCircuit) -> bool:
    return circuit.count_ops().keys().isdisjoint({"measure", "reset", *CONTROL_FLOW_OP_NAMES})


def _simulate_if_narrow(pair: Pair, rng: np.random.Generator, rounded: bool) -> Verdict:
    """Only the qubits in use count, which on a device are few."""
    if pair.width > MAX_QUBITS:
        return Verdict(UNDECIDED, "it is too wide")
    return check_by_simulation(pair, rng, rounded)


def cancels(before: QuantumCircuit, after: QuantumCircuit) -> bool:
    """Whether their Pauli rotations show the two equal, up to a global phase."""
    return _is_equal(before, after, check_by_rotations)


def _is_equal(
    before: QuantumCircuit, after: QuantumCircuit, method: Check, layout: Layout | None = None
) -> bool:
    result = compare(before, after, layout, check=method).result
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


def print_verdicts(title: str, verdicts: Iterable[tuple[object, str]]) -> None:
    """From names and verdicts: how many results each method decided, and which ones none did."""
    verdicts = [(name, method) for name, method in verdicts if method]
    counts = Counter(method for _, method in verdicts if method != UNDECIDED)
    names = [name for name, method in verdicts if method == UNDECIDED]
    if verdicts:
        decided = (f"{method}: {number};" for method, number in counts.most_common())
        print(f"checks of {title}:", *decided, f"{UNDECIDED}: {len(names)}", *names, flush=True)
