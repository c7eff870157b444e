"""The moves worth trying from a state, each with the score that it should lead to.

Only an entangler that shortens a target is tried. The best so far, over all states of a beam, wait
in a heap of *options*, with the worst on top::

    bit   31...   20      0
          score | state | move
"""

from __future__ import annotations

from typing import Annotated

import numpy as np

from qiskit_stp.circuit.clifford import X, Y
from qiskit_stp.circuit.paulis import axis_on
from qiskit_stp.circuit.tableau import MAX_WIRES
from qiskit_stp.compiled.bits import WORD, bit, locate, lowest_bit, modulo, without_lowest
from qiskit_stp.compiled.formulas import formula
from qiskit_stp.compiled.jit import inner
from qiskit_stp.compiled.types import Record, Table, Words
from qiskit_stp.optimize.network.search.rows import MOVE_BITS, NONE, Task, axes_of, carry, pack_move
from qiskit_stp.optimize.network.search.scores import UNIT, Survey

_SCORE = 31
MAX_BEAM = 1 << (_SCORE - MOVE_BITS)
OPTIONS_PER_STATE = 3
"""Many options lead to one state, so the heap holds more than the beam."""
_SCORE_RANGE = 1 << (WORD - 1 - _SCORE)
_RANDOM_BITS = 32


class Options(Record):
    """The heap, and the scratch space for filling it."""

    size: int
    capacity: int
    heap: Annotated[Words, OPTIONS_PER_STATE * (MAX_BEAM + 1)]
    budget: int  # the moves after which no further pairs of one state are tried
    random: int
    noise: int
    guard: int  # a row that no move may change the cost of, or NONE
    # The targets' columns, with the guard's bit above theirs, and the wires on which any lies.
    x: Annotated[Words, MAX_WIRES]
    z: Annotated[Words, MAX_WIRES]
    crossed: Annotated[Words, MAX_WIRES]
    wires: Annotated[Words, MAX_WIRES]
    sums: Annotated[Table, (2, 16)]


@formula
def _pack_option(score: int, state: int, move: int) -> int:
    return score << _SCORE | state << MOVE_BITS | move


@formula
def state_of(option: int) -> int:
    """The state of the beam from which an option starts."""
    return modulo(option >> MOVE_BITS, MAX_BEAM)


@inner
def _replace_worst(heap: Words, size: int, option: int) -> None:
    position = 0
    while 2 * position + 1 < size:
        child = 2 * position + 1
        child += child + 1 < size and heap[child + 1] > heap[child]
        if heap[child] <= option:
            break
        heap[position] = heap[child]
        position = child
    heap[position] = option


