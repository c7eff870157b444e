"""A simulation of many workers on a machine with few: the real scheduler, on a virtual clock.

One worker first runs the search, and every task is timed. The search is then run again with each
task replaced by its recorded outcome and time, charged to the simulated worker that is free first.
The scheduler and the heuristic really run, and their time is serial. Contention for memory, caches
and the interpreter lock is not modelled.
"""

import gc
import heapq
import math
import statistics
import time
from concurrent.futures import Executor, Future
from types import SimpleNamespace
from unittest import mock

from qiskit_stp import synthesize_linear
from qiskit_stp.kernel import fanout, solve


class Recording:
    """The search for one matrix by one worker, with the processor time of each task."""

    def __init__(self, matrix):
        self.matrix = matrix
        self.tasks = {}
        self.run_task, self.longest = solve.RUNNERS["stp"]
        start = time.thread_time()
        self.result = self.search(lambda *task: self.look_up(task)[0], workers=1)
        self.seconds = time.thread_time() - start

    def look_up(self, task):
        """A task's outcome and seconds. It runs now if it never has."""
        if task not in self.tasks:
            start = time.thread_time()
            outcome = self.run_task(*task)
            self.tasks[task] = outcome, time.thread_time() - start
        return self.tasks[task]

    def search(self, runner, **options):
        with mock.patch.dict(solve.RUNNERS, stp=(runner, self.longest)):
            return synthesize_linear(self.matrix, timeout=math.inf, **options)

    def speed_up(self, workers):
        """The time of one worker over the simulated time of so many, the median of three."""
        gc.collect()  # Or the recording's own objects set off a full collection on the clock.
        return self.seconds / statistics.median(self._simulate(workers) for _ in range(3))

    def _simulate(self, workers):
        cluster = _Cluster(self, workers)
        with mock.patch.object(fanout, "wait", cluster.wait):
            result = self.search(cluster.charge, executor=cluster, workers=workers)
        seconds = cluster.now()
        assert result.cnots == self.result.cnots
        return seconds


class _Cluster(Executor):
    """An executor whose futures finish by the virtual clock."""

    def __init__(self, recording, workers):
        self._recording = recording
        self._free_at = [0.0] * workers
        self._finishing = {}
        self._offset = -time.thread_time()

    def now(self):
        return time.thread_time() + self._offset

    def charge(self, *task):
        start = time.thread_time()
        outcome, seconds = self._recording.look_up(task)
        self._offset += seconds - (time.thread_time() - start)
        return outcome

    def submit(self, function, *arguments):
        start = self.now()
        outcome = function(*arguments)
        seconds = self.now() - start
        self._offset -= seconds
        end = max(self.now(), self._free_at[0]) + seconds
        heapq.heapreplace(self._free_at, end)
        future = Future()
        self._finishing[future] = end, outcome
        return future

    def wait(self, futures, _timeout):
        (future,) = futures
        end, outcome = self._finishing.pop(future)
        self._offset += max(end - self.now(), 0)
        future.set_result(outcome)
        return SimpleNamespace(done=futures)
