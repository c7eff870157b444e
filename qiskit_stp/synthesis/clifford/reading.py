"""Read and check a Clifford. A circuit gives what a tableau lacks: gates to beat, and a phase."""

from __future__ import annotations

import cmath
import functools
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from qiskit import QiskitError
from qiskit.circuit import Barrier, Delay, Operation, QuantumCircuit, library
from qiskit.quantum_info import Clifford, Operator, SparseObservable, SparsePauliOp
from qiskit.synthesis import synth_permutation_basic

from qiskit_stp.circuit import clifford as c
from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.frames import absorb_cliffords
from qiskit_stp.circuit.tableau import MAX_WIRES
from qiskit_stp.kernel.clifford.problem import Entangler
from qiskit_stp.synthesis.arguments import binary_array
from qiskit_stp.synthesis.clifford.target import clifford_of
from qiskit_stp.synthesis.recognition.matrices import TOLERANCE

CliffordLike: TypeAlias = Clifford | QuantumCircuit | Operation | ArrayLike

_MAX_MATRIX_QUBITS = 3
"""Such a gate is read by its matrix: it may be a Clifford though its definition's gates are not."""


class Original(NamedTuple):
    """A circuit as entanglers, then one-qubit Cliffords, and a global phase."""

    entanglers: g.GateArray
    closing: g.GateArray
    phase: float

    def unsigned(self) -> list[Entangler]:
        """The entanglers as the search would give them."""
        fields = self.entanglers[["a", "p", "b", "q"]].tolist()
        return [(a, p & c.AXIS, b, q & c.AXIS) for a, p, b, q in fields]


class _Piece(NamedTuple):
    records: list[tuple]
    phase: float = 0.0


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
    return clifford_of(gates, given.num_qubits), original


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


def read_circuit(circuit: QuantumCircuit) -> Original:
    """Unlike ``Clifford(circuit)``, this takes no gate by its name alone."""
    records, phase = _flatten(circuit)
    size = circuit.num_qubits
    gates, eighths = absorb_cliffords(np.array(records, g.GATE), size, g.Freedom.FULL)
    entangles = gates["kind"] == g.ENTANGLER
    return Original(gates[entangles], gates[~entangles], phase + g.EIGHTH * eighths)


def _check_symplectic(matrix: np.ndarray) -> None:
    size = len(matrix) // 2
    x, z = np.hsplit(matrix.astype(np.float32), 2)
    wanted = np.roll(np.eye(2 * size), size, axis=0)
    for first, second in np.argwhere((x @ z.T + z @ x.T) % 2 != wanted)[:1]:
        raise ValueError(
            f"the tableau is not symplectic: rows {first} and {second} must "
            f"{'anticommute' if wanted[first, second] else 'commute'}, and do not"
        )


def _flatten(circuit: QuantumCircuit) -> _Piece:
    if circuit.parameters:
        raise ValueError(f"the circuit is not a Clifford: {circuit.parameters[0]} is unbound")
    records: list[tuple] = []
    phase, index = float(circuit.global_phase), {q: i for i, q in enumerate(circuit.qubits)}
    for gate in circuit.data:
        is_standard = gate.is_standard_gate()
        part = _read_standard(gate.name, *gate.params) if is_standard else _read(gate.operation)
        wires = [index[qubit] for qubit in gate.qubits]
        records += [(kind, wires[a], p, wires[b], *rest) for kind, a, p, b, *rest in part.records]
        phase = (phase + part.phase) % cmath.tau
    return _Piece(records, phase)


@functools.lru_cache(maxsize=1 << 10)
def _read_standard(name: str, *angles: float) -> _Piece:
    if name == "cx":
        return _Piece([g.record(g.ENTANGLER, 0, c.Z, 1, c.X)])
    return _read(library.get_standard_gate_name_mapping()[name].base_class(*angles))


def _read(gate: Operation) -> _Piece:
    if isinstance(gate, Barrier | Delay):
        return _Piece([])
    if isinstance(gate, library.PermutationGate):
        return _flatten(synth_permutation_basic(gate.pattern))
    if isinstance(gate, Clifford):
        return _flatten(gate.to_circuit())
    by_matrix = gate.num_qubits <= _MAX_MATRIX_QUBITS or isinstance(gate, library.UnitaryGate)
    if not by_matrix and isinstance(gate, library.PauliEvolutionGate):
        return _flatten(_exact_definition(gate))
    if not by_matrix and getattr(gate, "definition", None) is not None:
        return _flatten(gate.definition)
    try:
        if by_matrix and (found := _read_matrix(Operator(gate).data)):
            return found
    except (QiskitError, ValueError):
        pass
    raise ValueError(f"the circuit is not a Clifford: it has {_describe(gate)}")


def _exact_definition(gate: library.PauliEvolutionGate) -> QuantumCircuit:
    """The gate's own definition may be an approximation, and a Clifford where the gate is none."""
    parts = gate.operator if isinstance(gate.operator, list) else [gate.operator]
    total = sum(map(SparseObservable, parts), SparseObservable.zero(gate.num_qubits))
    paulis = SparsePauliOp.from_sparse_observable(total).paulis
    if len(paulis.commutes_with_all(paulis)) < len(paulis):
        raise ValueError(f"the terms of {_describe(gate)} do not commute: pass a UnitaryGate")
    return library.PauliEvolutionGate(gate.operator, gate.time).definition


def _read_matrix(matrix: np.ndarray) -> _Piece | None:
    if not np.isfinite(matrix).all():
        return None
    if len(matrix) == 1:
        return _Piece([], cmath.phase(matrix[0, 0]))
    if len(matrix) == 2:
        found = c.identify(matrix, TOLERANCE)
        return found and _Piece([g.record(g.CLIFFORD, 0, found[0], 0, 0)], found[1])
    circuit = Clifford.from_matrix(matrix).to_circuit()
    circuit.global_phase += cmath.phase(np.vdot(Operator(circuit).data, matrix))
    is_exact = np.abs(Operator(circuit).data - matrix).max() <= TOLERANCE
    return _flatten(circuit) if is_exact else None


def _describe(gate: Operation) -> str:
    angles = [repr(each) for each in getattr(gate, "params", ()) if isinstance(each, float)]
    return f"{gate.name}({', '.join(angles)})" if angles else gate.name
