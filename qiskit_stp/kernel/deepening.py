"""Raise a limit one step at a time until a circuit fits: the first that does is optimal."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

from qiskit_stp.kernel.fanout import OutOfBudget, Scheduler
from qiskit_stp.kernel.heuristic import counting_bound, heuristic_cnots
from qiskit_stp.kernel.problem import Cnot, Problem, Solution, cnot_depth, cost
from qiskit_stp.kernel.tasks import Level
from qiskit_stp.kernel.workspace import CNOTS, MAX_CHECKPOINTS

DEFAULT_MAX_STEPS = 50_000_000
"""The budget of a call that gives neither ``timeout`` nor ``max_steps``."""

_STEPS_BEFORE_HEURISTIC = 1 << 14
_GATES_BEFORE_HEURISTIC = 20
"""An easy target is solved in less time than the heuristic would take."""
_QUICK_EFFORT, _FULL_EFFORT = 1, 32
_MAX_GROWTH = 12
"""A cap on the estimate of how many times more steps each level takes than the last."""


@dataclass(slots=True)
class Deepening:
    """The search for one problem: the best circuit so far, and the bound proven so far."""

    problem: Problem
    scheduler: Scheduler
    best: list[Cnot] | None
    longest: int
    """The most gates that the scheduler's runner can place."""
    may_give_up: bool
    """Whether to stop as soon as the default budget looks far too small."""
    lower_bound: int = 0
    _least_gates: int = 0
    _effort: int = -1
    _steps_before: int = 0

    def run(self, all_solutions: bool) -> Solution:
        """Search until the best circuit is proven or the budget ends."""
        optimal = complete = False
        found: list[bytes] = []
        try:
            self._minimize()
            optimal = True
            if all_solutions:
                self._list_all(found)
                complete = True
        except OutOfBudget:
            if self.best is None:
                self._improve(_QUICK_EFFORT)
            optimal = optimal or cost(self.problem, self.best or ()) == (self.lower_bound,)
        assert self.best is not None
        alternatives = _Circuits(found) if found else ()
        return Solution(self.best, optimal, self.lower_bound, alternatives, complete)

    def _minimize(self) -> None:
        problem = self.problem
        per_layer = max(problem.num_qubits // 2, 1)
        self._least_gates = counting_bound(problem) if problem.parities else 0
        if problem.objective == "depth":
            for depth in itertools.count(-(-self._least_gates // per_layer)):
                self._raise_bound(depth)
                if self._least_count(depth, depth * per_layer):
                    return
        self._least_count(0, None)
        if problem.objective == "count-depth":
            assert self.best is not None
            count = len(self.best)
            for depth in range(-(-count // per_layer), cnot_depth(self.best)):
                if self._try(Level(problem, count, depth)) is None:
                    return

    def _least_count(self, max_depth: int, max_gates: int | None) -> bool:
        """Make the best circuit a shortest one within the limits. Return whether there is one."""
        count = self._least_gates
        while max_gates is None or count <= max_gates:
            if max_gates is None:
                self._raise_bound(count)
            best = self.best
            is_short = best is not None and len(best) <= count
            if is_short and (max_gates is None or cnot_depth(best or ()) <= max_depth):
                return True
            bound = self._try(Level(self.problem, count, max_depth))
            if bound is None:
                return True
            count = max(count + 1, bound)
        return False

    def _try(self, level: Level) -> int | None:
        """Take the level's first circuit as the best, or return a bound if it has none."""
        if not self._can_hold(level):
            self._improve(_FULL_EFFORT)
            raise OutOfBudget
        found: list[bytes] = []
        bound = self.scheduler.explore(level, found)
        if not found:
            return bound
        self.best = [CNOTS[move] for move in found[0]]
        return None

    def _can_hold(self, level: Level) -> bool:
        is_short = level.max_gates <= self.longest
        return is_short and len(self.problem.checkpoints()) <= MAX_CHECKPOINTS

    def _raise_bound(self, bound: int) -> None:
        """Record a proven bound, and weigh up the rest of the search.

        Only counted steps decide anything here, so that clocks and workers change no answer.
        """
        self.lower_bound = bound
        steps = self.scheduler.steps
        before, self._steps_before = self._steps_before, steps
        if steps < _STEPS_BEFORE_HEURISTIC and self._least_gates < _GATES_BEFORE_HEURISTIC:
            return
        self._improve(_QUICK_EFFORT)
        growth = min(steps / max(before, 1), _MAX_GROWTH)
        if self._is_hopeless(growth):
            self._improve(_FULL_EFFORT)
            if self.may_give_up and self._is_hopeless(growth):
                raise OutOfBudget

    def _is_hopeless(self, growth: float) -> bool:
        """Whether the default budget would not reach even halfway to the best circuit's cost."""
        gap = min(cost(self.problem, self.best or ())[0] - self.lower_bound, self.longest)
        return gap > 1 and self.scheduler.steps * growth ** (gap // 2) > DEFAULT_MAX_STEPS

    def _improve(self, effort: int) -> None:
        if effort > self._effort:
            self._effort = effort
            cnots = heuristic_cnots(self.problem, effort, self.scheduler.is_interrupted)
            if self.best is None or cost(self.problem, cnots) < cost(self.problem, self.best):
                self.best = cnots

    def _list_all(self, found: list[bytes]) -> None:
        assert self.best is not None
        count = len(self.best)
        # A limit on depth, even one that cannot bind, makes the search meet each circuit once.
        depth = count if self.problem.objective == "count" else cnot_depth(self.best)
        level = Level(self.problem, count, depth, find_all=True)
        if not self._can_hold(level):
            raise OutOfBudget
        self.scheduler.explore(level, found)


class _Circuits(Sequence[Sequence[Cnot]]):
    """Circuits kept as one byte a gate."""

    def __init__(self, paths: list[bytes]) -> None:
        self._paths = paths

    def __len__(self) -> int:
        return len(self._paths)

    def __getitem__(self, index: int) -> list[Cnot]:  # type: ignore[override]
        return [CNOTS[move] for move in self._paths[index]]
