"""Grow a window from one gate, through gates that commute, and write it as CNOTs and checkpoints.

Each of the window's wires has a *basis*: the axis that plays Z, on which its entanglers are
controls, and the axis that plays X, on which they are targets. An entangler that does not fit the
basis, such as a CZ between two controls, is made to fit by a quarter turn, which is one more
checkpoint.
"""

from __future__ import annotations

import numpy as np

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.clifford import X, Y, Z
from qiskit_stp.compiled.bits import WORD, bit, popcount, without_lowest
from qiskit_stp.compiled.formulas import formula
from qiskit_stp.compiled.jit import inner, plain
from qiskit_stp.compiled.types import Words
from qiskit_stp.kernel.window.search import Window, random_below
from qiskit_stp.optimize.walk.block import REACH, Block, copy
from qiskit_stp.optimize.walk.words import (
    TURN,
    kind_of,
    quarter_turn,
    touches,
    unpack,
    wire_of,
    with_axes,
)

_MAX_GATES = 48
_ALL_AXES = 1 << X | 1 << Z | 1 << Y  # a set of axes has a bit for each
_FULL = int(g.Freedom.FULL)


@inner
def add_wire(block: Block, window: Window, wire: int) -> None:
    """Give a wire a slot in the window, unless it has one."""
    if block.slot[wire] < 0:
        block.slot[wire] = window.width
        block.members[window.width] = wire
        block.basis[window.width, X] = block.basis[window.width, Z] = 0
        window.width += 1


@inner
def clear_window(block: Block, window: Window) -> None:
    """Start a window with no wires."""
    window.width = 0
    for wire in range(block.width):
        block.slot[wire] = block.last[wire] = -1
        block.used[wire] = block.blocked[wire] = 0


@formula
def _is_shut(axes: int) -> int:
    """One for a set of two axes or more, which no gate can pass."""
    return bit(-without_lowest(axes), WORD - 1)


@inner
def _sort(
    block: Block, window: Window, first: int, wires: int, cnots: int
) -> tuple[int, int, int, int]:
    """Send each gate from ``first`` on before the window (to the draft), into it, or after it.

    ``used`` and ``blocked`` hold the axes, on each wire, of the gates in and after the window.
    Returns the number of entanglers in it, the sizes of the two lists, and the position of the
    first gate that was not looked at.
    """
    used, blocked, slot = block.used, block.blocked, block.slot
    count = inside = later = reached = 0
    for member in range(window.width):
        reached |= 1 << block.members[member]
    open_wires = reached  # those of the window that can still take a gate
    index = ahead = first
    end = min(block.size, first + REACH)
    while index < end:
        word = block.gates[np.uint64(index)]
        index += 1
        block.draft[np.uint64(ahead)] = word
        if not touches(word, reached):
            ahead += 1
            continue
        kind, a, p, b, q = unpack(word)
        on_a, on_b = (1 << p, 1 << q) if p else (_ALL_AXES, _ALL_AXES)
        # A gate passes others on a wire if all of them have its axis, and an opaque one has none.
        stuck = blocked[a] & ~(1 << p) | blocked[b] & ~(1 << q)
        behind = used[a] & ~(1 << p) | used[b] & ~(1 << q)
        strangers = int(slot[a] < 0) + int(slot[b] < 0)
        is_entangler = kind == g.ENTANGLER
        has_room = (strangers < 2) & (window.width + strangers <= wires)
        if (stuck == 0) & (has_room if is_entangler else behind != 0):
            if is_entangler:
                add_wire(block, window, a if slot[a] < 0 else b)
                block.last[a] = block.last[b] = inside
                open_wires |= 1 << a | 1 << b
                count += 1
            used[a] |= on_a
            used[b] |= on_b
            block.inside[np.uint64(inside)] = word
            inside += 1
            if count == cnots or inside == _MAX_GATES:
                break
        elif stuck | behind:
            blocked[a] |= on_a
            blocked[b] |= on_b
            block.later[np.uint64(later)] = word
            later += 1
            open_wires &= ~(_is_shut(blocked[a]) << a | _is_shut(blocked[b]) << b)
            if popcount(open_wires) < 1 + (window.width >= wires):
                break
        else:
            ahead += 1
            continue
        reached |= 1 << a | 1 << b
    block.draft_size = ahead
    return count, inside, later, index


