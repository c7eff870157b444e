"""What it takes to compile the fitting kernel."""

from __future__ import annotations

import numpy as np

from qiskit_stp.compiled.ahead import Share
from qiskit_stp.kernel.fitting.derivatives import carry


def compile_fitting() -> None:
    """Or load it from the cache."""
    carry(np.zeros((0, 2), np.int64), np.zeros(0), 1, np.zeros((0, 2, 1, 1)))


SHARES: dict[Share, float] = {compile_fitting: 1}
"""With about the seconds that it takes."""
