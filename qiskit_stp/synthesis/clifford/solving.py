"""The best entanglers that a budget buys, at any width: exact where the search reaches."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterator
from dataclasses import replace

from qiskit.quantum_info import Clifford
from qiskit.synthesis import synth_clifford_greedy

from qiskit_stp.kernel.clifford.deepening import Budget, solve
from qiskit_stp.kernel.clifford.problem import Entangler, Solution, cost_of
from qiskit_stp.kernel.problem import qubits_of
from qiskit_stp.optimize.context import Context
from qiskit_stp.optimize.network.cliffords import shorten_clifford
from qiskit_stp.optimize.schedule import SCHEDULES
from qiskit_stp.synthesis.clifford.bounds import lower_bounds
from qiskit_stp.synthesis.clifford.reading import read_circuit
from qiskit_stp.synthesis.clifford.target import Target
from qiskit_stp.synthesis.heuristic.budgeted import connected_pieces

_GROUP_STEPS = 1 << 22
"""The most for each group that is solved apart. It is enough for five qubits."""


def find_entanglers(
    target: Target, budget: Budget, context: Context, known: list[Entangler] | None = None
) -> Solution:
    """Entanglers for a target that its map can make, no worse than ``known`` if that fits it."""
    problem, bounds = target.problem(), lower_bounds(target)
    if known and target.pairs is not None and {(a, b) for a, _, b, _ in known} - {*target.pairs}:
        known = None

    def is_met(gates: list[Entangler]) -> bool:
        return target.objective == "count" and len(gates) == bounds.gates

    def guess() -> list[Entangler]:
        guesses = itertools.chain([known] if known else [], _guesses(target, budget, context))
        best = next(guesses)
        while not is_met(best) and (other := next(guesses, None)):
            best = min(best, other, key=functools.partial(cost_of, problem))
        return best

    return solve(problem, bounds, guess, budget)


def unconnected_pair(target: Target) -> tuple[int, int] | None:
    """Two wires that the target ties together and no path of the map joins, if there are any."""
    if target.pairs is None:
        return None
    pieces = connected_pieces(target.pairs, target.num_qubits)
    for tie in target.ties():
        if len(split := [qubits_of(tie & piece)[0] for piece in pieces if tie & piece]) > 1:
            return split[0], split[1]
    return None


def _guesses(target: Target, budget: Budget, context: Context) -> Iterator[list[Entangler]]:
    groups = _groups(target)
    if len(groups) > 1:
        yield _solve_apart(target, groups, budget, context)
        return
    own = replace(context, permutes=target.permute)
    # The highest effort takes many times as long, and yields nothing if it is cut short.
    for effort in sorted({min(context.effort, 1), context.effort}):
        if effort < 2 or not context.deadline.has_passed():
            portfolio = SCHEDULES[effort].portfolio
            yield shorten_clifford(target.symplectic(), target.pairs, portfolio, own)
    if target.pairs is None:
        # Out of time, or on too many wires, the search falls back on a plainer method than this.
        yield read_circuit(synth_clifford_greedy(Clifford(target.symplectic()))).unsigned()


def _solve_apart(
    target: Target, groups: list[int], budget: Budget, context: Context
) -> list[Entangler]:
    budget = budget._replace(max_steps=min(budget.max_steps, _GROUP_STEPS), may_give_up=True)
    gates: list[Entangler] = []
    for group in groups:
        if len(wires := qubits_of(group)) > 1:
            part = find_entanglers(target.restrict(group), budget, context)
            gates += [(wires[a], p, wires[b], q) for a, p, b, q in part.gates]
    return gates


def _groups(target: Target) -> list[int]:
    """Wires that can be solved apart: the ties, unless one needs a path through another."""
    ties, pairs, size = target.ties(), target.pairs, target.num_qubits
    if pairs is None:
        return ties
    tie_of = {qubit: tie for tie in ties for qubit in qubits_of(tie)}
    inner = [(a, b) for a, b in pairs if tie_of[a] == tie_of[b]]
    return ties if connected_pieces(inner, size) == ties else connected_pieces(pairs, size)
