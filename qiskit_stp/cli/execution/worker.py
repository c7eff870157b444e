"""A child process that runs tasks, so that one can be stopped, or crash, on its own.

Qiskit's parsers and passes cannot be interrupted from Python. The pools of the standard library
cannot end a single task, and ``multiprocessing`` has no children inside a Dask worker.
"""

from __future__ import annotations

import contextlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from importlib import import_module
from typing import Any

from qiskit_stp.formats.errors import UserError, describe

# With `python -m`, a stray `random.py` in the current folder would be imported.
_BOOT = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"
_IDLE_SECONDS = 600


class WorkerLost(UserError):
    """The process ended before it answered."""


class OutOfTime(UserError):
    """The process was ended because its time was up."""


class Worker:
    """The parent's end. One thread at a time may ``call``; any may ``kill``."""

    def __init__(self) -> None:
        # In a session of its own it misses Ctrl-C, which is the parent's to handle.
        self._process = subprocess.Popen(
            [sys.executable, "-c", _BOOT, *sys.path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
            # The workers fill the cores already, and BLAS threads that wait for one keep it busy.
            env={"OPENBLAS_NUM_THREADS": "1", **os.environ},
        )

    @property
    def alive(self) -> bool:
        """Whether it can take another task."""
        return self._process.poll() is None

    def call(self, task: str, *arguments: object, limit: float | None = None) -> Any:
        """Run the function of this name in ``tasks``, for at most ``limit`` seconds."""
        requests, replies = self._process.stdin, self._process.stdout
        assert requests is not None
        assert replies is not None
        expired = threading.Event()
        timer = threading.Timer(limit or threading.TIMEOUT_MAX, self._expire, [expired])
        timer.daemon = True
        timer.start()
        try:
            pickle.dump((task, arguments), requests)
            requests.flush()
            reply = pickle.load(replies)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            if expired.is_set():
                raise OutOfTime(f"the time limit of {limit:g} s ran out") from None
            self.kill()
            raise WorkerLost(_cause_of_death(self._process.returncode)) from None
        finally:
            timer.cancel()
            timer.join()
        if isinstance(reply, UserError):
            raise reply
        return reply

    def kill(self) -> None:
        """End the process at once, and any solver that it has started."""
        if self.alive:
            with contextlib.suppress(OSError):
                if sys.platform == "win32":
                    self._process.kill()
                else:
                    os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()

    def close(self) -> None:
        """Kill it and release its pipes."""
        self.kill()
        for pipe in filter(None, (self._process.stdin, self._process.stdout)):
            with contextlib.suppress(OSError):
                pipe.close()

    def _expire(self, expired: threading.Event) -> None:
        expired.set()
        self.kill()


def serve() -> None:
    """The child's end: answer requests until the parent is gone."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    requests: queue.SimpleQueue[tuple[str, tuple[object, ...]]] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=[requests], daemon=True).start()
    while True:
        try:
            task, arguments = requests.get(timeout=_IDLE_SECONDS)
        except queue.Empty:
            os._exit(0)
        try:
            reply = getattr(import_module("qiskit_stp.cli.execution.tasks"), task)(*arguments)
        except BaseException as error:  # A panic in Qiskit's Rust code is not an `Exception`.
            reply = UserError(describe(error))
        pickle.dump(reply, replies)
        replies.flush()


def _listen(requests: queue.SimpleQueue[tuple[str, tuple[object, ...]]]) -> None:
    """Read in a thread, to notice even in the middle of a task that the parent has died."""
    try:
        while True:
            requests.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


def _cause_of_death(code: int) -> str:
    if code >= 0:
        return f"its worker process ended with status {code}"
    name = signal.strsignal(-code) or f"signal {-code}"
    hint = ", perhaps for lack of memory" if -code in (signal.SIGKILL, signal.SIGABRT) else ""
    return f"its worker process died ({name.lower()}){hint}"
