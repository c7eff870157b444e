"""Take gates off the front of a target, depth first, until a bound says that too few are left."""

from __future__ import annotations

import numpy as np

from qiskit_stp.compiled.jit import entry, inner
from qiskit_stp.compiled.types import Array, Table, Words
from qiskit_stp.kernel.clifford.bounds import gates_that_fit, is_too_far
from qiskit_stp.kernel.clifford.paulis import peel
from qiskit_stp.kernel.clifford.problem import Entangler, X, Z
from qiskit_stp.kernel.clifford.state import State, moves_for, shape_of, state_for
from qiskit_stp.kernel.clifford.table import ball_for, is_within
from qiskit_stp.kernel.problem import Problem
from qiskit_stp.kernel.tasks import Level, Outcome, Task, divide

_EXHAUSTED, _FOUND, _PAUSED = range(3)


def run_task(radius: int, level: Level, task: Task, max_steps: int) -> Outcome:
    """Search a task's range for about ``max_steps`` steps, with the ball of this radius.

    The target must need at least one gate.
    """
    shape, states = shape_of(level.problem), state_for(level.problem)
    moves, ball, path = moves_for(shape), ball_for(shape, radius), states[0]["path"]
    start, floor, last = task if task.start else ((0,), 0, len(moves) - 1)
    path[: len(start)] = start
    status, length, steps = _search(
        states, moves, level.max_gates, level.max_depth, radius, ball.entries, ball.starts,
        ball.shift, len(start) - 1, floor, last, max_steps,
    )  # fmt: skip
    if status != _PAUSED:
        return Outcome([path[:length].tobytes()] if status == _FOUND else [], steps)
    rest = Task(tuple(path[:length].tolist()), floor, last)

    def later_moves(placed: int) -> list[int]:
        end = last + 1 if placed == floor else len(moves)
        return [(1 << end) - (2 << rest.start[placed])]

    return Outcome([], steps, rest, divide(rest, later_moves))


def gates_of(problem: Problem, solution: bytes) -> list[Entangler]:
    """The entanglers of a solution from ``run_task``."""
    return list(
        map(tuple, moves_for(shape_of(problem))[np.frombuffer(solution, np.int64)].tolist())
    )


@inner
def _is_redundant(state: State, moves: Table, placed: int, max_depth: int) -> bool:
    """Whether the path up to this gate has an equal that is shorter, or earlier in the order."""
    move = state.path[placed]
    a, p, b, q = moves[move, 0], moves[move, 1], moves[move, 2], moves[move, 3]
    for before in range(placed - 1, -1, -1):
        other = state.path[before]
        c, r, d, s = moves[other, 0], moves[other, 1], moves[other, 2], moves[other, 3]
        if a == c and b == d:
            # Two gates on a pair are one or none if they share an axis. Otherwise the first may
            # have either of two axes on each wire, and takes the lesser.
            return r != (Z if p == X else X) or s != (Z if q == X else X)
        if a in (c, d) or b in (c, d):
            own, shared = (p, a) if a in (c, d) else (q, b)
            # With equal axes on their one wire they commute, but their order counts for depth.
            if max_depth or own != (r if shared == c else s):
                return False
        if other > move:
            return True
    return False


@inner
def _place(state: State, gate: Words, placed: int) -> int:
    """Take a gate off the target, and return its layer."""
    peel(state.rows, gate)
    first, second = state.layers[gate[0]], state.layers[gate[2]]
    state.layers_before[placed, 0], state.layers_before[placed, 1] = first, second
    state.layers[gate[0]] = state.layers[gate[2]] = layer = max(first, second) + 1
    return layer


@inner
def _undo(state: State, gate: Words, placed: int) -> None:
    peel(state.rows, gate)
    state.layers[gate[0]] = state.layers_before[placed, 0]
    state.layers[gate[2]] = state.layers_before[placed, 1]


@entry
def _search(
    states: Array[State], moves: Table, max_gates: int, max_depth: int, radius: int,
    entries: Words, starts: Words, shift: int, placed: int, floor: int, last: int, max_steps: int,
) -> tuple[int, int, int]:  # fmt: skip
    """Go on from move ``placed`` of the path. Return the status, the path's length and the steps.

    The first ``floor`` moves stay, and the next goes up to ``last``.
    """
    state, steps = states[0], 0
    path = state.path
    for index in range(placed):
        _place(state, moves[path[index]], index)
    while True:
        if path[placed] > (last if placed == floor else len(moves) - 1):
            if placed == floor:
                return _EXHAUSTED, 0, steps
            placed -= 1
            _undo(state, moves[path[placed]], placed)
        elif steps >= max_steps:
            return _PAUSED, placed + 1, steps
        elif not _is_redundant(state, moves, placed, max_depth):
            steps += 1
            layer, left = _place(state, moves[path[placed]], placed), max_gates - placed - 1
            if max_depth:
                left = min(left, gates_that_fit(state, max_depth)) if layer <= max_depth else -1
            is_near = not is_too_far(state, left)
            if is_near and left == 0:
                return _FOUND, placed + 1, steps
            if is_near and (left > radius or is_within(state, left, entries, starts, shift)):
                placed += 1
                path[placed] = 0
                continue
            _undo(state, moves[path[placed]], placed)
        path[placed] += 1
