"""Runs of rotations on two wires that come down to a Clifford and then one-qubit gates.

That is what is left of a block and the inverse of another form of it, with new angles. A product of
Paulis is a pair of axes, where ``None`` is the identity. The first wire is the high bit.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from qiskit.synthesis import OneQubitEulerDecomposer

from qiskit_stp.verification.rotations.one_qubit import AXES, Turn, X, Y, Z

Axes = tuple[int | None, ...]
PRODUCTS: list[Axes] = [*itertools.product((*AXES, None), repeat=2)][:-1]

_SINGLE = {X: [[0, 1], [1, 0]], Y: [[0, -1j], [1j, 0]], Z: [[1, 0], [0, -1]], None: np.eye(2)}
_MATRICES = {axes: np.kron(*(np.array(_SINGLE[each]) for each in axes)) for axes in PRODUCTS}
_ALL = np.array(list(_MATRICES.values()))
_LOCAL = np.array([_MATRICES[(axis, None)[::way]] for way in (1, -1) for axis in AXES])
_ABSENT = 1e-10  # the share of a product in a sum
_EULER = OneQubitEulerDecomposer("ZYZ")


class Untangled(NamedTuple):
    """The last so many rotations, within ``error``, as a Clifford ``K`` and then turns."""

    length: int
    images: list[Axes]  # ``K^-1 P K``, for X and Z on the first wire and on the second
    turns: list[list[Turn]]  # on each wire
    error: float


def untangle(run: Sequence[tuple[Axes, float]]) -> Untangled | None:
    """The longest such end of a run, given backwards, in which a rotation acts on both wires."""
    first = next((place for place, (axes, _) in enumerate(run) if None not in axes), None)
    if first is None or len(run) < 2:
        return None
    ends = np.array([*itertools.accumulate(itertools.starmap(_rotation, run), np.matmul)][first:])
    pulled = ends.conj().swapaxes(1, 2)[:, None] @ _LOCAL @ ends[:, None]
    shares = np.abs(pulled.reshape(-1, 16) @ _ALL.reshape(-1, 16).conj().T)
    is_used = shares.reshape(len(ends), 2, len(AXES), -1).max(axis=2) > _ABSENT
    if not len(found := np.flatnonzero((is_used.sum(axis=2) == len(AXES)).all(axis=1))):
        return None
    images = [PRODUCTS[k] for wire in is_used[found[-1]] for k in np.flatnonzero(wire)[:2]]
    turns, error = _as_turns(ends[found[-1]] @ _inverse_clifford(images))
    return Untangled(first + int(found[-1]) + 1, images, turns, error)


def _rotation(axes: Axes, angle: float) -> np.ndarray:
    return math.cos(angle / 2) * np.eye(4) - 1j * math.sin(angle / 2) * _MATRICES[axes]


def _inverse_clifford(images: list[Axes]) -> np.ndarray:
    """It takes the state of zeros to the one that both images of Z keep."""
    high_x, high_z, low_x, low_z = (_MATRICES[axes] for axes in images)
    projector = (np.eye(4) + high_z) @ (np.eye(4) + low_z)
    zeros = projector[:, np.abs(np.diag(projector)).argmax()]
    zeros = zeros / np.linalg.norm(zeros)
    return np.column_stack([zeros, low_x @ zeros, high_x @ zeros, high_x @ low_x @ zeros])


def _as_turns(local: np.ndarray) -> tuple[list[list[Turn]], float]:
    """Those of a product of one-qubit gates, and how far the matrix is from what they make."""
    left, _, right = np.linalg.svd(local.reshape(2, 2, 2, 2).swapaxes(1, 2).reshape(4, 4))
    turns, made = [], np.eye(4)
    for way, factor in ((1, left[:, 0]), (-1, right[0])):
        tilt, last, first = _EULER.angles(math.sqrt(2) * factor.reshape(2, 2).astype(complex))
        turns.append([(Z, first), (Y, tilt), (Z, last)])
        for axis, angle in turns[-1]:
            made = _rotation((axis, None)[::way], angle) @ made
    phase = np.exp(1j * np.angle(np.vdot(made, local)))
    return turns, float(np.linalg.norm(local - phase * made, 2))
