"""Recognizing a CNOT+Rz+X unitary: ``U |x> = exp(i f(x)) |A x ⊕ b>``.

Bit ``q`` of a basis state or of a parity belongs to qubit ``q``, as in Qiskit's matrices.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qiskit_stp.kernel.problem import transpose

#: Matrix entries and angles that differ by no more than this are equal up to rounding.
TOLERANCE = 1e-12


class PhasedAffineMap(NamedTuple):
    """``|x> -> exp(i phases[x]) |A x ⊕ flips>``, where bit ``j`` of ``rows[i]`` is ``A[i][j]``."""

    rows: tuple[int, ...]
    flips: int
    phases: NDArray[np.float64]


def recognize_unitary(unitary: NDArray[np.complex128]) -> PhasedAffineMap | None:
    """The map that a ``2^n x 2^n`` matrix applies, or ``None`` if it is not of this kind."""
    states = np.arange(len(unitary))
    moduli = np.abs(unitary)
    images = moduli.argmax(axis=0)
    moduli[images, states] -= 1
    if not np.abs(moduli).max() <= TOLERANCE:  # Written so that a NaN is refused too.
        return None

    qubits = range(len(unitary).bit_length() - 1)
    flips = int(images[0])
    columns = [int(images[1 << qubit]) ^ flips for qubit in qubits]
    affine_images = np.array([flips])
    for column in columns:
        affine_images = np.concatenate([affine_images, affine_images ^ column])
    if not np.array_equal(images, affine_images) or len(np.unique(images)) < len(images):
        return None

    rows = tuple(transpose(columns, len(columns)))
    return PhasedAffineMap(rows, flips, np.angle(unitary[images, states]))


def recognize_diagonal(entries: NDArray[np.complex128]) -> PhasedAffineMap:
    """The map that multiplies each basis state by the phase of its entry."""
    rows = tuple(1 << qubit for qubit in range(len(entries).bit_length() - 1))
    return PhasedAffineMap(rows, 0, np.angle(entries))
