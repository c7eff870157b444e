"""Choose, among all phase polynomials for some phases, one that takes few CNOTs.

Angles that are multiples of π/2^k can be spread over parities in many ways, and the way with the
fewest parities need not have the shortest circuit. So short circuits are searched for directly.
"""

from __future__ import annotations

import contextlib
import heapq
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from qiskit_stp.kernel.fanout import OutOfBudget, Scheduler
from qiskit_stp.kernel.problem import Cnot, Problem
from qiskit_stp.kernel.tasks import Level, run_task
from qiskit_stp.optimize.context import Context
from qiskit_stp.synthesis.heuristic.budgeted import connected_groups, find_cnots
from qiskit_stp.synthesis.recognition.angles import AngleSystem, Spectrum, subset_closure
from qiskit_stp.synthesis.recognition.matrices import PhasedAffineMap

_ALL_PARITIES_QUBITS = 8
"""In a group of qubits up to this size any parity may be used."""
_MAX_CELLS = 1 << 19
_MAX_FORCED_CELLS = 1 << 23
"""The sizes of a system up to which it gets optional parities, and is set up at all."""
_MAX_THINNED = 32
_QUESTIONS = (2_000, 20_000, 200_000)
_STEPS_PER_QUESTION = 100


def choose_angles(
    phased: PhasedAffineMap, pairs: tuple[Cnot, ...] | None, context: Context
) -> dict[int, float]:
    """An angle for each parity, such that ``Σ angle * parity(x)`` is ``f(x) - f(0)`` modulo 2π."""
    spectrum = Spectrum.of(phased.phases)
    forced = tuple(np.flatnonzero(spectrum.remainder).tolist())
    problem = Problem(len(phased.rows), phased.rows, forced, pairs)
    system = _system(spectrum, problem)
    if system is None:
        return spectrum.angles()

    def angles_of(solved: AngleSystem) -> dict[int, float]:
        return spectrum._replace(whole=solved.solution(len(spectrum.whole))).angles()

    if system.is_solved:
        return angles_of(system)
    options = [*map(angles_of, _greedy_solutions(system)), spectrum.angles()]
    best, limit = options[0], math.inf
    for angles in sorted(options, key=len):
        asked = problem._replace(parities=tuple(angles))
        if len(asked.checkpoints()) < limit:
            count = len(find_cnots(asked, replace(context, effort=0)).cnots)
            best, limit = (angles, count) if count < limit else (best, limit)
    shorter = _search(problem, system, limit, context)
    return best if shorter is None else angles_of(shorter)


def _system(spectrum: Spectrum, problem: Problem) -> AngleSystem | None:
    """The equations left after the parities that every circuit shows, unless they are too many."""
    inputs = [1 << qubit for qubit in range(problem.num_qubits)]
    given = list(dict.fromkeys([*problem.parities, *inputs, *problem.rows]))
    monomials = spectrum.monomials()
    marked = monomials != 0
    marked[given] = True
    outputs = [row | own for row, own in zip(problem.rows, inputs, strict=True)]
    for group in connected_groups([*outputs, *np.flatnonzero(marked).tolist()]):
        marked[group] |= group.bit_count() <= _ALL_PARITIES_QUBITS
    subsets = subset_closure(marked)
    if len(given) == len(marked) - 1 or len(given) * len(subsets) > _MAX_FORCED_CELLS:
        return None
    lightest = sorted(subsets.tolist(), key=int.bit_count)[: _MAX_CELLS // len(subsets)]
    return AngleSystem.of(monomials, subsets, np.union1d(given, lightest)).using(given)


def _greedy_solutions(system: AngleSystem) -> Iterator[AngleSystem]:
    """Solutions from always taking the most promising parity, and always the lightest."""
    rules: list[Callable[[list[int]], int]] = [
        lambda ps: ps[0],
        lambda ps: min(ps, key=int.bit_count),
    ]
    for choose in rules:
        current, chosen = system, []
        while not current.is_solved and (candidates := current.candidates()):
            chosen.append(choose(candidates))
            current = current.using(chosen[-1:])
        if current.is_solved:
            yield _thin(system, chosen) if len(chosen) <= _MAX_THINNED else current


def _thin(system: AngleSystem, chosen: Sequence[int]) -> AngleSystem:
    """The solution without the early choices that later ones made needless."""
    for index, parity in enumerate(chosen):
        if not system.using(chosen[index + 1 :]).is_solved:
            system = system.using([parity])
    return system


class _Branch(NamedTuple):
    """The solutions that use all of ``problem.parities`` and none of ``barred``."""

    problem: Problem
    #: The system before the last choice, which is applied only if its circuit is short enough.
    system: AngleSystem
    barred: Sequence[int] = ()
    added: Sequence[int] = ()


def _search(
    problem: Problem, root: AngleSystem, limit: float, context: Context
) -> AngleSystem | None:
    """The solution with the shortest circuit, if it has fewer gates than ``limit`` and is found.

    More parities never take fewer gates. So branches wait in order of a bound on their gates, and
    the first solved one that meets its bound is the best.
    """
    questions = _QUESTIONS[context.effort]
    steps = questions * _STEPS_PER_QUESTION
    scheduler = Scheduler(run_task, 1, None, context.deadline.time, steps, None)
    arrival = itertools.count()
    queue = [(0, next(arrival), _Branch(problem, root))]
    with contextlib.suppress(OutOfBudget):
        while queue and queue[0][0] < limit and (questions := questions - 1):
            gates, _, branch = heapq.heappop(queue)
            found: list[bytes] = []
            bound = scheduler.explore(Level(branch.problem, gates), found)
            if not found:
                heapq.heappush(queue, (max(bound, gates + 1), -next(arrival), branch))
                continue
            system = branch.system.without(branch.barred).using(branch.added)
            if system.is_solved:
                return system
            candidates = system.candidates()
            for index, parity in reversed(list(enumerate(candidates))):
                asked = problem._replace(parities=(*branch.problem.parities, parity))
                child = _Branch(asked, system, candidates[:index], [parity])
                heapq.heappush(queue, (gates, -next(arrival), child))
    return None
