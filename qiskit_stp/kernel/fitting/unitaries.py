"""Fit a small unitary by Levenberg-Marquardt, wholly in compiled code.

A one-qubit gate is held as its first column. A step turns it about X and Y, and a wire's first gate
also about Z: for the others, that turn passes through the CZ to the gate before.

A turn about ``P`` after the part ``V`` of the circuit is one about ``V† P V`` at its input. Those
Hermitian matrices are the Jacobian's columns, each as its real plus its imaginary part, which
keeps their inner products. The residual is one more column, so their products hold the gradient.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from qiskit_stp.compiled.jit import entry, inner, plain
from qiskit_stp.compiled.types import ComplexArray, RealArray, Reals, Table
from qiskit_stp.kernel.fitting.fits import Fit, IsOver, Pairs, Patience, Seed, as_matrices

_SLICE = 1e7  # products in one call of compiled code, which takes some milliseconds


class _Work(NamedTuple):
    gates: ComplexArray
    trial: ComplexArray
    matrix: ComplexArray  # of the circuit, or of its part so far
    product: ComplexArray
    jacobian: RealArray
    gram: RealArray
    factor: RealArray
    step: RealArray


def fit_unitary(
    target: np.ndarray, pairs: Pairs, seed: Seed, goal: float, patience: Patience, is_over: IsOver
) -> Fit:
    """From random gates, until the distance is within the goal or the fit stalls."""
    width, target = len(target).bit_length() - 1, np.ascontiguousarray(target, complex)
    gates = np.random.default_rng(seed).normal(size=(width + 2 * len(pairs), 4))
    gates = (gates / np.sqrt((gates**2).sum(axis=1))[:, None]).view(complex)
    size, table = 2 * len(gates) + width + 1, np.array(pairs, np.int64).reshape(-1, 2)
    (matrix, product), (gram, factor) = (
        np.empty((2, *target.shape), complex),
        np.zeros((2, size, size)),
    )
    jacobian = np.zeros((target.size, size))
    work = _Work(gates, gates.copy(), matrix, product, jacobian, gram, factor, np.empty(size))
    distances = np.empty(min(int(_SLICE / target.size / size**2) + 1, patience.iterations // 2))
    damping, history = float(len(target)), list[float]()
    while True:
        damping, phase = _iterate(target, table, work, goal, damping, distances)
        history += distances.tolist()
        if history[-1] <= goal or patience.is_spent(history) or is_over():
            matrices = as_matrices(gates[:, 0], gates[:, 1])
            matrices[0] *= phase
            return Fit(pairs, matrices, history[-1])


@inner
def _derive(work: _Work, bit: int, column: int) -> None:
    """The columns for X and Y on one wire: ``K + K†`` and ``i (K† - K)`` for one ``K``."""
    matrix, product, size = work.matrix, work.product, np.uint64(len(work.matrix))
    for a in range(size):
        for b in range(size):
            product[a, b] = 0
    for index in range(len(matrix)):
        if not index & bit:
            low, high = np.uint64(index), np.uint64(index + bit)
            for a in range(size):
                left = matrix[low, a].conjugate()
                for b in range(size):
                    product[a, b] += left * matrix[high, b]
    first, second = np.uint64(column), np.uint64(column + 1)
    for a in range(size):
        for b in range(size):
            one, other = product[a, b], product[b, a]
            plus, minus = one.real + one.imag, other.real - other.imag
            work.jacobian[a * size + b, first] = plus + minus
            work.jacobian[a * size + b, second] = one.imag - one.real + other.real + other.imag


@inner
def _multiply(work: _Work, gates: ComplexArray, pairs: Table, derives: int) -> None:
    matrix, width = work.matrix, len(gates) - 2 * len(pairs)
    size = len(matrix)
    for a in range(size):
        for b in range(size):
            matrix[a, b] = a == b
    for turn in range(len(gates)):
        pair, side = (turn - width) >> 1, (turn - width) & 1
        bit = 1 << (turn if pair < 0 else pairs[pair, side])
        if pair >= 0 and not side:
            both = bit | 1 << pairs[pair, 1]
            for a in range(size):
                if a & both == both:
                    for b in range(size):
                        matrix[a, b] = -matrix[a, b]
        if derives:
            _derive(work, bit, width + 2 * turn)
        p, q = gates[turn, 0], gates[turn, 1]
        for a in range(size):
            if not a & bit:
                low, high = np.uint64(a), np.uint64(a + bit)
                for b in range(np.uint64(size)):
                    x, y = matrix[low, b], matrix[high, b]
                    matrix[low, b] = p * x - q.conjugate() * y
                    matrix[high, b] = q * x + p.conjugate() * y


@inner
def _distance(matrix: ComplexArray, target: ComplexArray) -> tuple[float, complex]:
    """At the best global phase, and that phase."""
    overlap, total = 1e-100 + 0j, 0.0
    for a in range(len(matrix)):
        for b in range(len(matrix)):
            overlap += matrix[a, b].conjugate() * target[a, b]
    phase = overlap * (1 / abs(overlap))
    for a in range(len(matrix)):
        for b in range(len(matrix)):
            gap = phase * matrix[a, b] - target[a, b]
            total += gap.real * gap.real + gap.imag * gap.imag
    return math.sqrt(total / len(matrix)), phase


@inner
def _add_products(row: RealArray, matrix: RealArray, index: int, sign: float) -> None:
    """Of one column with itself and each later one. Four rows at a time spare loads and stores."""
    start, stop, whole = np.uint64(index), np.uint64(len(row)), len(matrix) & ~3
    for at in range(0, whole, 4):
        a, b, c, d = matrix[at], matrix[at + 1], matrix[at + 2], matrix[at + 3]
        w, x, y, z = sign * a[index], sign * b[index], sign * c[index], sign * d[index]
        for column in range(start, stop):
            row[column] += (w * a[column] + x * b[column]) + (y * c[column] + z * d[column])
    for at in range(whole, len(matrix)):
        a, w = matrix[at], sign * matrix[at, index]
        for column in range(start, stop):
            row[column] += w * a[column]


@inner
def _solve(work: _Work, shift: float) -> None:
    """By Cholesky's ``U.T U``. The gradient is the last column, which comes out half solved."""
    factor, last = work.factor, len(work.factor) - 1
    stop = np.uint64(last + 1)
    for index in range(last):
        row = factor[index]
        for column in range(np.uint64(index), stop):
            row[column] = work.gram[index, column]
        row[index] += shift
        _add_products(row, factor[:index], index, -1.0)
        scale = 1 / math.sqrt(max(row[index], 1e-16))
        for column in range(np.uint64(index), stop):
            row[column] *= scale
    for index in range(last - 1, -1, -1):
        total = factor[index, last]
        for later in range(index + 1, last):
            total -= factor[index, later] * work.step[later]
        work.step[index] = total / factor[index, index]


