"""Take the last one-qubit gates off a measured circuit, and put them back on its result.

What is left is the circuit's *skeleton*. Circuits that are measured in different bases have the
same one, and so get the same two-qubit gates on the same qubits.
"""

from __future__ import annotations

import hashlib
import pickle
from collections import Counter, defaultdict
from collections.abc import Hashable
from typing import NamedTuple

from qiskit.circuit import (
    CONTROL_FLOW_OP_NAMES,
    Barrier,
    Bit,
    CircuitInstruction,
    Gate,
    Measure,
    QuantumCircuit,
)
from qiskit.dagcircuit import DAGCircuit, DAGOpNode
from qiskit.quantum_info import Clifford
from qiskit.transpiler import PropertySet, TranspileLayout

from qiskit_stp.circuit.gates import ANGLE_TOLERANCE, EIGHTH

_DYNAMIC = {*CONTROL_FLOW_OP_NAMES, "store"}  # these read bits that are not their arguments


class Ending(NamedTuple):
    """The one-qubit gates, barriers and measurements of a circuit that nothing else follows."""

    circuit: QuantumCircuit
    items: list[CircuitInstruction]
    skeleton: QuantumCircuit  # the rest, then a barrier on the measured qubits, and measurements

    @property
    def is_bare(self) -> bool:
        """Whether the circuit is its own skeleton, but for a global phase."""
        return self.items == self.skeleton.data[-1 - len(_measurements(self.items)) :]

    def key(self) -> Hashable:
        """Equal only for skeletons that are equal to the last digit, or else ``None``."""
        circuit = self.skeleton
        place = {bit: index for index, bit in enumerate([*circuit.qubits, *circuit.clbits])}
        rows = [
            (
                item.name if item.is_standard_gate() else item.operation,
                item.label,
                item.params,
                [place[bit] for bit in item.qubits + item.clbits],
            )
            for item in circuit.data
        ]
        try:
            digest = hashlib.sha256(pickle.dumps(rows)).digest()
        except (pickle.PicklingError, AttributeError, TypeError):  # a gate of a local class, say
            return None
        return digest, *place, *circuit.qregs, *circuit.cregs

    def put_back(self, dag: DAGCircuit, properties: PropertySet) -> None:
        """Make the skeleton's result one of the circuit, in place. The gates are not translated."""
        counts = Counter(item.clbits[0] for item in _measurements(self.items))
        own = [n for bit, k in counts.items() for n in [*dag.nodes_on_wire(bit, True)][-k:]]
        before = (each for node in own for each in dag.quantum_predecessors(node))
        barriers = {n for n in before if isinstance(n, DAGOpNode) and n.name == "barrier"}
        for node in (*own, *barriers):
            dag.remove_op_node(node)
        layout, circuit = TranspileLayout.from_property_set(dag, properties), self.circuit
        ends = layout.final_index_layout() if layout else range(dag.num_qubits())
        place = dict(zip(circuit.qubits, map(dag.qubits.__getitem__, ends), strict=False))
        for item in self.items:
            dag.apply_operation_back(item.operation, [*map(place.get, item.qubits)], item.clbits)
        dag.name, dag.metadata = circuit.name, circuit.metadata
        dag.global_phase += circuit.global_phase


def find_ending(circuit: QuantumCircuit) -> Ending | None:
    """Of a circuit that ends in measurements, and has no control flow."""
    names = circuit.count_ops()
    if "measure" not in names or not _DYNAMIC.isdisjoint(names) or circuit.num_identifiers:
        return None
    rest, items, followed = [], [], set[Bit]()
    for item in reversed(circuit.data):
        bits = item.qubits + item.clbits
        if followed.isdisjoint(bits) and _may_end(item):
            items.append(item)
        else:
            rest.append(item)
            followed.update(bits)
    rest.reverse()
    items.reverse()
    if any(map(_is_t_gate, rest)):
        first, items = _split_first_t_gates(items)
        rest += first
    if not (measurements := _measurements(items)) or _frees_an_ancilla(rest, items):
        return None
    skeleton = circuit.copy_empty_like()
    skeleton.global_phase, measured = 0, {item.qubits[0] for item in measurements}
    # Without a barrier, Qiskit would drop phases that the last gates may yet bring to light.
    qubits = [qubit for qubit in circuit.qubits if qubit in measured]
    barrier = CircuitInstruction(Barrier(len(qubits)), qubits)
    for item in (*rest, barrier, *measurements):
        skeleton._append(item)
    return Ending(circuit, items, skeleton)


def firsts_of_families(circuits: list[QuantumCircuit]) -> set[int]:
    """The place of the first circuit with each skeleton that occurs more than once."""
    families = defaultdict(list)
    for place, circuit in enumerate(circuits if circuits[1:] else ()):
        if isinstance(circuit, QuantumCircuit) and (ending := find_ending(circuit)):
            families[ending.key()].append(place)
    return {places[0] for key, places in families.items() if key and places[1:]}


def _may_end(item: CircuitInstruction) -> bool:
    if item.is_standard_gate():
        return len(item.qubits) == 1
    is_single = isinstance(item.operation, Gate | Clifford) and len(item.qubits) == 1
    return is_single or isinstance(item.operation, Measure | Barrier)


def _is_t_gate(item: CircuitInstruction) -> bool:
    if not item.is_standard_gate():
        return False
    if item.name in ("rz", "p", "u1") and isinstance(angle := item.params[0], float):
        return abs((angle % (2 * EIGHTH)) - EIGHTH) <= ANGLE_TOLERANCE
    return item.name in ("t", "tdg")


def _split_first_t_gates(
    items: list[CircuitInstruction],
) -> tuple[list[CircuitInstruction], list[CircuitInstruction]]:
    """Those, and the others. They complete the last Toffolis, which folding has to see whole."""
    first, later, begun = [], [], set[Bit]()
    for item in items:
        if begun.isdisjoint(item.qubits) and _is_t_gate(item):
            first.append(item)
        else:
            later.append(item)
            begun.update(item.qubits)
    return first, later


def _measurements(items: list[CircuitInstruction]) -> list[CircuitInstruction]:
    return [item for item in items if item.clbits]


def _frees_an_ancilla(rest: list[CircuitInstruction], items: list[CircuitInstruction]) -> bool:
    """Whether a qubit would lose all its gates, so that a wide gate could take it to be in zero."""
    rest = [item for item in rest if not item.is_directive()]
    if all(len(item.qubits) < 3 for item in rest):
        return False
    busy = {qubit for item in rest for qubit in item.qubits}
    return any(not (x.clbits or x.is_directive() or x.qubits[0] in busy) for x in items)
