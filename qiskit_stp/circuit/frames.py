"""Push one-qubit Cliffords to the next fence, so that they stand in nothing's way."""

from __future__ import annotations

import numpy as np

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.clifford import (
    AXIS,
    NUM_CLIFFORDS,
    PRODUCT,
    PRODUCT_PHASE,
    PULL,
    TURN,
    TURN_PHASE,
    Y,
    Z,
)
from qiskit_stp.compiled.bits import modulo
from qiskit_stp.compiled.jit import entry, inner, plain
from qiskit_stp.compiled.types import Words, integers

# Indexed by Freedom: the identity, the Cliffords that keep every axis, those that keep Y, and all.
_KEEPS_Y = PULL[:, Y] & AXIS == Y
_INDEX = np.arange(NUM_CLIFFORDS)
MOVABLE = np.array([_INDEX == 0, _KEEPS_Y & (PULL[:, Z] & AXIS == Z), _KEEPS_Y, _INDEX >= 0])


def absorb_cliffords(gates: g.GateArray, num_wires: int, freedom: int) -> tuple[g.GateArray, int]:
    """The same circuit with its movable Cliffords gathered before fences and at the end.

    Also returns the global phase that this split off, in eighths of a turn.
    """
    room = len(gates) + 2 * int(np.count_nonzero(gates["kind"] >= g.COMPOSITE)) + num_wires
    out = g.empty(room)
    size, phase = _absorb(gates, out, integers(num_wires), int(freedom))
    return out[:size], phase


@inner
def put_clifford(out: g.Gates, size: int, wire: int, clifford: int) -> int:
    """Append a Clifford unless it is the identity, and return the new size."""
    if clifford == 0:
        return size
    gate = out[size]
    gate.kind, gate.a, gate.b, gate.p = g.CLIFFORD, wire, wire, clifford
    gate.source, gate.cost, gate.symbol = g.NEW, 0, 0
    return size + 1


@inner
def quarter_turns(gate: g.Gate) -> int:
    """How many quarter turns make a rotation, below eight, or -1 for any other gate."""
    if gate.kind != g.ROTATION or gate.symbol:
        return -1
    quarters = np.rint(gate.angle / (2 * g.EIGHTH))
    exact = abs(gate.angle - quarters * 2 * g.EIGHTH) <= g.ANGLE_TOLERANCE
    return modulo(int(quarters), 8) if exact else -1


@inner
def is_pauli(gate: g.Gate) -> bool:
    """Whether a gate is a rotation by whole half turns, which changes signs and nothing else."""
    return modulo(quarter_turns(gate), 2) == 0


@inner
def _as_clifford(gate: g.Gate, freedom: int) -> tuple[int, int]:
    """The Clifford and the phase that a gate is equal to, or -1 if it must stay."""
    if gate.kind == g.CLIFFORD:
        return gate.p, 0
    quarters = quarter_turns(gate)
    if quarters >= 0 and MOVABLE[freedom, TURN[gate.p, quarters]]:
        return TURN[gate.p, quarters], TURN_PHASE[gate.p, quarters]
    return -1, 0


@entry
def _absorb(gates: g.Gates, out: g.Gates, pending: Words, freedom: int) -> tuple[int, int]:
    size = plain(0)
    phase = 0
    for index in range(len(gates)):
        gate = gates[index]
        a, b = gate.a, gate.b
        clifford, clifford_phase = _as_clifford(gate, freedom)
        if clifford >= 0:
            phase += clifford_phase + PRODUCT_PHASE[clifford, pending[a]]
            pending[a] = PRODUCT[clifford, pending[a]]
            continue
        if gate.kind >= g.COMPOSITE:
            for wire in (a, b):
                size = put_clifford(out, size, wire, pending[wire])
                pending[wire] = 0
        out[size] = gate
        if gate.kind <= g.OPAQUE:
            out[size].p = PULL[pending[a], gate.p]
            if gate.kind != g.ROTATION:
                out[size].q = PULL[pending[b], gate.q]
        size += 1
    for wire in range(len(pending)):
        size = put_clifford(out, size, wire, pending[wire])
    return size, modulo(phase, 8)
