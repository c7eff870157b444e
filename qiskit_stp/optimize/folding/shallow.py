"""Merge rotations that act on the same parity, wherever they stand.

A rotation's axis is carried back through the gates before it, exactly and with its sign, as a
product of Paulis. It stops at the first gate that it does not commute with. If it lands on one wire
beside a rotation about the same axis, the two are one. No hash is involved, so two different
parities cannot be confused.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.circuit import Circuit
from qiskit_stp.circuit.clifford import AXIS, MINUS, THROUGH_ENTANGLER
from qiskit_stp.compiled.bits import modulo
from qiskit_stp.compiled.jit import entry, inner, plain
from qiskit_stp.compiled.types import (
    Array,
    BoolArray,
    IntArray,
    Record,
    Table,
    Words,
    integers,
    layout,
)
from qiskit_stp.optimize.context import Context

# The time stays linear: each rotation adds to a shared stock of steps, and each trace draws on it.
_STEPS_AT_FIRST = 4_000_000
_STEPS_PER_ROTATION = 256
_MAX_SUPPORT = 48
_GONE = -1


class _Factor(Record):
    """One wire of a product that is being carried back."""

    wire: int
    axis: int
    cursor: int  # the next gate back on that wire


_FACTOR = layout(_Factor)


class Folded(NamedTuple):
    """A folded circuit, and what its caller must still do about it."""

    gates: g.GateArray
    kept: BoolArray  # which records of the input are still there
    phase: int  # the global phase split off, in eighths of a turn
    merges: IntArray  # rows (survivor, symbol, sign): add sign * symbol to symbol survivor


class Folding(NamedTuple):
    """The pass. A sum that is a Clifford moves away, which can free others for another sweep."""

    sweeps: int  # the most

    def __call__(self, circuit: Circuit, context: Context) -> Circuit:
        for _ in range(self.sweeps):
            size, circuit = len(circuit.gates), merge_rotations(circuit)
            if len(circuit.gates) == size:
                break
            circuit = circuit.absorbed(context.freedom)
        return circuit


def merge_rotations(circuit: Circuit) -> Circuit:
    """One sweep. A sum of unbound angles that no parameter affects becomes a number."""
    gates, _, eighths, merges = fold(circuit.gates, circuit.num_wires)
    if len(merges):
        symbols, numbers = circuit.symbols.merged(merges)
        where = np.flatnonzero(np.isin(gates["symbol"], list(numbers)))
        gates["angle"][where] += [numbers[each] for each in gates["symbol"][where].tolist()]
        gates["symbol"][where], circuit = 0, replace(circuit, symbols=symbols)
    return circuit.with_gates(gates, eighths)


def fold(gates: g.GateArray, num_wires: int, ranges: IntArray | None = None) -> Folded:
    """Fold a whole circuit, or only the numeric rotations within each (start, stop) range.

    Folding within ranges splits off no phase, so any range can be used without the others.
    """
    gates = g.clone(gates)
    whole = ranges is None
    merges = integers(int(np.count_nonzero(gates["symbol"])), 3)
    scratch = (integers(len(gates), 2), integers(num_wires), np.zeros(_MAX_SUPPORT + 1, _FACTOR))
    if ranges is None:
        ranges = np.array([[0, len(gates)]], np.int64)
    phase, count = _fold(gates, ranges, whole, merges, *scratch)
    kept = gates["kind"] != _GONE
    return Folded(gates.compress(kept), kept, phase, merges[:count])


@inner
def _cross_entangler(
    gate: g.Gate, before: Words, support: Array[_Factor], size: int
) -> tuple[int, int]:
    """Carry the product back through an entangler. Returns its new size and sign."""
    on_a = on_b = kept = 0
    for row in range(size):
        if support[row].wire == gate.a:
            on_a = support[row].axis
        elif support[row].wire == gate.b:
            on_b = support[row].axis
        else:
            support[kept] = support[row]
            kept += 1
    sign = 0
    for side in range(2):
        image = THROUGH_ENTANGLER[gate.p, gate.q, on_a, on_b, side]
        sign ^= image & MINUS
        if image & AXIS:
            support[kept].wire = gate.b if side else gate.a
            support[kept].axis = image & AXIS
            support[kept].cursor = before[side]
            kept += 1
    return kept, sign


@inner
def _trace(
    gates: g.Gates, before: Table, support: Array[_Factor], index: int, start: int, steps: int
) -> tuple[int, int, int]:
    """The earlier rotation with this one's axis (or -1), their relative sign, the steps left."""
    rotation = gates[index]
    support[0].wire, support[0].axis = rotation.a, rotation.p & AXIS
    support[0].cursor = before[index, 0]
    sign = rotation.p & MINUS
    size = plain(1)
    while steps > 0 and size < _MAX_SUPPORT:
        steps -= 1
        row = 0
        for other in range(1, size):
            if support[other].cursor > support[row].cursor:
                row = other
        cursor = support[row].cursor
        if cursor < start:
            break
        gate = gates[cursor]
        if gate.kind == g.ENTANGLER:
            size, flip = _cross_entangler(gate, before[cursor], support, size)
            sign ^= flip
            continue
        if gate.kind != _GONE:
            if gate.kind != g.ROTATION or gate.p & AXIS != support[row].axis:
                break
            if size == 1 and gate.q == rotation.q:
                return cursor, -1 if sign ^ (gate.p & MINUS) else 1, steps
        support[row].cursor = before[cursor, 0]
    return -1, 0, steps


@inner
def _tidy(gate: g.Gate) -> int:
    """Bring a summed angle within half a turn of zero, and return the phase that this costs."""
    turns = np.rint(gate.angle / (2 * math.pi))
    angle = gate.angle - turns * 2 * math.pi
    exact = np.rint(angle / g.EIGHTH) * g.EIGHTH
    gate.angle = exact if abs(angle - exact) <= g.ANGLE_TOLERANCE else angle
    return 4 * modulo(int(turns), 2)


@entry
def _fold(
    gates: g.Gates,
    ranges: Table,
    whole: bool,
    merges: Table,
    before: Table,
    last: Words,
    support: Array[_Factor],
) -> tuple[int, int]:
    for wire in range(len(last)):
        last[wire] = -1
    for index in range(len(gates)):
        gate = gates[index]
        before[index, 0], before[index, 1] = last[gate.a], last[gate.b]
        last[gate.a] = last[gate.b] = index
    steps = plain(_STEPS_AT_FIRST)
    phase = count = 0
    for block in range(len(ranges)):
        for index in range(ranges[block, 0], ranges[block, 1]):
            gate = gates[index]
            if gate.kind != g.ROTATION or (gate.symbol and not whole):
                continue
            steps += _STEPS_PER_ROTATION
            found, sign, steps = _trace(gates, before, support, index, ranges[block, 0], steps)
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
    return modulo(phase, 8), count
