"""A simulation of many workers on a machine with few: the real scheduler, on a virtual clock.

Every task really runs, one at a time, and its compiled part is timed. That time is charged to the
simulated worker that is free first. All the time in Python is charged to one thread, as the
interpreter lock demands. Contention for memory and caches is not modelled.
"""

import heapq
import math
import time
from concurrent.futures import Executor, Future
from types import SimpleNamespace
from unittest import mock

from qiskit_stp import synthesize_linear
from qiskit_stp.kernel import fanout, tasks


class Replay(Executor):
    """An executor whose futures finish in the order of the virtual clock."""

    def __init__(self, workers):
        self._free_at = [0.0] * workers
        self._finishing = {}
        self._offset = -time.thread_time()
        self._compiled = 0.0

    def now(self):
        return time.thread_time() + self._offset

    def submit(self, function, *arguments):
        self._compiled = 0.0
        search, tasks.search = tasks.search, self._timed(tasks.search)
        try:
            outcome = function(*arguments)
        finally:
            tasks.search = search
        self._offset -= self._compiled
        end = max(self.now(), self._free_at[0]) + self._compiled
        heapq.heapreplace(self._free_at, end)
        future = Future()
        self._finishing[future] = end, outcome
        return future

    def wait(self, futures, *_):
        (future,) = futures
        end, outcome = self._finishing.pop(future)
        self._offset += max(end - self.now(), 0)
        future.set_result(outcome)
        return SimpleNamespace(done=futures)

    def _timed(self, search):
        def timed(*arguments):
            start = time.thread_time()
            result = search(*arguments)
            self._compiled += time.thread_time() - start
            return result

        return timed


def replay(matrix, workers):
    """The simulated seconds until the answer, and the answer."""
    executor = Replay(workers)
    with mock.patch.object(fanout, "wait", executor.wait):
        result = synthesize_linear(matrix, executor=executor, workers=workers, timeout=math.inf)
    return executor.now(), result
