"""What the ``clifford.stp`` plugin does."""

from __future__ import annotations

from qiskit.circuit import QuantumCircuit
from qiskit.quantum_info import Clifford
from qiskit.synthesis import synth_clifford_full, synth_permutation_basic

from qiskit_stp.convert.errors import InputError
from qiskit_stp.kernel.clifford.deepening import Budget
from qiskit_stp.kernel.problem import Cnot
from qiskit_stp.optimize.context import Context
from qiskit_stp.synthesis.arguments import both_ways
from qiskit_stp.synthesis.clifford.reading import read_tableau
from qiskit_stp.synthesis.clifford.solving import find_entanglers, unconnected_pair
from qiskit_stp.synthesis.clifford.target import Target, images_of
from qiskit_stp.synthesis.clifford.writing import write_circuit
from qiskit_stp.transpiler.plugins.circuits import keeps_to
from qiskit_stp.transpiler.plugins.device import orient

_STEPS = (50_000, 5_000_000, 100_000_000)
"""For each level of effort."""
_SWAP = 3


def clifford_circuit(
    clifford: Clifford, edges: set[Cnot] | None, context: Context
) -> QuantumCircuit:
    """A circuit on the edges, no worse than Qiskit's default if that keeps to them.

    Before layout Qiskit may elide the default's SWAPs, so it has to be matched both with them at
    three CNOTs each, and without them.
    """
    try:
        read_tableau(clifford.tableau)
    except ValueError as error:
        raise InputError(f"cannot synthesize this Clifford: {error}") from None
    target = Target(images_of(clifford.symplectic_matrix), both_ways(edges, clifford.num_qubits))
    if unconnected_pair(target):  # Qiskit would raise, as a Clifford has no definition
        return clifford_circuit(clifford, None, context)
    budget = Budget(
        _STEPS[context.effort], context.deadline.time, context.pool.workers, may_give_up=True
    )
    default = synth_clifford_full(clifford)
    if not keeps_to(default, target.pairs):
        return write_circuit(clifford, find_entanglers(target, budget, context).gates, edges)[0]
    may_elide = edges is None
    most = _cnots(default, 0 if may_elide else _SWAP)
    for permute in (False, True) if may_elide else (False,):
        gates = find_entanglers(target._replace(permute=permute), budget, context).gates
        if len(gates) <= most:
            circuit, permutation = write_circuit(clifford, gates, edges)
            circuit.compose(synth_permutation_basic(permutation), inplace=True)
            if _cnots(circuit, _SWAP) <= _cnots(default, _SWAP):
                return circuit
        if context.deadline.has_passed():
            break
    return orient(default, edges)


def _cnots(circuit: QuantumCircuit, per_swap: int) -> int:
    counts = circuit.count_ops()
    return counts.get("cx", 0) + per_swap * counts.get("swap", 0)
