"""What any circuit for a Clifford needs, at any width. docs/cliffords.md proves each bound.

The search has compiled forms of these, for up to 32 qubits.
"""

from __future__ import annotations

import numpy as np

from qiskit_stp.kernel.clifford.problem import Bounds
from qiskit_stp.kernel.cuts import disjoint_cuts
from qiskit_stp.synthesis.clifford.target import Target
from qiskit_stp.synthesis.heuristic.linear import pack_rows

_MAX_CUT_QUBITS = 64
"""Finding the cuts of a map takes cubic time."""


def lower_bounds(target: Target) -> Bounds:
    """On the two-qubit gates, and on their depth."""
    size = target.num_qubits
    groups, tied = len(target._replace(permute=True).ties()), len(target.ties())
    gates = max(size - tied + groups - tied + _exchanges(target), _across_cuts(target))
    widest = int(target.reach().sum(axis=1).max())
    return Bounds(gates, max((widest - 1).bit_length(), -(-gates // max(size // 2, 1))))


def _exchanges(target: Target) -> int:
    x, z = target.images.swapaxes(0, 1)
    clashes = (x != 0) & (z != 0) & (x != z)
    if target.permute:
        homes = clashes[clashes.sum(axis=1) == 1].any(axis=0)
        return (target.num_qubits - int(homes.sum()) + 1) // 2
    astray = clashes ^ np.eye(target.num_qubits, dtype=bool)
    wires = max(int(astray.any(axis=axis).sum()) for axis in (0, 1))
    return max(_rank(astray), (wires + 1) // 2)


def _across_cuts(target: Target) -> int:
    size = target.num_qubits
    if target.pairs is None or target.permute or size > _MAX_CUT_QUBITS:
        return 0
    symplectic, total = target.symplectic(), 0
    for side in disjoint_cuts(size, target.pairs):
        inside = np.tile([side >> qubit & 1 == 1 for qubit in range(size)], 2)
        total += _rank(symplectic[inside][:, ~inside])
    return total


def _rank(matrix: np.ndarray) -> int:
    """Over GF(2)."""
    pivots: dict[int, int] = {}
    for row in pack_rows(matrix):
        while row and (pivot := pivots.setdefault(row.bit_length(), row)) != row:
            row ^= pivot
    return len(pivots)
