"""What is known of the state before each gate, from all zeros and from each reset.

A wire that is not entangled has a Bloch vector, which is zero if nothing is known. At its first
entangler it gets a *slot*: a qubit that never changes, and is either *fresh*, in zero, or in any
state. Its X and Z are then followed as products of Paulis on the slots, laid out as in
``circuit/tableau.py``. A product is known if it has only Z, and only on fresh slots.

A rotation whose axis has X on fresh slots spoils one of them, after CNOTs among the slots, which
leave their zeros alone, have cleared the others. A fence takes a wire off its slot, as if it were
exchanged with a new qubit. When the slots run out, only what is known of single wires is kept. So
time and memory are linear at any width.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.clifford import AXIS, MINUS, PULL, TURN, X, Y, Z
from qiskit_stp.circuit.expansion import SWAP
from qiskit_stp.circuit.frames import quarter_turns
from qiskit_stp.compiled.bits import WORD, bit, locate, lowest_bit, modulo, popcount
from qiskit_stp.compiled.jit import entry, inner, plain
from qiskit_stp.compiled.types import IntArray, RealArray, Table, Tables, Words, integers

PREPARING = (PULL == Z).argmax(axis=0)
"""For each signed axis, a Clifford that makes its state from zero."""

NONE = -1

_SLOTS = 2_048
_PURE = 1e-13  # a Bloch vector that is this close to an axis lies on it
_NEXT = np.array([0, Y, X, Z])  # in the order X, Y, Z
_USED, _LENGTH = range(2)


class Known(NamedTuple):
    """For each gate."""

    axes: IntArray  # on each of its wires, the signed axis whose value is one, or zero
    joint: IntArray  # the value of the product of an entangler's axes, or zero
    # For a rotation, if they were asked for: its axis on the slots, without Z on fresh ones; and
    # the slot that it has spoilt, or NONE, then the set of the others that were cleared.
    rows: IntArray


class _State(NamedTuple):
    bloch: RealArray  # indexed by the wire and the axis
    slot: Words  # of each wire, or NONE
    wire: Words  # that got each slot
    images: Table  # X and Z of each slot's wire, and three rows of scratch
    fresh: Words  # a product with X on those
    sizes: Words  # the slots that are _USED, and the _LENGTH of a product
    is_fixed: bool  # whether each wire has the slot of its own number throughout


def follow_state(gates: g.GateArray, num_wires: int, with_rows: bool = False) -> Known:
    """Rows are for a circuit without fences."""
    slots = num_wires if with_rows else min(_SLOTS, 4 * num_wires + WORD)
    length = 1 + 2 * -(-slots // WORD)
    state = _State(
        np.tile(np.eye(4)[Z], (num_wires, 1)), np.full(num_wires, NONE), integers(slots),
        integers(2 * slots + 3, length), integers(length), np.array([0, 1]), with_rows,
    )  # fmt: skip
    size = len(gates)
    known = Known(integers(size, 2), integers(size), integers(size * with_rows, 2, length))
    _follow(gates, state, *known)
    return known


@inner
def _times(state: _State, left: Words, right: Words) -> None:
    power = left[0] + right[0]
    for at in range(1, state.sizes[_LENGTH], 2):
        power += 2 * popcount(left[at + 1] & right[at])
        left[at] ^= right[at]
        left[at + 1] ^= right[at + 1]
    left[0] = modulo(power, 4)


@inner
def _load(state: _State, wire: int, axis: int, scratch: int) -> int:
    """Put the product for a signed axis into a row of scratch, and return that row."""
    row = len(state.images) - 1 - scratch
    product = state.images[row]
    for at in range(state.sizes[_LENGTH]):
        product[at] = 0
    product[0] = (axis & AXIS == Y) + (2 if axis & MINUS else 0)
    for side in range(2):
        if bit(axis, side):
            _times(state, product, state.images[2 * state.slot[wire] + side])
    return row


@inner
def _value(state: _State, product: Words) -> int:
    for at in range(1, state.sizes[_LENGTH], 2):
        if product[at] | product[at + 1] & ~state.fresh[at]:
            return 0
    return 1 - product[0]


@inner
def _known_axis(state: _State, wire: int) -> int:
    """A wire that turns out to have one leaves its slot, since a Bloch vector can say more."""
    bloch = state.bloch[wire]
    for axis in range(X, Y + 1):
        if state.slot[wire] == NONE:
            aside = abs(bloch[_NEXT[axis]]) + abs(bloch[_NEXT[_NEXT[axis]]])
            value = int(np.rint(bloch[axis])) if aside <= _PURE else 0
        else:
            value = _value(state, state.images[_load(state, wire, axis, plain(0))])
        if value:
            axis |= MINUS if value < 0 else 0
            if not state.is_fixed:
                _detach(state, wire, axis)
            return axis
    return 0


@inner
def _detach(state: _State, wire: int, axis: int) -> None:
    """It is then in the state of a signed axis, or with zero in any."""
    state.slot[wire] = NONE
    for each in range(X, Y + 1):
        state.bloch[wire, each] = (each == axis & AXIS) * (-1 if axis & MINUS else 1)


@inner
def _attach(state: _State, wire: int, axis: int) -> None:
    slot = state.slot[wire] = state.sizes[_USED]
    (word, index), state.wire[slot] = locate(slot), wire
    state.sizes[_USED], state.sizes[_LENGTH] = slot + 1, 3 + 2 * word
    for side in range(2):
        product = state.images[2 * slot + side]
        for at in range(len(product)):
            product[at] = 0
        product[1 + 2 * word + side] = 1 << index
    state.fresh[1 + 2 * word] = state.fresh[1 + 2 * word] & ~(1 << index) | (axis != 0) << index
    _apply_clifford(state, wire, PREPARING[axis])


@inner
def _apply_clifford(state: _State, wire: int, clifford: int) -> None:
    if state.slot[wire] == NONE:
        bloch = state.bloch[wire]
        old = (0.0, bloch[X], bloch[Z], bloch[Y])
        for axis in range(X, Y + 1):
            was = PULL[clifford, axis]
            bloch[axis] = old[was & AXIS] * (-1 if was & MINUS else 1)
        return
    for side in range(2):
        _load(state, wire, PULL[clifford, X + side], side)
    for side in range(2):
        new, own = state.images[len(state.images) - 1 - side], 2 * state.slot[wire] + side
        for at in range(state.sizes[_LENGTH]):
            state.images[own, at] = new[at]


@inner
def _spoil(state: _State, product: Words, others: Words) -> int:
    """Forget all that the product does not commute with. Returns the slot, or NONE."""
    pivot, has_others = NONE, False
    for at in range(1, state.sizes[_LENGTH], 2):
        others[at] = product[at] & state.fresh[at]
        if others[at] and pivot == NONE:
            pivot = at // 2 * WORD + lowest_bit(others[at])
            state.fresh[at] ^= 1 << lowest_bit(others[at])
            others[at] &= state.fresh[at]
        has_others |= others[at] != 0
    word, index = locate(pivot)
    for row in range(2 * state.sizes[_USED] if has_others else 0):
        image, odd = state.images[row], 0
        is_controlled = -bit(image[1 + 2 * word], index)
        for at in range(1, state.sizes[_LENGTH], 2):
            odd += popcount(image[at + 1] & others[at])
            image[at] ^= others[at] & is_controlled
        image[2 + 2 * word] ^= modulo(odd, 2) << index
    return pivot


@inner
def _rotate(state: _State, gate: g.Gate, rows: Table) -> None:
    """Or measure, which spoils as much as a rotation about Z by an unknown angle."""
    wire, axis = gate.a, gate.p if gate.kind == g.ROTATION else Z
    if state.slot[wire] != NONE:
        product = state.images[_load(state, wire, axis, plain(0))]
        others = rows[1] if len(rows) else state.images[len(state.images) - 3]
        others[0] = _spoil(state, product, others)
        if len(rows):
            rows[0, 0] = state.images[_load(state, wire, axis, plain(0)), 0]
            for at in range(1, state.sizes[_LENGTH], 2):
                rows[0, at], rows[0, at + 1] = product[at], product[at + 1] & ~state.fresh[at]
    elif gate.symbol or gate.kind != g.ROTATION:
        _detach(state, wire, plain(0))
    else:
        bloch, first = state.bloch[wire], _NEXT[axis & AXIS]
        cos, sin = math.cos(gate.angle), math.sin(gate.angle) * (-1 if axis & MINUS else 1)
        one, other = bloch[first], bloch[_NEXT[first]]
        bloch[first], bloch[_NEXT[first]] = cos * one - sin * other, sin * one + cos * other


@inner
def _entangle(state: _State, gate: g.Gate, axes: Words) -> int:
    """Returns the value of the product of its axes."""
    ends = (gate.a, gate.p), (gate.b, gate.q)
    for side in range(0 if state.is_fixed else 2):
        if (axes[side] ^ ends[side][1]) & AXIS == 0:
            if axes[side] != ends[side][1]:
                _apply_clifford(state, ends[1 - side][0], TURN[ends[1 - side][1], 2])
            return 0
    if state.slot[gate.a] == state.slot[gate.b] == NONE and not axes[0] | axes[1]:
        _detach(state, gate.a, plain(0))
        _detach(state, gate.b, plain(0))
        return 0
    if state.sizes[_USED] + 2 > len(state.wire) and not state.is_fixed:
        for wire in state.wire[: state.sizes[_USED]]:
            if state.slot[wire] != NONE:
                _detach(state, wire, _known_axis(state, wire))
        state.sizes[_USED] = 0
    for side in range(2):
        if state.slot[ends[side][0]] == NONE:
            _attach(state, ends[side][0], axes[side])
    rows = _load(state, gate.a, gate.p, plain(0)), _load(state, gate.b, gate.q, plain(1))
    for side in range(2):
        wire, axis = ends[side]
        for own in range(2):
            if axis & AXIS != X + own:
                image = state.images[2 * state.slot[wire] + own]
                _times(state, image, state.images[rows[1 - side]])
    _times(state, state.images[rows[0]], state.images[rows[1]])
    return _value(state, state.images[rows[0]])


@entry
def _follow(gates: g.Gates, state: _State, axes: Table, joint: Words, rows: Tables) -> None:
    for wire in range(len(state.slot) if state.is_fixed else 0):
        _attach(state, wire, plain(Z))
    for index in range(len(gates)):
        gate = gates[index]
        a, b, quarters = gate.a, gate.b, quarter_turns(gate)
        axes[index, 0] = _known_axis(state, a)
        axes[index, 1] = axes[index, 0] if a == b else _known_axis(state, b)
        if gate.kind == g.ENTANGLER:
            joint[index] = _entangle(state, gate, axes[index])
        elif gate.kind == g.CLIFFORD or quarters >= 0:
            _apply_clifford(state, a, gate.p if quarters < 0 else TURN[gate.p, quarters])
        elif gate.kind == g.ROTATION or gate.kind == g.MEASURE:
            axis = gate.p & AXIS if gate.kind == g.ROTATION else Z
            if state.is_fixed or axes[index, 0] & AXIS != axis:
                _rotate(state, gate, rows[index] if state.is_fixed else state.images[:0])
        elif gate.kind == g.COMPOSITE and gate.p == SWAP:
            state.slot[a], state.slot[b] = state.slot[b], state.slot[a]
            for axis in range(X, Y + 1):
                state.bloch[a, axis], state.bloch[b, axis] = (
                    state.bloch[b, axis],
                    state.bloch[a, axis],
                )
            for wire in (a, b):
                if state.slot[wire] != NONE:
                    state.wire[state.slot[wire]] = wire
        else:
            _detach(state, b, plain(0))
            _detach(state, a, plain(Z if gate.kind == g.RESET else 0))
