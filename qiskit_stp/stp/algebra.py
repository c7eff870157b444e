"""The semi-tensor product, and Boolean functions as matrices.

False is the column ``[1, 0]`` and True is ``[0, 1]``. The product of several such columns is the
unit vector whose index spells their values in binary, the first variable being the highest digit.
"""

from __future__ import annotations

import functools
import itertools
import math
import operator
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

Matrix = NDArray[np.int64]


def semi_tensor_product(first: ArrayLike, *others: ArrayLike) -> NDArray:
    """``A ⋉ B = (A ⊗ I_{K/k}) (B ⊗ I_{K/l})``, where ``K = lcm(k, l)``.

    ``A`` has ``k`` columns and ``B`` has ``l`` rows. The product is associative, so any number of
    matrices may be given.
    """
    matrices = [np.asarray(matrix) for matrix in (first, *others)]
    for matrix in matrices:
        if matrix.ndim != 2 or matrix.size == 0:
            raise ValueError(f"a factor must be a non-empty matrix, but has shape {matrix.shape}")
    return functools.reduce(_multiply, matrices)


def _multiply(left: NDArray, right: NDArray) -> NDArray:
    size = math.lcm(left.shape[1], right.shape[0])
    left = np.kron(left, np.eye(size // left.shape[1], dtype=left.dtype))
    right = np.kron(right, np.eye(size // right.shape[0], dtype=right.dtype))
    return left @ right


def logical_vector(value: object) -> Matrix:
    """The column that stands for a truth value."""
    return np.array([[0], [1]] if value else [[1], [0]], dtype=np.int64)


def structural_matrix(function: Callable[..., object], num_variables: int) -> Matrix:
    """The ``2 x 2^n`` matrix ``M`` with ``function(x_1, ..., x_n) = M ⋉ x_1 ⋉ ... ⋉ x_n``."""
    inputs = itertools.product((0, 1), repeat=num_variables)
    return np.hstack([logical_vector(function(*values)) for values in inputs])


def parity_matrix(coefficients: Sequence[int]) -> Matrix:
    """The structural matrix of ``a_1 x_1 ⊕ ... ⊕ a_n x_n``, given the bits ``a``."""
    if any(bit not in (0, 1) for bit in coefficients):
        raise ValueError(f"the coefficients of a parity must be 0 or 1, not {list(coefficients)}")
    return structural_matrix(
        lambda *values: sum(itertools.compress(values, coefficients)) % 2, len(coefficients)
    )


def _constant(rows: ArrayLike) -> Matrix:
    matrix = np.array(rows, dtype=np.int64)
    matrix.flags.writeable = False
    return matrix


#: ``M_⊕``: ``a ⊕ b = XOR ⋉ a ⋉ b``.
XOR = _constant(structural_matrix(operator.xor, 2))
#: ``a = FIRST ⋉ a ⋉ b``.
FIRST = _constant(parity_matrix([1, 0]))
#: ``b = SECOND ⋉ a ⋉ b``.
SECOND = _constant(parity_matrix([0, 1]))
#: ``M_w``: ``b ⋉ a = SWAP ⋉ a ⋉ b``.
SWAP = _constant([[1, 0, 0, 0], [0, 0, 1, 0], [0, 1, 0, 0], [0, 0, 0, 1]])
#: ``M_r``: ``a ⋉ a = POWER_REDUCING ⋉ a``.
POWER_REDUCING = _constant([[1, 0], [0, 0], [0, 0], [0, 1]])
#: ``1 = DROP ⋉ a``, for a variable that a formula does not read.
DROP = _constant([[1, 1]])
