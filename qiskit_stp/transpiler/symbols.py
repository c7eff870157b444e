"""Unbound angles. The optimizer sees a number for each, and reports which ones it added up."""

from __future__ import annotations

from collections import defaultdict
from typing import TypeAlias

import numpy as np
from qiskit.circuit import Parameter, ParameterExpression

Angle: TypeAlias = float | ParameterExpression


class Symbols:
    """The unbound angles of one circuit, numbered from one, and the global phase they carry.

    Sums are kept as coefficients and built once, so a long chain of merges takes linear time.
    """

    def __init__(self) -> None:
        self._terms: list[dict[ParameterExpression, float]] = [{}]
        self._signs = [1]
        self._phase: dict[ParameterExpression, float] = defaultdict(float)
        self._cancelled: dict[Parameter, None] = {}

    def add(self, expression: ParameterExpression) -> int:
        """The number of a new angle."""
        self._terms.append({expression: 1})
        self._signs.append(1)
        return len(self._terms) - 1

    def add_phase(self, symbol: int, share: float) -> None:
        """Add a multiple of an angle to the global phase."""
        for expression, coefficient in self._terms[symbol].items():
            self._phase[expression] += share * coefficient * self._signs[symbol]

    def resolve(self, merges: np.ndarray) -> dict[int, float]:
        """Apply rows (survivor, symbol, sign), and return the sums that no parameter affects."""
        survivors: dict[int, None] = {}
        for survivor, symbol, sign in merges.tolist():
            self._merge(survivor, symbol, sign)
            survivors.pop(symbol, None)
            survivors[survivor] = None
        numbers = {}
        for symbol in survivors:
            number = _constant_value(self.angle(symbol, 1))
            if number is not None:
                numbers[symbol] = number
                for expression in self._terms[symbol]:
                    self._cancelled.update(dict.fromkeys(sorted(expression.parameters, key=str)))
        return numbers

    def angle(self, symbol: int, sign: int) -> Angle:
        """An angle, or its negative."""
        sign *= self._signs[symbol]
        return _sum([_times(sign * k, term) for term, k in self._terms[symbol].items()])

    def phase(self) -> Angle:
        """The unbound global phase. It keeps cancelled parameters, so that binding still works."""
        terms = [_times(k, term) for term, k in self._phase.items() if k]
        return _sum(terms + [_times(0, parameter) for parameter in self._cancelled])

    def _merge(self, survivor: int, symbol: int, sign: int) -> None:
        sides = [
            (self._terms[survivor], self._signs[survivor]),
            (self._terms[symbol], self._signs[symbol] * sign),
        ]
        (small, small_sign), (large, large_sign) = sorted(sides, key=lambda side: len(side[0]))
        for expression, coefficient in small.items():
            large[expression] = large.get(expression, 0) + coefficient * small_sign * large_sign
        self._terms[survivor], self._signs[survivor], self._terms[symbol] = large, large_sign, {}


def _times(coefficient: float, expression: ParameterExpression) -> ParameterExpression:
    if coefficient == 0:
        return expression - expression
    return expression if coefficient == 1 else expression * coefficient


def _sum(terms: list[ParameterExpression]) -> Angle:
    """Add in a balanced tree, because each addition copies its operands."""
    if len(terms) < 2:
        return terms[0] if terms else 0.0
    return _sum(terms[: len(terms) // 2]) + _sum(terms[len(terms) // 2 :])


def _constant_value(angle: Angle) -> float | None:
    """The value of an angle whose every derivative is zero, or else ``None``."""
    if not isinstance(angle, ParameterExpression):
        return angle
    try:
        if any(angle.gradient(parameter) != 0 for parameter in angle.parameters):
            return None
        return float(angle.bind(dict.fromkeys(angle.parameters, 1.0)))
    except (ArithmeticError, RuntimeError, TypeError):
        return None  # not differentiable, or not defined at that point: it stays symbolic
