"""Put the one-qubit Cliffords back, where the fewest gates spell them.

A written gate has fixed axes: a CNOT acts along +Z and +X. So between the flat circuit and the
written one, each wire is in a *frame*, one of the 24 Cliffords, and a change of frame costs the
gates that spell it. The cheapest sequence of frames on each wire is a shortest path.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.clifford import (
    AXIS,
    INVERSE,
    MINUS,
    NUM_CLIFFORDS,
    PRODUCT,
    PRODUCT_PHASE,
    PUSH,
    TURN,
    TURN_PHASE,
    X,
    Z,
)
from qiskit_stp.compiled.bits import modulo
from qiskit_stp.compiled.formulas import formula
from qiskit_stp.compiled.jit import entry, inner, plain
from qiskit_stp.compiled.types import IntArray, Table, Tables, Words, integers

UNSPELLABLE = 1 << 40
CONTINUOUS = -1

# The columns of a plan, which has a row for each gate and each of its wires.
WORD, NEGATED, QUARTERS = range(3)

_CHANGE = PRODUCT[:, INVERSE]  # from the frame in the column to the one in the row


class Prices(NamedTuple):
    """What it costs to write things. Ties go to leaving an angle as it is, at a cost of one."""

    words: IntArray  # for each Clifford
    eighths: IntArray  # for a Z rotation by each multiple of pi/4, in gates of fixed angles


class Plan(NamedTuple):
    """How to write each gate."""

    steps: np.ndarray  # the Clifford before it; whether its angle changes sign; quarters to add
    closing: IntArray  # the Clifford that ends each wire
    phase: int  # the global phase to add, in eighths of a turn


@formula
def entangler_form(axis: int, clifford: int) -> int:
    """One end of a written entangler: its signed axis, and a Clifford that it applies afterwards::

    bit   3...       0
          clifford | axis
    """
    return clifford << 3 | axis


@formula
def _unpack_form(form: int) -> tuple[int, int]:
    return form & (MINUS | AXIS), form >> 3


def plan(gates: g.GateArray, forms: IntArray, prices: Prices, num_wires: int) -> Plan | None:
    """The cheapest way to write the gates, or ``None`` if the prices allow none.

    ``forms[i, side]`` describes the written gate. For an entangler it is an ``entangler_form``.
    For a rotation it is the angle in eighths of a turn, or ``CONTINUOUS``.
    """
    costs = np.full((num_wires + 1, NUM_CLIFFORDS), UNSPELLABLE, np.int64)
    costs[:, 0] = 0
    back = np.zeros((2 * len(gates), NUM_CLIFFORDS, 2), np.int8)
    steps = np.zeros((len(gates), 2, 3), np.int8)
    closing = integers(num_wires, 2)
    phase = _plan(gates, forms, prices.words, prices.eighths, costs, back, steps, closing)
    return None if phase < 0 else Plan(steps, closing[:, 0], phase)


@inner
def _cheapest(costs: Words, words: Words, frame: int) -> tuple[int, int]:
    """The least cost of getting into a frame, and the frame from which to come."""
    best, origin = UNSPELLABLE, 0
    for before in range(NUM_CLIFFORDS):
        cost = costs[before] + words[_CHANGE[frame, before]]
        if cost < best:
            best, origin = cost, before
    return best, origin


@inner
def _fits(gate: g.Gate, side: int, form: int, frame: int) -> bool:
    """Whether the gate has its written axes in this frame."""
    if gate.kind == g.ENTANGLER:
        return PUSH[frame, gate.q if side else gate.p] == _unpack_form(form)[0]
    if gate.kind == g.ROTATION:
        return PUSH[frame, gate.p] & AXIS == gate.q
    if gate.kind == g.OPAQUE:
        return PUSH[frame, gate.p] == X and PUSH[frame, gate.q] == Z
    return frame == 0


@inner
def _relax(
    gate: g.Gate,
    side: int,
    form: int,
    words: Words,
    eighths: Words,
    costs: Words,
    new: Words,
    back: Table,
) -> None:
    """Carry a wire's costs over a gate, noting for each frame after it the two that led there."""
    for frame in range(NUM_CLIFFORDS):
        new[frame] = UNSPELLABLE
    for frame in range(NUM_CLIFFORDS):
        if gate.kind == g.CLIFFORD:
            new[frame] = costs[PRODUCT[frame, gate.p]]
        elif _fits(gate, side, form, frame):
            base, origin = _cheapest(costs, words, frame)
            for quarters in range(4 if gate.kind == g.ROTATION else 1):
                cost, applied = base, 0
                if gate.kind == g.ENTANGLER:
                    applied = _unpack_form(form)[1]
                elif gate.kind == g.ROTATION:
                    negated = PUSH[frame, gate.p] >= MINUS
                    applied = TURN[gate.q, quarters]
                    cost += int(negated) + int(quarters > 0)
                    if form != CONTINUOUS:
                        cost += eighths[modulo((-form if negated else form) + 2 * quarters, 8)]
                after = PRODUCT[applied, frame]
                if cost < new[after]:
                    new[after], back[after, 0], back[after, 1] = cost, origin, frame
    for frame in range(NUM_CLIFFORDS):
        costs[frame] = new[frame]


@inner
def _step_back(gate: g.Gate, after: int, back: Table, step: Words) -> tuple[int, int]:
    """Fill in a gate's step. Returns the frame before it and the phase that arises in between."""
    if gate.kind == g.CLIFFORD:
        return PRODUCT[after, gate.p], PRODUCT_PHASE[after, gate.p]
    origin, frame = plain(back[after, 0]), plain(back[after, 1])
    word, applied = _CHANGE[frame, origin], _CHANGE[after, frame]
    step[WORD] = word
    phase = PRODUCT_PHASE[word, origin] + PRODUCT_PHASE[applied, frame]
    if gate.kind == g.ROTATION:
        step[NEGATED] = PUSH[frame, gate.p] >= MINUS
        for quarters in range(-1, 3):
            if TURN[gate.q, modulo(quarters, 8)] == applied:
                step[QUARTERS] = quarters
                phase += TURN_PHASE[gate.q, modulo(quarters, 8)]
    return origin, phase


@entry
def _plan(
    gates: g.Gates,
    forms: Table,
    words: Words,
    eighths: Words,
    costs: Table,
    back: Tables,
    steps: Tables,
    ends: Table,
) -> int:
    scratch = costs[len(ends)]
    for index in range(len(gates)):
        gate = gates[index]
        for side in range(1 + int(gate.a != gate.b)):
            own = costs[gate.b if side else gate.a]
            form = forms[index, side]
            _relax(gate, side, form, words, eighths, own, scratch, back[2 * index + side])
    phase = 0  # every term is a sign, so it does not matter whether it is added or taken away
    for wire in range(len(ends)):
        cost, frame = _cheapest(costs[wire], words, plain(0))
        if cost >= UNSPELLABLE:
            return -1
        ends[wire, 0], ends[wire, 1] = INVERSE[frame], frame
        phase += PRODUCT_PHASE[INVERSE[frame], frame]
    for index in range(len(gates) - 1, -1, -1):
        gate = gates[index]
        for side in range(1 + int(gate.a != gate.b)):
            end = ends[gate.b if side else gate.a]
            end[1], sign = _step_back(gate, end[1], back[2 * index + side], steps[index, side])
            phase += sign
    return modulo(phase, 8)
