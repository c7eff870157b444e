"""What it takes to compile the fitting kernel."""

from __future__ import annotations

import functools

import numpy as np

from qiskit_stp.compiled.ahead import Share, compile_shares
from qiskit_stp.kernel.fanout import available_cores
from qiskit_stp.kernel.fitting.derivatives import carry
from qiskit_stp.kernel.fitting.fits import Patience
from qiskit_stp.kernel.fitting.unitaries import fit_unitary


@functools.cache
def compile_fitting() -> None:
    """Both solvers."""
    compile_shares(SHARES, available_cores())


def compile_isometries() -> None:
    """Or load that solver from the cache."""
    carry(np.zeros((0, 2), np.int64), np.zeros(0), 1, np.zeros((0, 2, 1, 1)))


def compile_unitaries() -> None:
    """Likewise."""
    fit_unitary(np.eye(2), [], 0, 2.0, Patience(2, 0.0), lambda: True)


SHARES: dict[Share, float] = {compile_isometries: 1, compile_unitaries: 3}
"""With about the seconds that each takes."""
