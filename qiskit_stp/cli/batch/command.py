"""``qiskit-stp optimize``: hand files to a runner, and store what comes back.

Threads read the inputs and wait for the runner. Only the main thread writes, and a signal takes
effect between two of its writes, so the outputs, the journal and the report always agree.
"""

from __future__ import annotations

import argparse
import contextlib
import queue
import signal
import sys
import threading
import time
from collections.abc import Iterator
from typing import TYPE_CHECKING

from tqdm import tqdm

from qiskit_stp.cli.batch.journal import Journal
from qiskit_stp.cli.batch.plan import Job
from qiskit_stp.cli.batch.report import Report, format_table
from qiskit_stp.cli.batch.request import Request, make_request
from qiskit_stp.cli.console import say, show
from qiskit_stp.cli.errors import ExitStatus
from qiskit_stp.cli.execution.runner import Runner
from qiskit_stp.cli.records import Outcome, Status, Summary
from qiskit_stp.cli.storage import digest, make_folder, write_output
from qiskit_stp.formats.errors import UserError, describe

if TYPE_CHECKING:
    from qiskit_stp.cli.execution.cluster import ClusterRunner

_POLL_SECONDS = 0.1
_REPORT_SECONDS = 2.0


def run_batch(arguments: argparse.Namespace) -> int:
    """Optimize the files, and return the exit status."""
    request = make_request(arguments)
    results = {job: Summary(Status.UNFINISHED) for job in request.jobs}
    runner, width = _open_runner(arguments, request)
    with contextlib.closing(runner), _deferred_signals() as signals:
        if request.folder is not None:
            make_folder(request.folder)
        report = arguments.report and Report(arguments.report, results)
        batch = _Batch(request, runner, arguments.resume)
        due = time.monotonic() + _REPORT_SECONDS
        hidden = True if arguments.quiet else None  # With `None`, only a terminal gets the bar.
        with tqdm(total=len(results), unit="file", leave=False, disable=hidden) as bar:
            for job, summary in batch.run(width, signals):
                results[job] = summary
                _complain(job, summary)
                bar.update()
                if report and time.monotonic() > due:
                    with contextlib.suppress(UserError):
                        report.update()
                    due = time.monotonic() + _REPORT_SECONDS
        try:
            if report:
                report.finish()
        finally:
            batch.finish()
            if not arguments.quiet:
                piped = request.jobs[0].output is None and request.folder is None
                show(format_table(results), sys.stderr if piped else sys.stdout)
    if signals:
        say("interrupted" + ("; add --resume to go on from here" if request.folder else ""))
        return ExitStatus.SIGNAL + signals[0]
    if arguments.plot:
        from qiskit_stp.cli.batch.plot import write_plot

        write_plot(arguments.plot, results)
    if not all(summary.written for summary in results.values()):
        return ExitStatus.FAILED
    return ExitStatus.UNDECIDED if any(map(_undecided, results.values())) else ExitStatus.OK


class _Batch:
    """The jobs of one run, on their way through a runner."""

    def __init__(self, request: Request, runner: Runner | ClusterRunner, resume: bool) -> None:
        self._request, self._runner, self._resume = request, runner, resume
        self._journal = request.folder and Journal(request.folder, request.settings)
        self._waiting: queue.SimpleQueue[Job] = queue.SimpleQueue()
        self._done: queue.Queue[tuple[Job, str, Outcome]] = queue.Queue()

    def run(self, width: int, signals: list[int]) -> Iterator[tuple[Job, Summary]]:
        """Each job as it ends, ``width`` at a time, until all have or a signal has come."""
        for job in self._request.jobs:
            self._waiting.put(job)
        left = len(self._request.jobs)
        for _ in range(min(width, left)):
            threading.Thread(target=self._work, daemon=True).start()
        while left and not signals:
            with contextlib.suppress(queue.Empty):
                job, input_digest, outcome = self._done.get(timeout=_POLL_SECONDS)
                left -= 1
                yield job, self._store(job, input_digest, outcome)

    def finish(self) -> None:
        """Start no more jobs, and put the journal in order."""
        with contextlib.suppress(queue.Empty):
            while True:
                self._waiting.get_nowait()
        if self._journal:
            self._journal.tidy()

    def _work(self) -> None:
        with contextlib.suppress(queue.Empty):
            while True:
                job = self._waiting.get_nowait()
                try:
                    self._done.put((job, *self._process(job)))
                except BaseException as error:  # The main thread waits for an answer.
                    self._done.put((job, "", Outcome(Summary(Status.FAILED, describe(error)))))

    def _process(self, job: Job) -> tuple[str, Outcome]:
        if job.refusal is not None:
            raise UserError(job.refusal)
        source = self._request.read(job)
        if self._resume and self._journal and job.output:
            in_place = bool(job.input and job.output.exists() and job.output.samefile(job.input))
            if summary := self._journal.recall(source, job.output, in_place):
                return "", Outcome(summary)
        return digest(source.data), self._runner.run(source, self._request.settings)

    def _store(self, job: Job, input_digest: str, outcome: Outcome) -> Summary:
        if outcome.data is None:
            return outcome.summary
        try:
            if job.output is None:
                show(outcome.data, sys.stdout)
            else:
                write_output(job.output, outcome.data, outcome.layouts)
        except UserError as error:
            return Summary(Status.FAILED, str(error))
        if self._journal and job.output and outcome.summary.status is Status.OK:
            self._journal.add(input_digest, job.output, outcome.summary)
        return outcome.summary


def _open_runner(
    arguments: argparse.Namespace, request: Request
) -> tuple[Runner | ClusterRunner, int]:
    """A runner, and how many files to give it at a time."""
    notify = (lambda _: None) if arguments.quiet else say
    if arguments.scheduler is None:
        return Runner(notify), request.cores
    from qiskit_stp.cli.execution.cluster import ClusterRunner

    runner = ClusterRunner(arguments.scheduler, notify)
    return runner, arguments.jobs or runner.capacity


@contextlib.contextmanager
def _deferred_signals() -> Iterator[list[int]]:
    """A list that collects requests to stop, in place of their usual effect."""
    received: list[int] = []
    previous = {}
    if threading.current_thread() is threading.main_thread():
        for name in ("SIGINT", "SIGTERM", "SIGHUP"):
            number = getattr(signal, name, None)
            # Under `nohup` a signal is ignored, and should stay so.
            if number and signal.getsignal(number) not in (signal.SIG_IGN, None):
                previous[number] = signal.signal(number, lambda got, _: received.append(got))
    try:
        yield received
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


def _undecided(summary: Summary) -> bool:
    return summary.verdict is not None and summary.verdict.result == "undecided"


def _complain(job: Job, summary: Summary) -> None:
    if summary.message and not summary.resumed:
        say(f"{job.label}: {summary.message}")
    if summary.verdict and _undecided(summary):
        say(f"{job.label}: written, but not verified: {summary.verdict.reason}")