@inner
def _linearize(work: _Work, target: ComplexArray, pairs: Table) -> tuple[float, complex]:
    """Fill in the products of the Jacobian's columns. Returns what ``_distance`` does."""
    matrix, jacobian, size, last = work.matrix, work.jacobian, len(target), len(work.gram) - 1
    _multiply(work, work.gates, pairs, plain(1))
    distance, phase = _distance(matrix, target)
    for a in range(size):
        for wire in range(len(work.gates) - 2 * len(pairs)):
            jacobian[a * size + a, wire] = 1 - 2 * (a >> wire & 1)
        for b in range(size):
            total = 0j
            for index in range(size):
                total += matrix[index, a].conjugate() * target[index, b]
            work.product[a, b] = total * phase.conjugate()
    for a in range(size):
        for b in range(size):
            one, other = work.product[a, b], work.product[b, a]
            jacobian[a * size + b, last] = (one.real - one.imag - other.real - other.imag) / 2
    for index in range(last):
        for column in range(last + 1):
            work.gram[index, column] = 0
        _add_products(work.gram[index], jacobian, index, 1.0)
    return distance, phase


@entry
def _iterate(
    target: ComplexArray, pairs: Table, work: _Work, goal: float, damping: float, distances: Reals
) -> tuple[float, complex]:
    """Note the distance after each step. Returns the damping, and the phase that the gates lack."""
    gates, trial, width = work.gates, work.trial, len(work.gates) - 2 * len(pairs)
    distance, phase = math.inf, 1 + 0j
    for iteration in range(len(distances)):
        if distance > goal:
            distance, phase = _linearize(work, target, pairs)
        for _ in range(6 if distance > goal else 0):
            _solve(work, damping * distance + 1e-13)
            for turn in range(len(gates)):
                x, y = work.step[width + 2 * turn], work.step[width + 2 * turn + 1]
                z = work.step[turn] if turn < width else 0.0
                p, q, r, s = gates[turn, 0], gates[turn, 1], complex(1, -z), complex(y, -x)
                p, q = p * r - q.conjugate() * s, q * r + p.conjugate() * s
                scale = 1 / math.sqrt((p * p.conjugate() + q * q.conjugate()).real)
                trial[turn, 0], trial[turn, 1] = p * scale, q * scale
            _multiply(work, trial, pairs, plain(0))
            nearer, its_phase = _distance(work.matrix, target)
            if nearer < distance:
                for turn in range(len(gates)):
                    gates[turn, 0], gates[turn, 1] = trial[turn, 0], trial[turn, 1]
                distance, phase, damping = nearer, its_phase, damping / 3
                break
            damping *= 4
        distances[iteration] = distance
    return damping, phase
