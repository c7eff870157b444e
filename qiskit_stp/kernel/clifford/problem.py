"""A Clifford up to one-qubit Cliffords and signs, and the gates that make it, as plain values.

The target is a ``Problem`` with two rows for each qubit: the images of its X and of its Z. An
image is a Pauli product, two bits for each qubit::

    bit      ...   5   4   3   2   1   0
    qubit    ... |   2   |   1   |   0   |
    part     ...   z   x   z   x   z   x

So a qubit's two bits are its axis: 0 for none, ``X``, ``Z``, or ``Y = X | Z``. A *support* is a
set of qubits in the same layout, with the x bit standing for the qubit.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from qiskit_stp.kernel.problem import Problem, cnot_depth, cost

X, Z, Y = AXES = 1, 2, 3
BITS_PER_QUBIT = 2

Entangler = tuple[int, int, int, int]
"""``(a, p, b, q)`` is the gate ``(1 + p + q - pq) / 2``, with axis p on wire a and q on wire b."""


class Solution(NamedTuple):
    """Entanglers that leave only one-qubit Cliffords to do, and what is proven about them."""

    gates: list[Entangler]
    optimal: bool
    lower_bound: int
    """On the depth for the objective ``"depth"``, and otherwise on the count."""


class Bounds(NamedTuple):
    """What any circuit for a target needs."""

    gates: int
    depth: int


def support_of(qubits: Iterable[int]) -> int:
    """The support that holds these qubits."""
    return sum(X << BITS_PER_QUBIT * qubit for qubit in qubits)


def edges_of(problem: Problem) -> list[tuple[int, int]]:
    """The pairs that may have a gate. One-qubit Cliffords turn a CNOT round, so each is once."""
    return sorted({(min(pair), max(pair)) for pair in problem.allowed_pairs()})


def entanglers_of(problem: Problem) -> list[Entangler]:
    """The gates that may be used: nine on each edge."""
    choices = itertools.product(edges_of(problem), AXES, AXES)
    return [(a, p, b, q) for (a, b), p, q in choices]


def depth_of(gates: Sequence[Entangler]) -> int:
    """The number of layers."""
    return cnot_depth([(a, b) for a, _, b, _ in gates])


def cost_of(problem: Problem, gates: Sequence[Entangler]) -> tuple[int, ...]:
    """The quantities that the objective minimizes, the most important first."""
    return cost(problem, [(a, b) for a, _, b, _ in gates])
