"""Take a source through optimization and verification, in worker processes on this machine."""

from __future__ import annotations

import contextlib
import dataclasses
import threading
from collections.abc import Callable, Iterator

from qiskit_stp.cli.console import COMPILING
from qiskit_stp.cli.errors import RunStopped
from qiskit_stp.cli.execution.worker import OutOfTime, Worker, WorkerLost
from qiskit_stp.cli.records import Input, Outcome, Settings, Status, Summary
from qiskit_stp.formats.errors import UserError, describe
from qiskit_stp.formats.source import Source
from qiskit_stp.verification.verdict import Verdict

# Far more than either takes. A worker that hangs there would otherwise be waited for without end.
_START_SECONDS = 300
_COMPILE_SECONDS = 1_800


class Runner:
    """Each thread that calls ``run`` gets a worker, which later calls use again."""

    def __init__(self, notify: Callable[[str], None]) -> None:
        self._notify = notify
        self._lock = threading.Lock()
        self._compiling = threading.Lock()
        self._idle: list[Worker] = []
        self._busy: set[Worker] = set()
        self._announced = self._closed = False

    def run(self, given: Input, settings: Settings) -> Outcome:
        """What becomes of an input. A failure is an outcome too, unless it is ``RunStopped``."""
        try:
            try:
                outcome = self._optimize(given, settings)
            except WorkerLost:
                # The system may have killed it for what a neighbour did.
                outcome = self._optimize(given, settings)
        except RunStopped:
            raise
        except OutOfTime as error:
            return Outcome(Summary(Status.TIMEOUT, str(error), seconds=settings.timeout))
        except UserError as error:
            return Outcome(Summary(Status.FAILED, str(error)))
        if settings.verify_timeout is None:
            return outcome
        verdict = self._verify(given.source, outcome, settings)
        if verdict.result == "different":
            message = f"not written, as the result differs from the input: {verdict.reason}"
            return Outcome(Summary(Status.FAILED, message, verdict=verdict))
        summary = dataclasses.replace(outcome.summary, verdict=verdict)
        return dataclasses.replace(outcome, summary=summary)

    def close(self) -> None:
        """End every worker. Calls that are under way fail."""
        with self._lock:
            self._closed = True
            for worker in self._busy:
                worker.kill()
            while self._idle:
                self._idle.pop().close()

    def _optimize(self, given: Input, settings: Settings) -> Outcome:
        needs = settings.recipe.needs
        with self._worker() as worker:
            with _needed("start"):
                worker.call("warm_up", given.source.format, *needs, limit=_START_SECONDS)
            while not (outcome := worker.call("optimize", given, settings, limit=settings.timeout)):
                # One worker compiles. The others wait, and then load its code from the disk.
                with self._compiling, _needed("compile the kernel"):
                    if not self._announced:
                        self._announced = True
                        self._notify(COMPILING)
                    worker.call("compile_kernel", *needs, limit=_COMPILE_SECONDS)
            return outcome

    def _verify(self, source: Source, outcome: Outcome, settings: Settings) -> Verdict:
        arguments = (source, outcome.data, outcome.moves, settings.recipe)
        try:
            with self._worker() as worker:
                return worker.call("verify", *arguments, limit=settings.verify_timeout)
        except UserError as error:
            return Verdict("undecided", str(error))

    @contextlib.contextmanager
    def _worker(self) -> Iterator[Worker]:
        with self._lock:
            if self._closed:
                raise UserError("the run was stopped")
            while self._idle and not self._idle[-1].alive:
                self._idle.pop().close()
            try:
                worker = self._idle.pop() if self._idle else Worker()
            except OSError as error:
                raise UserError(f"cannot start a worker process: {describe(error)}") from error
            self._busy.add(worker)
        try:
            yield worker
        finally:
            with self._lock:
                self._busy.remove(worker)
                if self._closed:
                    worker.close()
                else:
                    self._idle.append(worker)


@contextlib.contextmanager
def _needed(step: str) -> Iterator[None]:
    """A step that every file needs, so that there is no use in trying the next one."""
    try:
        yield
    except OutOfTime as error:
        raise RunStopped(f"a worker process did not {step}: {error}") from None
