"""What it takes to compile every kernel. A search compiles only its own, when it first runs."""

from __future__ import annotations

from qiskit_stp.compiled.ahead import Share
from qiskit_stp.kernel.problem import Problem
from qiskit_stp.kernel.solve import solve

_SWAP = Problem(2, (2, 1))


def _search() -> None:
    solve(_SWAP, workers=1)
    solve(_SWAP._replace(objective="depth"), workers=1)


def _two_stage() -> None:
    solve(_SWAP, method="two-stage", workers=1)


SHARES: dict[Share, float] = {_search: 8, _two_stage: 5}
"""Every entry of the kernels is in one of these, with about the seconds that it takes."""
