"""Exact search for a window of a circuit: few wires, ordered checkpoints, a known upper bound.

The target is kept as residuals, written in the wires as they stand after the gates placed so far.
``rows`` are the outputs, and ``dual`` is their inverse transpose. A checkpoint is a one-qubit gate
that must find a wire: its ``z`` part is a parity and moves like ``rows``, and its ``x`` part moves
like ``dual``. A Z rotation has only the first, an X rotation only the second, any other gate both.
It is reached when both parts lie on one wire and the checkpoints that it ``needs`` are reached.

Checkpoints fill two words, seven in each. A set of them is one word of flags, in which the second
word's flags sit one bit lower.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from qiskit_stp.compiled.bits import lowest_bit, popcount
from qiskit_stp.compiled.jit import inner
from qiskit_stp.kernel.window.bounds import (
    IDENTITY,
    MAX_WIDTH,
    ROW,
    add_column,
    link_bound,
    parity_bound,
    spread_rows,
)

MAX_CNOTS = 16
MAX_CHECKPOINTS = 2 * MAX_WIDTH
IMPOSSIBLE = -1
GAVE_UP = -2

# The link bound costs as much as ten steps, which only a subtree of this height pays back.
_LINK_BOUND_HEIGHT = 3

# The columns of ``trail``, which has a row for each gate placed.
_ROWS, _DUAL, _Z_LOW, _Z_HIGH, _X_LOW, _X_HIGH, _PENDING, _UNTRIED, _MOVE = range(9)

WINDOW = np.dtype(
    [
        ("width", np.int64),
        ("allowed", np.int64),  # bit ``8 * control + target`` is a move that may be used
        ("rows", np.int64),
        ("dual", np.int64),
        ("count", np.int64),
        ("z", np.int64, MAX_CHECKPOINTS),
        ("x", np.int64, MAX_CHECKPOINTS),
        ("steps", np.int64),  # the budget, which searches use up
        ("random", np.int64),
        ("moves", np.int64, MAX_CNOTS),  # the last solution found
        ("needs", np.int64, 64),  # indexed by the position of a checkpoint's flag
        ("needed", np.int64),
        ("wanted_z", np.int64),
        ("wanted_x", np.int64),
        ("trail", np.int64, (MAX_CNOTS + 1, _MOVE + 1)),
    ]
)


def _earlier_moves(shared_ends: bool) -> np.ndarray:
    """For each move, those up to it that commute with it, or only those on other wires."""
    masks = np.zeros(64, np.int64)
    for move in range(8 * MAX_WIDTH):
        control, target = divmod(move, 8)
        for other in range(move + 1):
            ends = divmod(other, 8)
            crossed = ends[0] == target or ends[1] == control
            if not crossed and (shared_ends or (ends[0] != control and ends[1] != target)):
                masks[move] |= 1 << other
    return masks


_COMMUTING = _earlier_moves(shared_ends=True)
_DISJOINT = _earlier_moves(shared_ends=False)
FLAG_BIT = np.array([8 * (k % MAX_WIDTH) + 7 - k // MAX_WIDTH for k in range(MAX_CHECKPOINTS)])


@inner
def random_below(window: Any, bound: int) -> int:
    """The next number of the window's own 32-bit xorshift generator, scaled to a range."""
    state = window.random
    state ^= (state << 13) & 0xFFFFFFFF
    state ^= state >> 17
    state ^= (state << 5) & 0xFFFFFFFF
    window.random = state
    return (state * bound) >> 32


@inner
def anticommute(window: Any, first: int, second: int) -> bool:
    """Whether two checkpoints must keep their order."""
    one = popcount(window.z[first] & window.x[second])
    other = popcount(window.x[first] & window.z[second])
    return (one | other) & 1 == 1


@inner
def _wanted(parts: Any, count: int, outputs: int) -> int:
    """Flag the last checkpoint of each parity that is not an output."""
    flags = 0
    for k in range(count):
        fresh = True
        for later in range(k + 1, count):
            fresh &= parts[later] != parts[k]
        for row in range(MAX_WIDTH):
            fresh &= (outputs >> 8 * row) & ROW != parts[k]
        if fresh:
            flags |= 1 << FLAG_BIT[k]
    return flags


@inner
def _reach(window: Any, pending: int, low: int, high: int) -> int:
    """Take every reachable checkpoint out of ``pending``. Waiting can never help one."""
    ready = pending & ~(spread_rows(low) | (spread_rows(high) >> 1))
    left = ready
    while left:
        bit = lowest_bit(left)
        left &= left - 1
        if window.needs[bit] & pending == 0:
            pending ^= 1 << bit
            if (window.needed >> bit) & 1:
                left = ready & pending
    return pending


