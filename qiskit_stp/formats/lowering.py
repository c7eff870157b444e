"""Rewrite a circuit as CNOTs and one-qubit gates, and count what it holds."""

from __future__ import annotations

import contextlib
import math
import uuid
from collections.abc import Callable, Collection, Iterator

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import (
    CircuitInstruction,
    ControlledGate,
    Gate,
    Instruction,
    Operation,
    Parameter,
)
from qiskit.circuit.library import UnitaryGate, get_standard_gate_name_mapping
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Operator, random_unitary
from qiskit.synthesis import TwoQubitWeylDecomposition
from qiskit.transpiler.passes import HighLevelSynthesis

from qiskit_stp.formats.errors import UserError, describe
from qiskit_stp.formats.limits import (
    MAX_CONTROLS,
    MAX_NESTING,
    MAX_SYNTHESIZED_QUBITS,
    check_gates,
    check_limit,
)
from qiskit_stp.formats.records import Counts

STANDARD_GATES = {
    name: gate for name, gate in get_standard_gate_name_mapping().items() if isinstance(gate, Gate)
}
# Two matrices, or two angles, are the same when they differ by rounding errors only.
ROUNDING = 1e-13
_SYNTHESIS_ROUNDING = 1e-10

_ALWAYS_KEPT = {"cx"} | {name for name, gate in STANDARD_GATES.items() if gate.num_qubits == 1}
_NOT_GATES = ("measure", "reset", "barrier", "delay")
_Z_ROTATIONS = ("rz", "p", "u1")

_Hold = Callable[[CircuitInstruction], Gate | None]


def lower(
    circuit: QuantumCircuit, keep: Collection[str] = (), hold: _Hold | None = None
) -> QuantumCircuit:
    """An equal circuit, global phase included, of ``cx`` and Qiskit's one-qubit gates.

    Every other gate gives way to its definition, so Clifford+T gates stay Clifford+T. The
    standard gates named in ``keep`` stay too, and so does all that has no definition:
    measurements, resets, barriers and opaque gates. ``hold`` may give a gate to stand for an
    instruction, whose definition is lowered already.
    """
    return _Lowering(_ALWAYS_KEPT | set(keep), hold).block(circuit, 0)


def definition_of(operation: Operation) -> QuantumCircuit | None:
    """Its definition. That of a matrix is checked, since Qiskit's may be off by 1e-5."""
    if not isinstance(operation, UnitaryGate) or operation.num_qubits < 2:
        return getattr(operation, "definition", None)
    left, sizes, right = np.linalg.svd(matrix := operation.to_matrix())
    tolerance = _SYNTHESIS_ROUNDING + 10 * np.abs(sizes - 1).max()
    for synthesize in (lambda _: operation.definition, _unrounded, _in_two_factors):
        with contextlib.suppress(QiskitError):
            circuit = synthesize(left @ right)
            if np.abs(Operator(circuit).data - matrix).max() <= tolerance:
                return circuit
    raise UserError("Qiskit finds no exact circuit for this gate's matrix")


def walk(circuit: QuantumCircuit) -> Iterator[CircuitInstruction]:
    """Every instruction, with those in the bodies of control flow."""
    for instruction in circuit.data:
        yield instruction
        if instruction.is_control_flow():
            for body in instruction.operation.blocks:
                yield from walk(body)


def map_bodies(
    step: CircuitInstruction, change: Callable[[QuantumCircuit], QuantumCircuit]
) -> CircuitInstruction:
    """The instruction, with each of its bodies changed if it is control flow."""
    if not step.is_control_flow():
        return step
    bodies = [change(body) for body in step.operation.blocks]
    return step.replace(operation=step.operation.replace_blocks(bodies))


def inlined(body: QuantumCircuit, call: CircuitInstruction) -> Iterator[CircuitInstruction]:
    """The instructions of a body or a definition, on the bits of the instruction that has it."""
    outer = dict(zip(body.qubits + body.clbits, call.qubits + call.clbits, strict=True))
    for inner in body.data:
        qubits, clbits = [outer[bit] for bit in inner.qubits], [outer[bit] for bit in inner.clbits]
        yield inner.replace(qubits=qubits, clbits=clbits)


