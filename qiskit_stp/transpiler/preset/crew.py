"""Threads on which the routes of one circuit make headway side by side."""

from __future__ import annotations

import functools
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from qiskit.exceptions import QiskitError

from qiskit_stp.transpiler.peephole import default_workers
from qiskit_stp.transpiler.preset.routes import Rewriting
from qiskit_stp.transpiler.stages.branches import Branch
from qiskit_stp.transpiler.stages.ledger import Ledger, Options


class Crew:
    """Each rewriting gets a thread, and all hand their parts to one pool of workers.

    Qiskit's passes and the user's keep state between runs, so they stay on the calling thread, as
    does the callback. With one worker no thread starts, and work waits until it is asked for.
    """

    def __init__(self, options: Options) -> None:
        workers = options.get("workers") or default_workers()
        self._threads = ThreadPoolExecutor(workers, "qiskit-stp-route") if workers > 1 else None
        self._pool = None
        self.options = options
        if workers > 1 and options.get("executor") is None:
            self._pool = ThreadPoolExecutor(workers, "qiskit-stp")
            self.options = {**options, "executor": self._pool}

    def start(
        self, branch: Branch, rewriting: Rewriting, ledger: Ledger
    ) -> Callable[[], Branch | None]:
        """Returns a function that waits for the result, which is ``None`` if it declined."""
        callback = branch.callback
        calls: list[dict[str, object]] = []
        branch.callback = lambda **call: calls.append(call)
        work: Callable[[], None] = functools.partial(rewriting, branch, ledger)
        if self._threads is not None:
            work = self._threads.submit(work).result

        @functools.cache
        def finish() -> Branch | None:
            try:
                work()
            except QiskitError:
                return None
            branch.callback = callback
            if callback is not None:
                for call in calls:
                    callback(**call)
            return branch

        return finish

    def close(self) -> None:
        """A route that is still at work ends as soon as it finds the pool shut."""
        for threads in filter(None, (self._pool, self._threads)):
            threads.shutdown(cancel_futures=True)
