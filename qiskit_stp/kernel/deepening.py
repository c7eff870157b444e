"""Raise a limit one step at a time until a circuit fits: the first that does is optimal."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from qiskit_stp.kernel.fanout import OutOfBudget, Scheduler
from qiskit_stp.kernel.heuristic import heuristic_cnots
from qiskit_stp.kernel.problem import MAX_QUBITS, Cnot, Problem, Solution, cnot_depth, cost
from qiskit_stp.kernel.tasks import Level
from qiskit_stp.kernel.workspace import LAST_MOVE, MAX_CHECKPOINTS, MAX_GATES

_CNOTS = [divmod(move, MAX_QUBITS) for move in range(LAST_MOVE)]
_STEPS_BEFORE_HEURISTIC = 1 << 16
"""An easy target is solved in less time than the heuristic would take."""
_HOPELESS_GAP = 10
_HOPELESS_STEPS = 1 << 20
"""The default budget while the bound is so far below the best circuit that it cannot get there."""


@dataclass(slots=True)
class Deepening:
    """The search for one problem: the best circuit so far, and the bound proven so far."""

    problem: Problem
    scheduler: Scheduler
    best: list[Cnot] | None
    may_give_up: bool
    lower_bound: int = 0
    _has_heuristic: bool = False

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
                self._add_heuristic()
                optimal = cost(self.problem, self.best or ()) == (self.lower_bound,)
        assert self.best is not None
        alternatives = _Circuits(found) if found else ()
        return Solution(self.best, optimal, self.lower_bound, alternatives, complete)

    def _minimize(self) -> None:
        problem = self.problem
        if problem.parities and len(checkpoints := problem.checkpoints()) > MAX_CHECKPOINTS:
            self.lower_bound = self._gates_or_layers(len(checkpoints) + 1)
            raise OutOfBudget
        if problem.objective == "depth":
            self._least_depth(MAX_GATES, is_first=True)
            if self.lower_bound:
                self._least_count(self.lower_bound, is_first=False)
        else:
            self._least_count(0, is_first=True)
            if problem.objective == "count-depth":
                self._least_depth(self.lower_bound, is_first=False)

    def _gates_or_layers(self, gates: int) -> int:
        per_layer = self.problem.num_qubits // 2 if self.problem.objective == "depth" else 1
        return -(-gates // per_layer)

    def _least_count(self, max_depth: int, is_first: bool) -> None:
        count = 0
        while self.best is None or count < len(self.best):
            if count > MAX_GATES:
                raise OutOfBudget
            bound = self._try(Level(self.problem, count, max_depth))
            if bound is None:
                return
            count = max(count + 1, bound)
            if is_first:
                self._raise_bound(count)

    def _least_depth(self, max_gates: int, is_first: bool) -> None:
        if is_first and self._try(Level(self.problem, 0)) is None:
            return
        depth = 1
        while True:
            if is_first:
                self._raise_bound(depth)
            if self.best is not None and depth >= cnot_depth(self.best):
                return
            if min(max_gates, MAX_GATES + 1) == MAX_GATES < depth * (self.problem.num_qubits // 2):
                raise OutOfBudget
            if self._try(Level(self.problem, max_gates, depth)) is None:
                return
            depth += 1

    def _try(self, level: Level) -> int | None:
        """Take the level's first circuit as the best, or return a bound if it has none."""
        found: list[bytes] = []
        bound = self.scheduler.explore(level, found)
        if not found:
            return bound
        self.best = [_CNOTS[move] for move in found[0]]
        return None

    def _raise_bound(self, bound: int) -> None:
        self.lower_bound = bound
        if self.scheduler.steps < _STEPS_BEFORE_HEURISTIC:
            return
        self._add_heuristic()
        gap = cost(self.problem, self.best or ())[0] - bound
        if self.may_give_up and gap > _HOPELESS_GAP and self.scheduler.steps > _HOPELESS_STEPS:
            raise OutOfBudget

    def _add_heuristic(self) -> None:
        if not self._has_heuristic:
            self._has_heuristic = True
            cnots = heuristic_cnots(self.problem)
            if self.best is None or cost(self.problem, cnots) < cost(self.problem, self.best):
                self.best = cnots

    def _list_all(self, found: list[bytes]) -> None:
        assert self.best is not None
        count = len(self.best)
        # A limit on depth, even one that cannot bind, makes the search meet each circuit once.
        depth = count if self.problem.objective == "count" else cnot_depth(self.best)
        self.scheduler.explore(Level(self.problem, count, depth, find_all=True), found)


class _Circuits(Sequence[Sequence[Cnot]]):
    """Circuits kept as one byte a gate."""

    def __init__(self, paths: list[bytes]) -> None:
        self._paths = paths

    def __len__(self) -> int:
        return len(self._paths)

    def __getitem__(self, index: int) -> list[Cnot]:  # type: ignore[override]
        return [_CNOTS[move] for move in self._paths[index]]