def stable_parameter(name: str) -> Parameter:
    """A parameter whose identity, which QPY stores, is the same in every run."""
    return Parameter(name, uuid=uuid.uuid5(uuid.NAMESPACE_OID, name))


def free_parameters(circuit: QuantumCircuit) -> list[Parameter]:
    """Its parameters, without the variables of loops, which Qiskit 2.2 lists among them."""
    if not circuit.parameters:
        return []
    variables = {loop.operation.params[1] for loop in walk(circuit) if loop.name == "for_loop"}
    return [parameter for parameter in circuit.parameters if parameter not in variables]


def count(circuit: QuantumCircuit) -> Counts:
    """Count a lowered circuit. A Z rotation by an odd multiple of pi/4 counts as a T gate."""
    two_qubit = gates = t_count = 0
    for instruction in walk(circuit):
        if instruction.is_standard_gate():
            name = instruction.name
            t_count += name in ("t", "tdg") or (name in _Z_ROTATIONS and _is_t(instruction))
        elif not isinstance(instruction.operation, Gate):
            continue
        gates += 1
        two_qubit += len(instruction.qubits) == 2
    return Counts(two_qubit, gates, circuit.depth(), t_count)


def is_clifford_t(circuit: QuantumCircuit) -> bool:
    """Whether each angle of a lowered circuit is bound, and a multiple of pi/4."""
    angles = (angle for item in walk(circuit) if item.is_standard_gate() for angle in item.params)
    return all(
        isinstance(angle, float) and abs(math.remainder(angle, math.pi / 4)) < ROUNDING
        for angle in angles
    )


def _is_t(rotation: CircuitInstruction) -> bool:
    if rotation.is_parameterized():
        return False
    return abs(math.remainder(float(rotation.params[0]) - math.pi / 4, math.pi / 2)) < ROUNDING


class _Lowering:
    """The state of one run: the gates to keep, and the number written so far."""

    def __init__(self, kept: set[str], hold: _Hold | None) -> None:
        self._kept, self._hold = kept, hold
        self._written = 0

    def block(self, circuit: QuantumCircuit, depth: int) -> QuantumCircuit:
        """Lower a whole circuit, or the body of a branch or a loop."""
        check_limit(depth, MAX_NESTING, "levels of control flow")
        lowered = circuit.copy_empty_like()
        for instruction in circuit.data:
            self._emit(lowered, instruction, depth)
        return lowered

    def _emit(self, out: QuantumCircuit, instruction: CircuitInstruction, depth: int) -> None:
        if instruction.is_control_flow():
            out._append(map_bodies(instruction, lambda body: self.block(body, depth + 1)))
            return
        if self._hold and len(instruction.qubits) > 1 and (held := self._held(instruction)):
            self._written += len(held.definition)
            check_gates(self._written)
            out._append(CircuitInstruction(held, instruction.qubits))
            return
        if instruction.is_standard_gate():
            instruction = _with_plain_angles(instruction)
            definition = (
                None if instruction.name in self._kept else instruction.operation.definition
            )
        else:
            definition = self._custom(instruction.operation)
        if definition is not None:
            self._inline(out, definition, instruction, depth + 1)
            return
        self._written += 1
        check_gates(self._written)
        out._append(instruction)

    def _held(self, instruction: CircuitInstruction) -> Gate | None:
        if not instruction.is_standard_gate() and instruction.name not in _NOT_GATES:
            _check_width(instruction.operation)
        return self._hold and self._hold(instruction)

    def _inline(
        self, out: QuantumCircuit, definition: QuantumCircuit, call: CircuitInstruction, depth: int
    ) -> None:
        # The standard gates at the bottom of a user's definitions nest a few levels themselves.
        check_limit(depth, 3 * MAX_NESTING, "levels of gate definitions and control flow")
        if definition.global_phase != 0:
            out.global_phase += definition.global_phase
        if definition.has_control_flow_op():
            # `compose` also carries the conditions over to the outer circuit's bits.
            body = self.block(definition, depth)
            body.global_phase = 0
            out.compose(body, call.qubits, call.clbits, inplace=True)
            return
        for inner in inlined(definition, call):
            self._emit(out, inner, depth)

    def _custom(self, operation: Operation) -> QuantumCircuit | None:
        if operation.name in _NOT_GATES and not isinstance(operation, Gate):
            return None
        _check_width(operation)
        try:
            definition = definition_of(operation)
        except (ArithmeticError, ValueError, QiskitError) as error:
            raise UserError(f"in gate '{operation.name}': {describe(error)}") from error
        if definition is None:
            return synthesize(operation)
        if operation.name in self._kept:
            return _as_standard_gate(operation, definition) or definition
        return definition


