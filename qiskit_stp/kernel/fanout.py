"""Run the tasks of a level, in this thread or through ``concurrent.futures``, within a budget.

Tasks wait in one first-in, first-out queue, and outcomes are counted in that order, whichever
finishes first. So the solution and the steps spent are those of a single worker. In this order the
tasks that run side by side are the very ones that a single worker would run next, so little is
wasted when one of them finds the answer.
"""

from __future__ import annotations

import os
import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass

from qiskit_stp.kernel.tasks import Level, Outcome, Runner, Task, split

MAX_SOLUTIONS = 1_000_000

_MIN_SLICE = 1 << 11
_MAX_SLICE = 1 << 16
_SLICES_PER_PAST_WORK = 128
"""Slices grow with a level's work, so it fans out at once and yet has few tasks if it is long."""
_QUEUE_LENGTH = 64
"""Tasks are divided only to fill the queue: each costs tens of microseconds of Python."""
_STEPS_BEFORE_POOL = 1 << 13
_FIRST_REVIEW = 1 << 17
_TASKS_PER_WORKER = 6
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
    _next_review: int = _FIRST_REVIEW
    _pool: Executor | None = None

    def explore(
        self, level: Level, solutions: list[bytes], review: Callable[[], bool] = lambda: False
    ) -> int:
        """Append one solution of the level, or all of them. Return a bound on the gates.

        ``review`` is called each time that the steps spent have doubled, and may end the level.
        """
        steps_before = self.steps
        waiting = deque([(Task(), self._slice(0))])
        running: deque[Future[Outcome]] = deque()
        bound = 0
        try:
            while (waiting or running) and (level.find_all or not solutions):
                self._check_budget(solutions)
                if self.steps >= self._next_review:
                    self._next_review *= 2
                    if review():
                        break
                outcome = self._next_outcome(level, waiting, running)
                if outcome is not None:
                    self.steps += outcome.steps
                    bound = max(bound, outcome.bound)
                    solutions += outcome.solutions
                    for task in _follow_ups(outcome, len(waiting) + len(running)):
                        waiting.append((task, self._slice(self.steps - steps_before)))
        finally:
            for future in running:
                future.cancel()
        return bound

    def is_interrupted(self, grace: float = 0) -> bool:
        """Whether the time is up by more than ``grace`` seconds, or the caller asks to stop."""
        is_late = time.monotonic() >= self.deadline + grace
        return is_late or (self.stop is not None and self.stop.is_set())

    def close(self) -> None:
        """End our own threads, which takes one slice at most."""
        if self._pool is not None:
            self._pool.shutdown(cancel_futures=True)

    def _check_budget(self, solutions: list[bytes]) -> None:
        if self.steps >= self.max_steps or len(solutions) >= MAX_SOLUTIONS or self.is_interrupted():
            raise OutOfBudget

    def _slice(self, spent: int) -> int:
        size = max(spent // _SLICES_PER_PAST_WORK, _MIN_SLICE)
        return int(min(size, _MAX_SLICE, self.max_steps))

    def _next_outcome(
        self, level: Level, waiting: deque[tuple[Task, int]], running: deque[Future[Outcome]]
    ) -> Outcome | None:
        """That of the first task in the queue, or ``None`` if it is still running."""
        if not running and (len(waiting) == 1 or self._stays_local()):
            return self.runner(level, *waiting.popleft())
        if self.executor is None:
            self.executor = self._pool = ThreadPoolExecutor(self._width(), "qiskit-stp")
        while waiting and len(running) < _TASKS_PER_WORKER * self._width():
            running.append(self.executor.submit(self.runner, level, *waiting.popleft()))
        if running[0].done() or wait([running[0]], _POLL_SECONDS).done:
            return running.popleft().result()
        return None

    def _stays_local(self) -> bool:
        return self.steps < _STEPS_BEFORE_POOL or (self.executor is None and self._width() == 1)

    def _width(self) -> int:
        if self.workers is None:
            self.workers = available_cores() if self.executor is None else _ASSUMED_WORKERS
        return self.workers


def _follow_ups(outcome: Outcome, queued: int) -> list[Task]:
    if outcome.rest is None:
        return []
    if outcome.fork is None or queued >= _QUEUE_LENGTH:
        return [outcome.rest]
    return split(outcome.rest, outcome.fork)


def available_cores() -> int:
    """The cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
