"""Exact search for a window of a circuit: few wires, ordered checkpoints, a known upper bound.

The target is kept as residuals, written in the wires as they stand after the gates placed so far.
``rows`` are the outputs, and ``dual`` is their inverse transpose. A checkpoint is a one-qubit gate
that must find a wire: its ``z`` part is a parity and moves like ``rows``, and its ``x`` part moves
like ``dual``. A Z rotation has only the first, an X rotation only the second, any other gate both.
It is reached when both parts lie on one wire and the checkpoints that it ``needs`` are reached.
"""

from __future__ import annotations

from typing import Annotated

import numpy as np

from qiskit_stp.compiled.bits import bit, bits_below, lowest_bit, modulo, popcount, without_lowest
from qiskit_stp.compiled.formulas import formula
from qiskit_stp.compiled.jit import inner
from qiskit_stp.compiled.types import Record, Table, Words
from qiskit_stp.kernel.window.bounds import link_bound, promising_moves
from qiskit_stp.kernel.window.words import (
    IDENTITY,
    MAX_CHECKPOINTS,
    MAX_WIDTH,
    add_column,
    as_row,
    ends_of,
    flag_of,
    move_of,
    on_no_wire,
    only,
    row_of,
    transposed,
)

MAX_CNOTS = 16
IMPOSSIBLE = -1
GAVE_UP = -2

# The link bound costs as much as a few nodes, which only a subtree of this height pays back.
_LINK_BOUND_HEIGHT = 5

# The columns of ``trail``, which has a row for each gate placed.
_ROWS, _DUAL, _Z_LOW, _Z_HIGH, _X_LOW, _X_HIGH, _PENDING, _UNTRIED, _MOVE = range(9)


class Window(Record):
    """A target, and the state of its search."""

    width: int
    allowed: int  # the set of moves that may be used
    rows: int
    dual: int
    count: int  # of checkpoints
    z: Annotated[Words, MAX_CHECKPOINTS]
    x: Annotated[Words, MAX_CHECKPOINTS]
    steps: int  # the budget in nodes, which searches use up
    random: int
    moves: Annotated[Words, MAX_CNOTS]  # the last solution found
    needs: Annotated[Words, 64]  # for a checkpoint's flag, the set of those that must come first
    needed: int  # the union of those sets
    wanted_z: int
    wanted_x: int
    trail: Annotated[Table, (MAX_CNOTS + 1, _MOVE + 1)]


def _earlier_moves(shared_ends: bool) -> np.ndarray:
    """For each move, those up to it that commute with it, or only those on other wires."""
    masks = np.zeros(64, np.int64)
    for move in range(move_of(MAX_WIDTH, 0)):
        control, target = ends_of(move)
        for other in range(move + 1):
            ends = ends_of(other)
            crossed = ends[0] == target or ends[1] == control
            if not crossed and (shared_ends or (ends[0] != control and ends[1] != target)):
                masks[move] |= 1 << other
    return masks


