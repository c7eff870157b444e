"""Signed axes and the 24 one-qubit Cliffords, as tables for compiled code.

An axis is a Pauli matrix, ``X``, ``Z`` or ``Y = X | Z``, or its negative. ``AXIS`` drops the sign::

    bit   2       1   0
          MINUS | Z | X

A Clifford is an index into ``MATRICES``. Each is a product of quarter turns
``exp(-i pi/4 axis)``, so the product of two is a third up to a sign.
"""

from __future__ import annotations

import numpy as np

X, Z, Y, MINUS = 1, 2, 3, 4
AXIS = 3
SIGNED_AXES = (X, Z, Y, X | MINUS, Z | MINUS, Y | MINUS)
NUM_CLIFFORDS = 24

_UNSIGNED = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[1, 0], [0, -1]], [[0, -1j], [1j, 0]]])
PAULIS = np.concatenate([_UNSIGNED, -_UNSIGNED])


def _overlaps(references: np.ndarray, matrices: np.ndarray) -> np.ndarray:
    """The normalized inner product of each matrix with each reference, on a new last axis."""
    return np.einsum("rij,...ij->...r", references.conj(), matrices) / references.shape[-1]


def _generate() -> tuple[np.ndarray, np.ndarray]:
    matrices = [PAULIS[0]]
    words: list[tuple[int, ...]] = [()]
    for matrix, word in zip(matrices, words, strict=True):  # both grow, breadth first
        for axis in SIGNED_AXES:
            product = (PAULIS[0] - 1j * PAULIS[axis]) @ matrix / np.sqrt(2)
            if np.abs(_overlaps(np.array(matrices), product)).max() < 0.9:
                matrices.append(product)
                words.append((*word, axis))
    return np.array(matrices), np.array([word + (0,) * (3 - len(word)) for word in words])


# QUARTER_TURNS[c] are the axes of the turns that make c, first turn first, padded with zeros.
MATRICES, QUARTER_TURNS = _generate()
_ADJOINTS = MATRICES.conj().swapaxes(1, 2)
_PRODUCTS = _overlaps(MATRICES, MATRICES[:, None] @ MATRICES[None, :]).real

# MATRICES[a] @ MATRICES[b] is MATRICES[PRODUCT[a, b]] times exp(i pi/4 PRODUCT_PHASE[a, b]).
PRODUCT = np.abs(_PRODUCTS).argmax(axis=2)
PRODUCT_PHASE = np.where(_PRODUCTS.min(axis=2) < -0.9, 4, 0)
INVERSE = PRODUCT.argmin(axis=1)

# PULL[c, axis] is c^-1 axis c: the axis of a gate after it has moved back through c.
PULL = _overlaps(PAULIS, _ADJOINTS[:, None] @ PAULIS @ MATRICES[:, None]).real.argmax(axis=2)
PUSH = PULL[INVERSE]

# WITH_AXES[x, z] is the Clifford that pulls X back to x and Z to z, or -1.
WITH_AXES = np.full((8, 8), -1)
WITH_AXES[PULL[:, X], PULL[:, Z]] = np.arange(NUM_CLIFFORDS)


def identify(matrix: np.ndarray, tolerance: float) -> tuple[int, float] | None:
    """The Clifford and the phase whose product is this 2 x 2 unitary, if there are any."""
    overlaps = _overlaps(MATRICES, matrix)
    index = int(np.abs(overlaps).argmax())
    phase = float(np.angle(overlaps[index]))
    if np.abs(matrix - np.exp(1j * phase) * MATRICES[index]).max() > tolerance:
        return None
    return index, phase


def _rotations() -> tuple[np.ndarray, np.ndarray]:
    half = np.arange(8)[:, None, None] * np.pi / 4
    overlaps = _overlaps(
        MATRICES, np.cos(half) * PAULIS[0] - 1j * np.sin(half) * PAULIS[:, None]
    ).real
    return np.abs(overlaps).argmax(axis=2), np.where(overlaps.min(axis=2) < -0.9, 4, 0)


# A rotation by k pi/2, for k below 8, is TURN[axis, k] times exp(i pi/4 TURN_PHASE[axis, k]).
TURN, TURN_PHASE = _rotations()


def _through_entangler() -> np.ndarray:
    pairs = np.einsum("aij,bkl->abikjl", PAULIS, PAULIS).reshape(8, 8, 4, 4)
    entanglers = (pairs[:1, :1] + pairs[:, :1] + pairs[:1, :] - pairs)[:, :, None, None] / 2
    images = entanglers @ pairs[:4, :4] @ entanglers
    found = _overlaps(pairs[:, :4].reshape(32, 4, 4), images).real.argmax(axis=4)
    return np.stack(np.unravel_index(found, (8, 4)), axis=-1)


# An entangler with axes p and q turns the unsigned pair of axes (a, b) into the pair
# THROUGH_ENTANGLER[p, q, a, b], of which the first carries the sign.
THROUGH_ENTANGLER = _through_entangler()
