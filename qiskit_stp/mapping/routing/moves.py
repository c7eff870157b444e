"""A router's state, and the moves that change it. Blocks that are ready run at once.

=========  ====================================================================================
move       price, in two-qubit gates
=========  ====================================================================================
SWAP       3
           1 if it merges with a block on its pair that may still be put off until now
           0 if that block takes three gates anyway, or if neither qubit has had a gate
bridge     3 more than the lone entangler that it takes across one qubit
=========  ====================================================================================
"""

from __future__ import annotations

from typing import NamedTuple

from qiskit_stp.compiled.bits import bits_below, lowest_bit, without_lowest
from qiskit_stp.compiled.formulas import formula
from qiskit_stp.compiled.jit import inner
from qiskit_stp.compiled.types import Record, Table, Words
from qiskit_stp.mapping.routing.blocks import NONE, Blocks

UNIT = 1024
"""Prices are integers, out of this many for one gate."""

# The rows of a state. For each wire: its qubit, its first unfinished group and the blocks of that
# which have run, the group of its latest block and those of that which a SWAP could merge with.
# For each qubit: its wire, and its depth.
PLACE, GROUP, DONE, LATEST, LOOSE, HOLDER, DEPTH = range(ROWS := 7)
# The columns of the log, for each block: when it ran, and the qubit that it bridges or NONE.
WHEN, ACROSS = range(2)


class Grid(NamedTuple):
    """The qubits that a router may use, numbered from zero."""

    distance: Table
    toll: Table  # what a gate on an edge costs for its error, beyond one UNIT
    around: Table  # the neighbours of each, and then NONE


class Mark(Record):
    """What goes with a state."""

    cost: int  # of its moves and tolls
    left: int  # blocks that have not run
    depth: int  # the least that it can end with
    idle: int  # moves since a block ran
    clock: int  # counts moves and blocks
    key: int  # a hash of its places and of the blocks that have run
    trail: int


class Task(NamedTuple):
    """What all states share."""

    circuit: Blocks
    grid: Grid
    may_relabel: int  # whether the layout is open, so that a SWAP before all gates is free
    log: Table
    wires: Words  # scratch: those on which a block may have become ready
    ready: Words


@formula
def mixed(number: int) -> int:
    """Bits that look random."""
    number = (number + 1) * 0x2545F4914F6CDD1D
    return (number ^ number >> 29) * 0x1B03738712FAD5C9


@inner
def waiting(circuit: Blocks, group: int, done: int) -> int:
    """The set of a group's blocks that have not run."""
    return bits_below(circuit.first_member[group + 1] - circuit.first_member[group]) & ~done


@inner
def member(circuit: Blocks, group: int, slots: int) -> int:
    """The first of a set of a group's blocks."""
    return circuit.members[circuit.first_member[group] + lowest_bit(slots)]


@inner
def partner(task: Task, state: Table, p: int, q: int) -> int:
    """The costliest block that a SWAP of these qubits could merge with, or NONE."""
    u, v, best = state[HOLDER, p], state[HOLDER, q], NONE
    slots = state[LOOSE, u] if u != NONE and v != NONE else 0
    while slots:
        index, slots = member(task.circuit, state[LATEST, u], slots), without_lowest(slots)
        block = task.circuit.blocks[index]
        far = int(block.wire[0] == u)
        if block.wire[far] == v and block.group[far] == state[LATEST, v]:
            best = index if best == NONE or block.cost > task.circuit.blocks[best].cost else best
    return best


@inner
def swap_gates(task: Task, state: Table, p: int, q: int) -> int:
    """The gates that a SWAP adds, or NONE if it only changes the layout."""
    if task.may_relabel and state[DEPTH, p] == 0 and state[DEPTH, q] == 0:
        return NONE
    index = partner(task, state, p, q)
    return 3 if index == NONE else int(task.circuit.blocks[index].cost < 3)


@inner
def depth_after(task: Task, state: Table, p: int, q: int, gates: int) -> int:
    """The least depth of a whole circuit that has these gates next."""
    tail = 0
    for wire in (state[HOLDER, p], state[HOLDER, q]):
        tail = max(tail, 0 if wire == NONE else task.circuit.tail[state[GROUP, wire]])
    return max(state[DEPTH, p], state[DEPTH, q]) + gates + tail


@inner
def _spend(task: Task, state: Table, mark: Mark, p: int, q: int, gates: int, own: int) -> None:
    """Put gates on an edge, of which so many are the circuit's ``own``."""
    mark.cost += (gates - own) * UNIT + gates * task.grid.toll[p, q]
    mark.depth = max(mark.depth, depth_after(task, state, p, q, gates - own))
    state[DEPTH, p] = state[DEPTH, q] = max(state[DEPTH, p], state[DEPTH, q]) + gates