@inner
def prepare(window: Any) -> None:
    """Derive the order of the checkpoints and the root of the search from the target."""
    root = window.trail[0]
    for column in range(8):
        root[column] = 0
    window.needed = 0
    pending = 0
    for k in range(window.count):
        word, row = k // MAX_WIDTH, k % MAX_WIDTH
        root[_Z_LOW + word] |= window.z[k] << 8 * row
        root[_X_LOW + word] |= window.x[k] << 8 * row
        pending |= 1 << FLAG_BIT[k]
        needs = 0
        for earlier in range(k):
            if anticommute(window, earlier, k):
                needs |= 1 << FLAG_BIT[earlier]
        window.needs[FLAG_BIT[k]] = needs
        window.needed |= needs
    window.wanted_z = _wanted(window.z, window.count, window.rows)
    window.wanted_x = _wanted(window.x, window.count, window.dual)
    root[_ROWS] = window.rows
    root[_DUAL] = window.dual
    root[_PENDING] = _reach(
        window, pending, root[_Z_LOW] | root[_X_LOW], root[_Z_HIGH] | root[_X_HIGH]
    )


@inner
def _links_fit(window: Any, node: Any, left: int) -> bool:
    pending = node[_PENDING]
    low = (node[_Z_LOW] | node[_X_LOW]) & (((pending >> 7) & 0x01010101010101) * ROW)
    high = (node[_Z_HIGH] | node[_X_HIGH]) & (((pending >> 6) & 0x01010101010101) * ROW)
    return link_bound(node[_ROWS], node[_DUAL], low, high, window.width) <= left


@inner
def _place(window: Any, depth: int, move: int, left: int) -> bool:
    """Split one CNOT off the residuals at ``depth``, unless ``left`` more gates cannot finish."""
    control, target = move >> 3, move & 7
    node, child = window.trail[depth], window.trail[depth + 1]
    pending = node[_PENDING]
    rows = add_column(node[_ROWS], target, control)
    z_low = add_column(node[_Z_LOW], target, control)
    z_high = add_column(node[_Z_HIGH], target, control)
    if parity_bound(rows, z_low, z_high, pending & window.wanted_z) > left:
        return False
    dual = add_column(node[_DUAL], control, target)
    x_low = add_column(node[_X_LOW], control, target)
    x_high = add_column(node[_X_HIGH], control, target)
    if parity_bound(dual, x_low, x_high, pending & window.wanted_x) > left:
        return False
    child[_ROWS], child[_Z_LOW], child[_Z_HIGH] = rows, z_low, z_high
    child[_DUAL], child[_X_LOW], child[_X_HIGH] = dual, x_low, x_high
    child[_PENDING] = _reach(window, pending, z_low | x_low, z_high | x_high)
    # Of two gates that commute, only one order is tried. The other order ends in the same
    # residuals, and it has reached no less if this gate reached nothing. On disjoint wires it
    # also has if no checkpoint waited for those that this gate reached.
    reached = pending ^ child[_PENDING]
    if reached == 0:
        child[_UNTRIED] = window.allowed & ~_COMMUTING[move]
    elif reached & window.needed == 0:
        child[_UNTRIED] = window.allowed & ~_DISJOINT[move]
    else:
        child[_UNTRIED] = window.allowed
    return left < _LINK_BOUND_HEIGHT or _links_fit(window, child, left)


@inner
def search(window: Any, limit: int) -> int:
    """Find a circuit of at most ``limit`` CNOTs, trying the moves from a random one on.

    Returns its length and leaves it in ``moves``, or returns ``IMPOSSIBLE``, which is a proof, or
    ``GAVE_UP``.
    """
    trail = window.trail
    if trail[0, _ROWS] == IDENTITY and trail[0, _PENDING] == 0:
        return 0
    if limit <= 0 or not _links_fit(window, trail[0], limit):
        return IMPOSSIBLE
    first = random_below(window, window.width) * 8 + random_below(window, window.width)
    trail[0, _UNTRIED] = window.allowed
    depth = 0
    while depth >= 0:
        untried = trail[depth, _UNTRIED]
        if untried == 0:
            depth -= 1
            continue
        window.steps -= 1
        if window.steps < 0:
            return GAVE_UP
        later = untried >> first << first
        move = lowest_bit(later if later else untried)
        trail[depth, _UNTRIED] = untried ^ (1 << move)
        if _place(window, depth, move, limit - depth - 1):
            trail[depth, _MOVE] = move
            depth += 1
            if trail[depth, _ROWS] == IDENTITY and trail[depth, _PENDING] == 0:
                for step in range(depth):
                    window.moves[step] = trail[step, _MOVE]
                return depth
            if depth == limit:
                depth -= 1
    return IMPOSSIBLE
