"""A circuit for a unitary, in each way that its structure allows, of which the shortest stays."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator, Sequence

import numpy as np
from qiskit.circuit.library import UnitaryGate
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Clifford, Operator

from qiskit_stp.convert.gate_set import STANDARD
from qiskit_stp.lowering.dense import sparse
from qiskit_stp.lowering.dense.gates import Gate, Gates, between_hadamards, of_circuit, phase
from qiskit_stp.lowering.dense.isometries import Fitter, Piece
from qiskit_stp.lowering.dense.sparse import State
from qiskit_stp.lowering.matrices import has_structure
from qiskit_stp.lowering.nodes import ALWAYS, Kept, Matrix, Node
from qiskit_stp.lowering.writing.ancillas import Room
from qiskit_stp.lowering.writing.steps import steps_of
from qiskit_stp.optimize.fitting.search import gates_needed
from qiskit_stp.synthesis.clifford.exact import synthesize_clifford

MOST_QUBITS = 8

_EQUAL = 1e-12
_CLIFFORD_STEPS = 200_000  # about a tenth of a second, which proves most on up to five qubits


def decompose(
    matrix: np.ndarray, qubits: Sequence[int], fitter: Fitter, infidelity: float = 0.0
) -> Gates:
    """Its factors share the infidelity that is allowed.

    They are those of the matrix as a state, in which ``~q`` stands for the input of qubit ``q``.
    """
    width = len(qubits)
    state = State.of(matrix.ravel(), [*(~qubit for qubit in qubits), *qubits])
    groups = sparse.groups(state, [(column, width + column) for column in range(width)])
    parts = [fitter.wiring.in_order([qubit for qubit in group if qubit >= 0]) for group in groups]
    share, gates = infidelity / max(sum(len(part) > 1 for part in parts), 1), []
    factors = sparse.factors(state, [[*(~qubit for qubit in part), *part] for part in parts])
    for part, factor in zip(parts, factors, strict=True):
        size = 1 << len(part)
        own = Piece(factor.vector().reshape(size, size) * math.sqrt(size), tuple(part))
        gates += _entangling(own, fitter, share)
    return gates


def of_nodes(nodes: Sequence[Node], qubits: Sequence[int], fitter: Fitter) -> Gates:
    """They may borrow among these qubits. The dense matrices that they leave are decomposed."""
    gates, fitter.used_structure = [], True
    for step in steps_of(nodes, Room(qubits, range(0), False)):
        if isinstance(step, Kept) and isinstance(step.operation, UnitaryGate):
            gates += decompose(step.operation.to_matrix(), step.qubits, fitter)
        elif isinstance(step, Kept):
            gates.append(Gate(step.qubits, step.operation.to_matrix()))
        elif step.name in ("cx", "cz"):
            gates += between_hadamards(step.qubits[1:] * (step.name == "cz"), Gate(step.qubits))
        else:
            matrix = STANDARD[step.name].base_class(*step.angles).to_matrix()
            gates.append(
                Gate(step.qubits, matrix) if step.qubits else phase(qubits[0], matrix[0, 0])
            )
    return gates


def _entangling(piece: Piece, fitter: Fitter, infidelity: float) -> Gates:
    if len(piece.qubits) == 1:
        return [Gate(piece.qubits, piece.matrix)]
    ways, price = list(_by_structure(piece, fitter)), fitter.wiring.price
    best = min(map(price, ways), default=math.inf)
    if best >= len(piece.qubits) or infidelity:  # else it has only the gates that join its qubits
        if found := fitter.shorter(piece, best, infidelity):
            return found
        if best > 1.25 * gates_needed(*piece.matrix.shape):
            ways.append(fitter.solved([piece]))
    return min(ways, key=price)


def _by_structure(piece: Piece, fitter: Fitter) -> Iterator[Gates]:
    matrix, qubits = piece
    if has_structure(matrix):
        yield of_nodes([Matrix(ALWAYS, qubits, matrix)], qubits, fitter)
    sizes = np.abs(matrix)
    if np.ptp(sizes[sizes > _EQUAL]) <= _EQUAL:
        with contextlib.suppress(QiskitError):
            circuit = synthesize_clifford(
                Clifford.from_matrix(matrix), workers=1, max_steps=_CLIFFORD_STEPS
            ).circuit
            found = Operator(circuit).data
            factor = np.vdot(found, matrix) / len(matrix)
            if np.abs(factor * found - matrix).max() <= _EQUAL:
                fitter.used_structure = True
                yield [phase(qubits[0], factor), *of_circuit(circuit, qubits)]
