"""A search as pieces of bounded work, which any thread, process or machine can run.

A piece that runs out of steps returns the rest of its range as new pieces. Its outcome depends on
its arguments alone, so the pieces are the same however many workers there are.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from qiskit_stp.kernel.problem import MAX_QUBITS, Problem, qubits_of
from qiskit_stp.kernel.search import FOUND, PAUSED, search
from qiskit_stp.kernel.workspace import LAST_MOVE, workspace_for

_MAX_PIECES = 6


class Level(NamedTuple):
    """One question: is there a circuit within these limits?"""

    problem: Problem
    max_gates: int
    max_depth: int = 0
    """0 for no limit."""
    find_all: bool = False


class Task(NamedTuple):
    """The paths from ``start`` on that keep its first ``floor`` moves and go on up to ``last``."""

    start: tuple[int, ...] = ()
    floor: int = 0
    last: int = LAST_MOVE


class Outcome(NamedTuple):
    """What running a task gave."""

    solutions: list[bytes]
    """One byte for each move."""
    rest: Sequence[Task]
    steps: int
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
            space.states, level.max_gates, level.max_gates, level.max_depth, len(start), floor,
            last, max_steps - spent,
        )  # fmt: skip
        spent += steps
        if status == PAUSED:
            path = tuple(space.path[:length].tolist())
            untried = space.moves[:length, : level.problem.num_qubits].tolist()
            rest = split(Task(path, floor, last), lambda placed: _moves(untried[placed]))  # noqa: B023
            return Outcome(solutions, rest, spent)
        if status != FOUND:
            return Outcome(solutions, (), spent, length)
        found = space.path[:length].tolist()
        solutions.append(bytes(found))
        if not level.find_all or length <= floor:
            return Outcome(solutions, (), spent)
        start = (*found[:-1], found[-1] + 1)


def split(task: Task, untried: Callable[[int], Sequence[int]]) -> list[Task]:
    """Divide a task at the first gate for which moves after its own are still to be tried."""
    path = task.start
    for placed in range(task.floor, len(path)):
        if moves := untried(placed):
            width = -(-len(moves) // _MAX_PIECES)
            runs = (moves[index : index + width] for index in range(0, len(moves), width))
            later = [Task((*path[:placed], run[0]), placed, run[-1]) for run in runs]
            return [Task(path, placed, path[placed]), *later]
    return [task]


def _moves(masks: Sequence[int]) -> list[int]:
    return [
        control * MAX_QUBITS + target
        for control, mask in enumerate(masks)
        for target in qubits_of(mask)
    ]
