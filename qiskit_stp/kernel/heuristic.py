"""A good circuit quickly, with no claim that it is the best."""

from __future__ import annotations

from qiskit_stp.kernel.elimination import eliminate
from qiskit_stp.kernel.problem import Cnot, Problem


def heuristic_cnots(problem: Problem) -> list[Cnot]:
    """A valid circuit for a problem that has one."""
    return eliminate(problem)
