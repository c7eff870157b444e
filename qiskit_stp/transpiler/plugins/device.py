"""Fit a synthesized circuit to a device: its edges, their directions and its gates."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence

from qiskit.circuit import QuantumCircuit
from qiskit.circuit.equivalence_library import SessionEquivalenceLibrary
from qiskit.transpiler import CouplingMap, PassManager, Target, TranspilerError
from qiskit.transpiler.basepasses import BasePass
from qiskit.transpiler.passes import BasisTranslator, GateDirection

from qiskit_stp.kernel.problem import Cnot
from qiskit_stp.synthesis.heuristic.budgeted import connected_pieces
from qiskit_stp.synthesis.recognition.matrices import TOLERANCE
from qiskit_stp.transpiler.device import coupling_of

_EIGHTHS = ((), ("t",), ("s",), ("s", "t"), ("z",), ("z", "t"), ("sdg",), ("tdg",))


def edges_among(
    coupling_map: CouplingMap | None, qubits: Sequence[int] | None, target: Target | None = None
) -> set[Cnot] | None:
    """The map's edges between these qubits, by their positions, or ``None`` for no constraint.

    The target's dead edges are left out if the others connect the qubits.
    """
    if coupling_map is None or qubits is None:
        return None
    index = {qubit: position for position, qubit in enumerate(qubits)}
    edges = {(index[a], index[b]) for a, b in coupling_map.get_edges() if a in index and b in index}
    if target is None:
        return edges
    alive = coupling_of(target, coupling_map).live
    live = {(a, b) for a, b in edges if (qubits[a], qubits[b]) in alive}
    return live if spans(live, len(qubits)) else edges


def spans(edges: set[Cnot] | None, num_qubits: int) -> bool:
    """Whether there is a map, and its edges connect all the qubits."""
    return edges is not None and connected_pieces(edges, num_qubits) == [(1 << num_qubits) - 1]


def orient(circuit: QuantumCircuit, edges: set[Cnot] | None) -> QuantumCircuit:
    """The circuit with each two-qubit gate in the direction of its edge."""
    if edges is None or all(edge[::-1] in edges for edge in edges):
        return circuit
    return GateDirection(coupling_map_of(edges, circuit.num_qubits))(circuit)


def coupling_map_of(edges: Collection[Cnot], num_qubits: int) -> CouplingMap:
    """A map that has the qubits without an edge too."""
    coupling_map = CouplingMap()
    for qubit in range(num_qubits):
        coupling_map.add_physical_qubit(qubit)
    for edge in sorted(edges):
        coupling_map.add_edge(*edge)
    return coupling_map


def translate(
    circuit: QuantumCircuit,
    basis: Collection[str] | None,
    target: Target | None,
    qubits: Sequence[int],
) -> QuantumCircuit | None:
    """The circuit in the target's gates on these qubits, or else in the basis, if there is one.

    It is ``None`` where Qiskit knows no rule, as for a free angle in a Clifford+T basis.
    """
    if basis and "t" in basis and "rz" not in basis:
        circuit = _name_rotations(circuit)
    try:
        if target is not None and not _is_native(circuit, target, qubits):
            translator = BasisTranslator(SessionEquivalenceLibrary, None, target)
            return run_placed(
                [translator, GateDirection(None, target), translator], circuit, qubits
            )
        if target is None and basis and not set(circuit.count_ops()).issubset(basis):
            return BasisTranslator(SessionEquivalenceLibrary, list(basis))(circuit)
    except TranspilerError:
        return None
    return circuit


def _is_native(circuit: QuantumCircuit, target: Target, qubits: Sequence[int]) -> bool:
    place = dict(zip(circuit.qubits, qubits, strict=True))
    return all(
        target.instruction_supported(gate.name, tuple(place[qubit] for qubit in gate.qubits))
        for gate in circuit.data
    )


def run_placed(
    passes: list[BasePass], circuit: QuantumCircuit, qubits: Sequence[int]
) -> QuantumCircuit:
    """What the passes make of the circuit when it stands on these qubits of a device."""
    placed = PassManager(passes).run(QuantumCircuit(max(qubits) + 1).compose(circuit, qubits))
    result = QuantumCircuit(len(qubits), global_phase=placed.global_phase)
    position = {placed.qubits[qubit]: own for qubit, own in zip(qubits, result.qubits, strict=True)}
    for instruction in placed.data:
        result.append(instruction.replace(qubits=[position[q] for q in instruction.qubits]))
    return result


def _name_rotations(circuit: QuantumCircuit) -> QuantumCircuit:
    """Write each ``rz`` by a multiple of π/4 with T, S and Z gates."""
    result = circuit.copy_empty_like()
    for instruction in circuit.data:
        angle = instruction.params[0] if instruction.name == "rz" else None
        if angle is None or abs(math.remainder(angle, math.pi / 4)) > TOLERANCE:
            result.append(instruction)
            continue
        result.global_phase -= angle / 2
        for name in _EIGHTHS[round(angle / (math.pi / 4)) % 8]:
            getattr(result, name)(instruction.qubits[0])
    return result
