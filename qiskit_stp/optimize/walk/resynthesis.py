"""Grow a window, hand it to the kernel, and put the answer in its place."""

from __future__ import annotations

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.clifford import X, Z
from qiskit_stp.compiled.bits import bit, lowest_bit, without_lowest
from qiskit_stp.compiled.jit import inner, plain
from qiskit_stp.compiled.types import Words
from qiskit_stp.kernel.window.search import FLAG_BIT, GAVE_UP, Window, prepare, random_below, search
from qiskit_stp.kernel.window.words import (
    IDENTITY,
    MAX_CHECKPOINTS,
    add_entry,
    add_row,
    ends_of,
    move_of,
    row_of,
)
from qiskit_stp.optimize.walk.block import FORBIDDEN, Block, copy
from qiskit_stp.optimize.walk.floating import evict_rotations
from qiskit_stp.optimize.walk.gathering import gather
from qiskit_stp.optimize.walk.words import kind_of, moved, pack, unpack

# The entries of a tally.
SOLVED, PROVEN, GIVEN_UP, REJECTED = range(4)

ONLY_SHORTER = -1
"""The slack of a move that must remove an entangler."""
_EVICTIONS = 3  # one move of a walk in this many evicts rotations, which costs as much as a search


@inner
def _set_target(block: Block, window: Window) -> int:
    """Fill in the kernel's target and return the window's CNOT count.

    The checkpoints' words go to ``inside``. The window ends early if they are too many.
    """
    rows = dual = IDENTITY
    cnots = count = 0
    for index in range(block.start, block.stop):
        kind, a, p, b, _ = unpack(block.draft[index])
        here, there = block.slot[a], block.slot[b]
        basis = block.basis[here]
        if kind == g.ENTANGLER:
            control, target = (here, there) if p == basis[Z] else (there, here)
            rows = add_row(rows, control, target)
            dual = add_row(dual, target, control)
            cnots += 1
        elif count == MAX_CHECKPOINTS:
            block.stop = index
            break
        else:
            window.z[count] = 0 if p == basis[X] else row_of(rows, here)
            window.x[count] = 0 if p == basis[Z] else row_of(dual, here)
            block.inside[count] = block.draft[index]
            count += 1
    window.rows, window.dual, window.count, window.allowed = rows, dual, count, 0
    for control in range(window.width):
        for target in range(window.width):
            if block.weight[block.members[control], block.members[target]] != FORBIDDEN:
                window.allowed |= 1 << move_of(control, target)
    return cnots


@inner
def _put_checkpoints(block: Block, window: Window, pending: int, size: int) -> tuple[int, int]:
    """Append to ``later`` the checkpoints that have come to lie on one wire."""
    for k in range(window.count):
        flag = FLAG_BIT[k]
        wires = window.z[k] | window.x[k]
        if bit(pending, flag) and not (without_lowest(wires) or window.needs[flag] & pending):
            pending ^= 1 << flag
            slot = lowest_bit(wires)
            role = (Z if window.z[k] else 0) | (X if window.x[k] else 0)
            opaque = kind_of(block.inside[k]) == g.OPAQUE
            axis = 0 if opaque else block.basis[slot, role]
            block.later[size] = moved(block.inside[k], block.members[slot], axis)
            size += 1
    return pending, size


@inner
def _rewrite(block: Block, window: Window, length: int) -> None:
    pending = size = plain(0)
    for k in range(window.count):
        pending |= 1 << FLAG_BIT[k]
    for step in range(length + 1):
        pending, size = _put_checkpoints(block, window, pending, size)
        if step == length:
            break
        control, target = ends_of(window.moves[step])
        a, b = block.members[control], block.members[target]
        block.later[size] = pack(g.ENTANGLER, a, block.basis[control, Z], b, block.basis[target, X])
        size += 1
        for k in range(window.count):
            window.z[k] = add_entry(window.z[k], target, control)
            window.x[k] = add_entry(window.x[k], control, target)
    size = copy(block.draft, block.stop, block.draft_size, block.later, size)
    block.draft_size = copy(block.later, plain(0), size, block.draft, block.start)


@inner
def resynthesize(
    block: Block, window: Window, first: int, wires: int, cnots: int, slack: int, tally: Words
) -> bool:
    """Draft the block with a window replaced by the shortest circuit found in ``window.steps``.

    The window grows from the gate at ``first``, to at most so many wires and CNOTs. If no circuit
    is shorter, a random one of up to ``slack`` more gates will do.
    """
    if not gather(block, window, first, wires, cnots, slack):
        return False
    if slack == ONLY_SHORTER or random_below(window, plain(_EVICTIONS)) == 0:
        evict_rotations(block)
    cnots = _set_target(block, window)
    if cnots < 2:  # its checkpoints have ended it early
        return False
    prepare(window)
    length = -1
    limit = cnots - 1
    while True:
        found = search(window, limit)
        if found >= 0:
            length = found
            if found and limit < cnots:
                limit = found - 1
                continue
        if limit < cnots:
            tally[SOLVED] += 1
            tally[GIVEN_UP if found == GAVE_UP else PROVEN] += 1
        if length >= 0 or limit >= cnots or found == GAVE_UP or slack == ONLY_SHORTER:
            break
        limit = cnots + slack
    if length >= 0:
        _rewrite(block, window, length)
    return length >= 0
