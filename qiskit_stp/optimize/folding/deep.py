"""Merge rotations across gates that they do not commute with, where those undo each other.

A Toffoli turns Z on its target into a sum of four products of Paulis, and a later Toffoli on the
same controls turns that back. So a rotation's axis is carried back as a *sum*, in exact arithmetic,
through every rotation by a multiple of pi/4. If it comes down to the axis of an earlier rotation,
the two are one. This changes the set of products that the circuit rotates about, as no other move.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.circuit import Circuit
from qiskit_stp.optimize.context import Context, Pass
from qiskit_stp.optimize.folding.rows import Row, read_rows

# A step takes about 0.1 microseconds, and these are in proportion.
_STEPS_PER_CLASH, _STEPS_PER_ROW = 10, 100
_GATES_PER_TRACE = 600
"""A trace ends after as many steps as the most terms would take over so many gates."""
_MAX_WIRES = 2048
"""In use. A row takes time and memory in proportion to them."""

_ONE = 1 << 32
_Number = tuple[int, int]
"""``(a, b)`` is ``(a + b * sqrt(2)) / _ONE``."""
_Sum = dict[int, _Number]
_SIGNS = (1, 1, 0, -1, -1, -1, 0, 1)
"""Of the cosine, at each eighth of a turn."""


class Traces(NamedTuple):
    """The budget of one sweep. A step is one term at one gate, and all traces share a stock."""

    most_terms: int
    at_first: int
    per_rotation: int
    per_merge: int


class DeepFolding(NamedTuple):
    """The pass: a sweep for each budget."""

    sweeps: tuple[Traces, ...]
    gives_up: bool  # if the first merges nothing
    after: Pass  # each sweep that merged

    def __call__(self, circuit: Circuit, context: Context) -> Circuit:
        for index, traces in enumerate(self.sweeps):
            gates, eighths = fold_deeply(circuit.gates, traces, context.deadline.has_passed)
            if len(gates) < len(circuit.gates):
                circuit = circuit.with_gates(gates, eighths).absorbed(context.freedom)
                circuit = self.after(circuit, context) or circuit
            elif self.gives_up and not index:
                break
        return circuit


def fold_deeply(
    gates: g.GateArray, traces: Traces, is_late: Callable[[], bool]
) -> tuple[g.GateArray, int]:
    """The circuit with such rotations merged, and the phase split off, in eighths of a turn."""
    if _count_odd_eighths(gates) < 2:
        return gates, 0
    wires = g.wires_in_use(gates).tolist()
    if len(wires) > _MAX_WIRES:
        return gates, 0
    rows: list[Row] = []
    first: dict[int, int] = {}
    gone, angles, phase, steps = [], {}, 0, traces.at_first
    for row in read_rows(gates, wires):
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
            partner, sign, spent = _trace(row, rows, stop, len(wires), traces.most_terms, budget)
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


def _trace(
    row: Row, earlier: list[Row], stop: int, width: int, most_terms: int, budget: int
) -> tuple[Row | None, int, int]:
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


def _cross(terms: _Sum, clashing: list[int], rotation: Row, width: int) -> _Sum | None:
    """A term Q that anticommutes with the axis P becomes ``cos(angle) Q + sin(angle) i P Q``.

    Gives up if that is not a number of our kind.
    """
    if (eighths := _eighths(rotation.angle)) is None:
        return None
    cosine, sine = _SIGNS[eighths % 8], _SIGNS[(eighths - 2) % 8]
    axis = rotation.product
    lead = 1 + (axis & axis >> width).bit_count()
    for term, (a, b) in [(term, terms.pop(term)) for term in clashing]:
        if eighths % 2:
            if a % 2:
                return None
            a, b = b, a // 2  # divided by sqrt(2)
        # A product is i to the number of its Ys, times its Xs, times its Zs.
        turned = axis ^ term
        power = lead + (term & term >> width).bit_count() + 2 * (axis >> width & term).bit_count()
        power -= (turned & turned >> width).bit_count()
        for product, factor in ((term, cosine), (turned, sine * (1 - power % 4))):
            old_a, old_b = terms.pop(product, (0, 0))
            if (number := (old_a + factor * a, old_b + factor * b)) != (0, 0):
                terms[product] = number
    return terms
