"""The threads of one compilation, and the deadline that ends their work."""

from __future__ import annotations

import itertools
import math
import os
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

from qiskit_stp.kernel.fanout import available_cores

_QUEUED_ON_EXECUTOR = 64

_Outcome = TypeVar("_Outcome")


class Deadline:
    """The time at which work ends, unless it is ``stopped`` sooner."""

    def __init__(self, seconds: float | None = None) -> None:
        self.time = time.monotonic() + (math.inf if seconds is None else seconds)
        self.stopped = threading.Event()

    def __reduce__(self) -> tuple[type, tuple[float | None]]:
        """A worker on another machine has a clock of its own."""
        return Deadline, (self.seconds_left(),)

    def has_passed(self) -> bool:
        """Ask only when there is work left to do, since ``stopped`` then says that some was cut."""
        if time.monotonic() >= self.time:
            self.stopped.set()
        return self.stopped.is_set()

    def seconds_left(self) -> float | None:
        """As a ``timeout`` for a kernel, which may be negative."""
        return None if self.time == math.inf else self.time - time.monotonic()


class Pool:
    """By default a worker for each core, unless Qiskit's own processes already fill them."""

    def __init__(self, workers: int | None, executor: Executor | None, deadline: Deadline) -> None:
        is_nested = os.getenv("QISKIT_IN_PARALLEL") == "TRUE"
        self.workers = workers or (1 if is_nested else available_cores())
        self.executor, self._deadline = executor, deadline
        self._queued = _QUEUED_ON_EXECUTOR if executor else 2 * self.workers
        self._own: list[Executor] = []  # which start their threads only when they get work
        self._joined: list[None] = []  # an entry for each thread at work that was started,
        self._idle: list[None] = []  # and for each that waits: lists are safe between threads
        if self.workers > 1:
            self._own = [ThreadPoolExecutor(self.workers - less, "qiskit-stp") for less in (1, 0)]
            self.executor = executor or self._own[1]

    def close(self) -> None:
        """End what is still at work, as after Ctrl-C."""
        self._deadline.stopped.set()
        for threads in self._own:
            threads.shutdown(cancel_futures=True)

    def start(self, work: Callable[[], _Outcome]) -> Callable[[], _Outcome]:
        """Begin work that may call ``map``, and return a function that waits for its outcome.

        Work that no thread has taken up by then is done by the one that asks.
        """
        outcome: Future[_Outcome] = Future()
        claim = threading.Lock()

        def run(count: list[None]) -> None:
            if claim.acquire(blocking=False):
                try:
                    with _counted(count):
                        outcome.set_result(work())
                except BaseException as error:
                    outcome.set_exception(error)

        def wait() -> _Outcome:
            run([])
            with _counted(self._idle):
                return outcome.result()

        if self._own:
            self._own[0].submit(run, self._joined)
        return wait

    def _is_full(self) -> bool:
        """Whether started work leaves no worker free, so that a hand-over would only cost time."""
        is_own = self.executor in self._own
        return is_own and 1 + len(self._joined) - len(self._idle) >= self.workers

    def map(
        self, function: Callable[..., _Outcome], calls: Iterable[tuple], count: int
    ) -> Generator[_Outcome, None, None]:
        """The outcomes of about ``count`` calls in order, or of those that start in time."""
        arguments = itertools.takewhile(lambda _: not self._deadline.has_passed(), calls)
        if count == 1 or self.executor is None:
            yield from itertools.starmap(function, arguments)
            return
        waiting: deque[Future[_Outcome]] = deque()
        try:
            for each in arguments:
                if not waiting and self._is_full():
                    yield function(*each)
                    continue
                waiting.append(self.executor.submit(function, *each))
                if len(waiting) > self._queued:
                    yield waiting.popleft().result()
            while waiting and not (self._deadline.has_passed() and waiting[0].cancel()):
                yield waiting.popleft().result()
        finally:
            for future in waiting:
                future.cancel()


@contextmanager
def _counted(count: list[None]) -> Iterator[None]:
    count.append(None)
    try:
        yield
    finally:
        count.pop()
