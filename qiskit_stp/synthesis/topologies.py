"""The two stages of the paper's search, each on its own.

A *topology* is a sequence of qubit pairs: CNOTs whose directions are still open.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator
from typing import Any

from numpy.typing import ArrayLike
from qiskit.circuit.library import LinearFunction

from qiskit_stp.kernel.fanout import MAX_SOLUTIONS
from qiskit_stp.kernel.problem import Problem
from qiskit_stp.kernel.search.words import MAX_CHECKPOINTS
from qiskit_stp.kernel.search.workspace import MAX_TOPOLOGY_GATES, workspace_for
from qiskit_stp.kernel.two_stage import enumeration
from qiskit_stp.kernel.two_stage import runner as two_stage
from qiskit_stp.synthesis.arguments import (
    Edges,
    check_pair,
    is_integer,
    pack_edges,
    pack_matrix,
    pack_parity,
)


def enumerate_topologies(
    matrix: ArrayLike | LinearFunction,
    num_gates: int,
    *,
    parities: Iterable[Iterable[int]] = (),
    coupling_map: Edges | None = None,
    variable_mismatch: bool = True,
    information_exchange: bool = True,
    checkpoint_cover: bool = True,
    disjoint_order: bool = True,
) -> Iterator[tuple[tuple[int, int], ...]]:
    """The topologies of ``num_gates`` gates that may make the target, lazily and in order.

    No rule loses a circuit. With all four off, every sequence of pairs is listed.

    Args:
        matrix: The target, as in :func:`synthesize_linear`.
        num_gates: From 0 to 62.
        parities: The checkpoints, each a tuple of input qubits that some wire must show.
        coupling_map: Only pairs that it joins, in either direction, are used.
        variable_mismatch: Prune when more outputs lack an input than gates are left.
        information_exchange: Prune when too few gates can cross some bipartition of the qubits.
        checkpoint_cover: Prune when a checkpoint is spread over too many wires.
        disjoint_order: List only the first of the orders that gates on disjoint qubits can take.

    Raises:
        ValueError: If an argument is out of range or the matrix is singular.
    """
    problem = _problem(matrix, parities, coupling_map)
    if not (is_integer(num_gates) and 0 <= num_gates <= MAX_TOPOLOGY_GATES):
        raise ValueError(
            f"num_gates must be an integer from 0 to {MAX_TOPOLOGY_GATES}, not {num_gates!r}"
        )
    rules = (
        enumeration.VARIABLE_MISMATCH * bool(variable_mismatch)
        | enumeration.INFORMATION_EXCHANGE * bool(information_exchange)
        | enumeration.CHECKPOINT_COVER * bool(checkpoint_cover)
        | enumeration.DISJOINT_ORDER * bool(disjoint_order)
    )
    return two_stage.topologies(problem, int(num_gates), rules)


def solve_topology(
    topology: Iterable[tuple[int, int]],
    matrix: ArrayLike | LinearFunction,
    *,
    parities: Iterable[Iterable[int]] = (),
    coupling_map: Edges | None = None,
) -> set[tuple[int, ...]]:
    """Every choice of directions with which the topology makes the target.

    A choice has one entry for each gate: 0 (``stp.CT``) if the first qubit of its pair is the
    control, and 1 (``stp.TC``) if it is the target. The keywords are those of
    :func:`enumerate_topologies`; here the directions of ``coupling_map`` count.

    Raises:
        ValueError: If an argument is out of range, the matrix is singular, or there are more than
            a million choices.
    """
    problem = _problem(matrix, parities, coupling_map)
    pairs = [check_pair(pair, problem.num_qubits, "topology") for pair in topology]
    if len(pairs) > MAX_TOPOLOGY_GATES:
        raise ValueError(f"a topology has at most {MAX_TOPOLOGY_GATES} gates, not {len(pairs)}")
    found = list(itertools.islice(two_stage.decisions(problem, pairs), MAX_SOLUTIONS + 1))
    if len(found) > MAX_SOLUTIONS:
        raise ValueError(f"the topology makes the target in more than {MAX_SOLUTIONS:,} ways")
    shifts = range(len(pairs) - 1, -1, -1)
    return {tuple([decision >> shift & 1 for shift in shifts]) for decision in found}


def _problem(matrix: Any, parities: Iterable[Any], coupling_map: Edges | None) -> Problem:
    rows = pack_matrix(matrix)
    masks = tuple([pack_parity(parity, len(rows)) for parity in parities])
    problem = Problem(len(rows), rows, masks, pack_edges(coupling_map, len(rows)))
    if masks and (count := len(problem.checkpoints())) > MAX_CHECKPOINTS:
        raise ValueError(
            f"at most {MAX_CHECKPOINTS} parities besides inputs and outputs fit, not {count}"
        )
    workspace_for(problem)  # Refuses a singular matrix now, and not at the first iteration.
    return problem
