"""The first stage of the two-stage search: list the topologies that the pruning rules leave.

A topology is a path of undirected moves. They come in lexicographic order, and a prefix that
breaks a rule is not extended.
"""

from __future__ import annotations

from qiskit_stp.compiled.bits import (
    bit,
    bits_below,
    lowest_bit,
    lowest_only,
    popcount,
    without_lowest,
)
from qiskit_stp.compiled.jit import entry, inner, plain
from qiskit_stp.compiled.types import Array, Table
from qiskit_stp.kernel.search.bounds.exchange import exchange
from qiskit_stp.kernel.search.moves import clip_moves, take_move
from qiskit_stp.kernel.search.words import OUTPUTS, ends_of, separates
from qiskit_stp.kernel.search.workspace import State

VARIABLE_MISMATCH, INFORMATION_EXCHANGE, CHECKPOINT_COVER, DISJOINT_ORDER = 1, 2, 4, 8
ALL_RULES = 15
FINISHED = -1

_BIPARTITIONS_PER_STEP = 256


@entry
def enumerate_batch(
    states: Array[State],
    batch: Table,
    rules: int,
    max_depth: int,
    start: int,
    floor: int,
    last: int,
    max_steps: int,
) -> tuple[int, int, int]:
    """Fill the rows of ``batch`` with topologies, from the first ``start`` moves of the path on.

    ``floor`` and ``last`` end the range as in ``search``. Return the rows filled, the length of the
    path to go on from or ``FINISHED``, and the steps.
    """
    state = states[0]
    capacity, gates = batch.shape
    _reset(state, rules)
    placed = filled = steps = plain(0)
    cost = 1 + (1 << state.size) // (2 * _BIPARTITIONS_PER_STEP)
    while True:
        if (steps >= max_steps or filled == capacity) and placed >= start:
            return filled, placed, steps
        steps += cost
        move = -1
        if _survives(state, placed, gates - placed, rules):
            if placed == gates:
                for gate in range(gates):
                    batch[filled, gate] = state.path[gate]
                filled += 1
            else:
                _list_moves(state, placed, max_depth)
                if placed < start or placed == floor:
                    clip_moves(state, placed, start, floor, last)
                move = take_move(state, placed, plain(0))
        if placed < start and move != state.path[placed]:
            start = 0
        while move < 0:
            if placed <= floor:
                return filled, FINISHED, steps
            placed -= 1
            start = 0
            move = take_move(state, placed, state.path[placed])
        _append(state, placed, move, rules)
        placed += 1


@inner
def _reset(state: State, rules: int) -> None:
    for wire in range(state.size):
        state.columns[wire] = state.root_columns[wire]
        state.supports[0, wire] = 1 << wire
        state.levels[0, wire] = 0
        state.awake[0, wire] = OUTPUTS
        higher = state.allowed[wire]
        for other in range(state.size):
            higher |= bit(state.allowed[other], wire) << other
        state.groups[wire] = higher & ~bits_below(wire + 1)
    if rules & INFORMATION_EXCHANGE and not state.knows_exchange:
        state.knows_exchange = True
        for side in range(1 << (state.size - 1)):
            state.owed[0, side] = exchange(state, side)


@inner
def _list_moves(state: State, placed: int, max_depth: int) -> None:
    free = OUTPUTS
    if max_depth:
        for wire in range(state.size):
            free ^= int(state.levels[placed, wire] >= max_depth) << wire
    for wire in range(state.size):
        moves = state.groups[wire] & state.awake[placed, wire] & free
        state.moves[placed, wire] = moves if bit(free, wire) else 0


@inner
def _append(state: State, placed: int, move: int, rules: int) -> None:
    """Place a gate. The lower gates on other qubits sleep: they come first in another order."""
    first, second = ends_of(move)
    wires = 1 << first | 1 << second
    woken = wires if rules & DISJOINT_ORDER else OUTPUTS
    state.path[placed] = move
    for wire in range(state.size):
        state.supports[placed + 1, wire] = state.supports[placed, wire]
        state.levels[placed + 1, wire] = state.levels[placed, wire]
        state.awake[placed + 1, wire] = woken | (state.awake[placed, wire] if wire > first else 0)
    support = state.supports[placed, first] | state.supports[placed, second]
    level = max(state.levels[placed, first], state.levels[placed, second]) + 1
    for wire in (first, second):
        state.supports[placed + 1, wire] = support
        state.levels[placed + 1, wire] = level
        state.awake[placed + 1, wire] = OUTPUTS


@inner
def _survives(state: State, placed: int, left: int, rules: int) -> bool:
    if rules & VARIABLE_MISMATCH and _mismatches(state, placed) > left:
        return False
    # Where an output ends is open under a permutation, and with it the blocks of the matrix.
    if rules & INFORMATION_EXCHANGE and not state.permute and _most_owed(state, placed) > left:
        return False
    checkpoints = state.pending[0] if rules & CHECKPOINT_COVER else 0
    while checkpoints:
        if not _is_covered(state, placed, state.rows[lowest_bit(checkpoints)], left + 1):
            return False
        checkpoints = without_lowest(checkpoints)
    return True


@inner
def _mismatches(state: State, placed: int) -> int:
    """The outputs that need an input which cannot be on their wire yet. A gate mends one."""
    count = 0
    for output in range(state.size):
        fits = not state.rows[output] & ~state.supports[placed, output]
        if state.permute:
            for wire in range(state.size):
                fits |= not state.rows[output] & ~state.supports[placed, wire]
        count += not fits
    return count


@inner
def _most_owed(state: State, placed: int) -> int:
    """Take the last gate off what each bipartition is owed, and return the largest debt."""
    move = state.path[placed - 1] if placed else 0
    first, second = ends_of(move)
    before, after = state.owed[max(placed - 1, 0)], state.owed[placed]
    most = 0
    for side in range(1 << (state.size - 1)):
        owed = before[side] - separates(side, first, second)
        after[side] = owed
        most = max(most, owed)
    return most


@inner
def _is_covered(state: State, placed: int, parity: int, max_wires: int) -> bool:
    """Whether so many supports cover the parity. Adding up ``k`` wires takes ``k - 1`` gates."""
    uncovered, tried = state.basis, state.counter
    used = 0
    uncovered[0], tried[0] = parity, 0
    while used >= 0:
        rest, wire = uncovered[used], tried[used]
        if used + popcount(rest) <= max_wires:  # Each input is in its own wire's support.
            return True
        if used == max_wires or wire == state.size:
            used -= 1
            continue
        tried[used] += 1
        if state.supports[placed, wire] & lowest_only(rest):
            used += 1
            uncovered[used], tried[used] = rest & ~state.supports[placed, wire], 0
    return False
