"""``qiskit-stp optimize``: run a batch, and tell the user how it went."""

from __future__ import annotations

import argparse
import contextlib
import signal
import sys
import threading
import time
from collections.abc import Iterator

from tqdm import tqdm

from qiskit_stp.cli.batch.dispatch import Batch, Runs
from qiskit_stp.cli.batch.inputs import Job
from qiskit_stp.cli.batch.report import Report, format_table
from qiskit_stp.cli.batch.request import Request, make_request
from qiskit_stp.cli.console import say, show
from qiskit_stp.cli.errors import ExitStatus
from qiskit_stp.cli.execution.runner import Runner
from qiskit_stp.cli.records import Status, Summary
from qiskit_stp.cli.storage import check_writable, make_folder
from qiskit_stp.formats.errors import UserError

_REPORT_SECONDS = 2.0


def run_batch(arguments: argparse.Namespace) -> int:
    """Optimize the files, and return the exit status."""
    request = make_request(arguments)
    folder = request.journal and request.journal.folder
    # A resumed run may have nothing left to write. Each of its jobs checks for itself.
    if folder and not arguments.resume:
        check_writable(folder)
    for path in filter(None, (arguments.report, arguments.plot)):
        check_writable(path.parent)
    results = {job: Summary(Status.UNFINISHED) for job in request.jobs}
    runner, width = _open_runner(arguments, request)
    with contextlib.closing(runner), _deferred_signals() as signals:
        if folder:
            make_folder(folder)
        report = arguments.report and Report(arguments.report, results)
        batch = Batch(request, runner, arguments.resume)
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
                piped = request.jobs[0].output is None and folder is None
                show(format_table(results), sys.stderr if piped else sys.stdout)
    if signals or batch.stopped:
        cause = "interrupted" if signals else batch.stopped
        say(f"{cause}{'; add --resume to go on from here' if folder else ''}")
        return ExitStatus.SIGNAL + signals[0] if signals else ExitStatus.FAILED
    if arguments.plot:
        from qiskit_stp.cli.batch.plot import write_plot

        write_plot(arguments.plot, results)
    if not all(summary.written for summary in results.values()):
        return ExitStatus.FAILED
    return ExitStatus.UNDECIDED if any(map(_undecided, results.values())) else ExitStatus.OK


def _open_runner(arguments: argparse.Namespace, request: Request) -> tuple[Runs, int]:
    """A runner, and how many files to give it at a time."""
    notify = (lambda _: None) if arguments.quiet else say
    if arguments.scheduler is None:
        return Runner(notify), request.cores
    from qiskit_stp.cli.execution.cluster import ClusterRunner

    runner = ClusterRunner(arguments.scheduler, arguments.method, notify)
    return runner, arguments.jobs or runner.capacity


@contextlib.contextmanager
def _deferred_signals() -> Iterator[list[int]]:
    """A list that collects requests to stop, in place of their usual effect."""
    received: list[int] = []
    previous = {}
    if threading.current_thread() is threading.main_thread():
        for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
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
