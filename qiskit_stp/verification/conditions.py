"""The value of a condition, once the bits that it reads are known."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import TypeAlias

from qiskit.circuit import ClassicalRegister, Clbit
from qiskit.circuit.classical import expr, types

from qiskit_stp.verification.verdict import Undecided

Subject: TypeAlias = Clbit | ClassicalRegister | expr.Expr
Reader = Callable[[Clbit], int]
"""Gives a bit's value. Each bit that it is asked for may double the number of paths."""

_BINARY: dict[str, Callable[[int, int], int]] = {
    "BIT_AND": operator.and_,
    "BIT_OR": operator.or_,
    "BIT_XOR": operator.xor,
    "EQUAL": operator.eq,
    "NOT_EQUAL": operator.ne,
    "LESS": operator.lt,
    "LESS_EQUAL": operator.le,
    "GREATER": operator.gt,
    "GREATER_EQUAL": operator.ge,
}


def equals(subject: Subject, wanted: int, read: Reader) -> bool:
    """Whether it has that value. A register is read only up to its first other bit."""
    if not isinstance(subject, ClassicalRegister):
        return _value(subject, read) == wanted
    fits = wanted >> len(subject) == 0
    return fits and all(read(bit) == wanted >> place & 1 for place, bit in enumerate(subject))


def _value(subject: Subject, read: Reader) -> int:
    match subject:
        case Clbit():
            return read(subject)
        case ClassicalRegister():
            return sum(read(bit) << place for place, bit in enumerate(subject))
        case expr.Var() if not subject.standalone:
            return _value(subject.var, read)
        case expr.Value() if isinstance(subject.value, int):
            return subject.value
        case expr.Cast() if subject.type.kind is types.Bool:
            return bool(_value(subject.operand, read))
        case expr.Cast() if subject.type.kind is types.Uint:
            return _value(subject.operand, read) % 2**subject.type.width
        case expr.Unary() if subject.type.kind is types.Bool:
            return not _value(subject.operand, read)
        case expr.Binary() if subject.op.name == "LOGIC_AND":
            return _value(subject.left, read) and _value(subject.right, read)
        case expr.Binary() if subject.op.name == "LOGIC_OR":
            return _value(subject.left, read) or _value(subject.right, read)
        case expr.Binary() if subject.op.name in _BINARY:
            return _BINARY[subject.op.name](_value(subject.left, read), _value(subject.right, read))
    raise Undecided("a condition with variables or arithmetic cannot be checked")
