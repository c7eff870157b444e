"""One-qubit gates as rotations, and runs of rotations that come down to one.

A rotation by ``angle`` about a Pauli ``P`` is ``exp(-i angle P / 2)``. Global phases are ignored.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

X, Y, Z = AXES = range(3)
QUARTER = math.pi / 2

Turn = tuple[int, float]
"""An axis and an angle."""
Quaternion = NDArray[np.float64]
"""``(a, b, c, d)`` is the unitary ``a - i (b X + c Y + d Z)``; both have the same norm."""

QUARTER_TURNS: dict[str, Sequence[tuple[int, int]]] = {
    "id": [],
    "x": [(X, 2)],
    "y": [(Y, 2)],
    "z": [(Z, 2)],
    "s": [(Z, 1)],
    "sdg": [(Z, -1)],
    "sx": [(X, 1)],
    "sxdg": [(X, -1)],
    "h": [(Z, 2), (Y, 1)],
}
"""Each Clifford gate, as axes and whole numbers of quarter turns, in the order of time."""


def turns(name: str, angles: Sequence[float]) -> list[Turn]:
    """Any other of Qiskit's one-qubit gates, in the order of time."""
    match name:
        case "rz" | "p" | "u1":
            return [(Z, angles[0])]
        case "t" | "tdg":
            return [(Z, QUARTER / 2 if name == "t" else -QUARTER / 2)]
        case "rx" | "ry":
            return [(X if name == "rx" else Y, angles[0])]
        case "r":
            return [(Z, -angles[1]), (X, angles[0]), (Z, angles[1])]
        case "u" | "u2" | "u3":
            theta, phi, lam = [QUARTER, *angles] if name == "u2" else angles
            return [(Z, lam), (Y, theta), (Z, phi)]
    raise ValueError(f"'{name}' is not a one-qubit gate of Qiskit's")


class Shortcut(NamedTuple):
    """Some ``turns``, of which only the first is no Clifford, within ``error`` of a unitary."""

    turns: list[Turn]
    error: float


def quaternion(
    run: Iterable[Turn], start: Sequence[float] | Quaternion = (1, 0, 0, 0)
) -> Quaternion:
    """The product of some turns, which follow the unitary ``start``."""
    product = np.array(start, dtype=float)
    for axis, angle in run:
        product = math.cos(angle / 2) * product + math.sin(angle / 2) * _TIMES[axis] @ product
    return product


def shortcut(unitary: Quaternion) -> Shortcut:
    """The nearest unitary that is one rotation and then a Clifford."""
    rests = _UNDO @ unitary
    strays = rests[:, 1:] ** 2 @ _OTHER_AXES
    clifford, axis = divmod(int(strays.argmin()), len(AXES))
    angle = 2 * math.atan2(rests[clifford, 1 + axis], rests[clifford, 0])
    found = [(axis, angle), *_CLIFFORDS[clifford]]
    return Shortcut(found, float(np.linalg.norm(quaternion(found) - unitary)))


# The matrices that multiply a quaternion from the left by -iX, -iY and -iZ.
_TIMES = np.array(
    [
        [[0, -1, 0, 0], [1, 0, 0, 0], [0, 0, 0, -1], [0, 0, 1, 0]],
        [[0, 0, -1, 0], [0, 0, 0, 1], [1, 0, 0, 0], [0, -1, 0, 0]],
        [[0, 0, 0, -1], [0, 0, -1, 0], [0, 1, 0, 0], [1, 0, 0, 0]],
    ]
)
_OTHER_AXES = 1 - np.eye(len(AXES))
# These take Z to each of the six directions, and then turn about Z: all 24 Cliffords.
_CLIFFORDS = [
    [(Z, spin * QUARTER), (axis, tilt * QUARTER)]
    for spin, (axis, tilt) in itertools.product(
        range(4), [(X, 0), (X, 1), (X, 2), (X, 3), (Y, 1), (Y, 3)]
    )
]
_UNDO = np.array([[quaternion(clifford, unit) for unit in np.eye(4)] for clifford in _CLIFFORDS])
