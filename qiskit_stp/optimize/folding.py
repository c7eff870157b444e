"""Merge rotations that act on the same parity, wherever they stand.

A rotation's axis is carried back through the gates before it, exactly and with its sign, as a
product of Paulis. It stops at the first gate that it does not commute with. If it lands on one wire
beside a rotation about the same axis, the two are one. No hash is involved, so two different
parities cannot be confused.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.clifford import AXIS, MINUS, THROUGH_ENTANGLER
from qiskit_stp.compiled.jit import entry, inner, plain
from qiskit_stp.compiled.types import integers

# The time stays linear: each rotation adds to a shared stock of steps, and each trace draws on it.
_STEPS_AT_FIRST = 4_000_000
_STEPS_PER_ROTATION = 256
_MAX_SUPPORT = 48
_GONE = -1


class Folded(NamedTuple):
    """A folded circuit, and what its caller must still do about it."""

    gates: np.ndarray
    kept: np.ndarray  # which records of the input are still there
    phase: int  # the global phase split off, in eighths of a turn
    merges: np.ndarray  # rows (survivor, symbol, sign): add sign * symbol to symbol survivor


def fold(gates: np.ndarray, num_wires: int, ranges: np.ndarray | None = None) -> Folded:
    """Fold a whole circuit, or only the numeric rotations within each (start, stop) range.

    Folding within ranges splits off no phase, so any range can be used without the others.
    """
    gates = g.clone(gates)
    whole = ranges is None
    merges = integers(int(np.count_nonzero(gates["symbol"])), 3)
    scratch = (integers(len(gates), 2), integers(num_wires), integers(_MAX_SUPPORT + 1, 3))
    if ranges is None:
        ranges = np.array([[0, len(gates)]], np.int64)
    phase, count = _fold(gates, ranges, whole, merges, *scratch)
    kept = gates["kind"] != _GONE
    return Folded(gates.compress(kept), kept, phase, merges[:count])


# The columns of a trace's support, which has a row for each wire that the product acts on.
_WIRE, _PAULI, _CURSOR = range(3)


@inner
def _cross_entangler(gate: Any, before: Any, support: Any, size: int) -> tuple[int, int]:
    """Carry the product back through an entangler. Returns its new size and sign."""
    on_a = on_b = kept = 0
    for row in range(size):
        if support[row, _WIRE] == gate.a:
            on_a = support[row, _PAULI]
        elif support[row, _WIRE] == gate.b:
            on_b = support[row, _PAULI]
        else:
            for column in range(3):
                support[kept, column] = support[row, column]
            kept += 1
    image = THROUGH_ENTANGLER[gate.p, gate.q, on_a, on_b]
    for side in range(2):
        pauli = (image if side else image >> 2) & AXIS
        if pauli:
            support[kept, _WIRE] = gate.b if side else gate.a
            support[kept, _PAULI] = pauli
            support[kept, _CURSOR] = before[side]
            kept += 1
    return kept, (image >> 2) & MINUS


@inner
def _trace(
    gates: Any, before: Any, support: Any, index: int, start: int, steps: int
) -> tuple[int, int, int]:
    """The earlier rotation with this one's axis (or -1), their relative sign, the steps left."""
    rotation = gates[index]
    support[0, _WIRE], support[0, _PAULI] = rotation.a, rotation.p & AXIS
    support[0, _CURSOR] = before[index, 0]
    sign = rotation.p & MINUS
    size = plain(1)
    while steps > 0 and size < _MAX_SUPPORT:
        steps -= 1
        row = 0
        for other in range(1, size):
            if support[other, _CURSOR] > support[row, _CURSOR]:
                row = other
        cursor = support[row, _CURSOR]
        if cursor < start:
            break
        gate = gates[cursor]
        if gate.kind == g.ENTANGLER:
            size, flip = _cross_entangler(gate, before[cursor], support, size)
            sign ^= flip
            continue
        if gate.kind != _GONE:
            if gate.kind != g.ROTATION or gate.p & AXIS != support[row, _PAULI]:
                break
            if size == 1 and gate.q == rotation.q:
                return cursor, -1 if sign ^ (gate.p & MINUS) else 1, steps
        support[row, _CURSOR] = before[cursor, 0]
    return -1, 0, steps


@inner
def _tidy(gate: Any) -> int:
    """Bring a summed angle within half a turn of zero, and return the phase that this costs."""
    turns = np.rint(gate.angle / (2 * math.pi))
    angle = gate.angle - turns * 2 * math.pi
    exact = np.rint(angle / g.EIGHTH) * g.EIGHTH
    gate.angle = exact if abs(angle - exact) <= g.ANGLE_TOLERANCE else angle
    return 4 * (int(turns) & 1)


@entry
def _fold(
    gates: Any, ranges: Any, whole: bool, merges: Any, before: Any, last: Any, support: Any
) -> tuple[int, int]:
    for wire in range(len(last)):
        last[wire] = -1
    for index in range(len(gates)):
        gate = gates[index]
        before[index, 0], before[index, 1] = last[gate.a], last[gate.b]
        last[gate.a] = last[gate.b] = index
    steps = plain(_STEPS_AT_FIRST)
    phase = count = 0
    for part in range(len(ranges)):
        for index in range(ranges[part, 0], ranges[part, 1]):
            gate = gates[index]
            if gate.kind != g.ROTATION or (gate.symbol and not whole):
                continue
            steps += _STEPS_PER_ROTATION
            found, sign, steps = _trace(gates, before, support, index, ranges[part, 0], steps)
            if found >= 0 and (whole or gates[found].symbol == 0):
                earlier = gates[found]
                earlier.kind = _GONE
                gate.angle += sign * earlier.angle
                if earlier.symbol and gate.symbol:
                    merges[count, 0], merges[count, 1] = gate.symbol, earlier.symbol
                    merges[count, 2] = sign
                    count += 1
                elif earlier.symbol:
                    gate.symbol, gate.source = earlier.symbol, earlier.source
                    if sign < 0:
                        gate.p ^= MINUS
                        gate.angle = -gate.angle
                if whole:
                    phase += _tidy(gate)
            if gate.symbol == 0 and abs(gate.angle) <= g.ANGLE_TOLERANCE:
                gate.kind = _GONE
    return phase & 7, count
