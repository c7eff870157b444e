"""The names that a statement can see, and the values of expressions in them."""

from __future__ import annotations

import math
from collections import ChainMap
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, TypeAlias, TypeVar

from openqasm3 import ast, dumps
from qiskit.circuit import Bit, Parameter, ParameterExpression, Qubit

from qiskit_stp.formats.dialects import Angle
from qiskit_stp.formats.errors import UserError
from qiskit_stp.formats.qasm3.arithmetic import (
    AS_OPERATORS,
    CONSTANTS,
    Number,
    call,
    constant,
    operate,
)
from qiskit_stp.formats.qasm3.remarks import Remarks

SomeBit = TypeVar("SomeBit", bound=Bit)

_ANGLE_TOLERANCE = 1e-9
_WRAPS = "the OpenQASM 3 specification would wrap or round it to its type"


class Duration(NamedTuple):
    """A time, as a delay or a box takes it."""

    duration: float
    unit: str


class Counter(NamedTuple):
    """The variable of a loop that is kept as a loop."""

    parameter: Parameter


class Wrapping(NamedTuple):
    """A value of the type ``angle``."""

    angle: Angle


Value: TypeAlias = Number | Counter | Wrapping | Duration | Bit | list[Bit]


class Scope:
    """Evaluates expressions. ``physical`` gives the qubit for the number after a ``$``."""

    def __init__(
        self,
        remarks: Remarks,
        physical: Callable[[int], Qubit],
        names: ChainMap[str, Value] | None = None,
    ) -> None:
        self.remarks, self._physical = remarks, physical
        self.names = ChainMap[str, Value]({}, {**CONSTANTS}) if names is None else names

    def child(self, names: Mapping[str, Value]) -> Scope:
        """The scope of a block, which starts with these names of its own."""
        return Scope(self.remarks, self._physical, self.names.new_child(dict(names)))

    def constants(self) -> Scope:
        """The scope that a gate's definition starts from."""
        fixed = {name: v for name, v in self.names.items() if isinstance(_bare(v), int | float)}
        return Scope(self.remarks, _no_physical_qubit, ChainMap[str, Value]({**fixed}))

    def declare(self, name: str, value: Value) -> None:
        """Add a name. It may hide one of an outer block."""
        if name in self.names.maps[0]:
            raise UserError(f"'{name}' is already defined")
        self.names[name] = value

    def angle(self, node: ast.Expression) -> Angle:
        """A real number, bound or not."""
        number = self.number(node, real=True)
        if isinstance(number, ParameterExpression):
            return number
        if not math.isfinite(number):
            raise UserError(f"the angle {number} is not finite")
        return float(number)

    def integer(self, node: ast.Expression) -> int:
        """An index, a size or a count."""
        number = constant(self.number(node, real=False))
        if not isinstance(number, int):
            raise UserError(f"'{dumps(node)}' is not an integer")
        return int(number)

    def number(self, node: ast.Expression, real: bool, is_operand: bool = False) -> Number:
        """Any number. Where a ``real`` one is wanted, a quotient of integers is not rounded."""
        value = self.value(node, real)
        if is_operand and isinstance(value, Wrapping):
            cause = f"is read as that of real numbers, though {_WRAPS}"
            self.remarks.add("wrapping", f"arithmetic on the angle '{dumps(node)}' {cause}")
        if not isinstance(value := _bare(value), Number):
            raise UserError(
                f"'{dumps(node)}' is not a number that is known before the circuit runs"
            )
        return value

    def duration(self, node: ast.Expression) -> Duration:
        """A time with its unit."""
        value = self.value(node)
        if not isinstance(value, Duration):
            raise UserError(f"'{dumps(node)}' is not a duration")
        return value

    def bits(self, node: ast.QASMNode, kind: type[SomeBit]) -> SomeBit | list[SomeBit]:
        """One qubit or classical bit, or several."""
        value = self.value(node)
        if isinstance(value, kind) or (
            isinstance(value, list) and all(isinstance(bit, kind) for bit in value[:1])
        ):
            return value
        raise UserError(f"'{dumps(node)}' is not a {'qubit' if kind is Qubit else 'classical bit'}")

    def steps(self, node: ast.QASMNode) -> Sequence[int]:
        """The values of a loop's variable. A range holds both its ends."""
        if isinstance(node, ast.DiscreteSet):
            return tuple(self.integer(value) for value in node.values)
        if not isinstance(node, ast.RangeDefinition) or node.start is None or node.end is None:
            raise UserError("a loop needs a set of integers, or a range with both its ends")
        return _inclusive(self.integer(node.start), self.integer(node.end), self._stride(node))

    def converted(self, kind: ast.ClassicalType, node: ast.Expression) -> Value:
        """The value of a cast, or that which a declaration starts with."""
        match kind:
            case ast.FloatType():
                return self.angle(node)
            case ast.AngleType():
                return Wrapping(self._declared_angle(self.angle(node), kind.size))
            case ast.IntType() | ast.UintType():
                number = int(constant(self.number(node, real=False)))
                signed = isinstance(kind, ast.IntType)
                needed = (~number if number < 0 else number).bit_length() + signed
                if (number < 0 and not signed) or (kind.size and needed > self.integer(kind.size)):
                    raise UserError(f"{number} does not fit into '{dumps(kind)}'")
                return number
            case ast.BoolType():
                return bool(constant(self.number(node, real=False)))
            case ast.DurationType():
                return self.duration(node)
        raise UserError(f"values of the type '{dumps(kind)}' are not read")

    def value(self, node: ast.QASMNode, real: bool = False) -> Value:
        """The value of any expression."""
        match node:
            case ast.IndexedIdentifier():
                value = self._named(node.name.name)
                for index in node.indices:
                    value = self._indexed(value, index, node)
                return value
            case (
                ast.FloatLiteral()
                | ast.IntegerLiteral()
                | ast.BooleanLiteral()
                | ast.BitstringLiteral()
            ):
                return node.value
            case ast.Identifier():
                return self._named(node.name)
            case ast.BinaryExpression():
                return self._binary(node, real)
            case ast.UnaryExpression() if node.op.name == "-":
                return -self.number(node.expression, real, is_operand=True)
            case ast.UnaryExpression() if node.op.name == "!":
                return not constant(self.number(node.expression, real=False))
            case ast.FunctionCall(ast.Identifier(name), [left, right]) if name in AS_OPERATORS:
                symbol = ast.BinaryOperator[AS_OPERATORS[name]]
                return self._binary(ast.BinaryExpression(symbol, left, right), real)
            case ast.FunctionCall():
                return call(node.name.name, [self.number(each, True) for each in node.arguments])
            case ast.Cast():
                return self.converted(node.type, node.argument)
            case ast.IndexExpression():
                return self._indexed(self.value(node.collection), node.index, node)
            case ast.DurationLiteral():
                return Duration(node.value, node.unit.name)
            case ast.Concatenation():
                sides = [self.bits(side, Bit) for side in (node.lhs, node.rhs)]
                return [bit for side in sides for bit in as_list(side)]
        raise UserError(f"the expression '{dumps(node)}' is not read")

    def _named(self, name: str) -> Value:
        if name[0] == "$":
            return self._physical(int(name[1:20]))
        try:
            return self.names[name]
        except KeyError:
            raise UserError(f"'{name}' is not defined") from None

    def _binary(self, node: ast.BinaryExpression, real: bool) -> Number:
        symbol = node.op.name
        if symbol == "^" and real:
            raise UserError("'^' is an exclusive or in OpenQASM 3; write '**' for a power")
        left, right = self.number(node.lhs, real, True), self.number(node.rhs, real, True)
        if symbol not in ("/", "%") or isinstance(left, float) or not self._is_integer(node):
            return operate(symbol, left, right)
        exact = isinstance(left, int) and isinstance(right, int) and not operate("%", left, right)
        if symbol == "%" or exact or not real:
            result = operate("//" if symbol == "/" else symbol, left, right)
            if not exact and left * right < 0:
                cause = "as in Python, though C would round the quotient towards zero"
                self.remarks.add("rounding", f"{dumps(node)} is read as {result}, {cause}")
            return result
        quotient = operate("/", left, right)
        shown = f"{quotient:.6g}" if isinstance(quotient, float) else "a fraction"
        cause = "though the OpenQASM 3 specification would divide integers and drop the remainder"
        self.remarks.add("division", f"{dumps(node)} is read as {shown}, {cause}")
        return quotient

    def _is_integer(self, node: ast.QASMNode) -> bool:
        """Whether the specification takes it for an integer, whatever it is read as."""
        match node:
            case ast.BinaryExpression():
                return self._is_integer(node.rhs) and self._is_integer(node.lhs)
            case ast.UnaryExpression():
                return self._is_integer(node.expression)
            case ast.FunctionCall():
                return node.name.name in AS_OPERATORS and all(map(self._is_integer, node.arguments))
            case ast.Identifier():
                return isinstance(self._named(node.name), int | Counter)
            case ast.Cast():
                return isinstance(node.type, ast.IntType | ast.UintType | ast.BoolType)
        return isinstance(node, ast.IntegerLiteral | ast.BooleanLiteral)

    def _declared_angle(self, angle: Angle, size: ast.Expression | None) -> Angle:
        if isinstance(angle, float):
            step = math.ldexp(math.tau, -min(self.integer(size), 64) if size else -64)
            if abs(angle - (angle - math.remainder(angle, step)) % math.tau) > _ANGLE_TOLERANCE:
                self.remarks.add("angle", f"the angle {angle:.6g} is read as it is, but {_WRAPS}")
        return angle

    def _indexed(self, bits: Value, index: ast.IndexElement, node: ast.QASMNode) -> Value:
        if not isinstance(bits, list) or (isinstance(index, list) and len(index) != 1):
            raise UserError(f"'{dumps(node)}' is not one index into a register")
        try:
            if isinstance(index, ast.DiscreteSet):
                return [bits[place] for place in self.steps(index)]
            if isinstance(index[0], ast.RangeDefinition):
                return self._sliced(bits, index[0])
            return bits[self.integer(index[0])]
        except IndexError:
            raise UserError(f"'{dumps(node)}' is out of range for a size of {len(bits)}") from None

    def _sliced(self, bits: list[Bit], node: ast.RangeDefinition) -> list[Bit]:
        stride = self._stride(node)
        defaults = (0, -1) if stride > 0 else (-1, 0)
        ends = [
            self.integer(end) if end else d
            for end, d in zip((node.start, node.end), defaults, strict=True)
        ]
        if min(ends) < 0 <= max(ends) and _inclusive(ends[0], ends[1], stride):
            raise UserError(f"the range {dumps(node)} crosses zero; give both ends the same sign")
        if not all(-len(bits) <= end < len(bits) for end in ends):
            cause = "a range holds both its ends, so this one is cut to fit its register"
            self.remarks.add("range", cause)
        first, last = (end + len(bits) if end < 0 else end for end in ends)
        wanted, places = _inclusive(first, last, stride), range(len(bits))
        if not (found := [bits[at] for at in places[:: 1 if stride > 0 else -1] if at in wanted]):
            raise UserError(f"the range {dumps(node)} holds no bit of its register")
        return found

    def _stride(self, node: ast.RangeDefinition) -> int:
        stride = 1 if node.step is None else self.integer(node.step)
        if stride == 0:
            raise UserError("a range has the step 0")
        return stride


def as_list(bits: SomeBit | list[SomeBit]) -> list[SomeBit]:
    """One bit or several, as several."""
    return bits if isinstance(bits, list) else [bits]


def _bare(value: Value) -> Value:
    return value[0] if isinstance(value, Counter | Wrapping) else value


def _inclusive(first: int, last: int, stride: int) -> range:
    return range(first, last + (1 if stride > 0 else -1), stride)


def _no_physical_qubit(index: int) -> Qubit:
    raise UserError(f"a gate's definition cannot name the physical qubit ${index}")