@inner
def _role(basis: Words, axis: int) -> int:
    """What an axis plays, or would play if it completed the basis. Zero if that is open."""
    if axis == basis[Z] or (basis[Z] == 0 and basis[X] != 0 and axis != basis[X]):
        return Z
    if axis == basis[X] or (basis[X] == 0 and basis[Z] != 0):
        return X
    return 0


@inner
def other_axis(axis: int) -> int:
    """A partner for an axis in a basis, which is X or Z so that real circuits stay real."""
    return Z if axis == X else X


@inner
def _fit(block: Block, wire: int, axis: int, role: int, index: int, inside: int) -> None:
    """Make an axis play a role, if need be by turning the window's gates from ``index`` on."""
    basis = block.basis[block.slot[wire]]
    if basis[role] == 0:
        basis[role] = other_axis(axis) if axis == basis[Y ^ role] else axis
    about = axis ^ basis[role]
    if about == 0:
        return
    block.has_turns = 1
    block.draft[block.draft_size] = quarter_turn(wire, about)
    block.draft_size += 1
    for position in range(index, inside):
        _, a, p, b, q = unpack(block.inside[position])
        if a == wire and p and p != about:
            p ^= about
        if b == wire and q and q != about:
            q ^= about
        block.inside[position] = with_axes(block.inside[position], p, q)


@inner
def _align(block: Block, window: Window, inside: int) -> None:
    """Append the window to the draft, then its trailing gates and the undoing of its turns."""
    draft = block.draft
    block.start = block.draft_size
    for index in range(inside):
        kind, a, p, b, q = unpack(block.inside[index])
        if index > block.last[a]:
            continue
        if kind == g.ENTANGLER:
            role = _role(block.basis[block.slot[a]], p)
            role_b = _role(block.basis[block.slot[b]], q)
            if role == 0 or (role == role_b and random_below(window, plain(2))):
                role = Y ^ role_b if role_b else Z
            _fit(block, a, p, role, index, inside)
            _fit(block, b, q, Y ^ role, index, inside)
        draft[block.draft_size] = block.inside[index]
        block.draft_size += 1
    size = block.stop = block.draft_size
    for index in range(inside):
        if index > block.last[wire_of(block.inside[index])]:
            draft[size] = block.inside[index]
            size += 1
    for index in range(block.stop - 1, block.start - 1, -1):
        if kind_of(draft[index]) == TURN:
            draft[size] = draft[index]
            size += 1
    block.draft_size = size


@inner
def _complete_bases(block: Block, window: Window) -> None:
    """Fill the bases that entanglers left open. A rotation binds least if it plays X or Z."""
    if block.freedom == _FULL:
        for index in range(block.start, block.stop):
            _, wire, axis, _, _ = unpack(block.draft[index])
            basis = block.basis[block.slot[wire]]
            role = _role(basis, axis)
            if axis and role:
                basis[role] = axis
    for slot in range(window.width):
        basis = block.basis[slot]
        if basis[Z] == 0:
            basis[Z] = Z if basis[X] != Z else X
        if basis[X] == 0:
            basis[X] = other_axis(basis[Z])
        basis[0], basis[Y] = 0, basis[X] ^ basis[Z]


@inner
def gather(block: Block, window: Window, first: int, wires: int, cnots: int, slack: int) -> bool:
    """Draft the block with a window from ``start`` to ``stop``, unless that would be no use.

    The window grows from the wires that it has been given. If its entanglers only just connect
    them, no fewer will do, so it is of use only to a move with ``slack`` to add one.
    """
    count, inside, later, rest = _sort(block, window, first, wires, cnots)
    if count < 2 or (slack == 0 and count < window.width):
        return False
    copy(block.gates, plain(0), first, block.draft, plain(0))
    _align(block, window, inside)
    _complete_bases(block, window)
    size = copy(block.later, plain(0), later, block.draft, block.draft_size)
    block.draft_size = copy(block.gates, rest, block.size, block.draft, size)
    return True
