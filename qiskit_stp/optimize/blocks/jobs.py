"""What a round asks to have done to each block of a circuit, and what comes of it."""

from __future__ import annotations

import numpy as np

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.expansion import native_costs
from qiskit_stp.compiled.types import (
    Array,
    BoolArray,
    IntArray,
    Record,
    RecordArray,
    integers,
    layout,
)

Numbers = int | IntArray
UNCHANGED = -1
WHOLE = 1024
"""Shares and chances are integers, out of this many."""


class Walk(Record):
    """How to walk over a block."""

    moves: int  # a job without any is a shard, which is solved as one window
    freedom: int
    wires: int  # the most in a window
    cnots: int
    climbs: int  # the chance that a move may add an entangler
    error_step: int  # the most that one move may add to the summed error
    depth_limit: int  # of the whole circuit
    share: int  # of the room below that limit, which this block may use


class Job(Record):
    """A block, its budgets and its result."""

    start: int  # the block's gates
    stop: int
    goal: int  # a result counts if it has fewer entanglers than this
    error: int  # and no more summed error than this
    steps: int  # the kernel's budget for one window
    seed: int
    walk: Walk
    new_start: int  # the result's gates; ``new_stop`` is UNCHANGED if there is none
    new_stop: int
    phase: int  # to add with the result, in eighths of a turn
    angle: float  # and the rest of that phase


Jobs = Array[Job]
JobArray = RecordArray
JOB = layout(Job)


class Results:
    """Gates that are offered in place of blocks. Their jobs say where among them each lies."""

    def __init__(self, jobs: JobArray) -> None:
        self.jobs, self.pieces, self._size = jobs, [g.empty(0)], 0

    def add(
        self, which: int | slice, gates: g.GateArray, phase: Numbers, start: Numbers, stop: Numbers
    ) -> None:
        """Offer spans of these gates for some jobs, but for those whose stop is ``UNCHANGED``."""
        self.jobs["phase"][which], self.jobs["new_start"][which] = phase, start + self._size
        self.jobs["new_stop"][which] = np.where(stop == UNCHANGED, UNCHANGED, stop + self._size)
        self.pieces.append(gates)
        self._size += len(gates)


def make_jobs(
    gates: g.GateArray, ranges: IntArray, edges: g.Edges, random: np.random.Generator
) -> JobArray:
    """A job for each block with two entanglers or more: to do with fewer, and no more error."""
    jobs = np.zeros(len(ranges), JOB)
    jobs["start"], jobs["stop"] = ranges.T
    jobs["goal"], jobs["error"] = sums(gates["cost"], jobs), sums(errors(gates, edges), jobs)
    jobs["seed"], jobs["new_stop"] = random.integers(1, 2**32, len(ranges)), UNCHANGED
    return jobs[jobs["goal"] > 1]


def errors(gates: g.GateArray, edges: g.Edges) -> IntArray:
    """That of each gate."""
    return edges.errors(gates) * native_costs(gates) if edges.weight.any() else integers(len(gates))


def sums(values: IntArray | BoolArray, jobs: JobArray, which: str = "") -> IntArray:
    """The sum of a value for each gate over each job's block, or with ``"new_"`` its result."""
    totals = np.append(0, values.cumsum())
    return totals[jobs[f"{which}stop"]] - totals[jobs[f"{which}start"]]