@inner
def _push(options: Options, option: int) -> None:
    heap, position = options.heap, options.size
    if position == options.capacity:
        if option < heap[0]:
            _replace_worst(heap, position, option)
        return
    options.size += 1
    while position and heap[(position - 1) // 2] < option:
        heap[position] = heap[(position - 1) // 2]
        position = (position - 1) // 2
    heap[position] = option


@inner
def sort_options(options: Options) -> None:
    """Turn the heap into a list, the best first."""
    heap = options.heap
    for size in range(options.size - 1, 0, -1):
        last, heap[size] = heap[size], heap[0]
        _replace_worst(heap, size, last)


@inner
def _draw(options: Options, bound: int) -> int:
    options.random = modulo(options.random * 1664525 + 1013904223, 1 << _RANDOM_BITS)
    return (options.random * bound) >> _RANDOM_BITS


@inner
def _tally(task: Task, state: Table, survey: Survey, a: int, b: int, sums: Words) -> None:
    """For each pair of axes on b and a, what it changes if those rows gain or lose wire a."""
    for axes in range(len(sums)):
        sums[axes] = 0
    for word in range(task.words):
        if survey.counted[word] == 0:
            continue
        xa, za = state[2 * a, word], state[2 * a + 1, word]
        xb, zb = state[2 * b, word], state[2 * b + 1, word]
        shorter = (xa | za) ^ survey.costs.crossed[a, word]
        rows = survey.counted[word] & (xb | zb)
        while rows:
            index = lowest_bit(rows)
            rows = without_lowest(rows)
            change = survey.change[np.uint64(word * WORD + index), np.uint64(bit(shorter, index))]
            sums[np.uint64(axes_of(axis_on(xb, zb, index), axis_on(xa, za, index)))] += change


@inner
def _effect(sums: Words, p: int, q: int) -> int:
    """A row gains or loses a wire if it has p or nothing there, and clashes with q beyond."""
    total = 0
    for beyond in range(X, Y + 1):
        if beyond != q:
            total += sums[axes_of(beyond, 0)] + sums[axes_of(beyond, p)]
    return total


@inner
def _gather_targets(task: Task, state: Table, survey: Survey, options: Options) -> int:
    """Copy the targets' columns, list the wires that they have or cross, and count those."""
    count = 0
    survey.targets[survey.num_targets] = options.guard
    for wire in range(task.width):
        x = z = crossed = 0
        for position in range(survey.num_targets + (options.guard != NONE)):
            word, index = locate(survey.targets[position])
            x |= bit(state[2 * wire, word], index) << position
            z |= bit(state[2 * wire + 1, word], index) << position
            crossed |= bit(survey.costs.crossed[wire, word], index) << position
        options.x[wire], options.z[wire], options.crossed[wire] = x, z, crossed
        options.wires[count] = wire
        count += x | z | crossed != 0
    return count


@inner
def _is_useful(options: Options, targets: int, a: int, p: int, b: int, q: int) -> bool:
    xa, za, xb, zb = options.x[a], options.z[a], options.x[b], options.z[b]
    on_a, on_b = xa | za, xb | zb
    xa, za, xb, zb = carry(xa, za, p, xb, zb, q)
    at_a, at_b = on_a ^ (xa | za), on_b ^ (xb | zb)
    shorter = at_a & (on_a ^ options.crossed[a]) | at_b & (on_b ^ options.crossed[b])
    return shorter != 0 and (at_a | at_b) >> targets == 0


@inner
def _try_pair(
    task: Task, state: Table, survey: Survey, options: Options, a: int, b: int, base: int
) -> int:
    """Offer the useful moves on a pair, from an option with no move. Returns their number."""
    _tally(task, state, survey, a, b, options.sums[0])
    _tally(task, state, survey, b, a, options.sums[1])
    count = 0
    for p in range(X, Y + 1):
        for q in range(X, Y + 1):
            is_allowed = bit(task.axes, axes_of(p, q))
            if is_allowed and _is_useful(options, survey.num_targets, a, p, b, q):
                change = (_effect(options.sums[0], p, q) + _effect(options.sums[1], q, p)) // UNIT
                change += _draw(options, options.noise)
                _push(options, base + _pack_option(change, 0, pack_move(a, p, b, q)))
                count += 1
    return count


@inner
def list_moves(
    task: Task,
    state: Table,
    survey: Survey,
    options: Options,
    index: int,
    score: int,
    levels: Words,
    waiting: int,
) -> None:
    """Offer the moves from the state at this index of the beam, which has just been appraised."""
    count = _gather_targets(task, state, survey, options)
    budget, start = options.budget, _draw(options, count)
    # Round after round, each wire meets the one so many places on, until the budget is spent.
    for step in range(1, 2 if task.is_tree else count // 2 + 1):
        for position in range(count if task.is_tree or 2 * step < count else step):
            a = options.wires[(start + position) % count]
            b = task.parent[a] if task.is_tree else options.wires[(start + position + step) % count]
            on_a, on_b = options.x[a] | options.z[a], options.x[b] | options.z[b]
            shared = (on_a | options.crossed[a]) & (on_b | options.crossed[b]) & (on_a | on_b)
            if b == NONE or shared == 0:
                continue
            base = score // UNIT + waiting * abs(levels[a] - levels[b]) + _SCORE_RANGE // 2
            budget -= _try_pair(task, state, survey, options, a, b, _pack_option(base, index, 0))
        if budget <= 0:
            break
