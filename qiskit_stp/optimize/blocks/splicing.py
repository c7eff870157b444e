"""Decide which rewrites are accepted, and put those in the place of their blocks."""

from __future__ import annotations

import math
from typing import NamedTuple

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.circuit import Circuit
from qiskit_stp.circuit.depth import LevelArray, Levels, advance
from qiskit_stp.compiled.jit import entry, inner, plain
from qiskit_stp.compiled.types import BoolArray, Table, Words, integers
from qiskit_stp.optimize.blocks.jobs import (
    UNCHANGED,
    Job,
    JobArray,
    Jobs,
    Numbers,
    Results,
    errors,
    sums,
)
from qiskit_stp.optimize.context import Context


class Cost(NamedTuple):
    """That of one rewrite, or with arrays of many."""

    two_qubit: Numbers
    error: Numbers
    depth: Numbers = 0


def accepts(new: Cost, goal: Cost) -> bool | BoolArray:
    """A rewrite must have fewer two-qubit gates than its goal, and no more error or depth."""
    return (new.two_qubit < goal.two_qubit) & (new.error <= goal.error) & (new.depth <= goal.depth)


def splice(
    circuit: Circuit, levels: LevelArray, results: Results, context: Context
) -> tuple[Circuit | None, JobArray]:
    """The circuit with the accepted results, if there are any, and the jobs in their new places.

    The jobs of the others are marked ``UNCHANGED``. A result's depth depends on which earlier ones
    were taken, so it is held to the limit as they are put in.
    """
    jobs, new = results.jobs.copy(), g.join(results.pieces)
    results.pieces[:] = [new]  # so that they are not in memory twice
    if (jobs["new_stop"] == UNCHANGED).all():
        return None, jobs
    cost = Cost(sums(new["cost"], jobs, "new_"), sums(errors(new, context.edges), jobs, "new_"))
    jobs["new_stop"][accepts(cost, Cost(jobs["goal"], jobs["error"])) == 0] = UNCHANGED
    out, scratch = g.empty(len(circuit.gates) + len(new)), integers(3, circuit.num_wires)
    size = _splice(circuit.gates, levels, jobs, new, context.depth_limit, scratch, out)
    taken = jobs[jobs["new_stop"] != UNCHANGED]
    phase = int(taken["phase"].sum()), math.fsum(taken["angle"].tolist())
    return circuit.with_gates(out[:size], *phase) if len(taken) else None, jobs


@inner
def _depth_through(gates: g.Gates, levels: Levels, job: Job, new: g.Gates, scratch: Table) -> int:
    """The longest path through a result, after the blocks already placed and before the rest."""
    level, trial, tail = scratch[0], scratch[1], scratch[2]
    for index in range(job.start, job.stop):
        gate = gates[index]
        trial[gate.a], trial[gate.b] = level[gate.a], level[gate.b]
        tail[gate.a], tail[gate.b] = levels[index].after[0], levels[index].after[1]
    for index in range(job.new_start, job.new_stop):
        advance(trial, new[index])
    depth = 0
    for index in range(job.start, job.stop):
        gate = gates[index]
        depth = max(depth, trial[gate.a] + tail[gate.a], trial[gate.b] + tail[gate.b])
    return depth


@inner
def _append(source: g.Gates, start: int, stop: int, out: g.Gates, size: int, level: Words) -> int:
    for index in range(start, stop):
        out[size] = source[index]
        advance(level, source[index])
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
