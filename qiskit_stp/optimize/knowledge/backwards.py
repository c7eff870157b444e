"""What can be seen after each gate, by the measurements and by the observables.

All that is read is a sum of products of some *terms*, which are carried back through the circuit.
A gate that commutes with each of them changes nothing. Any other rotation adds its axis to them.

Terms on one wire are kept as the axis that is ``read`` there. The others have a bit each, in two
rows for each wire: the terms with X or Y there, and those with Z or Y. When the bits run out, each
term is split into its factors. So time and memory are linear at any width.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.clifford import AXIS, PULL, TURN, X, Y, Z
from qiskit_stp.circuit.expansion import SWAP
from qiskit_stp.circuit.frames import quarter_turns
from qiskit_stp.compiled.bits import WORD, bit, locate
from qiskit_stp.compiled.jit import entry, inner, plain
from qiskit_stp.compiled.types import IntArray, Table, Tables, Words, integers
from qiskit_stp.optimize.assumptions import Assumptions
from qiskit_stp.optimize.network.search.rows import carry, everywhere

ALL = 4
"""In the place of an axis."""

_WORDS = 32  # of terms, beyond those of the observables


class _State(NamedTuple):
    read: Words  # on each wire: zero, an axis, or ALL
    rows: Tables
    live: Words  # the wires whose rows may have a bit set
    is_live: Words
    sizes: Words  # of the terms, and of those wires


def follow_readout(gates: g.GateArray, num_wires: int, assumptions: Assumptions) -> IntArray:
    """For each gate and each of its wires, what is read there after it: zero, an axis, or ALL."""
    if (terms := assumptions.terms) is None:
        return np.full((len(gates), 2), ALL)
    wires, words = assumptions.wires, min(_WORDS, num_wires // 4 + 2) + len(terms) // WORD
    bits = np.zeros((len(wires), 2, words * WORD), bool)
    bits[:, 0, : len(terms)], bits[:, 1, : len(terms)] = terms.T & X, terms.T & Z
    rows, (read, live, is_live) = integers(num_wires, 2, words), integers(3, num_wires)
    rows[wires] = np.packbits(bits, axis=2, bitorder="little").view("<i8")
    live[: len(wires)], is_live[wires] = wires, 1
    state = _State(read, rows, live, is_live, np.array([len(terms), len(wires)]))
    _follow(gates, state, seen := integers(len(gates), 2))
    return seen


@inner
def _joined(read: int, axis: int) -> int:
    return axis if read == 0 or read == axis else ALL


@inner
def _seen(state: _State, wire: int) -> int:
    read, xs, zs = state.read[wire], state.rows[wire, 0], state.rows[wire, 1]
    on_x = on_y = on_z = 0
    for word in range(locate(state.sizes[0] - 1)[0] + 1 if state.is_live[wire] else 0):
        on_x |= xs[word] & ~zs[word]
        on_y |= xs[word] & zs[word]
        on_z |= zs[word] & ~xs[word]
    for axis, terms in ((X, on_x), (Y, on_y), (Z, on_z)):
        read = _joined(read, axis) if terms else read
    return read


@inner
def _replace(state: _State, wire: int, read: int) -> None:
    """No term has a factor on this wire any more, but for what is read there."""
    state.read[wire] = read
    for word in range(state.rows.shape[2]):
        state.rows[wire, 0, word] = state.rows[wire, 1, word] = 0


@inner
def _enlist(state: _State, wire: int) -> None:
    if not state.is_live[wire]:
        state.live[state.sizes[1]], state.is_live[wire] = wire, 1
        state.sizes[1] += 1


@inner
def _entangle(state: _State, gate: g.Gate) -> None:
    a, p, b, q = gate.a, gate.p & AXIS, gate.b, gate.q & AXIS
    if state.sizes[0] + 2 > WORD * state.rows.shape[2]:
        for wire in state.live[: state.sizes[1]]:
            _replace(state, wire, _seen(state, wire))
            state.is_live[wire] = 0
        state.sizes[0] = state.sizes[1] = 0
    if state.read[a] == state.read[b] == ALL:
        return
    for wire, axis in ((a, p), (b, q)):
        _enlist(state, wire)
        read = state.read[wire]
        if read and read != axis:  # the gate's own axis stays where it is
            state.read[wire], read = (axis, axis % Y + 1) if read == ALL else (0, read)
            word, index = locate(state.sizes[0])
            state.sizes[0] += 1
            for side in range(2):
                state.rows[wire, side, word] |= bit(read, side) << index
    xa, za, xb, zb = state.rows[a, 0], state.rows[a, 1], state.rows[b, 0], state.rows[b, 1]
    for word in range(locate(state.sizes[0] - 1)[0] + 1):
        xa[word], za[word], xb[word], zb[word] = carry(xa[word], za[word], p, xb[word], zb[word], q)


@inner
def _apply_clifford(state: _State, wire: int, clifford: int) -> None:
    if state.read[wire] != ALL:
        state.read[wire] = PULL[clifford, state.read[wire]] & AXIS
    (xx, xz), (zx, zz) = everywhere(PULL[clifford, X]), everywhere(PULL[clifford, Z])
    xs, zs = state.rows[wire, 0], state.rows[wire, 1]
    for word in range(len(xs) if state.is_live[wire] else 0):
        xs[word], zs[word] = xs[word] & xx ^ zs[word] & zx, xs[word] & xz ^ zs[word] & zz


@entry
def _follow(gates: g.Gates, state: _State, seen: Table) -> None:
    for index in range(len(gates) - 1, -1, -1):
        gate = gates[index]
        a, b, quarters = gate.a, gate.b, quarter_turns(gate)
        on_a = seen[index, 0] = _seen(state, a)
        seen[index, 1] = on_a if a == b else _seen(state, b)
        if gate.kind == g.ENTANGLER:
            _entangle(state, gate)
        elif gate.kind == g.CLIFFORD or quarters >= 0:
            _apply_clifford(state, a, gate.p if quarters < 0 else TURN[gate.p, quarters])
        elif gate.kind == g.ROTATION:
            if on_a and on_a != gate.p & AXIS:
                state.read[a] = _joined(state.read[a], gate.p & AXIS)
        elif gate.kind == g.MEASURE:
            state.read[a] = _joined(state.read[a], plain(Z))
        elif gate.kind == g.COMPOSITE and gate.p == SWAP:
            state.read[a], state.read[b] = state.read[b], state.read[a]
            for side in range(2):
                one, other = state.rows[a, side], state.rows[b, side]
                for word in range(len(one)):
                    one[word], other[word] = other[word], one[word]
            _enlist(state, a)
            _enlist(state, b)
        elif gate.kind == g.RESET:
            _replace(state, a, plain(0))
        elif on_a if gate.kind == g.OPAQUE else gate.kind != g.FENCE or gate.q != g.SEEN_THROUGH:
            _replace(state, a, plain(ALL))
            _replace(state, b, plain(ALL))
