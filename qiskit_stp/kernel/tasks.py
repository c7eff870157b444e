"""A search as pieces of bounded work, which any thread, process or machine can run.

A piece that runs out of steps says where to go on, and how the rest of its range could be divided.
Its outcome depends on its arguments alone, so the pieces are the same however many workers there
are.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple

from qiskit_stp.kernel.problem import Problem, qubits_of
from qiskit_stp.kernel.search.depth_first import FOUND, PAUSED, search
from qiskit_stp.kernel.search.probes import NO_PROBE
from qiskit_stp.kernel.search.words import LAST_MOVE, move_of
from qiskit_stp.kernel.search.workspace import workspace_for

_MAX_RUNS = 4


class Level(NamedTuple):
    """One question: is there a circuit within these limits?"""

    problem: Problem
    max_gates: int
    max_depth: int = 0
    """0 for no limit."""
    find_all: bool = False
    descent: int = NO_PROBE
    """Makes the level a probe, which may miss circuits."""


class Task(NamedTuple):
    """The paths from ``start`` on that keep its first ``floor`` moves and go on up to ``last``."""

    start: tuple[int, ...] = ()
    floor: int = 0
    last: int = LAST_MOVE


class Outcome(NamedTuple):
    """What running a task gave."""

    solutions: list[bytes]
    """One byte for each move."""
    steps: int
    rest: Task | None = None
    """What is left of the task, if it ran out of steps."""
    pieces: Sequence[Task] = ()
    """The same range as several tasks. The worker divides it, which spares the scheduler."""
    bound: int = 0
    """A lower bound on the gates of any solution within the limit on depth."""


Runner = Callable[[Level, Task, int], Outcome]


def run_task(level: Level, task: Task, max_steps: int) -> Outcome:
    """Search a task's range in order, for about ``max_steps`` steps."""
    space = workspace_for(level.problem)
    start, floor, last = task
    solutions: list[bytes] = []
    spent = 0
    while True:
        if start:
            space.path[: len(start)] = start
        status, length, steps = search(
            space.states, level.max_gates, level.max_gates, level.max_depth or None,
            level.descent, len(start), floor, last, max_steps - spent,
        )  # fmt: skip
        spent += steps
        if status == PAUSED:
            rest = Task(tuple(space.path[:length].tolist()), floor, last)
            return Outcome(solutions, spent, rest, divide(rest, space.untried))
        if status != FOUND:
            return Outcome(solutions, spent, bound=length)
        found = space.path[:length].tolist()
        solutions.append(bytes(found))
        if not level.find_all or length <= floor:
            return Outcome(solutions, spent)
        start = (*found[:-1], found[-1] + 1)


def divide(task: Task, untried: Callable[[int], list[int]]) -> list[Task]:
    """Into the rest of its branch at the first fork, and runs of the later branches there.

    ``untried`` gives the later moves at a gate of the task's start, as a mask for each control.
    """
    path = task.start
    for placed in range(task.floor, len(path)):
        if any(masks := untried(placed)):
            moves = [m for control, mask in enumerate(masks) if mask for m in _moves(control, mask)]
            width, before = -(-len(moves) // _MAX_RUNS), path[:placed]
            runs = [moves[index : index + width] for index in range(0, len(moves), width)]
            later = [Task((*before, run[0]), placed, run[-1]) for run in runs]
            return [Task(path, placed, path[placed]), *later]
    return [task]


@functools.lru_cache(maxsize=1 << 12)
def _moves(control: int, targets: int) -> list[int]:
    return [move_of(control, target) for target in qubits_of(targets)]
