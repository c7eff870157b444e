"""Algorithm 2: decide the directions of a topology's gates by factorization."""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from qiskit_stp.stp.algebra import XOR, Matrix, parity_matrix
from qiskit_stp.stp.canonical import CT, TC, Factor, Topology, canonical_form
from qiskit_stp.stp.criteria import factorize, factorize_parity

#: A direction for every gate of a topology.
Decision = tuple[int, ...]
Heuristic = Callable[[Sequence[Factor], int], float]

_MAX_GATES = 20
_MAX_QUBITS = 16
"""Each further gate doubles the decisions, and each further qubit the matrices."""


class Step(NamedTuple):
    """One attempt to split the rightmost factor off the equation of one output."""

    output: int
    factor: Factor
    #: The direction tried, if the factor belongs to a gate.
    direction: int | None
    matrix: Matrix
    #: What is left of ``matrix``, or ``None`` if the factor cannot be split off.
    residual: Matrix | None
    #: The decisions that nothing has ruled out so far.
    decisions: frozenset[Decision]


class _Equation(NamedTuple):
    """``factors = matrix``, which must hold for each of ``decisions``."""

    output: int
    factors: tuple[Factor, ...]
    matrix: Matrix
    decisions: frozenset[Decision]


def factorization_cost(factors: Sequence[Factor], width: int) -> float:
    """``H_fac``: the work until an equation can next rule a decision out.

    ``width`` is the number of columns of the equation's matrix.
    """
    cost = 0
    for factor in reversed(factors):
        if factor.kind == "reduce":
            cost += 4 * width  # Twice the number of unknown entries that it brings.
            width *= 2
        elif factor.kind != "swap":
            return cost + width // 2
    return math.inf


def solve(topology: Topology, matrix: ArrayLike) -> set[Decision]:
    """Every choice of directions with which the topology makes the parity matrix."""
    decisions = _all_decisions(topology)
    for step in factorization_steps(topology, matrix):
        decisions = step.decisions
    return set(decisions)


def factorization_steps(
    topology: Topology, matrix: ArrayLike, *, heuristic: Heuristic = factorization_cost
) -> Iterator[Step]:
    """The steps of :func:`solve`. The equation with the least ``heuristic`` goes next."""
    rows = _parity_rows(matrix)
    alive = _all_decisions(topology)
    pool: list[tuple[float, int, _Equation]] = []
    arrival = itertools.count()

    def push(equation: _Equation) -> None:
        # With no factor left, a parity that is not constant has come down to I = I.
        if equation.factors:
            cost = heuristic(equation.factors, equation.matrix.shape[1])
            heapq.heappush(pool, (cost, next(arrival), equation))

    for output, row in enumerate(rows):
        factors = canonical_form(topology, len(rows), output)
        push(_Equation(output, factors, parity_matrix(row), alive))

    while pool and alive:
        output, factors, left, decisions = heapq.heappop(pool)[-1]
        for direction, branch in _branches(factors[-1], decisions & alive):
            residual = _split_off(left, factors[-1], direction)
            if residual is None:
                alive -= branch
            else:
                push(_Equation(output, factors[:-1], residual, branch))
            yield Step(output, factors[-1], direction, left, residual, alive)


def _branches(
    factor: Factor, decisions: frozenset[Decision]
) -> list[tuple[int | None, frozenset[Decision]]]:
    """The decisions, grouped by the direction that they give the factor's gate."""
    if factor.gate is None:
        return [(None, decisions)] if decisions else []
    groups = {way: frozenset(d for d in decisions if d[factor.gate] == way) for way in (CT, TC)}
    return [(way, group) for way, group in groups.items() if group]


def _split_off(matrix: Matrix, factor: Factor, direction: int | None) -> Matrix | None:
    core = factor.core(direction)
    # Splitting a factor off a parity leaves a parity, as long as every column is known.
    if core is XOR and matrix.any(axis=0).all():
        return factorize_parity(matrix, factor.offset)
    return factorize(matrix, core, factor.offset)


def _all_decisions(topology: Topology) -> frozenset[Decision]:
    if len(topology) > _MAX_GATES:
        raise ValueError(f"the dense solver takes up to {_MAX_GATES} gates, not {len(topology)}")
    return frozenset(itertools.product((CT, TC), repeat=len(topology)))


def _parity_rows(matrix: ArrayLike) -> list[list[int]]:
    array = np.asarray(matrix)
    if array.ndim != 2 or array.shape[0] != array.shape[1]:
        raise ValueError(f"the parity matrix must be square, but has shape {array.shape}")
    if len(array) > _MAX_QUBITS:
        raise ValueError(f"the dense solver takes up to {_MAX_QUBITS} qubits, not {len(array)}")
    if not np.isin(array, (0, 1)).all():
        raise ValueError("the parity matrix must be binary: every entry 0 or 1")
    if round(np.linalg.det(array.astype(float))) % 2 == 0:
        raise ValueError("the parity matrix is singular over GF(2)")
    return list(array.tolist())
