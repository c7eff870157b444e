"""The one way into the kernels."""

from __future__ import annotations

import functools
import math
import threading
import time
from collections.abc import Sequence
from concurrent.futures import Executor

from qiskit_stp.kernel.deepening import DEFAULT_MAX_STEPS, Deepening
from qiskit_stp.kernel.fanout import Scheduler, available_cores
from qiskit_stp.kernel.heuristic.estimates import heuristic_cnots
from qiskit_stp.kernel.problem import Cnot, Problem, Solution, check_problem
from qiskit_stp.kernel.sat.backend import Budget
from qiskit_stp.kernel.sat.portfolio import race
from qiskit_stp.kernel.sat.solver import solve_sat
from qiskit_stp.kernel.search.depth_first import EXHAUSTED, FOUND, search
from qiskit_stp.kernel.search.probes import NO_PROBE
from qiskit_stp.kernel.search.words import CNOTS, LAST_MOVE, MAX_CHECKPOINTS
from qiskit_stp.kernel.search.workspace import MAX_GATES, MAX_TOPOLOGY_GATES, workspace_for
from qiskit_stp.kernel.tasks import run_task
from qiskit_stp.kernel.two_stage.runner import run_two_stage

METHODS = ("stp", "two-stage", "sat", "portfolio")

RUNNERS = {"stp": (run_task, MAX_GATES), "two-stage": (run_two_stage, MAX_TOPOLOGY_GATES)}
_EASY_STEPS = 1 << 10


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
    best = None if incumbent is None else list(incumbent)
    is_plain = method == "stp" and problem.objective == "count" and not all_solutions
    bound = 0
    if is_plain and (stop is None or not stop.is_set()):
        answer = _solve_easy(problem, best, max_steps)
        if isinstance(answer, Solution):
            return answer
        bound = answer
    check_problem(problem)
    if method in ("sat", "portfolio"):
        if all_solutions:
            raise ValueError(f"all_solutions needs the method 'stp' or 'two-stage', not {method!r}")
        best = heuristic_cnots(problem) if best is None else best
        if method == "sat":
            return solve_sat(
                problem, incumbent=best, timeout=timeout, stop=stop, max_steps=max_steps
            )
        if executor is None:  # One worker is the SAT solver.
            workers = max((workers or available_cores()) - 1, 1)
        own_search = functools.partial(
            solve, problem, incumbent=best, workers=workers, executor=executor, timeout=timeout,
            max_steps=max_steps,
        )  # fmt: skip
        return race(problem, best, Budget.of(timeout, max_steps, stop), own_search)
    is_default = timeout is None and max_steps is None
    steps = DEFAULT_MAX_STEPS if is_default else math.inf if max_steps is None else max_steps
    deadline = math.inf if timeout is None else time.monotonic() + timeout
    runner, longest = RUNNERS[method]
    scheduler = Scheduler(runner, workers, executor, deadline, steps, stop)
    # With checkpoints or on a map, a shortest circuit often has to move away from the identity.
    may_probe = method == "stp" and problem.pairs is None and not problem.checkpoints()
    deepening = Deepening(problem, scheduler, best, longest, is_default, may_probe, bound)
    try:
        solution = deepening.run(all_solutions)
    finally:
        scheduler.close()
    return solution._replace(kernel=method)


def _solve_easy(problem: Problem, best: list[Cnot] | None, max_steps: int | None) -> Solution | int:
    """Most targets are proven in one short call, before anything is checked or set up.

    Failing that, return a lower bound. A problem that has no solution finds none here, and is
    refused afterwards.
    """
    if len(problem.parities) > MAX_CHECKPOINTS:
        return 0
    space = workspace_for(problem)
    longest = MAX_GATES if best is None else min(len(best) - 1, MAX_GATES)
    steps = _EASY_STEPS if max_steps is None else min(max_steps, _EASY_STEPS)
    status, length, _ = search(space.states, 0, longest, None, NO_PROBE, 0, 0, LAST_MOVE, steps)
    if status == FOUND:
        return Solution([CNOTS[move] for move in space.path[:length].tolist()], True, length)
    if status == EXHAUSTED and best is not None and length >= len(best):
        return Solution(best, True, len(best))
    # The level before is cheap to repeat, and its steps set the budget of this one's probes.
    return max(int(space.states["max_gates"][0]) - 1, 0)
