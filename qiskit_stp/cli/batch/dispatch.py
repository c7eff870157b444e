"""Hand the jobs of a batch to a runner, and store what comes back.

Threads read the inputs and wait for the runner. Only the main thread writes, and a signal takes
effect between two of its writes, so the outputs, the journal and the report always agree.
"""

from __future__ import annotations

import contextlib
import queue
import sys
import threading
from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import Protocol

from qiskit_stp.cli.batch.inputs import Job
from qiskit_stp.cli.batch.request import Request
from qiskit_stp.cli.console import show
from qiskit_stp.cli.errors import RunStopped
from qiskit_stp.cli.layouts import recorded_layouts, write_output
from qiskit_stp.cli.records import Input, Outcome, Settings, Status, Summary
from qiskit_stp.cli.storage import check_writable, digest
from qiskit_stp.formats.errors import UserError, describe

_POLL_SECONDS = 0.1


class Runs(Protocol):
    """A runner, on this machine or on a cluster."""

    def run(self, given: Input, settings: Settings) -> Outcome: ...

    def close(self) -> None: ...


class Batch:
    """The jobs of one run. ``stopped`` is why the runner could not go on, if it could not."""

    def __init__(self, request: Request, runner: Runs, resume: bool) -> None:
        self._request, self._runner, self._resume = request, runner, resume
        self._journal = request.journal
        folders = {job.output.parent for job in request.jobs if job.output}
        self._obstacles = {folder: _obstacle(folder) for folder in folders}
        self._waiting = deque(request.jobs)
        self._done: queue.Queue[tuple[Job, str, Outcome] | RunStopped] = queue.Queue()
        self.stopped: RunStopped | None = None

    def run(self, width: int, signals: list[int]) -> Iterator[tuple[Job, Summary]]:
        """Each job as it ends, ``width`` at a time, until all have or the run is stopped."""
        left = len(self._request.jobs)
        for _ in range(min(width, left)):
            threading.Thread(target=self._work, daemon=True).start()
        while left and not signals:
            try:
                done = self._done.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                continue
            if isinstance(done, RunStopped):
                self.stopped = done
                return
            left -= 1
            yield done[0], self._store(*done)

    def finish(self) -> None:
        """Start no more jobs, and put the journal in order."""
        self._waiting.clear()
        if self._journal:
            self._journal.tidy()

    def _work(self) -> None:
        with contextlib.suppress(IndexError):  # No job is left.
            while True:
                job = self._waiting.popleft()
                try:
                    self._done.put((job, *self._process(job)))
                except RunStopped as error:
                    self._done.put(error)
                    return
                except BaseException as error:  # The main thread waits for an answer.
                    self._done.put((job, "", Outcome(Summary(Status.FAILED, describe(error)))))

    def _process(self, job: Job) -> tuple[str, Outcome]:
        if job.refusal is not None:
            raise UserError(job.refusal)
        given = Input(source := self._request.read(job))
        if job.output:
            if self._resume and self._journal and (summary := self._journal.recall(source, job)):
                return "", Outcome(summary)
            if obstacle := self._obstacles[job.output.parent]:
                raise UserError(obstacle)
            if job.in_place:
                given = Input(source, True, recorded_layouts(job.output, source.format))
        return digest(source.data), self._runner.run(given, self._request.settings)

    def _store(self, job: Job, input_digest: str, outcome: Outcome) -> Summary:
        if outcome.data is None:
            return outcome.summary
        try:
            if job.output is None:
                show(outcome.data, sys.stdout)
            elif self._journal is None:
                write_output(job.output, outcome.data, outcome.layouts)
            else:
                with self._journal.writing(job, input_digest, outcome):
                    write_output(job.output, outcome.data, outcome.layouts)
        except UserError as error:
            return Summary(Status.FAILED, str(error))
        return outcome.summary


def _obstacle(folder: Path) -> str | None:
    try:
        check_writable(folder)
    except UserError as error:
        return str(error)
    return None
