"""Carry vectors through a circuit, together with their derivatives by each of its angles.

A circuit is a table of *steps*. A row ``(a, b)`` is a CZ, and ``(a, TURN)`` is ``Rz`` and then
``Ry`` on one wire, which takes the next two angles. Run ``backwards``, each turn is undone.

The work array has the axes (vector, real or imaginary part, amplitude, column). Column 0 is the
vector, and the others are its derivatives. They lie side by side, so that a gate acts on all of
them in one vectorized loop.
"""

from __future__ import annotations

import math

import numpy as np

from qiskit_stp.compiled.jit import entry, inner
from qiskit_stp.compiled.types import RealArray, Reals, Table

TURN = -1


@inner
def _turn(parts: RealArray, bit: int, columns: int, first: float, second: float, way: int) -> None:
    """``[[p, -conj(q)], [q, conj(p)]]`` on one bit of the amplitudes' index."""
    cos, sin = math.cos(second / 2), math.sin(second / 2)
    pr, pi = cos * math.cos(first / 2), -way * cos * math.sin(first / 2)
    qr, qi = way * sin * math.cos(first / 2), -way * sin * math.sin(first / 2)
    for low in range(parts.shape[1]):
        if low & bit:
            continue
        ar, ai, br, bi = parts[0, low], parts[1, low], parts[0, low + bit], parts[1, low + bit]
        for column in range(columns):
            at = np.uint64(column)
            w, x, y, z = ar[at], ai[at], br[at], bi[at]
            ar[at] = pr * w - pi * x - qr * y - qi * z
            ai[at] = pr * x + pi * w - qr * z + qi * y
            br[at] = qr * w - qi * x + pr * y + pi * z
            bi[at] = qr * x + qi * w + pr * z - pi * y


@inner
def _derive(parts: RealArray, bit: int, column: int, is_y: bool, way: int) -> None:
    """Start a column as the vector times ``-i way / 2`` and a Y or a Z."""
    for index in range(parts.shape[1]):
        factor = way * (0.5 if index & bit else -0.5)
        if is_y:
            parts[0, index, column] = factor * parts[0, index ^ bit, 0]
            parts[1, index, column] = factor * parts[1, index ^ bit, 0]
        else:
            parts[0, index, column] = -factor * parts[1, index, 0]
            parts[1, index, column] = factor * parts[0, index, 0]


@entry
def carry(steps: Table, angles: Reals, way: int, work: RealArray) -> None:
    """Forwards if ``way`` is 1, and backwards if it is -1. With one column, nothing is derived.

    Columns are in the order in which the angles are met.
    """
    derives = work.shape[3] > 1
    for vector in range(len(work)):
        parts, columns, place = work[vector], 1, 0 if way > 0 else len(angles) - 2
        for index in range(len(steps)):
            step = steps[index if way > 0 else len(steps) - 1 - index]
            bit = 1 << step[0]
            if step[1] == TURN:
                if derives:
                    _derive(parts, bit, columns, way < 0, way)
                    columns += 1
                _turn(parts, bit, columns, angles[place], angles[place + 1], way)
                if derives:
                    _derive(parts, bit, columns, way > 0, way)
                    columns += 1
                place += 2 * way
                continue
            both = bit | 1 << step[1]
            for row in range(parts.shape[1]):
                if row & both == both:
                    for column in range(columns):
                        parts[0, row, np.uint64(column)] *= -1
                        parts[1, row, np.uint64(column)] *= -1
