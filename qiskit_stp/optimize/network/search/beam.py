"""Beam search for a network. It always ends, since where it stalls it falls back on elimination.

The search keeps the state that has come furthest. If it finds none better for a while, it goes
back there and takes one gate or output as its *focus*, whose rows then outweigh all others. If that
stalls too it becomes *strict*: each move has to shorten the focus's first row and, once that is on
one wire, its second without touching the first. With all nine pairs of axes such a move exists.
"""

from __future__ import annotations

from typing import Annotated

import numpy as np

from qiskit_stp.circuit.tableau import MAX_WIRES
from qiskit_stp.compiled.bits import locate, modulo
from qiskit_stp.compiled.jit import entry, inner, plain
from qiskit_stp.compiled.types import Array, Record, Table, Tables, Words
from qiskit_stp.optimize.network.search.costs import MAX_COST
from qiskit_stp.optimize.network.search.moves import Options, list_moves, sort_options, state_of
from qiskit_stp.optimize.network.search.rows import (
    NONE,
    ROWS_PER_OUTPUT,
    Task,
    axis_of,
    place,
    unpack_move,
)
from qiskit_stp.optimize.network.search.scores import (
    LONGER,
    SHORTER,
    UNIT,
    ScoreTables,
    Survey,
    appraise,
    output_cost,
)

RUNNING, FOUND, LOST = range(3)
PREVIOUS, MOVE = range(2)
"""The columns of the trail, which has a row for each state that was ever in the beam."""
FAR = 1 << 62

_FREE, _FOCUSED, _STRICT, _DONE = range(4)
_SEEN = 1 << 15
_GOLDEN_RATIO = np.uint64(0x9E3779B97F4A7C15)
_FOLD = np.uint64(29)


class Mark(Record):
    """What goes with a state."""

    trail: int  # its row in the trail
    key: int  # the same for states that differ by one-qubit Cliffords
    waited: int  # the layers for which one wire of a gate has waited for the other, summed
    levels: Annotated[Words, MAX_WIRES]  # the depth on each wire


class Search(Record):
    """A search, which can stop after any step and go on."""

    task: Task
    tables: ScoreTables
    survey: Survey
    options: Options
    beam: int  # the most states in the beam
    patience: int  # the steps without progress that make a stall
    floor: int  # see ``Weights``
    limit: int  # it gives up at so many entanglers,
    pace: int  # less so many for each row that is left, out of UNIT
    first: int  # where the beam starts among the states, of which state 0 is the furthest so far
    size: int
    gates: int
    trail_size: int
    best_left: int  # of the furthest state
    best_distance: int
    best_gates: int
    mode: int
    focus: Annotated[Words, ROWS_PER_OUTPUT]
    salt: int  # makes the search forget what it has seen
    seen: Annotated[Words, _SEEN]
    is_needed: Annotated[Words, MAX_WIRES]


