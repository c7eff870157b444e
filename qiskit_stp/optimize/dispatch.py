"""Spread the parts of a round over workers. Jobs have their own seeds, so any split will do."""

from __future__ import annotations

import itertools
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from typing import TypeVar

import numpy as np

from qiskit_stp.circuit import gates as g
from qiskit_stp.compiled.types import (
    integers,
)
from qiskit_stp.optimize.improving import improve_parts
from qiskit_stp.optimize.jobs import (
    UNCHANGED,
    JobArray,
    LevelArray,
)
from qiskit_stp.optimize.walk.resynthesis import REJECTED

# Work is counted in moves, of a few microseconds each. A batch is long enough to pay for its
# hand-over, and short enough for a deadline or Ctrl-C to be noticed soon.
_SHORTEST_BATCH = 150
_LONGEST_BATCH = 8_000
_MOVES_PER_SHARD = 20
_QUEUED_ON_EXECUTOR = 64

_Outcome = TypeVar("_Outcome")


class Dispatcher:
    """Runs jobs until a deadline, and keeps a tally of their windows."""

    def __init__(self, workers: int, executor: Executor | None, deadline: float) -> None:
        self.workers = workers
        self.deadline = deadline
        self.tally = integers(REJECTED + 1)
        self.timed_out = False
        self._executor = executor
        self._own_pool: ThreadPoolExecutor | None = None

    def close(self) -> None:
        """Stop the threads that this object started."""
        if self._own_pool is not None:
            self._own_pool.shutdown(cancel_futures=True)

    def warn_of_rejects(self) -> None:
        """Tell the user if any rewrite failed its replay."""
        if self.tally[REJECTED]:
            warnings.warn(
                f"qiskit-stp discarded {self.tally[REJECTED]} rewrites that failed its own check. "
                "The circuit is right, but this is a bug: please report it.",
                RuntimeWarning,
                stacklevel=3,
            )

    def out_of_time(self) -> bool:
        """Whether the deadline has passed. Ask only when there is work left to do."""
        self.timed_out |= time.monotonic() >= self.deadline
        return self.timed_out

    def seconds_left(self) -> float:
        """The time to the deadline. A worker on another machine has a clock of its own."""
        return self.deadline - time.monotonic()

    def run(
        self,
        gates: g.GateArray,
        levels: LevelArray,
        jobs: JobArray,
        edges: g.Edges,
        num_wires: int,
    ) -> tuple[JobArray, g.GateArray]:
        """The jobs with their results filled in, and the gates of those results."""
        jobs = jobs.copy()
        jobs["new_stop"] = UNCHANGED
        batches = self._split(jobs)

        def arguments() -> Iterator[tuple]:
            for batch in batches:
                own = jobs[batch].copy()
                span = slice(own["start"][0], own["stop"][-1])
                own["start"] -= span.start
                own["stop"] -= span.start
                yield gates[span], levels[span], own, edges, num_wires

        results = [g.empty(0)]
        size = 0
        outcomes = self.map(improve_parts, arguments(), len(batches))
        for batch, (done, new, tally) in zip(batches, outcomes, strict=False):
            changed = done["new_stop"] != UNCHANGED
            jobs["new_start"][batch] = done["new_start"] + size
            jobs["new_stop"][batch] = np.where(changed, done["new_stop"] + size, UNCHANGED)
            jobs["phase"][batch] = done["phase"]
            results.append(new)
            size += len(new)
            self.tally += tally
        return jobs, g.join(results)

    def run_in_turn(
        self, gates: g.GateArray, jobs: JobArray, edges: g.Edges, method: str
    ) -> tuple[JobArray, g.GateArray]:
        """The same for shards and a general kernel, which spreads each over the workers itself."""
        from qiskit_stp.optimize.shards.general import solve_shard  # loads a kernel of its own

        jobs = jobs.copy()
        jobs["new_stop"] = UNCHANGED
        results = [g.empty(0)]
        size = 0
        for job in jobs:
            if self.out_of_time():
                break
            new = solve_shard(gates, job, edges, method, self.workers, self.deadline, self.tally)
            if new is not None:
                job["new_start"], job["new_stop"] = size, size + len(new)
                results.append(new)
                size += len(new)
        return jobs, g.join(results)

    def map(
        self, function: Callable[..., _Outcome], calls: Iterator[tuple], count: int
    ) -> Iterator[_Outcome]:
        """The outcomes of about ``count`` calls in order, or of those that start in time."""
        arguments = itertools.takewhile(lambda _: not self.out_of_time(), calls)
        if count == 1 or (self.workers == 1 and self._executor is None):
            yield from (function(*each) for each in arguments)
            return
        pool, queued = self._executor, _QUEUED_ON_EXECUTOR
        if pool is None:
            self._own_pool = self._own_pool or ThreadPoolExecutor(self.workers, "qiskit-stp")
            pool, queued = self._own_pool, 2 * self.workers
        waiting: deque[Future[_Outcome]] = deque()
        try:
            for each in arguments:
                waiting.append(pool.submit(function, *each))
                if len(waiting) > queued:
                    yield waiting.popleft().result()
            while waiting and not (self.out_of_time() and waiting[0].cancel()):
                yield waiting.popleft().result()
        finally:
            for future in waiting:
                future.cancel()

    def _split(self, jobs: JobArray) -> list[slice]:
        work = np.cumsum(np.maximum(jobs["walk"]["moves"], _MOVES_PER_SHARD))
        length = _LONGEST_BATCH
        if self.workers > 1 or self._executor is not None:
            length = min(max(work[-1] // (4 * self.workers), _SHORTEST_BATCH), length)
        cuts = [0, *(np.flatnonzero(np.diff(work // length)) + 1).tolist(), len(jobs)]
        return list(map(slice, cuts, cuts[1:]))
