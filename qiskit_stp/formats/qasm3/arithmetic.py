"""Operators and functions, on numbers and on Qiskit's unbound angles alike."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from typing import TypeAlias

from qiskit.circuit import Parameter, ParameterExpression

from qiskit_stp.formats.conditions import COMPARISONS
from qiskit_stp.formats.errors import UserError
from qiskit_stp.formats.limits import MAX_BITS, check_limit

Number: TypeAlias = int | float | ParameterExpression

CONSTANTS = {
    "pi": math.pi,
    "π": math.pi,
    "tau": math.tau,
    "τ": math.tau,
    "euler": math.e,
    "ℇ": math.e,
}

_ON_ANY_NUMBERS = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "**": operator.pow,
}
_ON_CONSTANTS: dict[str, Callable[..., Number]] = {
    "//": operator.floordiv,
    "%": operator.mod,
    "<<": operator.lshift,
    ">>": operator.rshift,
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
    "&&": lambda left, right: bool(left and right),
    "||": lambda left, right: bool(left or right),
    **{symbol: on_numbers for symbol, (on_numbers, _) in COMPARISONS.items()},
}

# Each on a number, and on an unbound angle where Qiskit can hold the result.
_FUNCTIONS: dict[str, tuple[Callable[..., Number], Callable[..., Number] | None]] = {
    "sin": (math.sin, ParameterExpression.sin),
    "cos": (math.cos, ParameterExpression.cos),
    "tan": (math.tan, ParameterExpression.tan),
    "arcsin": (math.asin, ParameterExpression.arcsin),
    "arccos": (math.acos, ParameterExpression.arccos),
    "arctan": (math.atan, ParameterExpression.arctan),
    "exp": (math.exp, ParameterExpression.exp),
    "log": (math.log, ParameterExpression.log),
    "sqrt": (math.sqrt, lambda angle: angle**0.5),
    "floor": (math.floor, None),
    "ceiling": (math.ceil, None),
    # The specification lacks these, and Qiskit's exporter writes them.
    "abs": (abs, abs),
    "sign": (lambda number: (number > 0) - (number < 0), ParameterExpression.sign),
    "conj": (lambda number: number, lambda angle: angle),
}
_OTHER_NAMES = {"asin": "arcsin", "acos": "arccos", "atan": "arctan", "ln": "log"}
AS_OPERATORS = {"pow": "**", "mod": "%"}
FUNCTION_NAMES = frozenset({*_FUNCTIONS, *_OTHER_NAMES, *AS_OPERATORS})

_LARGEST_EXACT_INTEGER = 2**53


class NotConstant(UserError):
    """A number is needed while the file is read, and it depends on these ``parameters``."""

    parameters: frozenset[Parameter] = frozenset()


def constant(number: Number) -> int | float:
    """The number, which must not be unbound."""
    if not isinstance(number, ParameterExpression):
        return number
    error = NotConstant(f"a constant is needed here, not '{number}'")
    error.parameters = frozenset(number.parameters)
    raise error


def operate(symbol: str, left: Number, right: Number) -> Number:
    """The result of a binary operator. ``/`` is the division of real numbers."""
    if symbol in _ON_CONSTANTS:
        left, right = constant(left), constant(right)
    if isinstance(left, int) and isinstance(right, int):
        digits = {"**": (left.bit_length() - 1) * right, "<<": right, "*": left.bit_length()}
        check_limit(digits.get(symbol, 0), MAX_BITS, "bits in an integer")
    else:
        left, right = _fitting(left), _fitting(right)
    try:
        result = (_ON_ANY_NUMBERS.get(symbol) or _ON_CONSTANTS[symbol])(left, right)
    except ZeroDivisionError:
        raise UserError("division by zero") from None
    except OverflowError:
        raise UserError(f"the result of '{symbol}' is too large") from None
    if isinstance(result, complex):
        raise UserError(f"({left})**{right} is not a real number")
    return result


def call(name: str, arguments: Sequence[Number]) -> Number:
    """The result of a function of one argument."""
    if name not in FUNCTION_NAMES:
        raise UserError(f"the function '{name}' is not known")
    if len(arguments) != 1 or name in AS_OPERATORS:
        raise UserError(f"'{name}' cannot take {len(arguments)} arguments")
    on_numbers, on_angles = _FUNCTIONS[_OTHER_NAMES.get(name, name)]
    if on_angles and isinstance(arguments[0], ParameterExpression):
        return on_angles(arguments[0])
    try:
        return on_numbers(constant(arguments[0]))
    except (ValueError, OverflowError):
        raise UserError(f"{name}({arguments[0]}) is not a finite real number") from None


def _fitting(number: Number) -> Number:
    """Qiskit's unbound angles hold no long integers."""
    is_long = isinstance(number, int) and abs(number) > _LARGEST_EXACT_INTEGER
    return float(number) if is_long else number