@inner
def _copy(states: Tables, marks: Array[Mark], source: int, destination: int) -> None:
    for column in range(states.shape[1]):
        old, new = states[source, column], states[destination, column]
        for word in range(len(old)):
            new[np.uint64(word)] = old[np.uint64(word)]
    mark, copy = marks[source], marks[destination]
    copy.trail, copy.key, copy.waited = mark.trail, mark.key, mark.waited
    for wire in range(states.shape[1] // 2):
        copy.levels[wire] = mark.levels[wire]


@inner
def _mix(value: int) -> int:
    product = np.uint64(value) * _GOLDEN_RATIO
    return plain(product ^ product >> _FOLD)


@inner
def _pair_key(task: Task, state: Table, move: int) -> int:
    """A one-qubit Clifford only permutes a wire's two columns and their sum."""
    a, _, b, _ = unpack_move(move)
    key = 0
    for wire in (a, b):
        x = z = y = wire if task.is_tree or not task.permutes else 0
        for word in range(task.output_words):
            x, z = _mix(x ^ state[2 * wire, word]), _mix(z ^ state[2 * wire + 1, word])
            y = _mix(y ^ state[2 * wire, word] ^ state[2 * wire + 1, word])
        key ^= _mix(x) ^ _mix(z) ^ _mix(y)
    return key


@inner
def _breed(search: Search, states: Tables, marks: Array[Mark], trail: Table) -> None:
    """Replace the beam by the best of its options that were not met before."""
    task, options = search.task, search.options
    sort_options(options)
    first = 1 if search.first > 1 else 1 + search.beam
    size = 0
    for option in options.heap[: options.size]:
        _copy(states, marks, search.first + state_of(option), first + size)
        state, mark = states[first + size], marks[first + size]
        mark.key ^= _pair_key(task, state, option)
        place(state, option)
        mark.key ^= _pair_key(task, state, option)
        key = mark.key ^ search.salt
        for word in range(task.output_words, task.words):
            key = _mix(key ^ state[2 * task.width, word])
        slot = modulo(_mix(key), _SEEN)
        if search.seen[slot] == key:
            continue
        search.seen[slot] = key
        a, _, b, _ = unpack_move(option)
        mark.waited += abs(mark.levels[a] - mark.levels[b])
        mark.levels[a] = mark.levels[b] = max(mark.levels[a], mark.levels[b]) + 1
        trail[search.trail_size, PREVIOUS], trail[search.trail_size, MOVE] = mark.trail, option
        mark.trail = search.trail_size
        search.trail_size += 1
        size += 1
        if size == search.beam:
            break
    search.first, search.size = first, size
    search.gates += 1


@inner
def _focus_on_output(search: Search, state: Table) -> None:
    """The cheapest output that can end on a wire which no other has to cross gets that home."""
    task, survey, is_needed = search.task, search.survey, search.is_needed
    for wire in range(task.width):
        is_needed[wire] = 0
    least = FAR
    home = chosen = 0
    for position in range(task.width - 1, -1, -1):
        wire = task.order[position]
        is_leaf = not is_needed[wire]
        for output in range(task.width):
            row = ROWS_PER_OUTPUT * output
            x, z = axis_of(state, row, wire), axis_of(state, row + 1, wire)
            cost = output_cost(survey, output)
            if cost and (x != z and x * z != 0 if task.permutes else output == wire):
                is_needed[wire] = 1
                if is_leaf and cost < least:
                    least, home, chosen = cost, wire, output
        if task.is_tree and position:
            is_needed[task.parent[wire]] |= is_needed[wire]
    survey.has_focus, survey.floor = 1, least * search.floor // UNIT
    for index in range(ROWS_PER_OUTPUT):
        row = search.focus[index] = ROWS_PER_OUTPUT * chosen + index
        task.homes[home, locate(row)[0]] |= 1 << locate(row)[1]


@inner
def _aim_at_focus(search: Search) -> int:
    """Make the focus the only target, and return how far it is from being placed."""
    survey, focus, cost = search.survey, search.focus, search.survey.costs.of
    total = survey.num_targets = 0
    for row in focus:
        total += cost[row]
        survey.change[row, LONGER] += search.tables.focus * UNIT
        survey.change[row, SHORTER] -= search.tables.focus * UNIT
        survey.targets[survey.num_targets] = row
        survey.num_targets += cost[row] > 0
    if search.mode != _STRICT:
        return total
    survey.num_targets = 1
    search.options.guard = NONE if cost[focus[0]] else focus[0]
    return MAX_COST + cost[focus[0]] if cost[focus[0]] else cost[focus[1]]


@inner
def _restart(search: Search, states: Tables, marks: Array[Mark], mode: int) -> None:
    """Go on from the furthest state alone. All but a strict search drop the focus."""
    _copy(states, marks, plain(0), search.first)
    search.mode, search.size, search.gates = mode, 1, search.best_gates
    search.best_distance, search.options.guard = FAR, NONE
    search.salt += 1
    if mode != _STRICT:
        search.focus[0] = NONE
        search.survey.has_focus = search.survey.floor = 0


@inner
def _visit(search: Search, states: Tables, marks: Array[Mark], index: int) -> int:
    """Appraise a state of the beam and list its moves. Returns a mode to go on in, or NONE."""
    task, tables, survey = search.task, search.tables, search.survey
    state, mark = states[search.first + index], marks[search.first + index]
    score = appraise(task, state, tables, survey) + tables.waiting * mark.waited * UNIT
    is_done = survey.left + survey.unsettled == 0
    is_further = is_done or survey.left < search.best_left
    distance = score
    if search.mode != _FREE and not is_further:
        if search.focus[0] == NONE:
            if survey.left == 0:
                _focus_on_output(search, state)
            else:
                search.focus[0] = survey.targets[0]
                search.focus[1] = search.focus[2] = task.twin[survey.targets[0]]
            return search.mode  # once more, with the focus in the score
        distance = _aim_at_focus(search)
        score += distance * tables.focus * UNIT
    # Left to itself, the score of a closing Clifford creeps down without getting anywhere.
    may_creep = search.mode == _FREE and survey.left == 0 and search.gates > search.best_gates
    is_nearer = survey.left == search.best_left and distance < search.best_distance
    if is_further or (is_nearer and not may_creep):
        _copy(states, marks, search.first + index, plain(0))
        search.best_left, search.best_distance = survey.left, distance
        search.best_gates = search.gates
        if is_done:
            return _DONE
        if search.mode != _FREE and (is_further or distance == 0):
            is_short = survey.left or survey.unsettled <= ROWS_PER_OUTPUT * search.patience
            _restart(search, states, marks, _FREE if is_short else _FOCUSED)
            return search.mode
    list_moves(task, state, survey, search.options, index, score, mark.levels, tables.waiting)
    return NONE


@entry
def advance(
    searches: Array[Search], states: Tables, marks: Array[Mark], trail: Table, steps: int
) -> int:
    """Search for so many more steps. Once ``FOUND``, the first mark ends the network's trail."""
    search = searches[0]
    for _ in range(steps):
        search.options.size = 0
        search.survey.pull = search.tables.pull[search.best_left]
        mode, index = NONE, plain(0)
        while mode == NONE and index < search.size:
            mode = _visit(search, states, marks, index)
            index += 1
        if mode == _DONE:
            return FOUND
        if mode != NONE:
            continue
        if search.best_gates >= search.limit - search.pace * search.best_left // UNIT:
            return LOST
        if search.size and search.gates <= search.best_gates + search.patience:
            if search.trail_size + search.beam > len(trail):
                return LOST
            _breed(search, states, marks, trail)
        elif search.mode == _STRICT:
            return LOST
        else:
            _restart(search, states, marks, search.mode + 1)
    return RUNNING
