"""A good circuit and a lower bound without a search, for when the search cannot finish."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from qiskit_stp.kernel.heuristic.beam import beam_prefix
from qiskit_stp.kernel.heuristic.elimination import eliminate, gray_walk
from qiskit_stp.kernel.problem import Cnot, Problem, cost

_MAX_CHECKPOINTS_TO_ORDER = 512
"""Choosing the next checkpoint greedily takes quadratic time."""
_WORDS_PER_EFFORT = 1 << 15
_WIDTH_PER_EFFORT = 8


def heuristic_cnots(
    problem: Problem, effort: int = 0, must_stop: Callable[[], bool] = lambda: False
) -> list[Cnot]:
    """A valid circuit for a problem that has one.

    Effort 0 is elimination alone. Above that, the time grows about in proportion.
    """
    checkpoints = problem.checkpoints()
    prefixes = [gray_walk(problem)] if checkpoints else []
    if len(checkpoints) <= _MAX_CHECKPOINTS_TO_ORDER:
        prefixes.append([])
        if effort and problem.allowed_pairs():
            words = len(problem.allowed_pairs()) * (2 * problem.num_qubits + len(checkpoints))
            width = min(effort * _WORDS_PER_EFFORT // words, effort * _WIDTH_PER_EFFORT)
            prefixes.append(beam_prefix(problem, max(width, 1), must_stop))
    circuits = (eliminate(problem, prefix, must_stop) for prefix in prefixes)
    return min(circuits, key=lambda cnots: cost(problem, cnots))


def counting_bound(problem: Problem) -> int:
    """A lower bound on the gates: one for each checkpoint, and one for each wire that changes.

    A wire changes if its input is not to stay there. And since the wires stay independent, a
    checkpoint cannot show while all of its own wires are unchanged: the wires that never change
    form a set that holds no checkpoint.
    """
    size = problem.num_qubits
    checkpoints = problem.checkpoints()
    masks = np.arange(1 << size)
    must_change = np.zeros(1 << size, bool)
    must_change[checkpoints] = True
    for wire in range(size):
        places = problem.rows if problem.permute else problem.rows[wire : wire + 1]
        must_change[1 << wire] = 1 << wire not in places
    for wire in range(size):
        must_change |= must_change[masks & ~(1 << wire)]
    unchanged = max(map(int.bit_count, masks[~must_change].tolist()))
    return len(checkpoints) + size - unchanged
