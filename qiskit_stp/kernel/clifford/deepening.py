"""Raise a limit one step at a time until a circuit fits, and widen the table as that pays."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import NamedTuple

from qiskit_stp.kernel.clifford.paulis import MAX_QUBITS
from qiskit_stp.kernel.clifford.problem import Bounds, Entangler, Solution, cost_of, depth_of
from qiskit_stp.kernel.clifford.search import gates_of, run_task
from qiskit_stp.kernel.clifford.state import MAX_GATES, moves_for, shape_of
from qiskit_stp.kernel.clifford.table import NO_BALL, Ball, ball_for, growth_steps
from qiskit_stp.kernel.fanout import OutOfBudget, Scheduler
from qiskit_stp.kernel.problem import Problem
from qiskit_stp.kernel.tasks import Level

_EASY_QUBITS = 5
"""Up to here the search is as quick as the heuristic, which runs only if the budget ends."""
_CHEAP_GATES = 2
"""Searching so many gates outside the table costs less than widening it."""
_CHEAP_STEPS = 1 << 18
_REUSE = 4
"""The table may cost so many times the search, since later levels and calls use it too."""
_MOVES_PER_GROWTH = 4
"""A level takes about the steps of the one before, times the moves, over this."""


class Budget(NamedTuple):
    """What a search may use."""

    max_steps: float
    deadline: float = math.inf
    workers: int | None = None
    executor: Executor | None = None
    may_give_up: bool = False
    """Whether to stop as soon as the steps look far too few."""


def solve(
    problem: Problem, bounds: Bounds, guess: Callable[[], list[Entangler]], budget: Budget
) -> Solution:
    """The best circuit within the budget. ``guess`` is a heuristic, and is called once at most."""
    runner = functools.partial(run_task, NO_BALL.radius)
    scheduler = Scheduler(
        runner, budget.workers, budget.executor, budget.deadline, budget.max_steps, None
    )
    try:
        return _Deepening(problem, bounds, scheduler, budget.may_give_up).run(guess)
    finally:
        scheduler.close()


@dataclass(slots=True)
class _Deepening:
    problem: Problem
    bounds: Bounds
    scheduler: Scheduler
    may_give_up: bool
    best: list[Entangler] | None = None
    lower_bound: int = 0
    _ball: Ball = NO_BALL
    _searched: int = 0
    """The steps of the levels so far, without those of the table."""

    def run(self, guess: Callable[[], list[Entangler]]) -> Solution:
        if not self.bounds.gates:
            return Solution([], True, 0)
        if self.problem.num_qubits > _EASY_QUBITS:
            self.best = guess()
        try:
            self._minimize()
        except OutOfBudget:
            best = guess() if self.best is None else self.best
            is_met = cost_of(self.problem, best) == (self.lower_bound,)
            return Solution(best, is_met, self.lower_bound)
        assert self.best is not None
        return Solution(self.best, True, self.lower_bound)

    def _minimize(self) -> None:
        problem, per_layer = self.problem, self.problem.num_qubits // 2
        if problem.objective == "depth":
            for depth in itertools.count(self.bounds.depth):
                self.lower_bound = depth
                counts = range(self.bounds.gates, depth * per_layer + 1)
                if any(self._try(Level(problem, count, depth)) for count in counts):
                    return
        self.lower_bound = self.bounds.gates
        while not self._try(Level(problem, self.lower_bound)):
            self.lower_bound += 1
        if problem.objective == "count-depth":
            depth = max(self.bounds.depth, -(-self.lower_bound // per_layer))
            while not self._try(Level(problem, self.lower_bound, depth)):
                depth += 1

    def _try(self, level: Level) -> bool:
        """Make the best circuit one within the level's limits, if there is one."""
        if self._is_met(level):
            return True
        if self.problem.num_qubits > MAX_QUBITS or level.max_gates > MAX_GATES:
            raise OutOfBudget
        self._check_hope(level)
        found: list[bytes] = []
        while not self._explore(level, found):
            pass
        if found:
            self.best = gates_of(self.problem, found[0])
        return bool(found)

    def _is_met(self, level: Level) -> bool:
        if self.best is None or len(self.best) > level.max_gates:
            return False
        return not level.max_depth or depth_of(self.best) <= level.max_depth

    def _explore(self, level: Level, found: list[bytes]) -> bool:
        """Search a level. Return whether that ended, and was not dropped for a wider table."""
        self._widen(level)
        scheduler, is_dropped = self.scheduler, False
        not_searched = scheduler.steps - self._searched

        def review() -> bool:
            nonlocal is_dropped
            is_dropped = self._should_widen(level, scheduler.steps - not_searched)
            return is_dropped

        scheduler.explore(level, found, review)
        self._searched = scheduler.steps - not_searched
        return not is_dropped

    def _check_hope(self, level: Level) -> None:
        """Give up if the steps would not reach even halfway to the best circuit's count."""
        if self.may_give_up and self.best is not None:
            moves = len(moves_for(shape_of(self.problem)))
            levels = (len(self.best) - level.max_gates + 1) // 2
            needed = max(self._searched, moves) * (moves // _MOVES_PER_GROWTH) ** levels
            if levels > 1 and needed > self.scheduler.max_steps:
                raise OutOfBudget

    def _should_widen(self, level: Level, searched: int) -> bool:
        """Only steps count here, and also those of a table that is there already.

        So clocks, workers and earlier calls change no answer.
        """
        steps = growth_steps(shape_of(self.problem), self._ball)
        left = self.scheduler.max_steps - self.scheduler.steps
        is_far = level.max_gates - max(self._ball.radius, 0) > _CHEAP_GATES
        return is_far and steps <= min(max(_CHEAP_STEPS, _REUSE * searched), left / 2)

    def _widen(self, level: Level) -> None:
        shape, scheduler = shape_of(self.problem), self.scheduler
        while self._should_widen(level, self._searched):
            scheduler.steps += int(growth_steps(shape, self._ball))
            self._ball = ball_for(shape, self._ball.radius + 1, scheduler.is_interrupted)
            scheduler.runner = functools.partial(run_task, self._ball.radius)
