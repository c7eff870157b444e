"""The SAT kernel: ask for a circuit of each size in turn, and the first that exists is optimal.

It shares no bound and no compiled code with the STP search, so each can check the other.
"""

from __future__ import annotations

import contextlib
import threading
from collections.abc import Callable, Iterator, Sequence

from qiskit_stp.kernel.problem import Cnot, Problem, Solution, cnot_depth, cost, is_solution
from qiskit_stp.kernel.sat.backend import Budget, Exhausted, load_solver, off_main_thread, satisfy
from qiskit_stp.kernel.sat.encoding import Clauses, Encoding


def solve_sat(
    problem: Problem,
    *,
    incumbent: Sequence[Cnot],
    timeout: float | None = None,
    stop: threading.Event | None = None,
    max_steps: int | None = None,
    lower_bound: int = 0,
) -> Solution:
    """The best circuit within the budget, starting from a valid one and a proven bound."""
    load_solver()
    budget = Budget.of(timeout, max_steps, stop)
    return off_main_thread(lambda: [*progress(problem, incumbent, budget, lower_bound)][-1], budget)


def solve_topology_sat(problem: Problem, topology: Sequence[tuple[int, int]]) -> list[Cnot] | None:
    """One choice of directions with which gates on these pairs solve the problem, if any does."""
    budget = Budget()
    return off_main_thread(lambda: _ask(problem, budget, Encoding.topology, topology), budget)


def progress(
    problem: Problem, incumbent: Sequence[Cnot], budget: Budget, lower_bound: int = 0
) -> Iterator[Solution]:
    """What is known at the start and after each answer of the solver. The last is the result."""
    best = list(incumbent)
    bound = max(lower_bound, _counting_bound(problem))
    with contextlib.suppress(Exhausted):
        while bound < cost(problem, best)[0]:
            yield Solution(best, False, bound, kernel="sat")
            if problem.objective == "depth":
                found = _ask(problem, budget, Encoding.layers, bound, None)
            else:
                found = _ask(problem, budget, Encoding.sequence, bound)
            best, bound = (best, bound + 1) if found is None else (found, bound)
        while problem.objective != "count" and best:
            yield Solution(best, False, bound, kernel="sat")
            depth, count = cnot_depth(best), len(best)
            limits = (depth, count - 1) if problem.objective == "depth" else (depth - 1, count)
            found = _ask(problem, budget, Encoding.layers, *limits)
            if found is None:
                break
            best = found
        yield Solution(best, True, bound, kernel="sat")


def _counting_bound(problem: Problem) -> int:
    """Each gate makes one parity, and every checkpoint and changed output has to be made."""
    outputs = enumerate(problem.rows)
    changed = sum(row.bit_count() > 1 if problem.permute else row != 1 << q for q, row in outputs)
    gates = changed + len(problem.checkpoints())
    return -(-gates // max(problem.num_qubits // 2, 1)) if problem.objective == "depth" else gates


def _ask(
    problem: Problem, budget: Budget, formula: Callable[..., Clauses], *limits: object
) -> list[Cnot] | None:
    encoding = Encoding(problem)
    model = satisfy(formula(encoding, *limits), budget)
    if model is None:
        return None
    cnots = encoding.cnots(model)
    if not is_solution(problem, cnots):
        raise RuntimeError(f"the SAT solver returned a circuit that does not solve {problem}")
    return cnots
