"""Raise a limit one step at a time until a circuit fits: the first that does is optimal."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

from qiskit_stp.kernel.fanout import OutOfBudget, Scheduler
from qiskit_stp.kernel.heuristic.estimates import counting_bound, heuristic_cnots
from qiskit_stp.kernel.problem import Cnot, Problem, Solution, cnot_depth, cost
from qiskit_stp.kernel.search.words import CNOTS, MAX_CHECKPOINTS
from qiskit_stp.kernel.tasks import Level

DEFAULT_MAX_STEPS = 50_000_000
"""The budget of a call that gives neither ``timeout`` nor ``max_steps``."""

_QUICK_EFFORT, _FULL_EFFORT = 1, 32
_STEPS_PER_EFFORT = 1 << 15
"""A search that ran out of steps ends with a heuristic that takes about as long as it did."""
_GRACE_SECONDS = 0.2
"""How long the heuristic may outlast a timeout."""
_MANY_GATES, _MANY_STEPS = 20, 1 << 22
"""Below both, the search is likely to finish, and the heuristic would only delay it."""
_WIDE_GAP = 8
"""So far above the bound, the answer will be the heuristic's."""
_GROWTH, _GROWTH_ON_A_MAP = 8, 3
"""About how many times more steps a level takes than the one before."""
_DESCENTS = (4, 3, 2, 1, 0)
_PROBE_SHARE = 3
"""A level's probes get so many times the steps of the level before: about a tenth of its own."""
_MIN_PROBE_STEPS = 1 << 7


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
    may_probe: bool
    lower_bound: int = 0
    """Starts as what is known already."""
    _least_gates: int = 0
    _effort: int = 0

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
            if not optimal:
                self._finish()
                optimal = cost(self.problem, self.best or ()) == (self.lower_bound,)
        assert self.best is not None
        alternatives = _Circuits(sorted(found)) if found else ()
        return Solution(self.best, optimal, self.lower_bound, alternatives, complete)

    def _minimize(self) -> None:
        problem = self.problem
        per_layer = max(problem.num_qubits // 2, 1)
        self._least_gates = max(
            counting_bound(problem) if problem.parities else 0, self.lower_bound
        )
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
        count, spent = self._least_gates, 0
        while max_gates is None or count <= max_gates:
            level = Level(self.problem, count, max_depth)
            if max_gates is None:
                self._raise_bound(count)
                self._probe(level, _PROBE_SHARE * spent)
            before = self.scheduler.steps
            bound = self._try(level)
            if bound is None:
                return True
            count, spent = max(count + 1, bound), self.scheduler.steps - before
        return False

    def _probe(self, level: Level, max_steps: int) -> None:
        """Look for a circuit of the level along ever less steep descents."""
        if not self.may_probe or max_steps < _MIN_PROBE_STEPS:
            return
        until = self.scheduler.steps + max_steps
        for descent in _DESCENTS:
            if self.scheduler.steps < until and self._can_hold(level) and not self._is_met(level):
                self._explore(level._replace(descent=descent), until)

    def _try(self, level: Level) -> int | None:
        """Make the best circuit one within the level's limits, or return a bound if none is."""
        if not self._can_hold(level) and not self._is_met(level):
            self._improve(_FULL_EFFORT)
            if not self._is_met(level):
                raise OutOfBudget
        if self._is_met(level):
            return None
        bound = self._explore(level, math.inf)
        return None if self._is_met(level) else bound

    def _explore(self, level: Level, until: float) -> int:
        found: list[bytes] = []
        bound = self.scheduler.explore(level, found, functools.partial(self._review, level), until)
        if found:
            self.best = [CNOTS[move] for move in found[0]]
        return bound

    def _is_met(self, level: Level) -> bool:
        if self.best is None or len(self.best) > level.max_gates:
            return False
        return not level.max_depth or cnot_depth(self.best) <= level.max_depth

    def _can_hold(self, level: Level) -> bool:
        is_short = level.max_gates <= self.longest
        return is_short and len(self.problem.checkpoints()) <= MAX_CHECKPOINTS

    def _raise_bound(self, bound: int) -> None:
        self.lower_bound = bound
        if max(bound, self._least_gates) >= _MANY_GATES:
            self._improve(_QUICK_EFFORT)

    def _review(self, level: Level) -> bool:
        """Weigh up a long search, and return whether the heuristic has answered its level.

        Only steps count here, so that clocks and workers change no answer.
        """
        many_steps = _MANY_STEPS
        if self.may_probe and not self.may_give_up:
            many_steps *= 16  # Probes find most circuits that it would, and it runs on one core.
        if self.scheduler.steps >= many_steps:
            self._improve(_QUICK_EFFORT)
        if self._effort:
            is_due = self.scheduler.steps >= 4 * many_steps or self._gap() >= _WIDE_GAP
            if is_due or self._should_give_up():
                self._improve(_FULL_EFFORT)
            if self._should_give_up():
                raise OutOfBudget
        return self._is_met(level)

    def _gap(self) -> int:
        return cost(self.problem, self.best or ())[0] - self.lower_bound

    def _should_give_up(self) -> bool:
        """Whether the default budget would not reach even halfway to the best circuit's cost."""
        growth = _GROWTH if self.problem.pairs is None else _GROWTH_ON_A_MAP
        needed = self.scheduler.steps * growth ** (self._gap() // 2)
        return self.may_give_up and self._gap() > 1 and needed > DEFAULT_MAX_STEPS

    def _finish(self) -> None:
        """Make the most of a search that ended without a proof."""
        effort = min(self.scheduler.steps // _STEPS_PER_EFFORT, _FULL_EFFORT)
        if effort or self.best is None:
            self._improve(_QUICK_EFFORT)
        if not self.scheduler.is_interrupted():
            self._improve(effort)

    def _improve(self, effort: int) -> None:
        if effort > self._effort:
            self._effort = effort
            must_stop = functools.partial(self.scheduler.is_interrupted, _GRACE_SECONDS)
            cnots = heuristic_cnots(self.problem, effort, must_stop)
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
