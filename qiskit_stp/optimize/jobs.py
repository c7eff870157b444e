"""What a round asks to have done to each part of a circuit, and what comes of it."""

from __future__ import annotations

from typing import Annotated

from qiskit_stp.compiled.types import Array, Record, RecordArray, Words, layout

UNCHANGED = -1
WHOLE = 1024
"""Shares and chances are integers, out of this many."""


class Walk(Record):
    """How to walk over a part."""

    moves: int  # a job without any is a shard, which is solved as one window
    freedom: int
    wires: int  # the most in a window
    cnots: int
    climbs: int  # the chance that a move may add an entangler
    error_step: int  # the most that one move may add to the summed error
    depth_limit: int  # of the whole circuit
    share: int  # of the room below that limit, which this part may use


class Job(Record):
    """A part, its budgets and its result."""

    start: int  # the part's gates
    stop: int
    goal: int  # a result counts if it has fewer entanglers than this
    error: int  # and no more summed error than this
    steps: int  # the kernel's budget for one window
    seed: int
    walk: Walk
    new_start: int  # the result's gates; ``new_stop`` is UNCHANGED if there is none
    new_stop: int
    phase: int  # to add with the result, in eighths of a turn


class Level(Record):
    """The two-qubit depth of the circuit on either side of a gate, on its wires a and b."""

    before: Annotated[Words, 2]
    after: Annotated[Words, 2]


Jobs = Array[Job]
Levels = Array[Level]
JobArray = RecordArray
LevelArray = RecordArray
JOB, LEVEL = layout(Job), layout(Level)
