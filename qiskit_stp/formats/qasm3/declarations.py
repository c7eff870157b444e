"""The bits, inputs and constants that a program declares, and the conditions on those bits."""

from __future__ import annotations

import itertools

from openqasm3 import ast, dumps
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit import Bit, Clbit, Parameter, Qubit

from qiskit_stp.formats.conditions import (
    COMPARISONS,
    Condition,
    comparison,
    conjunction,
    disjunction,
    negation,
)
from qiskit_stp.formats.errors import UserError
from qiskit_stp.formats.limits import MAX_BITS, check_limit
from qiskit_stp.formats.lowering import stable_parameter
from qiskit_stp.formats.qasm3.arithmetic import constant
from qiskit_stp.formats.qasm3.scope import Scope, Wrapping, as_list
from qiskit_stp.formats.registers import on_physical_qubits

_MIRRORED = str.maketrans("<>", "><")
_MIXED = "a program cannot both declare qubits and name physical ones"


class Declarations:
    """Gives a circuit its bits and parameters."""

    def __init__(self, circuit: QuantumCircuit) -> None:
        self._circuit = circuit
        self._physical: list[Qubit] = []
        self._inputs: list[Parameter] = []
        self._registers: dict[tuple[Bit, ...], ClassicalRegister] = {}

    def physical_qubit(self, index: int) -> Qubit:
        """The qubit ``$index``. All below it exist from then on."""
        if index >= len(self._physical):
            if self._circuit.num_qubits > len(self._physical):
                raise UserError(_MIXED)
            check_limit(index + 1, MAX_BITS, "qubits")
            new = [Qubit() for _ in range(len(self._physical), index + 1)]
            self._circuit.add_bits(new)
            self._physical += new
        return self._physical[index]

    def add_qubits(self, name: str, size: ast.Expression | None, scope: Scope) -> None:
        """Declare one qubit, or a register."""
        if self._physical:
            raise UserError(_MIXED)
        width = _width(size, scope)
        check_limit(self._circuit.num_qubits + width, MAX_BITS, "qubits")
        self._add(QuantumRegister(width, name), size is None, scope)

    def add_bits(self, name: str, size: ast.Expression | None, scope: Scope) -> None:
        """Declare one classical bit, or a register."""
        width = _width(size, scope)
        check_limit(self._circuit.num_clbits + width, MAX_BITS, "classical bits")
        self._add(ClassicalRegister(width, name), size is None, scope)

    def add_input(self, name: str, wraps: bool, scope: Scope) -> None:
        """Declare an unbound angle."""
        self._inputs.append(stable_parameter(name))
        scope.declare(name, Wrapping(self._inputs[-1]) if wraps else self._inputs[-1])

    def add_alias(self, name: str, value: ast.Expression, scope: Scope, is_global: bool) -> None:
        """Give some bits another name. Outside any block, that is a register's."""
        bits = scope.bits(value, Bit)
        kinds = {isinstance(bit, Qubit) for bit in as_list(bits)}
        if len(kinds) > 1 or len(set(as_list(bits))) < len(as_list(bits)):
            raise UserError("an alias joins qubits with classical bits, or holds one twice")
        if is_global and isinstance(bits, list):
            kind = QuantumRegister if True in kinds else ClassicalRegister
            self._add(kind(name=name, bits=bits), False, scope)
        else:
            scope.declare(name, bits)

    def finish(self) -> QuantumCircuit:
        """The circuit, which has every input among its parameters."""
        used = set(self._circuit.parameters)
        for parameter in self._inputs:
            if parameter not in used:
                self._circuit.global_phase += parameter - parameter
        return on_physical_qubits(self._circuit) if self._physical else self._circuit

    def conditions(self, node: ast.Expression, scope: Scope) -> list[Condition]:
        """The conditions that must all hold for an expression to be true."""
        match node:
            case ast.BinaryExpression() if node.op.name == "&&":
                return self.conditions(node.lhs, scope) + self.conditions(node.rhs, scope)
            case ast.BinaryExpression() if node.op.name == "||":
                sides = [conjunction(self.conditions(side, scope)) for side in (node.lhs, node.rhs)]
                return [disjunction(*sides)]
            case ast.BinaryExpression() if node.op.name in COMPARISONS:
                return [self._comparison(node.lhs, node.op.name, node.rhs, scope)]
            case ast.UnaryExpression() if node.op.name == "!" or (
                node.op.name == "~" and isinstance(scope.value(node.expression), Clbit)
            ):
                return [negation(conjunction(self.conditions(node.expression, scope)))]
            case ast.Cast(type=ast.BoolType()):
                return self.conditions(node.argument, scope)
        return [self._comparison(node, "!=", ast.IntegerLiteral(0), scope)]

    def _comparison(
        self, left: ast.Expression, symbol: str, right: ast.Expression, scope: Scope
    ) -> Condition:
        bits = self._measured(left, scope)
        if bits is None and (bits := self._measured(right, scope)) is not None:
            left, symbol, right = right, symbol.translate(_MIRRORED), left
        if bits is None:
            numbers = [constant(scope.number(side, real=False)) for side in (left, right)]
            return COMPARISONS[symbol][0](*numbers)
        value = scope.integer(right)
        if isinstance(left, ast.Cast) and isinstance(left.type, ast.IntType):
            width = 1 if isinstance(bits, Clbit) else len(bits)
            if symbol not in ("==", "!=") or value >> (width - 1):
                cause = "the OpenQASM 3 specification would take the highest for a sign"
                scope.remarks.add(
                    "sign", f"the bits in '{dumps(left)}' are read as unsigned, though {cause}"
                )
            if value < 0:
                raise UserError("bits cannot be compared with a negative number")
        return comparison(bits, symbol, value)

    def _measured(self, node: ast.Expression, scope: Scope) -> Clbit | ClassicalRegister | None:
        """The bits that an expression reads as one number, if it does."""
        size = None
        if isinstance(node, ast.Cast) and isinstance(node.type, ast.IntType | ast.UintType):
            size, node = node.type.size, node.argument
        if not isinstance(scope.value(node), Bit | list):
            return None
        bits = scope.bits(node, Clbit)
        if size is not None and scope.integer(size) < len(as_list(bits)):
            raise UserError(f"'{dumps(node)}' does not fit into the type that it is cast to")
        if not isinstance(bits, list):
            return bits
        if tuple(bits) not in self._registers:
            taken = {register.name for register in self._circuit.cregs + self._circuit.qregs}
            name = next(f"bits_{n}" for n in itertools.count() if f"bits_{n}" not in taken)
            self._registers[tuple(bits)] = ClassicalRegister(name=name, bits=bits)
            self._circuit.add_register(self._registers[tuple(bits)])
        return self._registers[tuple(bits)]

    def _add(
        self, register: QuantumRegister | ClassicalRegister, alone: bool, scope: Scope
    ) -> None:
        """A bit that is declared alone gets a register too, or it would lose its name."""
        scope.declare(register.name, register[0] if alone else list(register))
        self._circuit.add_register(register)
        if isinstance(register, ClassicalRegister):
            self._registers.setdefault(tuple(register), register)


def _width(size: ast.Expression | None, scope: Scope) -> int:
    width = 1 if size is None else scope.integer(size)
    if width < 0:
        raise UserError(f"a register has the size {width}")
    return width
