"""Keep the wide gates of a circuit from a file, while all else gives way to its definition."""

from __future__ import annotations

from collections.abc import Collection

from qiskit.circuit import CircuitInstruction, Gate, Instruction, QuantumCircuit

from qiskit_stp.formats.lowering import lower
from qiskit_stp.lowering.survey import NARROW, Held, Survey, has_one_control


def lower_but_wide(circuit: QuantumCircuit, keep: Collection[str]) -> QuantumCircuit:
    """As ``lower``, with a ``Held`` gate for each wide one."""
    survey = Survey(circuit.num_qubits, ())

    def hold(item: CircuitInstruction) -> Gate | None:
        if item.clbits or (item.name in NARROW and item.is_standard_gate()):
            return None
        operation = item.operation
        if type(operation) in (Gate, Instruction):  # a group, whose parts are asked in turn
            if operation.definition is None or not has_one_control(operation.definition):
                return None
        elif not survey.of(operation).is_wide:
            return None
        alone = QuantumCircuit(operation.num_qubits)
        alone.append(operation, alone.qubits, copy=False)
        plain = lower(alone, keep)
        return Held(operation, plain) if all(x.is_standard_gate() for x in plain.data) else None

    return lower(circuit, keep, hold)


def let_go(circuit: QuantumCircuit, keep: Collection[str]) -> QuantumCircuit:
    """What ``lower`` would have given, which is the same object if no gate is held."""
    may_hold = circuit.has_control_flow_op() or Held.NAME in circuit.count_ops()
    return lower(circuit, keep) if may_hold else circuit
