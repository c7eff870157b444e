"""The *cost* of a row: the number of entanglers that bring it alone onto one wire.

That is one less than its weight, and two more for each gap. A row *crosses* its home, the wire on
which it has to end, and on a tree every wire between two of its own. A *gap* is a wire that it
crosses and lacks. So losing a wire shortens a row unless it crosses that wire, and gaining one
lengthens it unless it does. An entangler changes no cost by more than one.
"""

from __future__ import annotations

from typing import Annotated

import numpy as np

from qiskit_stp.circuit.tableau import MAX_WIRES
from qiskit_stp.compiled.bits import WORD, bit, lowest_bit, without_lowest
from qiskit_stp.compiled.jit import inner
from qiskit_stp.compiled.types import Record, Table, Words
from qiskit_stp.optimize.network.search.rows import MAX_ROWS, MAX_WORDS, Task

MAX_COST = 2 * MAX_WIRES
_DIGITS = MAX_COST.bit_length()


class Costs(Record):
    """The costs of the rows of one state, as far as they were measured."""

    of: Annotated[Words, MAX_ROWS]
    crossed: Annotated[Table, (MAX_WIRES, MAX_WORDS)]
    # For the word in hand: the rows with an end on each wire, below it, above it, or in two of
    # the branches below it; and the sum of the costs, a word for each binary digit.
    on: Annotated[Words, MAX_WIRES]
    below: Annotated[Words, MAX_WIRES]
    above: Annotated[Words, MAX_WIRES]
    forked: Annotated[Words, MAX_WIRES]
    digits: Annotated[Words, _DIGITS]


@inner
def _cross_tree(task: Task, state: Table, word: int, costs: Costs) -> None:
    on, below, above, forked = costs.on, costs.below, costs.above, costs.forked
    for wire in range(task.width):
        on[wire] = state[2 * wire, word] | state[2 * wire + 1, word] | task.homes[wire, word]
        below[wire] = above[wire] = forked[wire] = 0
    for position in range(task.width - 1, 0, -1):
        wire = task.order[position]
        parent, branch = task.parent[wire], below[wire] | on[wire]
        forked[parent] |= below[parent] & branch
        below[parent] |= branch
    for position in range(1, task.width):
        wire = task.order[position]
        parent, branch = task.parent[wire], below[wire] | on[wire]
        above[wire] = above[parent] | on[parent] | forked[parent] | below[parent] & ~branch


@inner
def measure(task: Task, state: Table, word: int, costs: Costs) -> None:
    """Find the costs of a word's pending rows, and what they cross."""
    if task.is_tree:
        _cross_tree(task, state, word, costs)
    digits = costs.digits
    length = digits[0] = 0
    for wire in range(task.width):
        crossed = task.homes[wire, word]
        if task.is_tree:
            crossed |= costs.forked[wire] | costs.below[wire] & costs.above[wire]
        costs.crossed[wire, word] = crossed
        present = state[2 * wire, word] | state[2 * wire + 1, word]
        twos = digits[0] & present | crossed & ~present
        digits[0] ^= present
        for digit in range(1, length):
            digits[digit], twos = digits[digit] ^ twos, digits[digit] & twos
        length = max(length, 1)
        digits[length] = twos
        length += twos != 0
    rows = state[2 * task.width, word]
    while rows:
        index = lowest_bit(rows)
        rows = without_lowest(rows)
        cost = -1
        for digit in range(length):
            cost += bit(digits[digit], index) << digit
        costs.of[np.uint64(word * WORD + index)] = cost
