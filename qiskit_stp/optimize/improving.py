"""Do a batch of jobs: load each part, solve it as a shard or walk over it, and check the result.

Shards and walks share one entry, since each entry compiles its own copy of all that it calls.
"""

from __future__ import annotations

import numpy as np

from qiskit_stp.circuit import gates as g
from qiskit_stp.compiled.jit import entry
from qiskit_stp.compiled.types import Array, IntArray, Record, Words, integers, layout
from qiskit_stp.kernel.window.search import Window
from qiskit_stp.optimize.jobs import UNCHANGED, JobArray, Jobs, LevelArray, Levels
from qiskit_stp.optimize.shards.exact import solve_shard
from qiskit_stp.optimize.walk.loading import ABSENT, load_part
from qiskit_stp.optimize.walk.part import Part
from qiskit_stp.optimize.walk.replay import UNEQUAL, Replay, replay_part
from qiskit_stp.optimize.walk.resynthesis import REJECTED
from qiskit_stp.optimize.walk.sweep import walk_part


class _Scratch(Record):
    part: Part
    window: Window
    replay: Replay


_SCRATCH = layout(_Scratch)


def improve_parts(
    gates: g.GateArray, levels: LevelArray, jobs: JobArray, edges: g.Edges, num_wires: int
) -> tuple[JobArray, g.GateArray, IntArray]:
    """Do the jobs. Returns them filled in, the gates of their results, and a tally of windows."""
    jobs = jobs.copy()
    lengths = jobs["stop"] - jobs["start"]
    out = g.empty(int((lengths + np.minimum(2 * lengths, num_wires)).sum()))
    tally = integers(REJECTED + 1)
    local = np.full(num_wires, ABSENT, np.int64)
    size = _improve(gates, levels, jobs, edges, np.zeros(1, _SCRATCH), local, out, tally)
    return jobs, out[:size], tally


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
) -> int:
    part, window, replay = scratch[0].part, scratch[0].window, scratch[0].replay
    size = 0
    for index in range(len(jobs)):
        job = jobs[index]
        old = gates[job.start : job.stop]
        load_part(part, window, job, old, levels, edges, local)
        job.new_stop = UNCHANGED
        if job.walk.moves:
            gained = walk_part(part, window, job, tally)
        else:
            gained = solve_shard(part, window, job, tally)
        if gained:
            length, job.phase = replay_part(replay, part, old, local, out[size:])
            if length == UNEQUAL:
                tally[REJECTED] += 1
            else:
                job.new_start, job.new_stop = size, size + length
                size += length
        for wire in range(part.width):
            local[part.wire[wire]] = ABSENT
    return size
