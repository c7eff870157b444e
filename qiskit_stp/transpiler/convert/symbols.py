"""Unbound angles. The optimizer sees a number for each, and reports which ones it added up.

Qiskit simplifies a sum anew with every term that is added or bound, which for a sum of sums takes
seconds at a few dozen terms. So sums are kept here as coefficients, and are written flat and short.
"""

from __future__ import annotations

import re
from collections import defaultdict
from typing import TypeAlias

import numpy as np
from qiskit.circuit import Parameter, ParameterExpression

Angle: TypeAlias = float | ParameterExpression
# A coefficient for each parameter or non-linear expression, and under ``None`` the constant.
_Terms: TypeAlias = dict[ParameterExpression | None, float]

_MAX_TERMS = 16  # in the angle of one gate


class Symbols:
    """The unbound angles of one circuit, numbered from one, and the global phase they carry."""

    def __init__(self) -> None:
        self._terms: list[_Terms] = [{}]
        self._signs = [1]
        self._unmerged: dict[int, ParameterExpression] = {}
        self._phase: _Terms = defaultdict(float)
        self._unwritten: set[Parameter] = set()

    def add(self, expression: ParameterExpression) -> int:
        """The number of a new angle."""
        self._unmerged[len(self._terms)] = expression
        self._terms.append(_split(expression))
        self._signs.append(1)
        self._unwritten |= expression.parameters
        return len(self._terms) - 1

    def scaled(self, symbol: int, factor: float) -> int:
        """The number of a multiple of an angle, which for a factor of one is the angle itself."""
        if factor == 1:
            return symbol
        self._terms.append({term: k * factor for term, k in self._terms[symbol].items()})
        self._signs.append(self._signs[symbol])
        return len(self._terms) - 1

    def add_phase(self, symbol: int, share: float) -> None:
        """Add a multiple of an angle to the global phase."""
        for term, coefficient in self._terms[symbol].items():
            self._phase[term] += share * coefficient * self._signs[symbol]

    def resolve(self, merges: np.ndarray) -> dict[int, float]:
        """Apply rows (survivor, symbol, sign), and return the sums that no parameter affects."""
        survivors = set()
        for survivor, symbol, sign in merges.tolist():
            self._merge(survivor, symbol, sign)
            survivors.discard(symbol)
            survivors.add(survivor)
        return {
            symbol: self._signs[symbol] * self._terms[symbol].get(None, 0.0)
            for symbol in survivors
            if not _unbound(self._terms[symbol])
        }

    def write(self, symbol: int, sign: int, offset: float) -> list[ParameterExpression]:
        """Angles for gates in a row, which add up to an angle or its negative, plus an offset."""
        if (expression := self._unmerged.get(symbol)) is not None:
            angles = [_sum([(expression, sign)])]
        else:
            sign *= self._signs[symbol]
            terms = [(term, sign * k) for term, k in _unbound(self._terms[symbol])]
            angles = [_sum(terms[at : at + _MAX_TERMS]) for at in range(0, len(terms), _MAX_TERMS)]
            offset += sign * self._terms[symbol].get(None, 0.0)
        for angle in angles:
            self._unwritten -= angle.parameters
        return [angles[0] + offset if offset else angles[0], *angles[1:]]

    def phase(self) -> Angle:
        """The global phase. It keeps the parameters that cancelled, so that binding still works."""
        terms = [(parameter, 0.0) for parameter in sorted(self._unwritten, key=_place)]
        terms += _unbound(self._phase)
        return (_sum(terms) if terms else 0.0) + self._phase[None]

    def _merge(self, survivor: int, symbol: int, sign: int) -> None:
        """The shorter sum goes into the longer, so that a chain of merges takes linear time."""
        sides = [
            (self._terms[survivor], self._signs[survivor]),
            (self._terms[symbol], self._signs[symbol] * sign),
        ]
        (small, small_sign), (large, large_sign) = sorted(sides, key=lambda side: len(side[0]))
        for term, coefficient in small.items():
            large[term] = large.get(term, 0.0) + coefficient * small_sign * large_sign
        self._terms[survivor], self._signs[survivor], self._terms[symbol] = large, large_sign, {}
        self._unmerged.pop(survivor, None)


def can_be_added(angle: Angle) -> bool:
    """Whether an angle calls no function. Qiskit 2.2 binds ``abs(a) + abs(b)`` wrongly."""
    return isinstance(angle, float | Parameter) or not re.search(r"\w\(", str(angle))


def _split(expression: ParameterExpression) -> _Terms:
    """The coefficients of an affine expression. Any other is one term."""
    if isinstance(expression, Parameter):
        return {expression: 1.0}
    try:
        terms: _Terms = {p: float(expression.gradient(p)) for p in expression.parameters}
        terms[None] = float(expression.bind(dict.fromkeys(expression.parameters, 0.0)))
    except (ArithmeticError, RuntimeError, TypeError):
        # Of an expression and its negative one stands for both, so that they can cancel.
        negative = -expression
        return {negative: -1.0} if str(negative) > str(expression) else {expression: 1.0}
    return terms


def _unbound(terms: _Terms) -> list[tuple[ParameterExpression, float]]:
    """The terms that did not cancel, in the order in which Qiskit binds a sum fastest."""
    left = [(term, k) for term, k in terms.items() if term is not None and k]
    return sorted(left, key=lambda pair: _place(pair[0]))


def _place(term: ParameterExpression) -> tuple[str, int]:
    return (term.vector.name, term.index) if hasattr(term, "vector") else (str(term), 0)


def _sum(terms: list[tuple[ParameterExpression, float]]) -> ParameterExpression:
    """By addition alone: QPY in Qiskit 2.2 turns some differences round."""
    total = None
    for term, coefficient in terms:
        part = term if coefficient == 1 else term * coefficient if coefficient else term - term
        total = part if total is None else total + part
    return total
