"""Hand the draft's window to the kernel, and put the answer in its place."""

from __future__ import annotations

from typing import Any

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.clifford import X, Z
from qiskit_stp.compiled.bits import lowest_bit
from qiskit_stp.compiled.jit import inner, plain
from qiskit_stp.kernel.window.bounds import IDENTITY, ROW
from qiskit_stp.kernel.window.search import (
    FLAG_BIT,
    GAVE_UP,
    MAX_CHECKPOINTS,
    prepare,
    search,
)
from qiskit_stp.optimize.walk.part import FORBIDDEN, copy, moved, pack, unpack

# The entries of a tally.
SOLVED, PROVEN, GIVEN_UP, REJECTED = range(4)


@inner
def _pose(part: Any, window: Any) -> int:
    """Fill in the kernel's target and return the window's CNOT count.

    The checkpoints' words go to ``inside``. The window ends early if they are too many.
    """
    rows = dual = plain(IDENTITY)
    cnots = count = 0
    for index in range(part.start, part.stop):
        kind, a, p, b, _ = unpack(part.draft[index])
        here, there = 8 * part.slot[a], 8 * part.slot[b]
        gauge = part.gauge[part.slot[a]]
        if kind == g.ENTANGLER:
            control, target = (here, there) if p == gauge[Z] else (there, here)
            rows ^= ((rows >> control) & ROW) << target
            dual ^= ((dual >> target) & ROW) << control
            cnots += 1
        elif count == MAX_CHECKPOINTS:
            part.stop = index
            break
        else:
            window.z[count] = 0 if p == gauge[X] else (rows >> here) & ROW
            window.x[count] = 0 if p == gauge[Z] else (dual >> here) & ROW
            part.inside[count] = part.draft[index]
            count += 1
    window.rows, window.dual, window.count, window.allowed = rows, dual, count, 0
    for control in range(window.width):
        for target in range(window.width):
            if part.weight[part.members[control], part.members[target]] != FORBIDDEN:
                window.allowed |= 1 << (8 * control + target)
    return cnots


@inner
def _put_checkpoints(part: Any, window: Any, pending: int, size: int) -> tuple[int, int]:
    """Append to ``later`` the checkpoints that have come to lie on one wire."""
    for k in range(window.count):
        flag = FLAG_BIT[k]
        wires = window.z[k] | window.x[k]
        if (pending >> flag) & 1 and not (wires & (wires - 1) or window.needs[flag] & pending):
            pending ^= 1 << flag
            slot = lowest_bit(wires)
            role = (Z if window.z[k] else 0) | (X if window.x[k] else 0)
            opaque = unpack(part.inside[k])[0] == g.OPAQUE
            axis = 0 if opaque else part.gauge[slot, role]
            part.later[size] = moved(part.inside[k], part.members[slot], axis)
            size += 1
    return pending, size


@inner
def _rewrite(part: Any, window: Any, length: int) -> None:
    pending = size = plain(0)
    for k in range(window.count):
        pending |= 1 << FLAG_BIT[k]
    for step in range(length + 1):
        pending, size = _put_checkpoints(part, window, pending, size)
        if step == length:
            break
        control, target = window.moves[step] >> 3, window.moves[step] & 7
        a, b = part.members[control], part.members[target]
        kind = plain(g.ENTANGLER)
        part.later[size] = pack(kind, a, part.gauge[control, Z], b, part.gauge[target, X])
        size += 1
        for k in range(window.count):
            window.z[k] ^= ((window.z[k] >> target) & 1) << control
            window.x[k] ^= ((window.x[k] >> control) & 1) << target
    size = copy(part.draft, part.stop, part.draft_size, part.later, size)
    part.draft_size = copy(part.later, plain(0), size, part.draft, part.start)


@inner
def resynthesize(part: Any, window: Any, steps: int, slack: int, tally: Any) -> bool:
    """Replace the draft's window by the shortest circuit found within the steps.

    If none is shorter, a random one of up to ``slack`` more gates will do, if that is not negative.
    """
    cnots = _pose(part, window)
    if cnots < 2:
        return False
    prepare(window)
    window.steps = steps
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
        if length >= 0 or limit >= cnots or found == GAVE_UP or slack < 0:
            break
        limit = cnots + slack
    if length >= 0:
        _rewrite(part, window, length)
    return length >= 0
