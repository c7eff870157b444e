"""Prove that rewritten gates equal the originals, and give them back their signs and phase.

Carried to the start, every one-qubit gate acts on a fixed product of Paulis: for CNOTs and Z
rotations, that is its parity. Two circuits are equal if they have the same such gates, in the same
order wherever two do not commute, and the same Clifford circuit is left over.

A search hands in a *sketch*: its entanglers, and for each one-qubit gate only a wire ``a`` and, as
``source``, the position of the original. Nothing else that it believed is taken on trust.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.clifford import MINUS, QUARTER_TURNS, WITH_AXES, X, Z
from qiskit_stp.circuit.frames import is_pauli, put_clifford, quarter_turns
from qiskit_stp.circuit.tableau import (
    MAX_WIRES,
    PRODUCT_WORDS,
    Tableau,
    commute,
    copy_image,
    entangle,
    find_axis,
    reset,
    turn,
)
from qiskit_stp.compiled.bits import modulo
from qiskit_stp.compiled.jit import entry, inner, plain
from qiskit_stp.compiled.types import Array, IntArray, Table, Tables, Words, integers, layout

UNEQUAL = -1

_TABLEAU = layout(Tableau)
_ABSENT = -1


class Replayed(NamedTuple):
    """Rewrites as whole gates, each with the Cliffords that close it."""

    gates: g.GateArray
    spans: IntArray  # each one's start and stop among them; the stop is UNEQUAL if it is wrong
    phases: IntArray  # the global phase to add with each, in eighths of a turn


def replay(
    gates: g.GateArray,
    spans: IntArray,
    sketches: g.GateArray,
    sketch_spans: IntArray,
    ends: IntArray,
    keeps_order: bool = True,
) -> Replayed:
    """Check each (start, stop) span of the sketches against that of the gates.

    ``ends`` has the wire on which the sketches leave the output of each wire. Without
    ``keeps_order`` a sketch may have its one-qubit gates in any order, which changes the unitary.
    """
    sizes = np.diff(spans).ravel() + np.diff(sketch_spans).ravel()
    out = g.empty(len(sketches) + int(np.minimum(2 * sizes, len(ends)).sum()))
    results = np.ascontiguousarray(sketch_spans).copy()
    phases, longest = integers(len(spans)), int(np.diff(spans).max(initial=0))
    local, wires = np.full(len(ends), _ABSENT), integers(len(ends))
    products = integers(longest + MAX_WIRES, 2, PRODUCT_WORDS)
    scratch = _Scratch(local, wires, ends, products, integers(longest), keeps_order)
    tableaus = np.zeros(1, _TABLEAU)
    size = _replay(gates, spans.copy(), sketches, results, phases, tableaus, scratch, out)
    return Replayed(out[:size], results, phases)


class _Scratch(NamedTuple):
    local: Words  # the tableau's wire for each of the circuit's
    wires: Words  # and the other way round
    ends: Words
    products: Tables  # the two axes of each output and then of each original, carried to the start
    order: Words  # the positions of the originals that were met so far, sorted
    keeps_order: bool


@inner
def _enlist(gates: g.Gates, local: Words, wires: Words, width: int) -> int:
    for index in range(len(gates)):
        for wire in (gates[index].a, gates[index].b):
            if local[wire] == _ABSENT:
                local[wire], wires[width] = width, wire
                width += 1
    return width


@inner
def _apply_clifford(tableau: Tableau, gate: g.Gate, a: int, b: int, sign: int) -> bool:
    """Apply an entangler or a Pauli, or its inverse if the sign is ``MINUS``. False for others."""
    if gate.kind == g.ENTANGLER:
        entangle(tableau, a, gate.p, b, gate.q)
    elif is_pauli(gate):
        for _ in range(quarter_turns(gate)):
            turn(tableau, a, gate.p ^ sign)
    else:
        return False
    return True


@inner
def _note_original(tableau: Tableau, old: g.Gates, local: Words, products: Tables) -> int:
    """Note the axes of the original's one-qubit gates and outputs. Returns the gates' number."""
    others = 0
    for index in range(len(old)):
        gate = old[index]
        wire = local[gate.a]
        if not _apply_clifford(tableau, gate, wire, local[gate.b], plain(0)):
            second = gate.q if gate.kind == g.OPAQUE else gate.p
            copy_image(tableau, wire, gate.p, products[MAX_WIRES + index, 0])
            copy_image(tableau, wire, second, products[MAX_WIRES + index, 1])
            others += 1
    for wire in range(tableau.width):
        copy_image(tableau, wire, plain(X), products[wire, 0])
        copy_image(tableau, wire, plain(Z), products[wire, 1])
    return others


@inner
def _enter_in_order(tableau: Tableau, scratch: _Scratch, origin: int, placed: int) -> bool:
    """Sort a gate in among those placed. All that it has overtaken must commute with it."""
    order, own = scratch.order, scratch.products[MAX_WIRES + origin]
    while placed and order[placed - 1] >= origin:
        other = order[placed - 1]
        if other == origin:
            return False
        its = scratch.products[MAX_WIRES + other]
        for own_side in range(2 if scratch.keeps_order else 0):
            if not (
                commute(tableau, own[own_side], its[0]) and commute(tableau, own[own_side], its[1])
            ):
                return False
        order[placed] = other
        placed -= 1
    order[placed] = origin
    return True


@inner
def _fill_in(
    tableau: Tableau, scratch: _Scratch, old: g.Gates, sketch: g.Gates, out: g.Gates
) -> int:
    """Write the sketch's gates with their signs. Returns the number of one-qubit gates."""
    placed = plain(0)
    for index in range(len(sketch)):
        drawn = sketch[index]
        a, origin = scratch.local[drawn.a], drawn.source
        if drawn.kind == g.ENTANGLER:
            out[index] = drawn
            entangle(tableau, a, drawn.p, scratch.local[drawn.b], drawn.q)
            continue
        if not 0 <= origin < len(old) or old[origin].kind == g.ENTANGLER or is_pauli(old[origin]):
            return UNEQUAL
        own = scratch.products[MAX_WIRES + origin]
        p, q = find_axis(tableau, a, own[0]), find_axis(tableau, a, own[1])
        if p == 0 or q == 0 or not _enter_in_order(tableau, scratch, origin, placed):
            return UNEQUAL
        out[index] = old[origin]
        gate = out[index]
        gate.a, gate.b, gate.idle = drawn.a, drawn.a, 0
        gate.p, gate.q = p, q if gate.kind == g.OPAQUE else gate.q
        placed += 1
    return placed


