"""Check the Clifford that a user passes in."""

from __future__ import annotations

from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from qiskit.circuit import Operation, QuantumCircuit
from qiskit.quantum_info import Clifford

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.tableau import MAX_WIRES
from qiskit_stp.synthesis.arguments import binary_array
from qiskit_stp.synthesis.clifford.records import Original, read_circuit
from qiskit_stp.synthesis.writing import write_gates

CliffordLike: TypeAlias = Clifford | QuantumCircuit | Operation | ArrayLike


def read_clifford(given: CliffordLike) -> tuple[Clifford, Original | None]:
    """The Clifford, and its gates if it came as a circuit or a gate."""
    if isinstance(given, Clifford) or not isinstance(given, QuantumCircuit | Operation):
        return read_tableau(given.tableau if isinstance(given, Clifford) else given), None
    if not given.num_qubits:
        raise ValueError("the circuit has no qubits")
    if given.num_qubits > MAX_WIRES:
        raise ValueError(
            f"a circuit's global phase is kept on up to {MAX_WIRES} qubits, not "
            f"{given.num_qubits}: pass Clifford(circuit), which has none"
        )
    if not isinstance(given, QuantumCircuit):
        given = QuantumCircuit(given.num_qubits, given.num_clbits).compose(given)
    original = read_circuit(given)
    gates = g.join([original.entanglers, original.closing])
    return Clifford(write_gates(gates, given.num_qubits, None)), original


def read_tableau(given: ArrayLike) -> Clifford:
    """The Clifford of a binary matrix, with or without its column of signs."""
    tableau = binary_array(given, "tableau", "a Clifford, a circuit or a gate")
    rows, columns = tableau.shape if tableau.ndim == 2 else (0, 0)
    if not rows or rows % 2 or columns not in (rows, rows + 1):
        raise ValueError(
            "a tableau on n qubits has 2n rows and 2n columns, or one more for the signs, and n "
            f"is at least 1, but its shape is {tableau.shape}"
        )
    _check_symplectic(tableau[:, :rows])
    return Clifford(tableau, validate=False)


def _check_symplectic(matrix: np.ndarray) -> None:
    size = len(matrix) // 2
    x, z = np.hsplit(matrix.astype(np.float32), 2)
    wanted = np.roll(np.eye(2 * size), size, axis=0)
    for first, second in np.argwhere((x @ z.T + z @ x.T) % 2 != wanted)[:1]:
        raise ValueError(
            f"the tableau is not symplectic: rows {first} and {second} must "
            f"{'anticommute' if wanted[first, second] else 'commute'}, and do not"
        )
