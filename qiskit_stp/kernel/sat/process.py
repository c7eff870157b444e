"""The SAT kernel in a process of its own.

CaDiCaL holds the interpreter's lock, so on a thread it would starve the search that it races. The
child is a fresh interpreter that imports neither Qiskit, numba nor the user's main module.
"""

from __future__ import annotations

import contextlib
import os
import pickle
import signal
import subprocess
import sys
import threading
import traceback
from collections.abc import Sequence

from qiskit_stp.compiled.children import child_command
from qiskit_stp.kernel.problem import Cnot, Problem, Solution
from qiskit_stp.kernel.sat.backend import Budget, load_solver
from qiskit_stp.kernel.sat.solver import progress


class SatProcess:
    """A running search. ``close`` it to end it."""

    def __init__(self, problem: Problem, incumbent: Sequence[Cnot], max_steps: float) -> None:
        #: What the child last reported.
        self.latest: Solution | None = None
        #: Set once it will report nothing more.
        self.finished = threading.Event()
        self._child = subprocess.Popen(
            child_command(__name__, serve.__name__),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,  # Ctrl-C is for the parent, which then ends the child.
        )
        request = (problem, list(incumbent), max_steps)
        self._listener = threading.Thread(target=self._converse, args=(request,), daemon=True)
        self._listener.start()

    def close(self) -> None:
        """Kill the child, and wait until it is gone."""
        self._child.kill()
        self._listener.join()
        with contextlib.suppress(OSError), self._child:  # Leaving closes the pipes and waits.
            pass

    def _converse(self, request: object) -> None:
        assert self._child.stdin is not None
        assert self._child.stdout is not None
        try:
            with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
                pickle.dump(request, self._child.stdin)
                self._child.stdin.flush()
                while True:
                    self.latest = pickle.load(self._child.stdout)
        finally:
            self.finished.set()


def serve() -> None:
    """The child's side: report progress until the search ends or the parent has gone."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Windows has no sessions to keep Ctrl-C away.
    load_solver()  # There, loading a library hangs while another thread waits for a pipe.
    problem, incumbent, max_steps = pickle.load(sys.stdin.buffer)

    def report() -> None:
        try:
            for solution in progress(problem, incumbent, Budget(steps=max_steps)):
                pickle.dump(solution, sys.stdout.buffer)
                sys.stdout.buffer.flush()
        except BrokenPipeError:
            pass
        except Exception:
            traceback.print_exc()
        finally:
            os._exit(0)

    threading.Thread(target=report, daemon=True).start()
    sys.stdin.buffer.read()  # It ends when the parent does, even if that is killed.
    os._exit(0)
