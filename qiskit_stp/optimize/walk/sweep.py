"""Improve a block by a walk over its windows.

A walk sweeps the block, forwards and backwards in turn, and grows a window from each entangler. It
takes every gain, and every equal-cost move that keeps depth and error within bounds. Its result is
the circuit as it stood at the last improvement, so moves that led to nothing are undone.
"""

from __future__ import annotations

from qiskit_stp.circuit import gates as g
from qiskit_stp.compiled.jit import inner, plain
from qiskit_stp.compiled.types import Words
from qiskit_stp.kernel.window.search import Window, random_below
from qiskit_stp.optimize.blocks.jobs import WHOLE, Job, Walk
from qiskit_stp.optimize.walk.block import (
    REACH,
    Block,
    accept,
    keep_as_best,
    measure,
    push_turns,
    reject,
    reverse,
)
from qiskit_stp.optimize.walk.floating import NOWHERE, float_entangler
from qiskit_stp.optimize.walk.gathering import add_wire, clear_window
from qiskit_stp.optimize.walk.resynthesis import resynthesize
from qiskit_stp.optimize.walk.words import kind_of, wire_of

_FULL = int(g.Freedom.FULL)
_FLOATS = 4  # one move in this many may float an entangler at equal cost
_CLIMB_HEIGHT = 3  # the most entanglers by which a walk may be above its best
_FEWEST_CNOTS = 5  # of the limits that are drawn for a window
_MOST_UNMEASURED = 12  # moves in a row
_POLISH = 6  # a walk that has gained goes on for this fraction of its length, to win depth back


@inner
def _draft_move(block: Block, window: Window, job: Job, at: int, slack: int, tally: Words) -> bool:
    """Draft one move from the entangler ``at`` a position, which may add ``slack`` entanglers."""
    if block.freedom == _FULL:
        sideways = random_below(window, plain(_FLOATS)) == 0
        if float_entangler(block, window, at, sideways) != NOWHERE:
            return True
    wires = 3 + random_below(window, job.walk.wires - 2)
    cnots = _FEWEST_CNOTS + random_below(window, job.walk.cnots - _FEWEST_CNOTS + 1)
    clear_window(block, window)
    add_wire(block, window, wire_of(block.gates[at]))
    window.steps = job.steps
    return resynthesize(block, window, at, wires, cnots, slack, tally)


@inner
def _judge_draft(block: Block, walk: Walk, polishing: bool) -> None:
    """Accept or reject it. Far below the limit on depth, most moves of equal cost go unmeasured."""
    is_free = walk.error_step == 0 and block.depth + _MOST_UNMEASURED <= block.max_depth
    if is_free and not polishing and block.draft_size == block.size:
        block.unmeasured += 1
        if block.unmeasured < _MOST_UNMEASURED:
            accept(block)
            return
    measure(block)
    cap = block.depth if polishing and block.draft_count == block.count else block.max_depth
    is_shallow = block.draft_depth <= max(cap, block.depth)
    # After unmeasured moves there is nothing to compare with, and no way back.
    if block.unmeasured or (is_shallow and block.draft_error <= block.error + walk.error_step):
        accept(block)
    else:
        reject(block)
    block.unmeasured = 0


@inner
def walk_block(block: Block, window: Window, job: Job, tally: Words) -> bool:
    """Leave in ``best`` the best circuit met, and say whether it is within the job's budgets."""
    walk = job.walk
    best_count, best_depth = job.goal, -1
    at = plain(0)
    block.unmeasured = 0
    for move in range(walk.moves + walk.moves // _POLISH + 1):
        polishing = move > walk.moves
        if block.count == 0 or (polishing and best_count == job.goal):
            break
        while at >= block.size or kind_of(block.gates[at]) != g.ENTANGLER:
            at += 1
            if at >= block.size:
                reverse(block)
                at = 0
        climbs = not polishing and block.count < best_count + _CLIMB_HEIGHT
        slack = int(climbs and random_below(window, plain(WHOLE)) < walk.climbs)
        block.has_turns = 0
        if _draft_move(block, window, job, at, slack, tally):
            if block.has_turns:
                push_turns(block, max(at - REACH, 0))
            _judge_draft(block, walk, polishing)
        at += 1
        better = block.count < best_count or (
            block.count == best_count and block.depth < best_depth
        )
        fits = block.unmeasured == 0 and block.depth <= block.max_depth and block.error <= job.error
        if better and fits:
            best_count, best_depth = block.count, block.depth
            keep_as_best(block)
    return best_count < job.goal
