"""Prove that a rewritten part equals the original, and give it back its signs and phase.

Carried to the start of the part, every one-qubit gate acts on a fixed product of Paulis: for
CNOTs and Z rotations, that is its parity. Two circuits are equal if they have the same such gates,
in the same order wherever two do not commute, and the same Clifford circuit is left over.

Nothing that the search believed is taken on trust. Of a rewritten one-qubit gate, only its origin
and its wire are read.
"""

from __future__ import annotations

from typing import Annotated

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.clifford import MINUS, QUARTER_TURNS, WITH_AXES, X, Z
from qiskit_stp.circuit.frames import is_pauli, put_clifford, quarter_turns
from qiskit_stp.circuit.paulis import anticommute
from qiskit_stp.circuit.tableau import Tableau, entangle, image, reset, turn
from qiskit_stp.compiled.bits import modulo
from qiskit_stp.compiled.jit import inner, plain
from qiskit_stp.compiled.types import (
    Record,
    Tables,
    Words,
)
from qiskit_stp.optimize.walk.part import FORBIDDEN, MAX_WIRES, ROOM, Part
from qiskit_stp.optimize.walk.words import (
    origin_of,
    unpack,
)

UNEQUAL = -1


class Replay(Record):
    """The scratch space of the check."""

    tableau: Tableau
    # The two axes of each original gate and then of each output, carried to the start.
    axes: Annotated[Tables, (ROOM + MAX_WIRES, 2, 3)]
    order: Annotated[Words, ROOM]  # the origins of the gates placed so far, sorted


@inner
def _note(replay: Replay, row: int, wire: int, p: int, q: int) -> None:
    for side in range(2):
        entry = replay.axes[row, side]
        entry[0], entry[1], entry[2] = image(replay.tableau, wire, q if side else p)


@inner
def _find(replay: Replay, row: int, side: int, wire: int) -> int:
    """The signed axis on a wire that stands for a noted product, or zero."""
    entry = replay.axes[row, side]
    for axis in range(1, 8):
        x, z, k = image(replay.tableau, wire, axis)
        if x == entry[0] and z == entry[1] and k == entry[2]:
            return axis
    return 0


@inner
def _enter_in_order(replay: Replay, origin: int, placed: int) -> bool:
    """Sort a gate in among those placed. All that it has overtaken must commute with it."""
    order, axes = replay.order, replay.axes
    while placed and order[placed - 1] >= origin:
        other = order[placed - 1]
        for own_side in range(2):
            for its_side in range(2):
                own, its = axes[origin, own_side], axes[other, its_side]
                if other == origin or anticommute(own[0], own[1], its[0], its[1]):
                    return False
        order[placed] = other
        placed -= 1
    order[placed] = origin
    return True


@inner
def _apply_clifford(tableau: Tableau, gate: g.Gate, local: Words, sign: int) -> bool:
    """Apply an entangler or a Pauli, or its inverse if the sign is ``MINUS``. False for others."""
    a, b = local[gate.a], local[gate.b]
    if gate.kind == g.ENTANGLER:
        entangle(tableau, a, gate.p, b, gate.q)
    elif is_pauli(gate):
        for _ in range(quarter_turns(gate)):
            turn(tableau, a, gate.p ^ sign, a, plain(0))
    else:
        return False
    return True


@inner
def _note_original(replay: Replay, part: Part, old: g.Gates, local: Words) -> int:
    """Note the axes of the original's one-qubit gates and outputs. Returns the gates' number."""
    reset(replay.tableau, part.width)
    others = 0
    for index in range(len(old)):
        gate = old[index]
        if not _apply_clifford(replay.tableau, gate, local, plain(0)):
            _note(replay, index, local[gate.a], gate.p, gate.q if gate.kind == g.OPAQUE else gate.p)
            others += 1
    for wire in range(part.width):
        _note(replay, ROOM + wire, wire, plain(X), plain(Z))
    return others


@inner
def _write_rewritten(replay: Replay, part: Part, old: g.Gates, out: g.Gates) -> int:
    """Write the gates of ``best`` with their signs. Returns the number of one-qubit gates."""
    reset(replay.tableau, part.width)
    placed = plain(0)
    for index in range(part.best_size):
        kind, a, p, b, q = unpack(part.best[index])
        origin = origin_of(part.best[index])
        out[index] = old[max(origin, 0)]
        gate = out[index]
        gate.a, gate.b, gate.idle = part.wire[a], part.wire[b], 0
        if kind == g.ENTANGLER:
            gate.kind, gate.p, gate.q, gate.cost, gate.symbol = g.ENTANGLER, p, q, 1, 0
            # Even a gate that was not touched may be written anew, unless its pair is barred.
            barred = origin >= 0 and part.weight[a, b] == FORBIDDEN
            gate.source = gate.source if barred else g.NEW
            entangle(replay.tableau, a, p, b, q)
            continue
        if origin < 0 or gate.kind == g.ENTANGLER or is_pauli(gate) or a != b:
            return UNEQUAL
        p, q = _find(replay, origin, plain(0), a), _find(replay, origin, plain(1), a)
        if p == 0 or q == 0 or not _enter_in_order(replay, origin, placed):
            return UNEQUAL
        gate.p, gate.q = p, q if gate.kind == g.OPAQUE else gate.q
        placed += 1
    return placed


@inner
def replay_part(
    replay: Replay, part: Part, old: g.Gates, local: Words, out: g.Gates
) -> tuple[int, int]:
    """Write ``part.best`` to ``out`` as gates that equal ``old``, with Cliffords to close it.

    ``local`` maps the circuit's wires to the part's. Returns the number of gates, or ``UNEQUAL``,
    and the global phase to add, in eighths of a turn.
    """
    tableau = replay.tableau
    if _note_original(replay, part, old, local) != _write_rewritten(replay, part, old, out):
        return UNEQUAL, 0
    size = part.best_size
    for wire in range(part.width):
        row = ROOM + wire
        p, q = _find(replay, row, plain(0), wire), _find(replay, row, plain(1), wire)
        clifford = WITH_AXES[p, q]
        if clifford < 0:
            return UNEQUAL, 0
        size = put_clifford(out, size, part.wire[wire], clifford)
        for step in range(3):
            if QUARTER_TURNS[clifford, step]:
                turn(tableau, wire, QUARTER_TURNS[clifford, step], wire, plain(0))
    # With the original's Cliffords undone, only the difference in phase remains.
    for index in range(len(old) - 1, -1, -1):
        _apply_clifford(tableau, old[index], local, plain(MINUS))
    return size, modulo(-tableau.phase, 8)
