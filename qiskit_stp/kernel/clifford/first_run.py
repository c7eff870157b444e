"""What it takes to compile the search for Cliffords."""

from __future__ import annotations

from qiskit_stp.compiled.ahead import Share
from qiskit_stp.kernel.clifford.search import run_task
from qiskit_stp.kernel.clifford.state import shape_of
from qiskit_stp.kernel.problem import Problem
from qiskit_stp.kernel.tasks import Level, Task


def _cliffords() -> None:
    run_task(0, Level(shape_of(Problem(2, ())), 1), Task(), 0)


SHARES: dict[Share, float] = {_cliffords: 6}
"""Both entries, with about the seconds that they take."""
