"""Gates that may sit elsewhere: anywhere that their axis, carried along, lies on few wires.

An axis in transit is a product of Paulis, held as two masks of wires, ``x`` and ``z``.
"""

from __future__ import annotations

import numpy as np

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.paulis import axis_on, pauli_on, pauli_on_pair, times_axis
from qiskit_stp.compiled.bits import lowest_bit, popcount, without_lowest
from qiskit_stp.compiled.formulas import formula
from qiskit_stp.compiled.jit import inner, plain
from qiskit_stp.kernel.window.search import Window, random_below
from qiskit_stp.optimize.walk.block import FORBIDDEN, REACH, Block, copy
from qiskit_stp.optimize.walk.words import TURN, moved, pack, quarter_turn, touches, unpack

NOWHERE, ELSEWHERE, GONE = range(3)


@inner
def _cross(word: int, x: int, z: int) -> tuple[int, int]:
    """The product on the far side of a gate, or zeros if it cannot pass."""
    kind, a, p, b, q = unpack(word)
    on_a, on_b = axis_on(x, z, a), axis_on(x, z, b)
    if on_a and on_a != p:
        if kind != g.ENTANGLER and kind != TURN:
            return 0, 0
        x, z = times_axis(x, z, b, q)
    if kind == g.ENTANGLER and on_b and on_b != q:
        x, z = times_axis(x, z, a, p)
    return x, z


@inner
def _evict(block: Block, index: int, step: int) -> bool:
    """Move a rotation to its nearest home beyond one end of the window, if it has one."""
    draft = block.draft
    word = draft[index]
    kind, wire, axis, _, _ = unpack(word)
    if kind == g.ENTANGLER or kind == g.OPAQUE:
        return False
    x, z = pauli_on(wire, axis)
    edge = block.stop - 1 if step > 0 else block.start
    end = min(block.draft_size - 1, index + REACH) if step > 0 else max(0, index - REACH)
    place = index
    while (place - edge) * step < 0 or popcount(x | z) != 1:
        if place == end or x | z == 0:
            return False
        place += step
        other = draft[np.uint64(place)]
        if touches(other, x | z):
            x, z = _cross(other, x, z)
    for position in range(index, place, step):
        draft[np.uint64(position)] = draft[np.uint64(position + step)]
    wire = lowest_bit(x | z)
    draft[place] = moved(word, wire, axis_on(x, z, wire))
    return True


@inner
def evict_rotations(block: Block) -> None:
    """Clear the draft's window of the rotations whose parity also occurs outside it."""
    for index in range(block.start, block.stop):
        block.start += _evict(block, index, plain(-1))
    for index in range(block.stop - 1, block.start - 1, -1):
        block.stop -= _evict(block, index, plain(1))


@formula
def _entangler_on(x: int, z: int) -> int:
    a = lowest_bit(x | z)
    b = lowest_bit(without_lowest(x | z))
    return pack(g.ENTANGLER, a, axis_on(x, z, a), b, axis_on(x, z, b))


@inner
def _put_turns(block: Block, size: int, x: int, z: int) -> int:
    """Append a quarter turn on each wire of a product."""
    wires = x | z
    block.has_turns = 1
    while wires:
        wire = lowest_bit(wires)
        wires = without_lowest(wires)
        block.draft[size] = quarter_turn(wire, axis_on(x, z, wire))
        size += 1
    return size


@inner
def float_entangler(block: Block, window: Window, index: int, sideways: bool) -> int:
    """Draft the block with an entangler carried forwards, and say where it went.

    An entangler with axes p and q is three quarter turns, about p, q and pq. The last floats like
    any rotation. Where it lies on one wire, or meets its like, no entangler is needed for it.
    Where it lies on two it is an entangler again: such a move is made only if ``sideways``.
    """
    gates = block.gates
    _, a, p, b, q = unpack(gates[index])
    x, z = first_x, first_z = pauli_on_pair(a, p, b, q)
    outcome = NOWHERE
    home = home_x = home_z = choices = twin = 0
    for place in range(index + 1, min(block.size, index + REACH)):
        if not touches(gates[place], x | z):
            continue
        kind, a, p, b, q = unpack(gates[place])
        its_x, its_z = pauli_on_pair(a, p, b, q)
        twin = int(kind == g.ENTANGLER and x == its_x and z == its_z)
        before_x, before_z = x, z
        x, z = _cross(gates[place], x, z)
        spread = popcount(x | z)
        if spread == 0:
            break
        if twin or spread == 1:
            outcome, home, home_x, home_z = GONE, place, x, z
            break
        if sideways and spread == 2 and (x != before_x or z != before_z):
            _, a, _, b, _ = unpack(_entangler_on(x, z))
            if block.weight[a, b] != FORBIDDEN:
                choices += 1
                if random_below(window, choices) == 0:
                    outcome, home, home_x, home_z = ELSEWHERE, place, x, z
    if outcome == NOWHERE:
        return outcome
    size = copy(gates, plain(0), index, block.draft, plain(0))
    size = _put_turns(block, size, first_x, first_z)
    size = copy(gates, index + 1, home + 1 - twin, block.draft, size)
    size = _put_turns(block, size, home_x, home_z)
    if outcome == ELSEWHERE:
        block.draft[size] = _entangler_on(home_x, home_z)
        size += 1
    block.draft_size = copy(gates, home + 1, block.size, block.draft, size)
    return outcome