def _unrounded(matrix: np.ndarray) -> QuantumCircuit:
    if len(matrix) > 4:
        return UnitaryGate(matrix).definition
    return TwoQubitWeylDecomposition(matrix, fidelity=None).circuit(simplify=True)


def _in_two_factors(matrix: np.ndarray) -> QuantumCircuit:
    """Qiskit rounds only a matrix that is near a special one, and a random factor is not."""
    first = random_unitary(len(matrix), seed=0).data
    return UnitaryGate(first).definition.compose(UnitaryGate(matrix @ first.conj().T).definition)


def _with_plain_angles(gate: CircuitInstruction) -> CircuitInstruction:
    """Qiskit gives no matrix for a gate whose angle is an integer, as QPY may have stored it."""
    if gate.is_parameterized():
        return gate
    for angle in gate.params:
        if not isinstance(angle, float):
            return _with_plain_angles(gate.replace(params=[float(each) for each in gate.params]))
        if not math.isfinite(angle):
            raise UserError(f"a '{gate.name}' gate has the angle {angle}")
    return gate


def _check_width(operation: Operation) -> None:
    """A few bytes of QPY can name a library gate whose definition would fill the memory."""
    if type(operation) not in (Gate, ControlledGate, Instruction):
        check_limit(getattr(operation, "num_ctrl_qubits", 0), MAX_CONTROLS, "controls on one gate")
        check_limit(operation.num_qubits, MAX_SYNTHESIZED_QUBITS, "qubits in one library gate")


def _as_standard_gate(gate: Operation, definition: QuantumCircuit) -> QuantumCircuit | None:
    """The standard gate of the same name, if the user's definition is just that, up to a phase.

    Files define ``sx`` or ``rzz`` because their include lacks them, as our own output does.
    """
    model = STANDARD_GATES[gate.name]
    if (gate.num_qubits, len(gate.params)) != (model.num_qubits, len(model.params)):
        return None
    try:
        standard = model.base_class(*gate.params)
        theirs, ours = Operator(definition).data, standard.to_matrix()
    except (TypeError, QiskitError):
        return None
    phase = float(np.angle(np.vdot(ours, theirs)))
    if not np.allclose(theirs, np.exp(1j * phase) * ours, rtol=0, atol=ROUNDING):
        return None
    circuit = QuantumCircuit(gate.num_qubits, global_phase=phase)
    circuit.append(standard, circuit.qubits)
    return circuit


def synthesize(operation: Operation) -> QuantumCircuit | None:
    """A circuit for a Clifford, a permutation and the like; ``None`` for an opaque gate."""
    if type(operation) is Gate or operation.num_qubits == 0:
        return None
    circuit = QuantumCircuit(operation.num_qubits, operation.num_clbits)
    circuit.append(operation, circuit.qubits, circuit.clbits)
    circuit = HighLevelSynthesis(qubits_initially_zero=False)(circuit)
    return None if operation.name in circuit.count_ops() else circuit
