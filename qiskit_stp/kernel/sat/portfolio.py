"""Race the STP search against the SAT kernel. The first proof wins, and the loser is stopped."""

from __future__ import annotations

import math
import threading
import time
import warnings
from collections.abc import Sequence
from typing import Protocol

from qiskit_stp.kernel.problem import Cnot, Problem, Solution, cost
from qiskit_stp.kernel.sat.backend import Budget, load_solver
from qiskit_stp.kernel.sat.process import SatProcess
from qiskit_stp.kernel.sat.solver import solve_sat

_HEAD_START_SECONDS = 0.05
"""About the time that a process takes to start. What STP proves sooner never pays for one."""
_POLL_SECONDS = 0.02


class Search(Protocol):
    """The STP side."""

    def __call__(self, *, stop: threading.Event) -> Solution: ...


def race(problem: Problem, incumbent: Sequence[Cnot], budget: Budget, search: Search) -> Solution:
    """The winner's solution, or the best of both if neither proves one within its budget."""
    load_solver()
    rival = _Rival(problem, incumbent, budget)
    try:
        ours = search(stop=rival)
        theirs = None if ours.optimal else rival.finish(ours)
    finally:
        rival.close()
    if theirs is None:
        return ours
    if theirs.optimal:
        return theirs
    best = min(ours, theirs, key=lambda solution: cost(problem, solution.cnots))
    bound = max(ours.lower_bound, theirs.lower_bound)
    return best._replace(optimal=cost(problem, best.cnots) == (bound,), lower_bound=bound)


class _Rival(threading.Event):
    """The SAT side, which the STP search polls as its signal to stop.

    The first poll after the head start launches it, so an easy target needs no thread either.
    """

    def __init__(self, problem: Problem, incumbent: Sequence[Cnot], budget: Budget) -> None:
        super().__init__()
        self._problem, self._incumbent, self._budget = problem, incumbent, budget
        self._launch_time = time.monotonic() + _HEAD_START_SECONDS
        self._process: SatProcess | None = None

    def is_set(self) -> bool:
        if self._budget.is_spent:
            return True
        if time.monotonic() >= self._launch_time:
            self._launch()
        latest = None if self._process is None else self._process.latest
        return latest is not None and latest.optimal

    def finish(self, ours: Solution) -> Solution | None:
        """Let SAT use the rest of its budget, now that STP has ended without a proof."""
        budget = self._budget
        if self._process is None:
            return solve_sat(
                self._problem, incumbent=ours.cnots, lower_bound=ours.lower_bound, stop=budget.stop,
                timeout=budget.deadline - time.monotonic(),
                max_steps=None if budget.steps == math.inf else int(budget.steps),
            )  # fmt: skip
        while not self.is_set() and not self._process.finished.wait(_POLL_SECONDS):
            pass
        if self._process.finished.is_set() and self._process.latest is None:
            _warn_alone("it ended without an answer")
        return self._process.latest

    def close(self) -> None:
        """Stop SAT."""
        if self._process is not None:
            self._process.close()

    def _launch(self) -> None:
        self._launch_time = math.inf
        try:
            self._process = SatProcess(self._problem, self._incumbent, self._budget.steps)
        except OSError as error:
            _warn_alone(str(error))


def _warn_alone(cause: str) -> None:
    warnings.warn(f"the portfolio's SAT process failed: {cause}", RuntimeWarning, stacklevel=2)
