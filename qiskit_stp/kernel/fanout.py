"""Run the tasks of a level, in this thread or through ``concurrent.futures``, within a budget.

Tasks wait in one first-in, first-out queue, and outcomes are counted in that order, whichever
finishes first. So the solution and the steps spent are those of a single worker. In this order the
tasks that run side by side are the very ones that a single worker would run next, so little is
wasted when one of them finds the answer.
"""

from __future__ import annotations

import itertools
import math
import os
import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass

from qiskit_stp.kernel.tasks import Level, Outcome, Runner, Task

MAX_SOLUTIONS = 1_000_000

_MIN_SLICE = 1 << 11
_MAX_SLICE = 1 << 16
_SLICES_PER_PAST_WORK = 1024
"""Slices grow with the work done, so a long search has few tasks and yet a short tail."""
_MIN_QUEUE = 64
_MAX_QUEUE = 256
_STEPS_PER_PLACE = 1 << 12
"""The queue grows with a level's work, so that one slow task at its head holds up no worker."""
_SHORTEST_SLICE = 1 << 8
_STEPS_BEFORE_SHORT_SLICES = 1 << 16
"""From here on, slices shrink with the queue, so that it fills again before workers stand idle."""
_STEPS_BEFORE_POOL = 1 << 12
_FIRST_REVIEW = 1 << 17
_BUNDLES_PER_WORKER = 4
_ASSUMED_WORKERS = 16
"""For an executor whose size we were not told."""
_POLL_SECONDS = 0.05


class OutOfBudget(Exception):
    """The steps or the time ran out, or the caller asked to stop."""


class _Queue:
    """A level's tasks in order: first the finished, then the running, then the waiting."""

    def __init__(self, max_steps: int) -> None:
        self.finished: deque[Outcome] = deque()
        self.running: deque[Future[list[Outcome]]] = deque()
        self.waiting = deque([(Task(), max_steps)])
        self.length, self.steps, self.bound = 1, 0, 0
        self.has_ended = False

    def take_bundle(self, max_tasks: int) -> list[tuple[Task, int]]:
        """The next waiting tasks. Small ones travel together, since each trip has a cost."""
        size = min(max_tasks, len(self.waiting), _MAX_SLICE // self.waiting[0][1])
        return [self.waiting.popleft() for _ in range(size or 1)]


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
        self,
        level: Level,
        solutions: list[bytes],
        review: Callable[[], bool] = lambda: False,
        until: float = math.inf,
    ) -> int:
        """Append one solution of the level, or all of them. Return a bound on the gates.

        ``review`` is called each time that the steps spent have doubled, and may end the level.
        So does reaching ``until`` steps.
        """
        queue = _Queue(self._slice(0))
        try:
            while queue.length and self.steps < until:
                self._check_budget(solutions)
                if self.steps >= self._next_review:
                    self._next_review *= 2
                    if review():
                        break
                if not queue.finished:
                    queue.finished += self._next_outcomes(level, queue)
                stop = min(until, self.max_steps, self._next_review)
                if self._count(queue, stop, solutions) and not level.find_all:
                    break
        finally:
            queue.has_ended = True
            for future in queue.running:
                future.cancel()
        return queue.bound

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

    def _count(self, queue: _Queue, stop: float, solutions: list[bytes]) -> bool:
        """Take in finished tasks, until ``stop`` steps or a solution, and say if there was one.

        This is the serial part of every task, and most tasks leave nothing but their steps.
        """
        while queue.finished and self.steps < stop:
            found, steps, rest, pieces, bound = queue.finished.popleft()
            queue.length -= 1
            queue.steps += steps
            self.steps += steps
            if bound > queue.bound:
                queue.bound = bound
            if rest is not None:
                wanted = min(_MIN_QUEUE + queue.steps // _STEPS_PER_PLACE, _MAX_QUEUE)
                tasks = pieces if queue.length < wanted else [rest]
                queue.length += len(tasks)
                queue.waiting += zip(tasks, itertools.repeat(self._slice(queue.length)))
            if found:
                solutions += found
                return True
        return False

    def _slice(self, queued: int) -> int:
        size = min(max(self.steps // _SLICES_PER_PAST_WORK, _MIN_SLICE), _MAX_SLICE)
        if self.steps >= _STEPS_BEFORE_SHORT_SLICES and queued < _MIN_QUEUE:
            size = max(size * queued // _MIN_QUEUE, _SHORTEST_SLICE)
        return int(min(size, self.max_steps))

    def _next_outcomes(self, level: Level, queue: _Queue) -> list[Outcome]:
        """Those of the first tasks in the queue, or none if they are still running."""
        if not queue.running and (queue.length == 1 or self._stays_local()):
            return [self.runner(level, *queue.waiting.popleft())]
        if self.executor is None:
            self.executor = self._pool = ThreadPoolExecutor(self._width(), "qiskit-stp")
        slots = _BUNDLES_PER_WORKER * self._width()
        while queue.waiting and len(queue.running) < slots:
            bundle = queue.take_bundle(queue.length // slots)
            shared = queue if self._pool else None  # The queue cannot leave the process.
            future = self.executor.submit(_run_bundle, self.runner, level, bundle, shared)
            queue.running.append(future)
        first = queue.running[0]
        is_done = first.done() or wait([first], _POLL_SECONDS).done
        return queue.running.popleft().result() if is_done else []

    def _stays_local(self) -> bool:
        return self.steps < _STEPS_BEFORE_POOL or (self.executor is None and self._width() == 1)

    def _width(self) -> int:
        if self.workers is None:
            self.workers = available_cores() if self.executor is None else _ASSUMED_WORKERS
        return self.workers


def _run_bundle(
    runner: Runner, level: Level, bundle: list[tuple[Task, int]], queue: _Queue | None
) -> list[Outcome]:
    """The outcomes of the tasks, as far as anyone will read them."""
    outcomes = []
    for task, max_steps in bundle:
        outcomes.append(runner(level, task, max_steps))
        if (outcomes[-1].solutions and not level.find_all) or (queue and queue.has_ended):
            break
    return outcomes


def available_cores() -> int:
    """The cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
