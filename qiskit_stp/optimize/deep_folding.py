"""Merge rotations across gates that they do not commute with, where those undo each other.

A Toffoli turns Z on its target into a sum of four products of Paulis, and a later Toffoli on the
same controls turns that back. So a rotation's axis is carried back as a *sum*, in exact arithmetic,
through every rotation by a multiple of pi/4. If it comes down to the axis of an earlier rotation,
the two are one. This changes the set of products that the circuit rotates about, as no other move.

All gates are first carried to the circuit's start, so that entanglers need no further thought. A
product of Paulis on ``n`` wires, with Y where a wire has both, is an integer::

    bit   n...   0...
          Z    | X
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.clifford import AXIS, MINUS, X, Y, Z

# A step takes about 0.1 microseconds, and these are in proportion.
_STEPS_PER_CLASH, _STEPS_PER_ROW = 10, 50
_GATES_PER_TRACE = 600
"""A trace ends after as many steps as the most terms would take over so many gates."""

_CHUNK = 1024
_ONE = 1 << 32
_Number = tuple[int, int]
"""``(a, b)`` is ``(a + b * sqrt(2)) / _ONE``."""
_Sum = dict[int, _Number]
_Signed = tuple[int, int]
"""A product of Paulis, and the power of i in front of it."""
_SIGNS = (1, 1, 0, -1, -1, -1, 0, 1)
"""Of the cosine, at each eighth of a turn."""


class Traces(NamedTuple):
    """The budget of one sweep. A step is one term at one gate, and all traces share a stock."""

    most_terms: int
    at_first: int
    per_rotation: int
    per_merge: int


@dataclass
class _Row:
    """A rotation's axis, or one of the two that a wire of any other gate has."""

    product: int
    dual: int  # with X and Z exchanged: what shares an odd number of its bits anticommutes
    position: int
    written: int = 0  # the axis on which a rotation was written; zero if it cannot merge
    sign: int = 1
    angle: float = math.nan  # about the product, without the sign


def fold_deeply(
    gates: g.GateArray, num_wires: int, traces: Traces, is_late: Callable[[], bool]
) -> tuple[g.GateArray, int]:
    """The circuit with such rotations merged, and the phase split off, in eighths of a turn."""
    if _count_odd_eighths(gates) < 2:
        return gates, 0
    rows: list[_Row] = []
    first: dict[int, int] = {}
    gone, angles, phase, steps = [], {}, 0, traces.at_first
    for row in _read_rows(gates, num_wires):
        steps += traces.per_rotation - _STEPS_PER_ROW
        if steps <= 0:
            break
        # Where gates undo each other their entanglers tend to, so a partner has the same product.
        stop = first.setdefault(row.product, len(rows))
        partner = None
        if row.written and stop < len(rows):
            if is_late():
                break
            budget = min(steps, _GATES_PER_TRACE * traces.most_terms)
            partner, sign, spent = _trace(row, rows, stop, num_wires, traces.most_terms, budget)
            steps -= spent
        if partner is None:
            rows.append(row)
            continue
        partner.angle, turns = _tidy(partner.angle + sign * row.angle)
        angles[partner.position] = partner.sign * partner.angle
        gone.append(row.position)
        phase += 4 * turns
        steps += traces.per_merge
    if gone:
        gates = g.clone(gates)
        gates["angle"][list(angles)] = list(angles.values())
        gates = np.delete(gates, gone)
    return gates, phase % 8


def _tidy(angle: float) -> tuple[float, int]:
    """An angle within half a turn of zero, and the whole turns, each of which is a sign."""
    turns = round(angle / math.tau)
    angle -= turns * math.tau
    eighths = _eighths(angle)
    return angle if eighths is None else eighths * g.EIGHTH, turns


def _eighths(angle: float) -> int | None:
    if math.isnan(angle):
        return None
    eighths = round(angle / g.EIGHTH)
    return eighths if abs(angle - eighths * g.EIGHTH) <= g.ANGLE_TOLERANCE else None