@inner
def _close(tableau: Tableau, scratch: _Scratch, old: g.Gates, out: g.Gates, size: int) -> int:
    """Append the Cliffords that leave each output as the original does. Returns the new size."""
    local, ends = scratch.local, scratch.ends
    for output in range(tableau.width):
        end = ends[scratch.wires[output]]
        wire, own = local[end], scratch.products[output]
        if wire == _ABSENT:
            return UNEQUAL
        clifford = WITH_AXES[find_axis(tableau, wire, own[0]), find_axis(tableau, wire, own[1])]
        if clifford < 0:
            return UNEQUAL
        size = put_clifford(out, size, end, clifford)
        for step in range(3):
            if QUARTER_TURNS[clifford, step]:
                turn(tableau, wire, QUARTER_TURNS[clifford, step])
    # With the original's Cliffords undone, only a permutation and the difference in phase remain.
    for index in range(len(old) - 1, -1, -1):
        gate = old[index]
        _apply_clifford(tableau, gate, local[ends[gate.a]], local[ends[gate.b]], plain(MINUS))
    return size


@entry
def _replay(
    gates: g.Gates,
    spans: Table,
    sketches: g.Gates,
    results: Table,
    phases: Words,
    tableaus: Array[Tableau],
    scratch: _Scratch,
    out: g.Gates,
) -> int:
    tableau = tableaus[0]
    size = 0
    for index in range(len(spans)):
        old = gates[spans[index, 0] : spans[index, 1]]
        sketch = sketches[results[index, 0] : results[index, 1]]
        width = _enlist(old, scratch.local, scratch.wires, plain(0))
        width = _enlist(sketch, scratch.local, scratch.wires, width)
        reset(tableau, width, plain(0))  # only its images are read
        others = _note_original(tableau, old, scratch.local, scratch.products)
        reset(tableau, width, plain(1))
        results[index, 0], results[index, 1] = size, UNEQUAL
        if _fill_in(tableau, scratch, old, sketch, out[size:]) == others:
            results[index, 1] = _close(tableau, scratch, old, out, size + len(sketch))
            phases[index] = modulo(-tableau.phase, 8)
            size = max(size, results[index, 1])
        for wire in scratch.wires[:width]:
            scratch.local[wire] = _ABSENT
    return size
