"""CaDiCaL under a budget, in a way that a timeout and Ctrl-C can stop.

python-sat's CaDiCaL cannot be interrupted, so it runs a few conflicts at a time. On the main thread
it also swaps Python's SIGINT handler for one that jumps out of the solver and is never put back,
so it runs on another thread.
"""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, TypeVar

Clause = list[int]
Result = TypeVar("Result")

STEPS_PER_CONFLICT = 200
"""A budget counts steps of the STP search. A conflict takes about as long as this many."""
DEFAULT_CONFLICTS = 500_000
"""The budget of a call that gives neither ``timeout`` nor ``max_steps``."""

_STEPS_PER_CLAUSE = 10
_MAX_CLAUSES = 2_000_000
"""A larger formula would only fill the memory."""
_CLAUSES_PER_CHECK = 1 << 12
_MAX_SLICE = 2_000
_SLICE_WORK = 40_000_000
"""Conflicts times clauses in one slice: a conflict costs more in a large formula."""


class Exhausted(Exception):
    """The budget ran out before the solver decided."""


@dataclass
class Budget:
    """What one call may still spend."""

    deadline: float = math.inf
    steps: float = math.inf
    stop: threading.Event | None = None

    @classmethod
    def of(
        cls, timeout: float | None, max_steps: int | None, stop: threading.Event | None
    ) -> Budget:
        """The budget for these options, starting now."""
        if timeout is None and max_steps is None:
            max_steps = DEFAULT_CONFLICTS * STEPS_PER_CONFLICT
        deadline = math.inf if timeout is None else time.monotonic() + timeout
        return cls(deadline, math.inf if max_steps is None else max_steps, stop)

    @property
    def is_spent(self) -> bool:
        """Whether the search must end."""
        is_stopped = self.stop is not None and self.stop.is_set()
        return is_stopped or self.steps <= 0 or time.monotonic() >= self.deadline

    def check(self) -> None:
        """Raise ``Exhausted`` if the search must end."""
        if self.is_spent:
            raise Exhausted


def load_solver() -> Any:
    """The solver's class, or an ``ImportError`` that says what to install."""
    try:
        from pysat.solvers import Cadical195
    except ImportError as error:
        raise ImportError(
            "the methods 'sat' and 'portfolio' need python-sat: run `pip install python-sat`, or "
            '`pip install ".[sat]"` in the folder of qiskit-stp'
        ) from error
    return Cadical195


def satisfy(clauses: Iterable[Clause], budget: Budget) -> set[int] | None:
    """The true literals of a model, or ``None`` if there is none."""
    budget.check()
    with load_solver()() as solver:
        size = 0
        for size, clause in enumerate(clauses, 1):
            if not clause:
                return None
            solver.add_clause(clause)
            if size % _CLAUSES_PER_CHECK == 0:
                budget.steps -= _CLAUSES_PER_CHECK * _STEPS_PER_CLAUSE
                budget.check()
                if size > _MAX_CLAUSES:
                    raise Exhausted
        conflicts = min(_MAX_SLICE, _SLICE_WORK // (size + 1))
        while True:
            budget.check()
            allowed = math.ceil(min(conflicts, budget.steps / STEPS_PER_CONFLICT))
            solver.conf_budget(max(allowed, 1))
            verdict = solver.solve_limited()
            if verdict is not None:
                return set(solver.get_model()) if verdict else None
            budget.steps -= allowed * STEPS_PER_CONFLICT


def off_main_thread(work: Callable[[], Result], budget: Budget) -> Result:
    """The result of ``work``, which Ctrl-C ends through its budget."""
    if threading.current_thread() is not threading.main_thread():
        return work()
    with ThreadPoolExecutor(1, "qiskit-stp-sat") as pool:
        try:
            return pool.submit(work).result()
        finally:
            budget.deadline = -math.inf