def _count_odd_eighths(gates: g.GateArray) -> int:
    angles = gates["angle"][(gates["kind"] == g.ROTATION) & (gates["symbol"] == 0)]
    return int(np.count_nonzero(np.abs(angles % (2 * g.EIGHTH) - g.EIGHTH) < 1e-9))


def _multiply(left: _Signed, right: _Signed, width: int) -> _Signed:
    """A product is ``i`` to the number of its Ys, times its Xs, times its Zs."""
    (one, power), (other, other_power) = left, right
    product = one ^ other
    power += (one & one >> width).bit_count() + (other & other >> width).bit_count()
    power += 2 * (one >> width & other).bit_count() - (product & product >> width).bit_count()
    return product, (power + other_power) % 4


def _read_rows(gates: g.GateArray, width: int) -> Iterator[_Row]:
    images = [{X: (1 << wire, 0), Z: (1 << width + wire, 0)} for wire in range(width)]

    def image(wire: int, axis: int) -> _Signed:
        own = images[wire]
        if axis & AXIS == Y:
            product, power = _multiply(own[X], own[Z], width)
            power += 1
        else:
            product, power = own[axis & AXIS]
        return product, (power + 2 * bool(axis & MINUS)) % 4

    def row_of(product: int, position: int) -> _Row:
        return _Row(product, product >> width | product % (1 << width) << width, position)

    fields = gates[["kind", "a", "p", "b", "q", "symbol", "angle"]]
    chunks = (fields[start : start + _CHUNK].tolist() for start in range(0, len(gates), _CHUNK))
    for position, (kind, a, p, b, q, symbol, angle) in enumerate(
        itertools.chain.from_iterable(chunks)
    ):
        if kind == g.ENTANGLER:
            for wire, axis, gain in [(a, p, image(b, q)), (b, q, image(a, p))]:
                for each in (X, Z):
                    if each != axis & AXIS:
                        images[wire][each] = _multiply(images[wire][each], gain, width)
        elif kind == g.ROTATION:
            product, power = image(a, p)
            row = row_of(product, position)
            if not symbol:
                row.written, row.sign = q, 1 - power
                row.angle = row.sign * angle
            yield row
        else:
            for wire in {a, b}:
                yield from (row_of(product, position) for product, _ in images[wire].values())


def _trace(
    row: _Row, earlier: list[_Row], stop: int, width: int, most_terms: int, budget: int
) -> tuple[_Row | None, int, int]:
    """The earlier rotation with this one's axis, their relative sign, and the steps taken."""
    terms: _Sum | None = {row.product: (_ONE, 0)}
    steps = 0
    for index in range(len(earlier) - 1, stop - 1, -1):
        if terms is None or len(terms) > most_terms or steps > budget:
            break
        other = earlier[index]
        steps += len(terms)
        if len(terms) == 1 and other.product in terms and other.written == row.written:
            return other, terms[other.product][0] // _ONE, steps
        dual = other.dual
        if clashing := [term for term in terms if (term & dual).bit_count() & 1]:
            steps += _STEPS_PER_CLASH * len(clashing)
            terms = _cross(terms, clashing, other, width)
    return None, 0, steps


def _cross(terms: _Sum, clashing: list[int], rotation: _Row, width: int) -> _Sum | None:
    """A term Q that anticommutes with the axis P becomes ``cos(angle) Q + sin(angle) i P Q``.

    Gives up if that is not a number of our kind.
    """
    if (eighths := _eighths(rotation.angle)) is None:
        return None
    cosine, sine = _SIGNS[eighths % 8], _SIGNS[(eighths - 2) % 8]
    for term, (a, b) in [(term, terms.pop(term)) for term in clashing]:
        if eighths % 2:
            if a % 2:
                return None
            a, b = b, a // 2  # divided by sqrt(2)
        turned, power = _multiply((rotation.product, 1), (term, 0), width)
        for product, factor in ((term, cosine), (turned, sine * (1 - power))):
            old_a, old_b = terms.pop(product, (0, 0))
            if (number := (old_a + factor * a, old_b + factor * b)) != (0, 0):
                terms[product] = number
    return terms
