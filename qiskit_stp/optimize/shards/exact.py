"""Solve a shard by one search of the compiled window kernel."""

from __future__ import annotations

from qiskit_stp.compiled.jit import inner, plain
from qiskit_stp.compiled.types import Words
from qiskit_stp.kernel.window.search import MAX_CNOTS, Window
from qiskit_stp.optimize.jobs import Job
from qiskit_stp.optimize.walk.gathering import add_wire, clear_window
from qiskit_stp.optimize.walk.part import Part, keep_as_best, take_draft
from qiskit_stp.optimize.walk.resynthesis import ONLY_SHORTER, resynthesize


@inner
def solve_shard(part: Part, window: Window, job: Job, tally: Words) -> bool:
    """Leave in ``best`` the shortest form found, and say whether it is within the job's budgets.

    Depth is not one of them here: splicing drops a result that is too deep.
    """
    clear_window(part, window)
    for wire in range(part.width):
        add_wire(part, window, wire)
    window.steps = job.steps
    first, cnots, slack = plain(0), plain(MAX_CNOTS), plain(ONLY_SHORTER)
    if not resynthesize(part, window, first, part.width, cnots, slack, tally):
        return False
    take_draft(part)
    keep_as_best(part)
    return part.count < job.goal and part.error <= job.error
