"""How far a state is from the end, and what one gate more or less for each row would change."""

from __future__ import annotations

from typing import Annotated

from qiskit_stp.compiled.bits import WORD, locate, lowest_bit, popcount, without_lowest
from qiskit_stp.compiled.jit import inner
from qiskit_stp.compiled.types import Record, Table, Words
from qiskit_stp.optimize.network.search.costs import MAX_COST, Costs, measure
from qiskit_stp.optimize.network.search.rows import (
    MAX_GATES,
    MAX_ROWS,
    MAX_WORDS,
    ROWS_PER_OUTPUT,
    Task,
    count_blockers,
)

UNIT = 1 << 12
"""Weights are integers, out of this many, so that a seed gives one result on any machine."""
MAX_WINDOW = 512
MAX_TARGETS = 60
MAX_BLOCKERS = 64
OUTPUT_RANGE = ROWS_PER_OUTPUT * (MAX_COST + 1)
LONGER, SHORTER = range(2)

_MAX_KEY = 255


class ScoreTables(Record):
    """The score, as tables. ``weights.py`` says what they mean."""

    window: int
    targets: int
    each_left: int
    on_placing: int
    focus: int
    waiting: int
    key_by_blockers: Annotated[Words, MAX_BLOCKERS]
    by_blockers: Annotated[Words, MAX_BLOCKERS]
    by_rank: Annotated[Words, MAX_WINDOW]
    by_cost: Annotated[Words, MAX_COST + 2]
    # Without and with a focus, from OUTPUT_RANGE below the floor to as much above it.
    by_output: Annotated[Table, (2, 2 * OUTPUT_RANGE + 1)]
    pull: Annotated[Words, 2 * MAX_GATES + 1]


class Survey(Record):
    """What ``appraise`` found out about one state. The first three fields are its to read."""

    pull: int
    has_focus: int
    floor: int
    left: int  # the pending rows of gates
    unsettled: int  # the summed cost of the outputs' rows
    costs: Costs
    counted: Annotated[Words, MAX_WORDS]  # the rows that enter the score
    change: Annotated[Table, (MAX_ROWS, 2)]  # of the score, if a row gets LONGER or SHORTER
    num_targets: int
    targets: Annotated[Words, MAX_TARGETS + 1]  # the cheapest rows that nothing blocks
    num_near: int
    near: Annotated[Words, MAX_WINDOW]  # the gates' rows that are counted
    blockers: Annotated[Words, MAX_WINDOW]
    ranks: Annotated[Words, _MAX_KEY + 2]


@inner
def _offer_target(survey: Survey, row: int, most: int) -> None:
    position, cost = survey.num_targets, survey.costs.of
    while position and cost[survey.targets[position - 1]] > cost[row]:
        survey.targets[position] = survey.targets[position - 1]
        position -= 1
    survey.targets[position] = row
    survey.num_targets = min(survey.num_targets + 1, most)


@inner
def _scan_gates(task: Task, state: Table, tables: ScoreTables, survey: Survey) -> None:
    """Place the gates that are ready, and list the rows that come next."""
    pending, cost = state[2 * task.width], survey.costs.of
    first = task.output_words
    survey.left = survey.num_near = survey.num_targets = 0
    for word in range(task.output_words, task.words):
        rows = pending[word]
        survey.counted[word] = 0
        first += first == word and rows == 0
        if rows and survey.left < tables.window:
            measure(task, state, word, survey.costs)
        while rows and survey.left < tables.window:
            index = lowest_bit(rows)
            rows = without_lowest(rows)
            row = word * WORD + index
            blockers = count_blockers(task.before[row], pending, first, word)
            if blockers == 0 and cost[row] + cost[task.twin[row]] == 0:
                pending[word] &= ~(1 << index | 1 << locate(task.twin[row])[1])
                rows &= pending[word]
                continue
            survey.left += 1
            if blockers < MAX_BLOCKERS:
                survey.counted[word] |= 1 << index
                survey.near[survey.num_near], survey.blockers[survey.num_near] = row, blockers
                survey.num_near += 1
                if blockers == 0 and cost[row]:
                    _offer_target(survey, row, tables.targets)
        survey.left += popcount(rows)


@inner
def _score_gates(tables: ScoreTables, survey: Survey) -> int:
    """The rows that are cheapest and least blocked count most. A counting sort ranks them."""
    ranks, costs = survey.ranks, survey.costs.of
    highest = 0
    for index in range(survey.num_near):
        key = costs[survey.near[index]] + tables.key_by_blockers[survey.blockers[index]]
        ranks[min(key, _MAX_KEY) + 1] += 1
        highest = max(highest, min(key, _MAX_KEY))
    for key in range(highest):
        ranks[key + 1] += ranks[key]
    score = survey.left * tables.each_left * UNIT
    for index in range(survey.num_near):
        row, blockers = survey.near[index], survey.blockers[index]
        cost = costs[row]
        key = min(cost + tables.key_by_blockers[blockers], _MAX_KEY)
        weight = tables.by_rank[ranks[key]] * tables.by_blockers[blockers] // UNIT
        ranks[key] += 1
        own = tables.by_cost[cost]
        score += weight * own
        bonus = tables.on_placing * UNIT if cost == 1 and blockers == 0 else 0
        survey.change[row, LONGER] = weight * (tables.by_cost[cost + 1] - own)
        survey.change[row, SHORTER] = weight * (tables.by_cost[max(cost - 1, 0)] - own) - bonus
    for key in range(highest + 2):
        ranks[key] = 0
    return score


@inner
def output_cost(survey: Survey, output: int) -> int:
    """The sum for its three rows: twice the entanglers that it takes, if any pair may be joined."""
    row, cost = ROWS_PER_OUTPUT * output, survey.costs.of
    return cost[row] + cost[row + 1] + cost[row + 2]


@inner
def _score_outputs(task: Task, state: Table, tables: ScoreTables, survey: Survey) -> int:
    for word in range(task.output_words):
        measure(task, state, word, survey.costs)
        survey.counted[word] = state[2 * task.width, word]
    values = tables.by_output[survey.has_focus]
    score = survey.unsettled = 0
    for output in range(task.width):
        cost = output_cost(survey, output)
        at = OUTPUT_RANGE + cost - survey.floor
        survey.unsettled += cost
        score += survey.pull * values[at]
        # An entangler that changes an output's cost changes that of two of its rows.
        longer = survey.pull * (values[at + 2] - values[at]) // 2
        shorter = survey.pull * (values[at - 2] - values[at]) // 2
        for row in range(ROWS_PER_OUTPUT * output, ROWS_PER_OUTPUT * (output + 1)):
            survey.change[row, LONGER], survey.change[row, SHORTER] = longer, shorter
            if survey.left == 0 and survey.costs.of[row] and not survey.has_focus:
                _offer_target(survey, row, MAX_TARGETS)
    return score


@inner
def appraise(task: Task, state: Table, tables: ScoreTables, survey: Survey) -> int:
    """Place the gates that are ready, fill in the survey, and return the score in ``UNIT**2``."""
    _scan_gates(task, state, tables, survey)
    return _score_gates(tables, survey) + _score_outputs(task, state, tables, survey)