_COMMUTING = _earlier_moves(shared_ends=True)
_DISJOINT = _earlier_moves(shared_ends=False)
FLAG_BIT = np.array([flag_of(k % MAX_WIDTH, k // MAX_WIDTH) for k in range(MAX_CHECKPOINTS)])


@formula
def _draw(state: int, bound: int) -> tuple[int, int]:
    """The next state of a 32-bit xorshift generator, and that scaled to a range."""
    state ^= modulo(state << 13, 2**32)
    state ^= state >> 17
    state ^= modulo(state << 5, 2**32)
    return state, (state * bound) >> 32


@inner
def random_below(window: Window, bound: int) -> int:
    """The next number of the window's own generator."""
    window.random, drawn = _draw(window.random, bound)
    return drawn


@formula
def _keep_order(z: int, x: int, other_z: int, other_x: int) -> int:
    """One if a part of one checkpoint anticommutes with a part of another."""
    return modulo(popcount(z & other_x) | popcount(x & other_z), 2)


@inner
def _wanted(parts: Words, count: int, outputs: int) -> int:
    """Flag the last checkpoint of each parity that is not an output."""
    flags = 0
    for k in range(count):
        fresh = True
        for later in range(k + 1, count):
            fresh &= parts[later] != parts[k]
        for row in range(MAX_WIDTH):
            fresh &= row_of(outputs, row) != parts[k]
        if fresh:
            flags |= 1 << FLAG_BIT[k]
    return flags


@inner
def _reach(window: Window, pending: int, low: int, high: int) -> int:
    """Take every reachable checkpoint out of ``pending``. Waiting can never help one."""
    ready = pending & ~on_no_wire(low, high)
    left = ready
    while left:
        flag = lowest_bit(left)
        left = without_lowest(left)
        if window.needs[flag] & pending == 0:
            pending ^= 1 << flag
            if bit(window.needed, flag):
                left = ready & pending
    return pending


@inner
def prepare(window: Window) -> None:
    """Derive the order of the checkpoints and the root of the search from the target."""
    root = window.trail[0]
    for column in range(_MOVE):
        root[column] = 0
    window.needed = 0
    pending = 0
    for k in range(window.count):
        word, row = k // MAX_WIDTH, k % MAX_WIDTH
        root[_Z_LOW + word] |= as_row(window.z[k], row)
        root[_X_LOW + word] |= as_row(window.x[k], row)
        pending |= 1 << FLAG_BIT[k]
        needs = 0
        for earlier in range(k):
            if _keep_order(window.z[earlier], window.x[earlier], window.z[k], window.x[k]):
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
def _open(window: Window, node: Words, moves: int, left: int) -> bool:
    """Keep those of a node's moves that may lead to the end within ``left`` gates, if any."""
    pending = node[_PENDING]
    z_low, z_high, x_low, x_high = node[_Z_LOW], node[_Z_HIGH], node[_X_LOW], node[_X_HIGH]
    window.steps -= 1
    on_rows = promising_moves(node[_ROWS], z_low, z_high, pending & window.wanted_z, left)
    moves &= transposed(on_rows)
    moves &= promising_moves(node[_DUAL], x_low, x_high, pending & window.wanted_x, left)
    node[_UNTRIED] = moves
    if moves == 0 or left < _LINK_BOUND_HEIGHT:
        return moves != 0
    low, high = only(pending, z_low | x_low, z_high | x_high)
    return link_bound(node[_ROWS], node[_DUAL], low, high, window.width) <= left


@inner
def _place(window: Window, node: Words, child: Words, move: int) -> int:
    """Split one CNOT off a node's residuals, and return the moves that may follow it."""
    control, target = ends_of(move)
    z_low = child[_Z_LOW] = add_column(node[_Z_LOW], target, control)
    z_high = child[_Z_HIGH] = add_column(node[_Z_HIGH], target, control)
    x_low = child[_X_LOW] = add_column(node[_X_LOW], control, target)
    x_high = child[_X_HIGH] = add_column(node[_X_HIGH], control, target)
    child[_ROWS] = add_column(node[_ROWS], target, control)
    child[_DUAL] = add_column(node[_DUAL], control, target)
    child[_PENDING] = _reach(window, node[_PENDING], z_low | x_low, z_high | x_high)
    # Of two gates that commute, only one order is tried. The other order ends in the same
    # residuals, and it has reached no less if this gate reached nothing. On disjoint wires it
    # also has if no checkpoint waited for those that this gate reached.
    reached = node[_PENDING] ^ child[_PENDING]
    if reached == 0:
        return window.allowed & ~_COMMUTING[move]
    return window.allowed if reached & window.needed else window.allowed & ~_DISJOINT[move]


@inner
def search(window: Window, limit: int) -> int:
    """Find a circuit of at most ``limit`` CNOTs, trying the moves from a random one on.

    Returns its length and leaves it in ``moves``, or returns ``IMPOSSIBLE``, which is a proof, or
    ``GAVE_UP``.
    """
    trail = window.trail
    first = move_of(random_below(window, window.width), random_below(window, window.width))
    moves, depth = window.allowed, 0
    while True:
        node = trail[np.uint64(depth)]
        if node[_ROWS] == IDENTITY and node[_PENDING] == 0:
            for step in range(depth):
                window.moves[step] = trail[step, _MOVE]
            return depth
        if depth >= limit or not _open(window, node, moves, limit - depth):
            node[_UNTRIED] = 0
            while depth >= 0 and trail[np.uint64(depth), _UNTRIED] == 0:
                depth -= 1
            if depth < 0:
                return IMPOSSIBLE
            node = trail[np.uint64(depth)]
        if window.steps < 0:
            return GAVE_UP
        later = node[_UNTRIED] & ~bits_below(first)
        move = node[_MOVE] = lowest_bit(later if later else node[_UNTRIED])
        node[_UNTRIED] ^= 1 << move
        depth += 1
        moves = _place(window, node, trail[np.uint64(depth)], move)
