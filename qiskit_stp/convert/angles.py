"""Unbound angles, from Qiskit's expressions to a circuit's symbols and back.

Qiskit simplifies a sum anew with every term that is added or bound, which for a sum of sums takes
seconds at a few dozen terms. So sums are kept as coefficients, and are written flat and short.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable
from typing import TypeAlias

from qiskit.circuit import Parameter, ParameterExpression

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.angles import Symbols, Terms

Angle: TypeAlias = float | ParameterExpression

_MAX_TERMS = 16  # in the angle of one gate
_MAX_SUMS = 4  # if they are sums with a parameter in common: binding more takes minutes


def split_angle(symbols: Symbols, angle: Angle) -> tuple[int, float]:
    """An angle as a new symbol, or as a number."""
    if not isinstance(angle, ParameterExpression):
        return 0, g.reduced(angle)
    symbols.unmerged[symbol := symbols.add(_terms_of(angle))] = angle
    return symbol, 0.0


def write_angle(symbols: Symbols, symbol: int, sign: int, offset: float) -> list[Angle]:
    """Angles for gates in a row, which add up to a symbol or its negative, plus an offset."""
    if (expression := symbols.unmerged.get(symbol)) is not None:
        angles = [_sum([(expression, sign)])]
    else:
        sign *= symbols.signs[symbol]
        terms = [(term, sign * k) for term, k in _unbound(symbols.terms[symbol])]
        most = _most_together([term for term, _ in terms])
        angles = [_sum(terms[at : at + most]) for at in range(0, len(terms), most)]
        offset += sign * symbols.terms[symbol].get(None, 0.0)
    return [angles[0] + offset if offset else angles[0], *angles[1:]]


def write_phase(symbols: Symbols, lost: Iterable[Parameter], start: Angle = 0.0) -> Angle:
    """The global phase. It keeps the parameters that no gate has, so that binding still works."""
    terms = [(parameter, 0.0) for parameter in sorted(lost, key=_place)] + _unbound(symbols.phase)
    return _sum([(start + symbols.phase[None], 1), *terms])


def can_be_added(angle: Angle) -> bool:
    """Whether an angle calls no function. Qiskit 2.2 binds ``abs(a) + abs(b)`` wrongly."""
    return isinstance(angle, float | Parameter) or not re.search(r"\w\(", str(angle))


def _most_together(terms: list[ParameterExpression]) -> int:
    if not all(map(can_be_added, terms)):
        return 1
    sums = (term for term in terms if not isinstance(term, Parameter) and " " in str(term))
    uses = Counter(parameter for term in sums for parameter in term.parameters)
    return _MAX_SUMS if max(uses.values(), default=0) > _MAX_SUMS else _MAX_TERMS


def _terms_of(expression: ParameterExpression) -> Terms:
    """The coefficients of an affine expression. Any other is one term."""
    if isinstance(expression, Parameter):
        return {expression: 1.0}
    try:
        terms: Terms = {p: float(expression.gradient(p)) for p in expression.parameters}
        terms[None] = float(expression.bind(dict.fromkeys(expression.parameters, 0.0)))
    except (ArithmeticError, RuntimeError, TypeError):
        # Of an expression and its negative one stands for both, so that they can cancel.
        negative = -expression
        return {negative: -1.0} if str(negative) > str(expression) else {expression: 1.0}
    return terms


def _unbound(terms: Terms) -> list[tuple[ParameterExpression, float]]:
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
