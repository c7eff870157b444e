"""Beam search over moves. Only those are tried that bring the wires of a waiting block closer.

A state's score is its cost, plus a weight for each step of distance that the next blocks have too
many, plus a price for each block that is left. A state that stalls brings its nearest block
together, so the search always ends.
"""

from __future__ import annotations

from typing import Annotated, NamedTuple

from qiskit_stp.compiled.bits import modulo, without_lowest
from qiskit_stp.compiled.jit import entry, inner
from qiskit_stp.compiled.types import Array, Record, Table, Tables, Words
from qiskit_stp.mapping.routing.blocks import NONE
from qiskit_stp.mapping.routing.moves import (
    DONE,
    GROUP,
    HOLDER,
    PLACE,
    ROWS,
    UNIT,
    Mark,
    Task,
    depth_after,
    make,
    member,
    pack_move,
    settle,
    swap_gates,
    waiting,
)

MAX_LEVELS = 16
FAR = 1 << 60
PREVIOUS, MOVE = range(2)  # the columns of the trail
_SCORE, _STATE, _MOVE = range(3)  # of the options
_BLOCK, _WEIGHT, _NEXT = range(3)  # of the blocks ahead; the last is two, for a list on each wire
_HEAD = 2  # the row, beside a copy of GROUP and DONE, in which each wire's list starts


class Search(Record):
    """A search, which can stop after any step and go on."""

    beam: int
    levels: int  # of blocks that are looked at
    weight: Annotated[Words, MAX_LEVELS]  # of a step of distance, at each level
    price: int  # of a block that is left
    depth_price: int  # of a layer
    patience: int  # the moves without a block that make a stall
    first: int  # where the beam starts among the states
    size: int
    options: int
    trail_size: int
    best: int  # the cost of the best state that has finished, and its row of the trail
    best_trail: int
    stamp: int


class Memory(NamedTuple):
    """All that a search writes."""

    states: Tables
    marks: Array[Mark]
    trail: Table
    options: Table  # the best, in order
    seen: Table  # keys, each with the least cost at which it was met
    ahead: Table
    wires: Table
    stamps: Words  # of the blocks, and then of the edges, that the state in hand has listed


@inner
def _look_ahead(search: Search, task: Task, memory: Memory, state: Table) -> tuple[int, int]:
    """List the next blocks by level. Returns how many wait now, and the weighted distance."""
    circuit, ahead, active = task.circuit, memory.ahead, task.wires
    groups, done, heads = memory.wires[0], memory.wires[1], memory.wires[_HEAD]
    width = len(circuit.first_group)
    for wire in range(width):
        groups[wire], done[wire], heads[wire] = state[GROUP, wire], state[DONE, wire], NONE
        active[wire] = wire
    size = front = total = 0
    for level in range(search.levels):
        start = size
        for position in range(width):
            wire = active[position]
            slots = waiting(circuit, groups[wire], done[wire])
            while slots:
                index, slots = member(circuit, groups[wire], slots), without_lowest(slots)
                block = circuit.blocks[index]
                is_ready = (
                    block.group[0] == groups[block.wire[0]]
                    and block.group[1] == groups[block.wire[1]]
                )
                if is_ready and memory.stamps[index] != search.stamp:
                    memory.stamps[index], ahead[size, _BLOCK] = search.stamp, index
                    size += 1
        front, width = front or size, 0
        for position in range(start, size):
            block = circuit.blocks[ahead[position, _BLOCK]]
            weight = ahead[position, _WEIGHT] = search.weight[level] * block.share >> 10
            for side in range(2):
                wire = block.wire[side]
                done[wire] |= 1 << block.slot[side]
                if not waiting(circuit, groups[wire], done[wire]):
                    groups[wire], done[wire], active[width] = groups[wire] + 1, 0, wire
                    width += 1
                if block.cost:
                    ahead[position, _NEXT + side], heads[wire] = heads[wire], 2 * position + side
            if block.cost:
                p, q = state[PLACE, block.wire[0]], state[PLACE, block.wire[1]]
                total += weight * (task.grid.distance[p, q] - 1)
    return front, total


@inner
def _change(
    search: Search, task: Task, memory: Memory, state: Table, p: int, q: int, front: int
) -> int:
    """What it does to the score if the wire on one qubit goes to another."""
    wire, distance, change = state[HOLDER, p], task.grid.distance, 0
    link = NONE if wire == NONE else memory.wires[_HEAD, wire]
    while link != NONE:
        position, side = link >> 1, link & 1
        other = state[PLACE, task.circuit.blocks[memory.ahead[position, _BLOCK]].wire[1 - side]]
        if other != q:
            change += memory.ahead[position, _WEIGHT] * (distance[q, other] - distance[p, other])
            change -= search.price if position < front and distance[q, other] == 1 else 0
        link = memory.ahead[position, _NEXT + side]
    return change


