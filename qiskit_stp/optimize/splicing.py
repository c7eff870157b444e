"""Two-qubit depth, and putting improved parts back without exceeding a limit on it."""

from __future__ import annotations

import numpy as np

from qiskit_stp.circuit import gates as g
from qiskit_stp.compiled.jit import entry, inner, plain
from qiskit_stp.compiled.types import (
    Table,
    Words,
    integers,
)
from qiskit_stp.optimize.jobs import (
    LEVEL,
    UNCHANGED,
    Job,
    JobArray,
    Jobs,
    LevelArray,
    Levels,
)


def measure_levels(gates: g.GateArray, num_wires: int) -> tuple[LevelArray, int]:
    """The level of each gate, and the circuit's two-qubit depth."""
    levels = np.zeros(len(gates), LEVEL)
    return levels, _measure(gates, levels, integers(2, num_wires))


def splice(
    gates: g.GateArray,
    levels: LevelArray,
    jobs: JobArray,
    new: g.GateArray,
    num_wires: int,
    depth_limit: int,
) -> tuple[g.GateArray, JobArray]:
    """The circuit with each job's result in place, and the jobs with their new positions.

    A result that would take the depth past the limit is dropped and marked ``UNCHANGED``.
    """
    jobs = jobs.copy()
    out = g.empty(len(gates) + len(new))
    size = _splice(gates, levels, jobs, new, depth_limit, integers(3, num_wires), out)
    return out[:size], jobs


@inner
def _advance(level: Words, gate: g.Gate) -> None:
    a, b = gate.a, gate.b
    if gate.kind == g.COMPOSITE and gate.cost == 0:  # a free SWAP
        level[a], level[b] = level[b], level[a]
    else:
        level[a] = level[b] = max(level[a], level[b]) + gate.cost


@entry
def _measure(gates: g.Gates, levels: Levels, scratch: Table) -> int:
    depth = 0
    for direction in range(2):
        level = scratch[direction]
        for step in range(len(gates)):
            index = len(gates) - 1 - step if direction else step
            gate = gates[index]
            side = levels[index].after if direction else levels[index].before
            side[0], side[1] = level[gate.a], level[gate.b]
            _advance(level, gate)
            depth = max(depth, level[gate.a])
    return depth


@inner
def _depth_through(gates: g.Gates, levels: Levels, job: Job, new: g.Gates, scratch: Table) -> int:
    """The longest path through a result, after the parts already placed and before the old rest."""
    level, trial, tail = scratch[0], scratch[1], scratch[2]
    for index in range(job.start, job.stop):
        gate = gates[index]
        trial[gate.a], trial[gate.b] = level[gate.a], level[gate.b]
        tail[gate.a], tail[gate.b] = levels[index].after[0], levels[index].after[1]
    for index in range(job.new_start, job.new_stop):
        _advance(trial, new[index])
    depth = 0
    for index in range(job.start, job.stop):
        gate = gates[index]
        depth = max(depth, trial[gate.a] + tail[gate.a], trial[gate.b] + tail[gate.b])
    return depth


@inner
def _append(source: g.Gates, start: int, stop: int, out: g.Gates, size: int, level: Words) -> int:
    for index in range(start, stop):
        out[size] = source[index]
        _advance(level, source[index])
        size += 1
    return size


@entry
def _splice(
    gates: g.Gates,
    levels: Levels,
    jobs: Jobs,
    new: g.Gates,
    limit: int,
    scratch: Table,
    out: g.Gates,
) -> int:
    size = done = plain(0)
    for index in range(len(jobs)):
        job = jobs[index]
        start = _append(gates, done, job.start, out, size, scratch[0])
        if job.new_stop != UNCHANGED and _depth_through(gates, levels, job, new, scratch) > limit:
            job.new_stop = UNCHANGED
        if job.new_stop == UNCHANGED:
            size = _append(gates, job.start, job.stop, out, start, scratch[0])
        else:
            size = _append(new, job.new_start, job.new_stop, out, start, scratch[0])
        done = job.stop
        job.start, job.stop = start, size
    return _append(gates, done, len(gates), out, size, scratch[0])
