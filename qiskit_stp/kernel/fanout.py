"""Run the tasks of a level, in this thread or through ``concurrent.futures``, within a budget.

Outcomes are counted in the order of the search, whichever finishes first. So the solution and the
steps spent are those of a single worker.
"""

from __future__ import annotations

import os
import threading
import time
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass

from qiskit_stp.kernel.tasks import Level, Outcome, Runner, Task

MAX_SOLUTIONS = 1_000_000

_MIN_SLICE = 1 << 14
_MAX_SLICE = 1 << 17
_SLICES_PER_PAST_WORK = 32
"""Slices grow with the work done, so long searches have few tasks and short ones divide finely."""
_STEPS_BEFORE_POOL = 1 << 15
_TASKS_PER_WORKER = 2
_ASSUMED_WORKERS = 16
"""For an executor whose size we were not told."""
_POLL_SECONDS = 0.05


class OutOfBudget(Exception):
    """The steps or the time ran out, or the caller asked to stop."""


@dataclass(slots=True)
class Scheduler:
    """The workers and the budget of one call. ``close`` it afterwards."""

    runner: Runner
    workers: int | None
    executor: Executor | None
    deadline: float
    max_steps: float
    stop: threading.Event | None
    steps: int = 0
    _pool: Executor | None = None

    def explore(self, level: Level, solutions: list[bytes]) -> int:
        """Append the level's first solution, or all of them. Return a bound on the gates."""
        size = min(max(self.steps // _SLICES_PER_PAST_WORK, _MIN_SLICE), _MAX_SLICE)
        # The next in search order is at the end.
        stack: list[Task | Future[Outcome] | Outcome] = [Task()]
        bound = 0
        try:
            while stack:
                self._check_budget(solutions)
                head = stack[-1]
                if isinstance(head, Outcome):
                    stack.pop()
                    outcome = head
                elif isinstance(head, Task) and self._stays_local(stack):
                    stack.pop()
                    outcome = self.runner(level, head, min(size, self._steps_left()))
                    stack.extend(reversed(outcome.rest))
                else:
                    self._advance(level, stack, size)
                    continue
                self.steps += outcome.steps
                bound = max(bound, outcome.bound)
                solutions += outcome.solutions
                if solutions and not level.find_all:
                    break
        finally:
            for item in stack:
                if isinstance(item, Future):
                    item.cancel()
        return bound

    def close(self) -> None:
        """End our own threads, which takes one slice at most."""
        if self._pool is not None:
            self._pool.shutdown(cancel_futures=True)

    def is_interrupted(self) -> bool:
        """Whether the time is up or the caller has asked to stop."""
        return time.monotonic() >= self.deadline or (self.stop is not None and self.stop.is_set())

    def _check_budget(self, solutions: list[bytes]) -> None:
        if self.steps >= self.max_steps or len(solutions) >= MAX_SOLUTIONS or self.is_interrupted():
            raise OutOfBudget

    def _steps_left(self) -> int:
        return int(min(self.max_steps, _MAX_SLICE))

    def _stays_local(self, stack: list[Task | Future[Outcome] | Outcome]) -> bool:
        if self.steps < _STEPS_BEFORE_POOL or (len(stack) == 1 and self.executor is None):
            return True
        return self.executor is None and self._width() == 1

    def _width(self) -> int:
        if self.workers is None:
            self.workers = available_cores() if self.executor is None else _ASSUMED_WORKERS
        return self.workers

    def _advance(
        self, level: Level, stack: list[Task | Future[Outcome] | Outcome], size: int
    ) -> None:
        """Keep the earliest tasks running, and put what has finished in its place."""
        if self.executor is None and self._pool is None:
            self._pool = ThreadPoolExecutor(self._width(), "qiskit-stp")
        executor = self.executor or self._pool
        assert executor is not None
        running = [item for item in stack if isinstance(item, Future)]
        for index in reversed(range(len(stack))):
            item = stack[index]
            if len(running) >= _TASKS_PER_WORKER * self._width():
                break
            if isinstance(item, Outcome) and item.solutions and not level.find_all:
                break
            if isinstance(item, Task):
                future = executor.submit(self.runner, level, item, min(size, self._steps_left()))
                stack[index] = future
                running.append(future)
        for future in wait(running, _POLL_SECONDS, FIRST_COMPLETED).done:
            outcome = future.result()
            index = stack.index(future)
            stack[index : index + 1] = [*reversed(outcome.rest), outcome]


def available_cores() -> int:
    """The cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
