"""The one way into the kernels."""

from __future__ import annotations

import importlib
import math
import threading
import time
from collections.abc import Sequence
from concurrent.futures import Executor

from qiskit_stp.kernel.deepening import Deepening
from qiskit_stp.kernel.fanout import Scheduler
from qiskit_stp.kernel.heuristic import heuristic_cnots
from qiskit_stp.kernel.problem import Cnot, Problem, Solution, check_problem
from qiskit_stp.kernel.tasks import run_task

METHODS = ("stp", "two-stage", "sat", "portfolio")
DEFAULT_MAX_STEPS = 200_000_000
"""The budget of a call that gives neither ``timeout`` nor ``max_steps``."""


def solve(
    problem: Problem,
    *,
    method: str = "stp",
    workers: int | None = None,
    executor: Executor | None = None,
    timeout: float | None = None,
    stop: threading.Event | None = None,
    incumbent: Sequence[Cnot] | None = None,
    max_steps: int | None = None,
    all_solutions: bool = False,
) -> Solution:
    """The best circuit that the method finds within the budget, and what it proved.

    ``incumbent`` is a valid circuit, which is returned unless there is a better one. Setting
    ``stop`` ends the search as a timeout does.
    """
    check_problem(problem)
    best = None if incumbent is None else list(incumbent)
    if method in ("sat", "portfolio"):
        if all_solutions:
            raise ValueError(f"all_solutions needs the method 'stp' or 'two-stage', not {method!r}")
        best = heuristic_cnots(problem) if best is None else best
        module = importlib.import_module(f"qiskit_stp.kernel.{method}")
        if method == "sat":
            return module.solve_sat(
                problem, incumbent=best, timeout=timeout, stop=stop, max_steps=max_steps
            )
        return module.solve_portfolio(
            problem, incumbent=best, workers=workers, executor=executor, timeout=timeout,
            stop=stop, max_steps=max_steps,
        )  # fmt: skip
    is_default = timeout is None and max_steps is None
    steps = DEFAULT_MAX_STEPS if is_default else math.inf if max_steps is None else max_steps
    deadline = math.inf if timeout is None else time.monotonic() + timeout
    scheduler = Scheduler(run_task, workers, executor, deadline, steps, stop)
    try:
        return Deepening(problem, scheduler, best, is_default).run(all_solutions)
    finally:
        scheduler.close()
