"""Conditions on measured bits, in the plainest form that says the same.

Qiskit's importer, OpenQASM 2 and most devices know only "these bits equal this value". So ``!=``
becomes an ``else``, and ``&&`` one ``if`` inside another. The rest become Qiskit's expressions,
since the plain forms would have to repeat gates.
"""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

from qiskit import QuantumCircuit
from qiskit.circuit import ClassicalRegister, Clbit
from qiskit.circuit.classical import expr

COMPARISONS = {
    "==": (operator.eq, expr.equal),
    "!=": (operator.ne, expr.not_equal),
    "<": (operator.lt, expr.less),
    "<=": (operator.le, expr.less_equal),
    ">": (operator.gt, expr.greater),
    ">=": (operator.ge, expr.greater_equal),
}


class Equality(NamedTuple):
    """That some bits have a value or, unless ``holds``, that they have any other."""

    bits: Clbit | ClassicalRegister
    value: int
    holds: bool = True


Condition: TypeAlias = bool | Equality | expr.Expr


def comparison(bits: Clbit | ClassicalRegister, symbol: str, value: int) -> Condition:
    """The condition that bits, as an unsigned number, stand in a relation to a value."""
    on_numbers, on_bits = COMPARISONS[symbol]
    if isinstance(bits, ClassicalRegister) and symbol == "==" and value >= 0:
        return Equality(bits, value)
    top = 1 if isinstance(bits, Clbit) else 2 ** len(bits) - 1
    if top == 1 and on_numbers(0, value) != on_numbers(1, value):
        wanted = on_numbers(1, value)
        return Equality(bits, wanted if isinstance(bits, Clbit) else int(wanted))
    if top == 1 or not 0 <= value <= top:
        return on_numbers(0, value)
    return Equality(bits, value, holds=False) if symbol == "!=" else on_bits(bits, value)


def negation(condition: Condition) -> Condition:
    """The opposite condition."""
    if isinstance(condition, Equality):
        return comparison(condition.bits, "!=" if condition.holds else "==", condition.value)
    return not condition if isinstance(condition, bool) else expr.logic_not(condition)


def conjunction(conditions: Sequence[Condition]) -> Condition:
    """The condition that all of these hold."""
    open_ = [condition for condition in conditions if condition is not True]
    if not open_ or any(condition is False for condition in open_):
        return not open_
    if len(open_) == 1:
        return open_[0]
    lifted = list(map(_lift, open_))
    return expr.lift(False) not in lifted and functools.reduce(expr.logic_and, lifted)


def disjunction(first: Condition, second: Condition) -> Condition:
    """The condition that either holds."""
    if isinstance(first, bool) or isinstance(second, bool):
        return negation(conjunction([negation(first), negation(second)]))
    return expr.logic_or(_lift(first), _lift(second))


def for_qiskit(condition: Condition) -> tuple[Clbit | ClassicalRegister, int] | expr.Expr:
    """What ``if_test`` and ``while_loop`` take."""
    if isinstance(condition, Equality) and condition.holds:
        return condition.bits, condition.value
    return _lift(condition)


def branch(
    circuit: QuantumCircuit,
    conditions: Sequence[Condition],
    then: Callable[[], object],
    otherwise: Callable[[], object] | None = None,
) -> None:
    """Put what ``then`` appends under all the conditions, and ``otherwise`` in their ``else``."""
    first, *rest = conditions
    if rest and otherwise is None:
        then = functools.partial(branch, circuit, rest, then)
    else:
        first = conjunction(conditions)
    arms = [then, otherwise]
    if first is False or (isinstance(first, Equality) and not first.holds):
        first, arms = negation(first), arms[::-1]
    taken, other = arms[0] or (lambda: None), arms[1]
    if first is True:
        taken()
        return
    with circuit.if_test(for_qiskit(first)) as else_:
        taken()
    if other is not None:
        with else_:
            other()


def _lift(condition: Condition) -> expr.Expr:
    if not isinstance(condition, Equality):
        return expr.lift(condition)
    bits, value, holds = condition
    if isinstance(bits, Clbit):
        return expr.lift(bits) if value else expr.logic_not(bits)
    if value >> len(bits):
        return expr.lift(not holds)
    return (expr.equal if holds else expr.not_equal)(bits, value)
