"""The paper's plain search: enumerate topologies, then solve each from scratch."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from qiskit_stp.compiled.types import IntArray
from qiskit_stp.kernel.problem import Cnot, Problem
from qiskit_stp.kernel.search.words import CNOTS, LAST_MOVE, ends_of, move_of
from qiskit_stp.kernel.search.workspace import workspace_for
from qiskit_stp.kernel.tasks import Level, Outcome, Task, divide
from qiskit_stp.kernel.two_stage.decisions import decide_batch, is_reversed
from qiskit_stp.kernel.two_stage.enumeration import ALL_RULES, FINISHED, enumerate_batch

_BATCH = 512
_DECISIONS_PER_CALL = 64
_STEPS_PER_CALL = 1 << 18
"""Python handles Ctrl-C between calls."""


def topologies(problem: Problem, num_gates: int, rules: int) -> Iterator[tuple[Cnot, ...]]:
    """The topologies that the rules leave, in lexicographic order."""
    level = Level(problem, num_gates)
    start: tuple[int, ...] | None = ()
    while start is not None:
        batch, start, _ = _enumerate(level, Task(start), rules, _STEPS_PER_CALL)
        yield from (tuple([CNOTS[move] for move in row]) for row in batch.tolist())


def decisions(problem: Problem, topology: Sequence[Cnot]) -> Iterator[int]:
    """The decisions with which the topology solves the problem, in rising order."""
    batch = np.array([[move_of(first, second) for first, second in topology]], np.int64)
    found = np.empty((_DECISIONS_PER_CALL, 2), np.int64)
    index = decision = 0
    while index == 0:
        states = workspace_for(problem).states
        filled, index, decision, _ = decide_batch(states, batch, decision, found, _STEPS_PER_CALL)
        if filled:
            yield from found[:filled, 1].tolist()


def run_two_stage(level: Level, task: Task, max_steps: int) -> Outcome:
    """Like ``run_task``, but for circuits of exactly ``level.max_gates`` gates.

    A start that is longer than that ends with the decision to go on from.
    """
    gates = level.max_gates
    states = workspace_for(level.problem).states
    found = np.empty((_DECISIONS_PER_CALL if level.find_all else 1, 2), np.int64)
    solutions: list[bytes] = []
    spent = 0
    while spent < max_steps:
        decision = task.start[gates] if len(task.start) > gates else 0
        task = task._replace(start=task.start[:gates])
        batch, start, listing = _enumerate(level, task, ALL_RULES, max_steps - spent)
        filled, index, decision, deciding = decide_batch(states, batch, decision, found, max_steps)
        spent += listing + deciding
        solutions += [_direct(batch[row].tolist(), bits) for row, bits in found[:filled].tolist()]
        if index < len(batch):
            start = (*batch[index].tolist(), decision)
        if start is None or (solutions and not level.find_all):
            return Outcome(solutions, spent)
        task = task._replace(start=start)
    return Outcome(solutions, spent, task, divide(task, lambda placed: _later(level, task, placed)))


def _enumerate(
    level: Level, task: Task, rules: int, max_steps: int
) -> tuple[IntArray, tuple[int, ...] | None, int]:
    """The next topologies, the path to go on from if there is one, and the steps."""
    space = workspace_for(level.problem)
    space.path[: len(task.start)] = task.start
    batch = np.empty((_BATCH, level.max_gates), np.int64)
    filled, length, steps = enumerate_batch(
        space.states, batch, rules, level.max_depth, len(task.start), task.floor, task.last,
        max_steps,
    )  # fmt: skip
    start = None if length == FINISHED else tuple(space.path[:length].tolist())
    return batch[:filled], start, steps


def _direct(topology: Sequence[int], decision: int) -> bytes:
    """The moves of the circuit that a decision makes of a topology."""
    return bytes(
        move_of(*ends_of(move)[::-1]) if is_reversed(decision, len(topology), gate) else move
        for gate, move in enumerate(topology)
    )


def _later(level: Level, task: Task, placed: int) -> list[int]:
    """The undirected moves of a task's range that follow its own at one gate."""
    targets = [0] * level.problem.num_qubits
    last = task.last if placed == task.floor else LAST_MOVE
    for pair in level.problem.allowed_pairs() if placed < level.max_gates else ():
        if task.start[placed] < move_of(min(pair), max(pair)) <= last:
            targets[min(pair)] |= 1 << max(pair)
    return targets
