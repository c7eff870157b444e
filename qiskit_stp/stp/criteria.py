"""When a rightmost factor ``I_{2^t} ⊗ N`` can be split off a structural matrix.

A column of zeros stands for an unknown value. Splitting off ``M_r`` creates them: ``M' ⋉ a ⋉ a``
says nothing of what ``M'`` does with two different values.
"""

from __future__ import annotations

import numpy as np

from qiskit_stp.stp.algebra import Matrix


def factorize(matrix: Matrix, factor: Matrix, offset: int = 0) -> Matrix | None:
    """Theorem 1: the ``M'`` with ``matrix = M' ⋉ (I_{2^offset} ⊗ factor)``, or ``None``.

    Column ``k`` of the factor is a unit vector ``e_i``, and makes block ``k`` of the matrix a copy
    of block ``i`` of ``M'``. So ``M'`` exists just when all the copies of each block agree.
    """
    blocks = _split(matrix, factor.shape[1], offset)
    overlaid = np.einsum("vtkr,ik->vtir", blocks, factor).reshape(2, -1) > 0
    if overlaid.all(axis=0).any():  # Two copies want one column to be both False and True.
        return None
    return overlaid.astype(np.int64)


def factorize_parity(matrix: Matrix, offset: int = 0) -> Matrix | None:
    """Theorem 2: ``factorize(matrix, XOR, offset)``, for the structural matrix of a parity.

    Each of the ``2^offset`` parts of such a matrix equals the first or its negation, so only the
    first is tested. The answer is meaningless for any other matrix, or one with unknown columns.
    """
    blocks = _split(matrix, 4, offset)
    m1, m2, m3, m4 = (blocks[:, 0, k] for k in range(4))
    if np.array_equal(m1, m4) and np.array_equal(m2, m3):
        return blocks[:, :, :2].reshape(2, -1)
    return None


def _split(matrix: Matrix, count: int, offset: int) -> Matrix:
    """The matrix as ``2^offset`` parts of ``count`` blocks: ``[row, part, block, column]``."""
    if offset < 0:
        raise ValueError(f"offset must not be negative, but is {offset}")
    if matrix.ndim != 2 or len(matrix) != 2 or matrix.shape[1] % (count << offset):
        raise ValueError(
            f"the matrix must have 2 rows and a multiple of {count << offset} columns, "
            f"but has shape {matrix.shape}"
        )
    return matrix.reshape(2, 1 << offset, count, -1)
