"""Do a batch of jobs: load each block, solve it as a shard or walk over it, and check the result.

Shards and walks share one entry, since each entry compiles its own copy of all that it calls.
"""

from __future__ import annotations

import numpy as np

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.depth import LevelArray, Levels
from qiskit_stp.circuit.replay import UNEQUAL, replay
from qiskit_stp.compiled.jit import entry
from qiskit_stp.compiled.types import Array, IntArray, Record, Words, integers, layout
from qiskit_stp.kernel.window.search import Window
from qiskit_stp.optimize.blocks.jobs import UNCHANGED, JobArray, Jobs
from qiskit_stp.optimize.shards.exact import solve_shard
from qiskit_stp.optimize.walk.block import Block
from qiskit_stp.optimize.walk.loading import ABSENT, load_block, sketch_best
from qiskit_stp.optimize.walk.resynthesis import REJECTED
from qiskit_stp.optimize.walk.sweep import walk_block


class _Scratch(Record):
    block: Block
    window: Window


_SCRATCH = layout(_Scratch)


def improve_blocks(
    gates: g.GateArray, levels: LevelArray, jobs: JobArray, edges: g.Edges, num_wires: int
) -> tuple[JobArray, g.GateArray, IntArray]:
    """Do the jobs. Returns them filled in, the gates of their results, and a tally of windows."""
    jobs = jobs.copy()
    sketches = g.empty(int((jobs["stop"] - jobs["start"]).sum()))
    tally = integers(REJECTED + 1)
    local = np.full(num_wires, ABSENT, np.int64)
    _improve(gates, levels, jobs, edges, np.zeros(1, _SCRATCH), local, sketches, tally)
    gained = np.flatnonzero(jobs["new_stop"] != UNCHANGED)
    spans, sketch_spans = (
        np.stack([jobs[f"{which}start"][gained], jobs[f"{which}stop"][gained]], axis=1)
        for which in ("", "new_")
    )
    new, results, jobs["phase"][gained] = replay(
        gates, spans, sketches, sketch_spans, np.arange(num_wires)
    )
    wrong = results[:, 1] == UNEQUAL
    tally[REJECTED] += wrong.sum()
    jobs["new_start"][gained] = results[:, 0]
    jobs["new_stop"][gained] = np.where(wrong, UNCHANGED, results[:, 1])
    return jobs, g.clone(new), tally  # a view would hold all its room until the round ends


@entry
def _improve(
    gates: g.Gates,
    levels: Levels,
    jobs: Jobs,
    edges: g.Edges,
    scratch: Array[_Scratch],
    local: Words,
    out: g.Gates,
    tally: Words,
) -> None:
    block, window = scratch[0].block, scratch[0].window
    size = 0
    for index in range(len(jobs)):
        job = jobs[index]
        old = gates[job.start : job.stop]
        load_block(block, window, job, old, levels, edges, local)
        job.new_stop = UNCHANGED
        if job.walk.moves:
            gained = walk_block(block, window, job, tally)
        else:
            gained = solve_shard(block, window, job, tally)
        if gained:
            sketch_best(block, old, out[size:])
            job.new_start, job.new_stop = size, size + block.best_size
            size += block.best_size
        for wire in range(block.width):
            local[block.wire[wire]] = ABSENT
