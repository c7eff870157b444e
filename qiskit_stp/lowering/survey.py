"""Which of a circuit's gates are wide, and about how many CNOTs Qiskit would take for them."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Collection
from typing import NamedTuple

from qiskit.circuit import (
    AnnotatedOperation,
    ControlFlowOp,
    ControlledGate,
    ControlModifier,
    Gate,
    Operation,
    PowerModifier,
    QuantumCircuit,
    library,
)
from qiskit.exceptions import QiskitError

from qiskit_stp.formats.errors import UserError
from qiskit_stp.formats.lowering import STANDARD_GATES, lower
from qiskit_stp.lowering.dense.states import MOST_DENSE
from qiskit_stp.lowering.matrices import has_structure

NARROW = {*STANDARD_GATES, "barrier", "delay", "measure", "reset"} - {"c3sx"}
"""Names that show at a glance that there is nothing to do."""

MOST_FITTED = 7
"""The qubits of a matrix without structure. One more would take a minute."""

# Their definitions are dear to build, and hold nothing that is lowered here.
_CLOSED = (
    library.DiagonalGate, library.HamiltonianGate, library.Initialize, library.Isometry,
    library.LinearFunction, library.PauliEvolutionGate, library.QFTGate, library.StatePreparation,
    library.UCGate, library.UCPauliRotGate, library.UnitaryGate,
)  # fmt: skip
_ADDERS = (library.HalfAdderGate, library.FullAdderGate, library.ModularAdderGate)


class Held(Gate):
    """A wide gate from a file. Qiskit sees only standard gates in it, whatever the file's names."""

    NAME = "stp_held"

    def __init__(self, original: Operation, definition: QuantumCircuit) -> None:
        super().__init__(self.NAME, original.num_qubits, list(definition.parameters))
        self.original, self.definition = original, definition


class Size(NamedTuple):
    """That of an operation."""

    is_wide: bool
    by_qiskit: float  # on the low side


def is_standard(operation: Operation) -> bool:
    """Not just by its name."""
    model = STANDARD_GATES.get(operation.name)
    return model is not None and model.base_class is getattr(operation, "base_class", None)


def is_vector(operation: Operation) -> bool:
    """Whether it prepares amplitudes, and not a label or a number, on a width that is ours."""
    if not isinstance(operation, library.StatePreparation | library.Initialize):
        return False
    return (
        2 < operation.num_qubits <= MOST_DENSE
        and len(operation.params) == 1 << operation.num_qubits
    )


def _has_a_definition(operation: Operation) -> bool:
    """For some vectors, such as a Gaussian, Qiskit's fails by its own rounding errors."""
    try:
        lower(operation.definition)
    except (QiskitError, ValueError, UserError):
        return False
    return True


def has_one_control(body: QuantumCircuit) -> bool:
    """Whether it looks like a controlled circuit that was written out gate by gate."""
    is_led = all(item.qubits[:1] == (body.qubits[0],) for item in body.data)
    return is_led and len(body) > 2 and any(len(item.qubits) > 2 for item in body.data)


class Survey:
    """For a circuit of some width. What is ``left`` to Qiskit, by its name, is never wide.

    A ``StatePreparation`` has an operator to keep, unless the circuit is run ``from_zero``.
    """

    def __init__(self, width: int, left: Collection[str], from_zero: bool = False) -> None:
        self.from_zero = from_zero
        self._width, self._left, self.has_left = width, left, False
        self._sizes: dict[int, tuple[Operation, Size]] = {}  # which keeps each id in use

    def of_circuit(self, circuit: QuantumCircuit) -> Size:
        """Of all its operations together."""
        sizes = [
            Size(False, len(item.qubits) > 1)
            if item.name in NARROW and item.is_standard_gate()
            else self.of(item.operation)
            for item in circuit.data
        ]
        return Size(any(size.is_wide for size in sizes), sum(size.by_qiskit for size in sizes))

    def of(self, operation: Operation) -> Size:
        """One that holds a wide gate is wide."""
        if id(operation) not in self._sizes:
            self._sizes[id(operation)] = operation, self._measure(operation)
        return self._sizes[id(operation)][1]

    def _measure(self, operation: Operation) -> Size:
        idle = self._width - operation.num_qubits
        if isinstance(operation, Held):
            return Size(True, operation.definition.num_nonlocal_gates())
        if isinstance(operation, ControlFlowOp):
            sizes = list(map(self.of_circuit, operation.blocks))
            return Size(any(size.is_wide for size in sizes), sum(size.by_qiskit for size in sizes))
        is_open = isinstance(operation, ControlledGate) and "_o" in operation.name
        if (operation.name.rpartition("_o")[0] if is_open else operation.name) in self._left:
            self.has_left |= operation.name not in NARROW
            return Size(False, 0)
        if isinstance(operation, AnnotatedOperation):
            size = self.of(operation.base_op).by_qiskit
            for each in operation.modifiers:
                if isinstance(each, PowerModifier):
                    size = max(size, 1) * abs(each.power)
                elif isinstance(each, ControlModifier):
                    size = max(size, 1) * 2 * each.num_ctrl_qubits
            return Size(True, size)
        if isinstance(operation, ControlledGate):
            return self._of_controlled(operation, idle)
        if isinstance(operation, library.WeightedSumGate):
            return Size(True, math.inf)  # without clean ancillas Qiskit has no circuit for it
        if isinstance(operation, library.IntegerComparatorGate):
            size = operation.num_qubits - 1  # without them it takes a gate for each number
            numbers = 2**size - operation.value if operation.geq else operation.value
            return Size(True, 6 * size * (1 if idle >= size - 1 else min(max(numbers, 0), 1 << 60)))
        if isinstance(operation, library.UnitaryGate) and operation.num_qubits > 2:
            is_small = operation.num_qubits <= MOST_FITTED
            return Size(is_small or has_structure(operation.to_matrix()), 0)
        if is_vector(operation):
            if not _has_a_definition(operation):
                return Size(True, math.inf)
            return Size(self.from_zero or isinstance(operation, library.Initialize), 0)
        with contextlib.suppress(QiskitError, ArithmeticError, ValueError):
            is_closed = isinstance(operation, _CLOSED) or is_standard(operation)
            body = None if is_closed else getattr(operation, "definition", None)
            if body is not None and not body.has_control_flow_op():
                is_wide, size = self.of_circuit(body)
                return Size(
                    is_wide or isinstance(operation, _ADDERS) or has_one_control(body), size
                )
        return Size(False, operation.num_qubits > 1)

    def _of_controlled(self, gate: ControlledGate, idle: int) -> Size:
        base, controls = gate.base_gate, gate.num_ctrl_qubits
        if base is None or not is_standard(base):
            return Size(True, 2 * controls * (0 if base is None else self.of(base).by_qiskit))
        is_reflection = base.name in ("x", "y", "z", "swap")
        is_wide = controls > 1 + is_reflection or (base.num_qubits > 1 and base.name != "swap")
        is_linear = (is_reflection and idle > 0) or base.name in ("rx", "ry", "rz")
        size = controls * (6 if is_linear else min(3 * controls, 100 if is_reflection else 400))
        return Size(is_wide or gate.num_qubits > 3, size)
