"""A child process that runs tasks, so that one can be stopped, or crash, on its own.

Qiskit's parsers and passes cannot be interrupted from Python. The pools of the standard library
cannot end a single task, and ``multiprocessing`` has no children inside a Dask worker.
"""

from __future__ import annotations

import contextlib
import functools
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from importlib import import_module
from types import ModuleType
from typing import Any, BinaryIO

from qiskit_stp.cli.execution.loading import loading
from qiskit_stp.compiled.children import child_command
from qiskit_stp.formats.errors import UserError, describe

_IDLE_SECONDS = 600
_PULSE_SECONDS = 0.25
_PULSE = ...  # What a child sends while it is at work, to learn whether anybody still listens.


class WorkerLost(UserError):
    """The process ended before it answered."""


class OutOfTime(UserError):
    """The process was ended because its time was up."""


class Worker:
    """The parent's end. One thread at a time may ``call``; any may ``kill``."""

    def __init__(self) -> None:
        # In a session or group of its own it misses Ctrl-C, which is the parent's to handle.
        self._process = subprocess.Popen(
            child_command(__name__, serve.__name__),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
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
            while (reply := pickle.load(replies)) is _PULSE:
                pass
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
    """The child's end: answer requests until the parent is gone.

    Only this thread reads them, and never during a task. On Windows, a thread that waits on a
    piped standard input keeps any other from loading NumPy (CPython issue 78961).
    """
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    requests, replies = os.fdopen(os.dup(0), "rb"), _Replies(os.fdopen(os.dup(1), "wb"))
    # Whatever a task reads or prints must not reach the pipes.
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    threading.Thread(target=replies.watch, daemon=True).start()
    while True:
        try:
            task, arguments = pickle.load(requests)
        except (EOFError, OSError, pickle.UnpicklingError):
            os._exit(0)
        replies.idle_since = None
        try:
            reply = getattr(_tasks(), task)(*arguments)
        except BaseException as error:  # A panic in Qiskit's Rust code is not an `Exception`.
            reply = UserError(describe(error))
        replies.idle_since = time.monotonic()
        replies.send(reply)


@functools.cache
def _tasks() -> ModuleType:
    with loading():
        return import_module("qiskit_stp.cli.execution.tasks")


class _Replies:
    """The child's pipe to its parent. The process ends when nobody is at the other end."""

    def __init__(self, pipe: BinaryIO) -> None:
        self._pipe, self._lock = pipe, threading.Lock()
        self.idle_since: float | None = time.monotonic()

    def send(self, reply: object) -> None:
        data = pickle.dumps(reply)
        with self._lock:
            try:
                self._pipe.write(data)
                self._pipe.flush()
            except OSError:
                os._exit(0)

    def watch(self) -> None:
        """Notice, even in the middle of a task, that the parent has died or forgotten us."""
        while True:
            time.sleep(_PULSE_SECONDS)
            if (since := self.idle_since) is None:
                self.send(_PULSE)
            elif time.monotonic() - since > _IDLE_SECONDS:
                os._exit(0)


def _cause_of_death(code: int) -> str:
    if code >= 0:
        return f"its worker process ended with status {code}"
    name = signal.strsignal(-code) or f"signal {-code}"
    hint = ", perhaps for lack of memory" if -code in (signal.SIGKILL, signal.SIGABRT) else ""
    return f"its worker process died ({name.lower()}){hint}"