@inner
def _offer(search: Search, options: Table, score: int, index: int, move: int) -> None:
    position = min(search.options, len(options) - 1)  # the last row is spare
    while position and options[position - 1, _SCORE] > score:
        for column in range(3):
            options[position, column] = options[position - 1, column]
        position -= 1
    options[position, _SCORE], options[position, _STATE], options[position, _MOVE] = (
        score,
        index,
        move,
    )
    search.options = min(search.options + 1, len(options) - 1)


@inner
def _list_moves(search: Search, task: Task, memory: Memory, index: int) -> None:
    state, mark, grid = memory.states[index], memory.marks[index], task.grid
    search.stamp += 1
    front, score = _look_ahead(search, task, memory, state)
    score += mark.cost + search.price * mark.left
    nearest, least = NONE, FAR
    for position in range(front if mark.idle > search.patience else 0):
        block = task.circuit.blocks[memory.ahead[position, _BLOCK]]
        distance = grid.distance[state[PLACE, block.wire[0]], state[PLACE, block.wire[1]]]
        nearest, least = (position, distance) if distance < least else (nearest, least)
    for position in range(max(nearest, 0), front if nearest == NONE else nearest + 1):
        block = task.circuit.blocks[memory.ahead[position, _BLOCK]]
        for side in range(2):
            p, goal = state[PLACE, block.wire[side]], state[PLACE, block.wire[1 - side]]
            for slot in range(grid.around.shape[1]):
                q = grid.around[p, slot]
                if q == NONE or grid.distance[q, goal] >= grid.distance[p, goal]:
                    continue
                if side and block.entanglers == 1 and grid.distance[q, goal] == 1:
                    depth = max(mark.depth, depth_after(task, state, p, goal, 3))
                    own = (
                        3 * UNIT + grid.toll[p, q] + grid.toll[q, goal] + search.depth_price * depth
                    )
                    own -= search.price + memory.ahead[position, _WEIGHT]
                    move = pack_move(1, memory.ahead[position, _BLOCK], q)
                    _offer(search, memory.options, score + own, index, move)
                edge = len(task.circuit.blocks) + min(p, q) * len(grid.around) + max(p, q)
                if memory.stamps[edge] == search.stamp:
                    continue
                memory.stamps[edge], gates = search.stamp, max(swap_gates(task, state, p, q), 0)
                own = gates * (UNIT + grid.toll[p, q])
                own += search.depth_price * max(mark.depth, depth_after(task, state, p, q, gates))
                own += _change(search, task, memory, state, p, q, front)
                own += _change(search, task, memory, state, q, p, front)
                _offer(search, memory.options, score + own, index, pack_move(0, p, q))


@inner
def _breed(search: Search, task: Task, memory: Memory) -> None:
    """Replace the beam by its best options. The best of all is taken even if it was met before."""
    states, marks, first, size = memory.states, memory.marks, search.beam - search.first, 0
    for option in range(search.options + min(search.options, 1)):
        is_forced = option == search.options
        if size == search.beam or (is_forced and (size or search.best < FAR)):
            break
        row = memory.options[0 if is_forced else option]
        source, state = states[row[_STATE]], states[first + size]
        for line in range(ROWS):
            for column in range(state.shape[1]):
                state[line, column] = source[line, column]
        marks[first + size] = marks[row[_STATE]]
        mark = marks[first + size]
        make(task, state, mark, row[_MOVE])
        seen, cost = memory.seen[modulo(mark.key >> 20, len(memory.seen))], mark.cost
        cost += search.depth_price * mark.depth
        if cost >= search.best or (seen[0] == mark.key and seen[1] <= cost and not is_forced):
            continue
        seen[0], seen[1] = mark.key, cost
        memory.trail[search.trail_size, PREVIOUS] = mark.trail
        memory.trail[search.trail_size, MOVE] = row[_MOVE]
        mark.trail, search.trail_size = search.trail_size, search.trail_size + 1
        if mark.left:
            size += 1
        else:
            search.best, search.best_trail = cost, mark.trail
    search.first, search.size = first, size


@entry
def advance(searches: Array[Search], task: Task, memory: Memory, steps: int, moves: Table) -> None:
    """Search for so many more steps, from the first state if the search is new.

    Instead of that, make the ``moves`` of a first column, and note for each when it was made and
    what it merged with.
    """
    search, state, mark = searches[0], memory.states[0], memory.marks[0]
    if search.trail_size == 0:
        for wire in range(len(task.circuit.first_group)):
            task.wires[wire] = wire
        settle(task, state, mark, len(task.circuit.first_group))
        search.trail_size, search.size = 1, int(mark.left > 0)
    for step in range(len(moves)):
        moves[step, 1] = mark.clock + 1
        moves[step, 2] = make(task, state, mark, moves[step, 0])
    for _ in range(steps):
        search.options = 0
        for index in range(search.first, search.first + search.size):
            _list_moves(search, task, memory, index)
        _breed(search, task, memory)
        if not search.size:
            return
