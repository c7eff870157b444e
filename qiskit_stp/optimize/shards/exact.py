"""Solve a shard by one search of the compiled window kernel."""

from __future__ import annotations

from qiskit_stp.compiled.jit import inner, plain
from qiskit_stp.compiled.types import Words
from qiskit_stp.kernel.window.search import MAX_CNOTS, Window
from qiskit_stp.optimize.blocks.jobs import Job
from qiskit_stp.optimize.walk.block import Block, keep_as_best, take_draft
from qiskit_stp.optimize.walk.gathering import add_wire, clear_window
from qiskit_stp.optimize.walk.resynthesis import ONLY_SHORTER, resynthesize


@inner
def solve_shard(block: Block, window: Window, job: Job, tally: Words) -> bool:
    """Leave in ``best`` the shortest form found, and say whether it is within the job's budgets.

    Depth is not one of them here: splicing drops a result that is too deep.
    """
    clear_window(block, window)
    for wire in range(block.width):
        add_wire(block, window, wire)
    window.steps = job.steps
    first, cnots, slack = plain(0), plain(MAX_CNOTS), plain(ONLY_SHORTER)
    if not resynthesize(block, window, first, block.width, cnots, slack, tally):
        return False
    take_draft(block)
    keep_as_best(block)
    return block.count < job.goal and block.error <= job.error
