"""From Qiskit's operations to nodes, in every spelling of controls, powers and inverses."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from qiskit.circuit import (
    AnnotatedOperation,
    Clbit,
    ControlFlowOp,
    ControlledGate,
    ControlModifier,
    Gate,
    Instruction,
    InverseModifier,
    Operation,
    ParameterExpression,
    QuantumCircuit,
    Reset,
    library,
)
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Operator
from qiskit.synthesis import adder_ripple_c04

from qiskit_stp.convert.angles import Angle
from qiskit_stp.formats.limits import MAX_GATES, MAX_POWER_QUBITS
from qiskit_stp.formats.lowering import synthesize
from qiskit_stp.lowering import arithmetic
from qiskit_stp.lowering.controls import Shortener, controlled, matrix_power, power, refactored
from qiskit_stp.lowering.dense.operations import Dense
from qiskit_stp.lowering.nodes import (
    ALWAYS,
    Conjugation,
    Cube,
    Flip,
    Kept,
    Matrix,
    Node,
    Phase,
    Turn,
    inverse,
    ones,
)
from qiskit_stp.lowering.survey import Held, Survey, has_one_control, is_standard, is_vector

_PHASES = {
    "z": math.pi,
    "s": math.pi / 2,
    "sdg": -math.pi / 2,
    "t": math.pi / 4,
    "tdg": -math.pi / 4,
}
_DIAGONAL = {*_PHASES, "id", "p", "u1", "rz", "cp", "cu1", "crz", "cs", "csdg", "rzz"}
_CLASSICAL = {"x", "cx", "ccx", "cswap", "cz", "ccz"}  # whose nodes let their neighbours share work
_WITH_A_CARRY = {library.HalfAdderGate: "half", library.ModularAdderGate: "fixed"}


class _NoGate(Exception):
    """What was to be controlled, undone or repeated is opaque, or is not unitary."""


class Reader:
    """``carry`` is a qubit in zero, if there is one. ``lower`` is for bodies of control flow."""

    def __init__(
        self,
        survey: Survey,
        dense: Dense,
        carry: int | None,
        shorten: Shortener,
        lower: Callable[[QuantumCircuit], QuantumCircuit],
    ) -> None:
        self._survey, self._carry, self._shorten, self._lower = survey, carry, shorten, lower
        self._dense, self.uses_carry = dense, False
        self._used: set[int] = set()  # the qubits that are not known to be in zero

    def read(
        self, circuit: QuantumCircuit, qubits: Sequence[int], clbits: Sequence[Clbit]
    ) -> Iterator[Node | Kept]:
        """What is not wide is kept as it is."""
        outer = dict(zip(circuit.clbits, clbits, strict=True))
        yield from self._global_phase(circuit)
        for item, on in zip(circuit.data, _places(circuit, qubits), strict=True):
            yield from self._top(item.operation, on, tuple(outer[bit] for bit in item.clbits))
            is_reset = isinstance(item.operation, Reset)
            (self._used.difference_update if is_reset else self._used.update)(on)

    def _top(
        self, operation: Operation, qubits: list[int], clbits: tuple[Clbit, ...]
    ) -> Sequence[Node | Kept]:
        name = operation.name if is_standard(operation) else None
        is_classical = name in _CLASSICAL and operation.label is None
        is_wide = (name is None or name == "c3sx") and self._survey.of(operation).is_wide
        if is_wide and isinstance(operation, ControlFlowOp):
            operation = operation.replace_blocks(list(map(self._lower, operation.blocks)))
        elif is_wide and is_vector(operation):
            if (found := self._preparation(operation, qubits)) is not None:
                return found
        elif is_wide or is_classical:
            is_group = type(operation) in (Gate, Instruction)
            with contextlib.suppress(_NoGate):
                if not is_group or has_one_control(operation.definition):
                    return self.nodes(operation, qubits)
            if is_group:
                return list(self.read(operation.definition, qubits, clbits))
        diagonal = len(qubits) if name in _DIAGONAL else getattr(operation, "num_ctrl_qubits", 0)
        return [Kept(operation, tuple(qubits), clbits, diagonal if name else 0)]

    def _preparation(self, gate: Instruction, qubits: list[int]) -> list[Node | Kept] | None:
        """Any circuit for the vector will do on qubits in zero, or where Qiskit has none."""
        resets = [Kept(Reset(), (q,)) for q in qubits] * isinstance(gate, library.Initialize)
        is_zero = self._survey.from_zero and self._used.isdisjoint(qubits)
        if resets or (is_zero and gate.name == "state_preparation"):
            return [*resets, *self.body(self._dense.preparation(gate, qubits), qubits)]
        return [*self.nodes(gate, qubits)] if self._is_ours(gate) else None

    def _is_ours(self, gate: Operation) -> bool:
        is_gate = isinstance(gate, library.StatePreparation) and is_vector(gate)
        return is_gate and self._survey.of(gate).by_qiskit == math.inf

    def body(self, circuit: QuantumCircuit, qubits: Sequence[int]) -> list[Node]:
        """With every gate opened up."""
        nodes: list[Node] = []
        for item, on in zip(circuit.data, _places(circuit, qubits), strict=True):
            nodes += self.nodes(item.operation, on)
        return refactored(nodes, self._shorten) + self._global_phase(circuit)

    def nodes(self, operation: Operation, qubits: list[int]) -> list[Node]:
        """Of one gate."""
        if isinstance(operation, Held):
            return self.nodes(operation.original, qubits)
        if isinstance(operation, AnnotatedOperation):
            return self._annotated(operation, qubits)
        if isinstance(operation, ControlledGate) and (found := self._controlled(operation, qubits)):
            return found
        if is_standard(operation) and operation.num_qubits < 2:
            return _one_qubit(operation, qubits)
        if self._is_ours(operation):
            nodes = self.body(self._dense.preparation(operation, qubits), qubits)
            return nodes if operation.name == "state_preparation" else inverse(nodes)
        if isinstance(operation, library.UnitaryGate):
            return [Matrix(ALWAYS, tuple(qubits), operation.to_matrix())]
        if isinstance(operation, library.IntegerComparatorGate):
            return arithmetic.comparator(operation, qubits)
        if isinstance(operation, library.WeightedSumGate):
            if (found := arithmetic.weighted_sum(operation, qubits)) is None:
                raise _NoGate
            return found
        if self._carry is not None and (kind := _WITH_A_CARRY.get(type(operation))):
            self.uses_carry = True
            return self.body(adder_ripple_c04(len(qubits) // 2, kind), [*qubits, self._carry])
        try:
            body = getattr(operation, "definition", None)
            body = synthesize(operation) if body is None and operation.num_clbits == 0 else body
        except (QiskitError, ArithmeticError, ValueError):
            raise _NoGate from None
        if body is None or body.num_clbits:
            raise _NoGate
        nodes = self.body(body, qubits)
        return [Conjugation(tuple(nodes[:1]), tuple(nodes[1:2]))] if _is_swap(operation) else nodes

    def _global_phase(self, circuit: QuantumCircuit) -> list[Node]:
        return [Phase(ALWAYS, _plain(circuit.global_phase))] if circuit.global_phase != 0 else []

    def _controlled(self, gate: ControlledGate, qubits: list[int]) -> list[Node] | None:
        """From its base, unless only its definition can tell what it does."""
        size, base = gate.num_ctrl_qubits, gate.base_gate
        cube, targets = _cube(qubits[:size], gate.ctrl_state), qubits[size:]
        nodes: list[Node]
        if isinstance(gate, library.MCMTGate):
            nodes = [node for target in targets for node in self.nodes(base, [target])]
        elif base is None or base.num_qubits != len(targets):
            return None
        elif is_standard(base) and base.name == "u":  # that of ``cu`` has a phase as fourth angle
            nodes = _one_qubit(library.UGate(*gate.params[:3]), targets)
            nodes += [Phase(ALWAYS, _plain(angle)) for angle in gate.params[3:]]
        elif is_standard(base):
            nodes = self.nodes(base.base_class(*gate.params), targets)
        elif isinstance(base, library.UnitaryGate) or not _has_unbound_definition(base):
            nodes = self.nodes(base, targets)
        elif (body := _current_definition(gate)) is not None:
            nodes = self.body(body, targets)
        else:
            return None
        return controlled(cube, nodes, self._shorten)

    def _annotated(self, operation: AnnotatedOperation, qubits: list[int]) -> list[Node]:
        """Each control goes before the qubits that the operation has so far."""
        start = len(qubits) - operation.base_op.num_qubits
        nodes = self.nodes(operation.base_op, qubits[start:])
        for index, modifier in enumerate(operation.modifiers):
            if isinstance(modifier, InverseModifier):
                nodes = inverse(nodes)
            elif isinstance(modifier, ControlModifier):
                controls = qubits[start - modifier.num_ctrl_qubits : start]
                nodes = controlled(_cube(controls, modifier.ctrl_state), nodes, self._shorten)
                start -= len(controls)
            else:
                so_far = AnnotatedOperation(operation.base_op, operation.modifiers[:index])
                nodes = _power(nodes, modifier.power, so_far, tuple(qubits[start:]))
        return nodes


def _power(
    nodes: list[Node], exponent: float, operation: Operation, qubits: tuple[int, ...]
) -> list[Node]:
    """It is written out only if neither its angles nor its matrix can take the exponent."""
    if isinstance(exponent, ParameterExpression):
        raise _NoGate
    is_whole, times = exponent == int(exponent), abs(int(exponent))
    if is_whole and (found := power(nodes, int(exponent))) is not None:
        return found
    is_shorter = not is_whole or times * len(nodes) > 4 ** len(qubits)
    if is_shorter and len(qubits) <= MAX_POWER_QUBITS:
        with contextlib.suppress(TypeError, QiskitError):  # an unbound angle
            whole = Operator(operation)
            data = (
                matrix_power(whole.data, int(exponent)) if is_whole else whole.power(exponent).data
            )
            return [Matrix(ALWAYS, qubits, data)]
    if not is_whole or times * len(nodes) > MAX_GATES:
        raise _NoGate
    return (nodes if exponent > 0 else inverse(nodes)) * times


def _one_qubit(gate: Gate, qubits: list[int]) -> list[Node]:
    """A standard gate on one qubit, or on none."""
    name, angles, cube = gate.name, list(map(_plain, gate.params)), ones(qubits)
    if name in _PHASES or name in ("p", "u1", "global_phase"):
        return [Phase(cube, angles[0] if angles else _PHASES[name])]
    if name in ("x", "id"):
        return [Flip(ALWAYS, qubits[0])] * (name == "x")
    if name in ("rx", "ry", "rz"):
        return [Turn(ALWAYS, qubits[0], name[1], angles[0])]
    if not angles:
        return [Matrix(ALWAYS, (qubits[0],), gate.to_matrix())]
    if name == "r":
        return [Conjugation((Phase(cube, -angles[1]),), (Turn(ALWAYS, qubits[0], "x", angles[0]),))]
    theta, phi, lam = [math.pi / 2, *angles][-3:]
    return [Phase(cube, lam), Turn(ALWAYS, qubits[0], "y", theta), Phase(cube, phi)]


def _is_swap(operation: Operation) -> bool:
    return operation.name == "swap" and is_standard(operation)


def _plain(angle: Angle) -> Angle:
    if isinstance(angle, ParameterExpression) and angle.parameters:
        return angle
    if not np.isfinite(number := float(angle)):
        raise _NoGate
    return number


def _cube(controls: Sequence[int], state: int) -> Cube:
    return frozenset((qubit, bool(state >> bit & 1)) for bit, qubit in enumerate(controls))


def _places(circuit: QuantumCircuit, qubits: Sequence[int]) -> Iterator[list[int]]:
    place = dict(zip(circuit.qubits, qubits, strict=True))
    return ([place[qubit] for qubit in item.qubits] for item in circuit.data)


def _has_unbound_definition(gate: Gate) -> bool:
    with contextlib.suppress(QiskitError, ArithmeticError, ValueError):
        return gate.definition is not None and bool(gate.definition.parameters)
    return False


def _current_definition(gate: ControlledGate) -> QuantumCircuit | None:
    """That of its base, with the angles that the gate has now.

    Qiskit binds a controlled gate's own definition and leaves that of its base as it was. So each
    guess is controlled as Qiskit does it, and counts only if that gives the gate's definition.
    """
    body = gate.base_gate.definition
    base = Gate("base", body.num_qubits, list(body.parameters))
    base.definition = body
    closed = gate.to_mutable()
    closed.ctrl_state = None
    with contextlib.suppress(QiskitError, TypeError, ValueError):
        again = base.control(gate.num_ctrl_qubits, annotated=False).definition
        if again == closed.definition:
            return body
        angles = dict(zip(body.parameters, gate.params, strict=True))
        if again.assign_parameters(angles, strict=False) == closed.definition:
            return body.assign_parameters(angles)
    return None
