"""Run one search: set up its memory, let it advance until a deadline, and read off its moves."""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np

from qiskit_stp.circuit.clifford import X, Y, Z
from qiskit_stp.circuit.gates import Freedom
from qiskit_stp.compiled.bits import WORD
from qiskit_stp.compiled.types import IntArray, RecordArray, integers, layout
from qiskit_stp.optimize.network.reading import Rows, output_words
from qiskit_stp.optimize.network.search.beam import (
    FAR,
    FOUND,
    MOVE,
    PREVIOUS,
    RUNNING,
    Mark,
    Search,
    advance,
)
from qiskit_stp.optimize.network.search.moves import OPTIONS_PER_STATE
from qiskit_stp.optimize.network.search.rows import MOVE_BITS, NONE, ROWS_PER_OUTPUT, axes_of
from qiskit_stp.optimize.network.search.scores import UNIT
from qiskit_stp.optimize.network.trees import Tree
from qiskit_stp.optimize.network.weights import Weights, tabulate
from qiskit_stp.optimize.pool import Deadline

_SEARCH, _MARK = layout(Search), layout(Mark)
_WIRE_VISITS_PER_CALL = 1 << 15
"""Python looks at the clock, and handles Ctrl-C, between calls."""
_NOISE = 8  # out of UNIT; it lets the seed break ties
_PACE = 0.8
"""A search gives up if, even at this share of its limit's pace, the rows left would overrun it."""

# A gate set without every Clifford gets only entanglers that it can spell.
_CNOTS: list[tuple[int, ...]] = [(Z, X), (X, Z)]
_AXES: dict[Freedom, list[tuple[int, ...]]] = {
    Freedom.FULL: list(itertools.product((X, Y, Z), repeat=2)),
    Freedom.REAL: [*_CNOTS, (X, X), (Z, Z)],
}


class Problem(NamedTuple):
    """Rows, and the moves that they may be brought home with."""

    rows: Rows
    tree: Tree | None
    permutes: bool
    freedom: Freedom = Freedom.FULL


def search_network(
    problem: Problem, weights: Weights, seed: int, limit: int, deadline: Deadline
) -> IntArray | None:
    """A network of about ``limit`` moves at most, if one is found in time."""
    searches = _start(problem, weights, seed, limit)
    states = integers(2 * weights.beam + 1, *problem.rows.state.shape)
    states[:2] = problem.rows.state
    marks = np.zeros(len(states), _MARK)
    # Steps that end in a stall are taken back, but stay in the trail.
    trail = integers(weights.beam * (3 * limit + 2 * weights.patience * problem.rows.width), 2)
    steps = _WIRE_VISITS_PER_CALL // (weights.beam * problem.rows.width) + 1
    status = RUNNING
    while status == RUNNING and not deadline.has_passed():
        status = advance(searches, states, marks, trail, steps)
    if status != FOUND:
        return None
    path = [marks["trail"][0]]
    while path[-1]:
        path.append(trail[path[-1], PREVIOUS])
    return trail[path[-2::-1], MOVE] % (1 << MOVE_BITS)


def _start(problem: Problem, weights: Weights, seed: int, limit: int) -> RecordArray:
    rows, tree, permutes, freedom = problem
    width, words, left = rows.width, rows.state.shape[1], rows.left
    searches = np.zeros(1, _SEARCH)
    searches["tables"] = tabulate(weights, width)
    search = searches[0]
    task, options = search["task"], search["options"]
    task["width"], task["words"], task["output_words"] = width, words, output_words(width)
    task["permutes"], task["is_tree"] = permutes, tree is not None
    task["axes"] = sum(1 << axes_of(p, q) for p, q in _AXES.get(freedom, _CNOTS))
    task["parent"][:width], task["order"][:width] = tree or ([NONE] * width, range(width))
    if not permutes:
        own = np.arange(ROWS_PER_OUTPUT * width)
        np.bitwise_or.at(task["homes"], (own // ROWS_PER_OUTPUT, own // WORD), 1 << own % WORD)
    task["twin"][: len(rows.twin)] = rows.twin
    task["before"][: len(rows.twin), :words] = rows.before
    options["capacity"] = OPTIONS_PER_STATE * (weights.beam + 1)
    options["budget"], options["guard"] = weights.budget, NONE
    options["random"], options["noise"] = seed, _NOISE
    search["beam"], search["patience"] = weights.beam, weights.patience
    search["floor"] = weights.floor * UNIT
    search["limit"], search["pace"] = limit, _PACE * UNIT * limit / (left + 2 * width)
    search["first"] = search["size"] = search["trail_size"] = search["salt"] = 1
    search["best_left"], search["best_distance"] = left, FAR
    search["focus"][0] = NONE
    return searches