@inner
def _run(task: Task, state: Table, mark: Mark, index: int, across: int, size: int) -> int:
    """Run a block, and add the wires that it takes to a new group to the ``size`` in the list."""
    block = task.circuit.blocks[index]
    p, q = state[PLACE, block.wire[0]], state[PLACE, block.wire[1]]
    if across != NONE:
        _spend(task, state, mark, p, across, 2, 1)
        _spend(task, state, mark, across, q, 2, 0)
    elif block.cost:
        _spend(task, state, mark, p, q, block.cost, block.cost)
    mark.left, mark.idle, mark.clock = mark.left - 1, 0, mark.clock + 1
    mark.key ^= mixed(~index)
    task.log[index, WHEN], task.log[index, ACROSS] = mark.clock, across
    for side in range(2):
        wire, group, own = block.wire[side], block.group[side], 1 << block.slot[side]
        if state[LATEST, wire] != group:
            state[LATEST, wire], state[LOOSE, wire] = group, 0
        state[LOOSE, wire] |= own if block.cost and across == NONE else 0
        state[DONE, wire] |= own
        if not waiting(task.circuit, group, state[DONE, wire]):
            state[GROUP, wire], state[DONE, wire] = group + 1, 0
            task.wires[size] = wire
            size += 1
    return size


@inner
def settle(task: Task, state: Table, mark: Mark, size: int) -> None:
    """Run all that can run, from the first ``size`` of ``wires`` on."""
    circuit, ready = task.circuit, task.ready
    while size:
        count = 0
        for position in range(size):
            wire = task.wires[position]
            slots = waiting(circuit, state[GROUP, wire], state[DONE, wire])
            while slots:
                index, slots = member(circuit, state[GROUP, wire], slots), without_lowest(slots)
                block = circuit.blocks[index]
                a, b = block.wire[0], block.wire[1]
                if block.group[0] != state[GROUP, a] or block.group[1] != state[GROUP, b]:
                    continue
                is_near = (
                    not block.cost or task.grid.distance[state[PLACE, a], state[PLACE, b]] == 1
                )
                if is_near and task.log[index, ACROSS] != -2:
                    task.log[index, ACROSS], ready[count] = -2, index  # marked as listed
                    count += 1
        size = 0
        while count:  # they commute, so the one that can start first goes first
            best, earliest = 0, 1 << 62
            for position in range(count):
                block, start = circuit.blocks[ready[position]], 0
                for side in range(2 if block.cost else 0):
                    start = max(start, state[DEPTH, state[PLACE, block.wire[side]]])
                if start << 32 | ready[position] < earliest:
                    best, earliest = position, start << 32 | ready[position]
            size = _run(task, state, mark, ready[best], NONE, size)
            count -= 1
            ready[best] = ready[count]


@formula
def pack_move(is_bridge: int, first: int, second: int) -> int:
    """A SWAP of two qubits, or a block and the qubit that it bridges."""
    return first << 21 | second << 1 | is_bridge


@formula
def unpack_move(move: int) -> tuple[int, int, int]:
    """The inverse."""
    return move & 1, move >> 21, move >> 1 & bits_below(20)


@inner
def make(task: Task, state: Table, mark: Mark, move: int) -> int:
    """Make a move. Returns the block that a SWAP merged with, NONE, or less if it only relabels."""
    is_bridge, p, q = unpack_move(move)
    if is_bridge:
        settle(task, state, mark, _run(task, state, mark, p, q, 0))
        return NONE
    gates, index = swap_gates(task, state, p, q), partner(task, state, p, q)
    mark.idle, mark.clock = mark.idle + 1, mark.clock + 1
    if gates != NONE:
        _spend(task, state, mark, p, q, gates, 0)
    if index != NONE:
        block, task.log[index, WHEN] = task.circuit.blocks[index], mark.clock
        for side in range(2):
            state[LOOSE, block.wire[side]] &= ~(1 << block.slot[side])
    state[HOLDER, p], state[HOLDER, q] = state[HOLDER, q], state[HOLDER, p]
    size = 0
    for qubit in (p, q):
        wire = state[HOLDER, qubit]
        if wire != NONE:
            mark.key ^= mixed(wire << 20 | p) ^ mixed(wire << 20 | q)
            state[PLACE, wire], task.wires[size] = qubit, wire
            size += 1
    settle(task, state, mark, size)
    return NONE - 1 if gates == NONE else index
