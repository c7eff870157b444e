"""Run one search for a routing: set up its memory, let it advance, and read off its moves."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from qiskit_stp.compiled.types import IntArray, RecordArray, integers, layout
from qiskit_stp.mapping.routing.beam import FAR, MAX_LEVELS, MOVE, PREVIOUS, Memory, Search, advance
from qiskit_stp.mapping.routing.blocks import NONE, Blocks
from qiskit_stp.mapping.routing.moves import (
    GROUP,
    HOLDER,
    LATEST,
    PLACE,
    ROWS,
    UNIT,
    Grid,
    Mark,
    Task,
    unpack_move,
)
from qiskit_stp.optimize.pool import Deadline

_SEARCH, _MARK = layout(Search), layout(Mark)
_QUBIT_VISITS_PER_CALL = 1 << 19
"""Python looks at the clock, and handles Ctrl-C, between calls."""
_SEEN_PER_STATE = 256
_OPTIONS_PER_STATE = 3  # several lead to one state


class Weights(NamedTuple):
    """The score of a router, in two-qubit gates."""

    distance: float  # for each step that a waiting block's wires are too far apart
    decay: float  # the factor on that for each level further ahead
    levels: int
    depth: float  # for each layer
    price: float  # for each block that is left


class Routing(NamedTuple):
    """Moves that let every block run."""

    cost: float  # in gates, with tolls and depth
    added: float  # the gates and tolls alone
    starts: IntArray  # the qubit of each wire, or NONE
    ends: IntArray
    moves: IntArray  # rows of a packed move, when it was made, and what ``make`` said of it
    log: IntArray


def route(
    circuit: Blocks, grid: Grid, starts: IntArray, may_relabel: bool, weights: Weights, beam: int,
    deadline: Deadline,
) -> Routing | None:  # fmt: skip
    """A routing from these qubits, unless the time runs out."""
    blocks, width = len(circuit.blocks), max(len(starts), len(grid.distance))
    scratch = integers(blocks, 2), integers(2 * width + 2), integers(blocks)
    task = Task(circuit, grid, int(may_relabel), *scratch)
    searches, memory = _start(task, starts, weights, beam)
    search, steps = searches[0], _QUBIT_VISITS_PER_CALL // (beam * width) + 1
    while search["size"]:
        if deadline.has_passed():
            return None
        if len(trail := np.asarray(memory.trail)) < (
            room := search["trail_size"] + 2 + 4 * beam * steps
        ):
            memory = memory._replace(trail=np.concatenate([trail, integers(room, 2)]))
        advance(searches, task, memory, steps, integers(0, 3))
    path = [search["best_trail"]]
    while path[-1]:
        path.append(memory.trail[path[-1], PREVIOUS])
    moves = integers(len(path) - 1, 3)
    moves[:, 0] = np.asarray(memory.trail)[path[-2::-1] if path[1:] else [], MOVE]
    searches, memory = _start(task, starts, weights, 1)
    holders = np.asarray(memory.states)[0, HOLDER].copy()
    advance(searches, task, memory, 0, moves)
    for _, p, q in map(unpack_move, moves[moves[:, 2] < NONE, 0].tolist()):
        holders[p], holders[q] = holders[q], holders[p]
    starts = np.full(len(starts), NONE)
    starts[holders[holders != NONE]] = np.flatnonzero(holders != NONE)
    added, depth = np.asarray(memory.marks)[["cost", "depth"]][0].item()
    ends = np.asarray(memory.states)[0, PLACE, : len(starts)]
    kept = moves[moves[:, 2] >= NONE]
    return Routing(
        added / UNIT + weights.depth * depth, added / UNIT, starts, ends, kept, scratch[0]
    )


def _start(task: Task, starts: IntArray, weights: Weights, beam: int) -> tuple[RecordArray, Memory]:
    blocks, qubits, wires = len(task.circuit.blocks), len(task.grid.distance), len(starts)
    searches = np.zeros(1, _SEARCH)
    searches["beam"], searches["size"], searches["best"] = beam, 1, FAR
    searches["weight"] = UNIT * weights.distance * weights.decay ** np.arange(MAX_LEVELS)
    searches["price"], searches["depth_price"] = UNIT * weights.price, UNIT * weights.depth
    searches["levels"], searches["patience"] = weights.levels, 8 + qubits // 4
    states, marks = integers(2 * beam, ROWS, max(qubits, wires)), np.zeros(2 * beam, _MARK)
    states[0, [HOLDER, LATEST]], marks["left"] = NONE, blocks
    states[0, PLACE, :wires], states[0, GROUP, :wires] = starts, task.circuit.first_group
    states[0, HOLDER, starts[starts != NONE]] = np.flatnonzero(starts != NONE)
    return searches, Memory(
        states, marks, integers(1, 2), integers(_OPTIONS_PER_STATE * beam + 1, 3),
        integers(1 << (_SEEN_PER_STATE * beam).bit_length(), 2), integers(blocks, 4),
        integers(3, wires), integers(blocks + qubits**2),
    )  # fmt: skip
