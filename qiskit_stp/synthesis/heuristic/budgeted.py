"""The best circuit that a modest budget buys, at any width: exact where the search reaches."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from qiskit_stp.kernel.heuristic.elimination import eliminate
from qiskit_stp.kernel.heuristic.estimates import heuristic_cnots
from qiskit_stp.kernel.problem import (
    MAX_QUBITS,
    Cnot,
    Problem,
    Solution,
    check_problem,
    final_wires,
    invert,
    qubits_of,
)
from qiskit_stp.kernel.solve import solve
from qiskit_stp.optimize.context import Context
from qiskit_stp.synthesis.heuristic.linear import greedy_walk, linear_circuits

_PROBE_STEPS = 50_000
# The next four have one entry for each level of effort.
_BEAM = (1, 16, 128)
_RESTARTS = (1, 8, 64)
_STEPS = (0, 3_000_000, 60_000_000)
_REACH = (0, 4, 6)
"""How far the probe's bound may be below the best circuit for a proof to be likely."""
_RESTART_SIZE = 32
"""Targets with more qubits or parities than this get fewer restarts."""
_MAX_EXACT_CHECKPOINTS = 32
_MAX_BEAM_CHECKPOINTS = 1 << 8
_MAX_GREEDY_CHECKPOINTS = 1 << 11
_CHECKPOINTS_PER_BATCH = 1 << 8


def find_cnots(problem: Problem, context: Context) -> Solution:
    """A circuit with few CNOTs. Groups of qubits that nothing connects are solved apart.

    ``optimal`` says that each group's circuit is, so no window of the whole needs another look.
    """
    check_problem(problem)
    links = [row | 1 << qubit for qubit, row in enumerate(problem.rows)]
    links += [1 << control | 1 << target for control, target in problem.pairs or ()]
    cnots: list[Cnot] = []
    optimal = True
    for group in connected_groups([*links, *problem.parities]):
        if len(qubits := qubits_of(group)) > 1:
            part = _solve_group(_restrict(problem, qubits), context)
            cnots += [(qubits[control], qubits[target]) for control, target in part.cnots]
            optimal &= part.optimal
    return Solution(cnots, optimal, 0)


def connected_groups(masks: Iterable[int]) -> list[int]:
    """The unions of the masks that overlap, directly or through others."""
    groups: list[int] = []
    for mask in masks:
        joined = mask | sum(group for group in groups if group & mask)
        groups = [group for group in groups if not group & mask] + [joined]
    return sorted(groups)


def connected_pieces(pairs: Iterable[Cnot], num_qubits: int) -> list[int]:
    """The masks of the qubits that the pairs connect. A qubit in no pair is a piece of its own."""
    links = [1 << a | 1 << b for a, b in pairs]
    return connected_groups(links + [1 << qubit for qubit in range(num_qubits)])


def _restrict(problem: Problem, qubits: Sequence[int]) -> Problem:
    """The problem on one group, whose qubits are renumbered from zero."""
    if len(qubits) == problem.num_qubits:
        return problem
    index = {qubit: position for position, qubit in enumerate(qubits)}

    def renumber(mask: int) -> int:
        return sum(1 << index[qubit] for qubit in qubits_of(mask))

    rows = tuple(renumber(problem.rows[qubit]) for qubit in qubits)
    parities = tuple(renumber(p) for p in problem.parities if p.bit_length() - 1 in index)
    pairs = problem.pairs and tuple((index[c], index[t]) for c, t in problem.pairs if c in index)
    return Problem(len(qubits), rows, parities, pairs)


def _solve_group(problem: Problem, context: Context) -> Solution:
    if problem.num_qubits > MAX_QUBITS or len(problem.checkpoints()) > _MAX_EXACT_CHECKPOINTS:
        return Solution(_shortest_guess(problem, context), False, 0)
    probe = solve(
        problem, workers=1, timeout=context.deadline.seconds_left(), max_steps=_PROBE_STEPS
    )
    if probe.optimal:
        return probe
    best = min(probe.cnots, _shortest_guess(problem, context), key=len)
    gap = len(best) - probe.lower_bound
    if not 0 < gap <= _REACH[context.effort]:
        return Solution(best, gap == 0, probe.lower_bound)
    workers, timeout = context.pool.workers, context.deadline.seconds_left()
    steps = _STEPS[context.effort]
    return solve(problem, incumbent=best, workers=workers, timeout=timeout, max_steps=steps)


def _shortest_guess(problem: Problem, context: Context) -> list[Cnot]:
    guesses = _guesses(problem, context)
    best = next(guesses)
    while not context.deadline.has_passed() and (guess := next(guesses, None)) is not None:
        best = min(best, guess, key=len)
    return best


def _guesses(problem: Problem, context: Context) -> Iterator[list[Cnot]]:
    size, checkpoints = problem.num_qubits, problem.checkpoints()
    must_stop = context.deadline.has_passed
    scale = max(size, len(checkpoints), _RESTART_SIZE) / _RESTART_SIZE
    restarts = math.ceil(_RESTARTS[context.effort] / scale)
    if size <= MAX_QUBITS:
        beam = _BEAM[context.effort] if len(checkpoints) <= _MAX_BEAM_CHECKPOINTS else 0
        yield heuristic_cnots(problem, beam, must_stop)
    if problem.pairs is not None:
        yield _along_edges(problem, context)
    elif not checkpoints:
        yield from linear_circuits(problem.rows, restarts, context.seed, must_stop)
    elif len(checkpoints) <= _MAX_GREEDY_CHECKPOINTS:
        rng = np.random.default_rng(context.seed)
        for _ in range(restarts):
            if (walk := greedy_walk(checkpoints, size, rng, must_stop)) is not None:
                yield _finish(problem, walk, context)


def _finish(problem: Problem, cnots: list[Cnot], context: Context) -> list[Cnot]:
    """The gates, and then more that lead from their wires to the problem's rows."""
    inputs = invert(final_wires(problem.num_qubits, cnots))
    rest = [0] * problem.num_qubits
    for wire, row in enumerate(problem.rows):
        for qubit in qubits_of(row):
            rest[wire] ^= inputs[qubit]
    return cnots + min(linear_circuits(rest, 2, context.seed, context.deadline.has_passed), key=len)


def _along_edges(problem: Problem, context: Context) -> list[Cnot]:
    """Elimination takes time quadratic in the checkpoints, so it gets them in batches."""
    identity = tuple(1 << qubit for qubit in range(problem.num_qubits))
    waiting, cnots = tuple(problem.checkpoints()), []
    while len(waiting) > _CHECKPOINTS_PER_BATCH:
        batch, waiting = waiting[:_CHECKPOINTS_PER_BATCH], waiting[_CHECKPOINTS_PER_BATCH:]
        cnots += eliminate(problem._replace(rows=identity, parities=batch))
    return cnots + eliminate(
        problem._replace(parities=waiting), must_stop=context.deadline.has_passed
    )
