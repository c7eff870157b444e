"""Fit the angles of one topology to a target, by Levenberg-Marquardt with geodesic acceleration.

A target is the first columns of a unitary: one for a state, and more for an isometry. The residual
is taken in the middle of the circuit, between the inputs carried forwards and the target carried
backwards. That halves the way that each derivative has to go.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from qiskit_stp.kernel.fitting.blas import one_thread
from qiskit_stp.kernel.fitting.derivatives import TURN, carry
from qiskit_stp.kernel.fitting.fits import Fit, IsOver, Pairs, Patience, Seed, as_matrices

_PROBE = 0.1  # the share of a step over which its curvature is measured


def steps_of(pairs: Pairs, width: int) -> np.ndarray:
    """A turn on both wires before each CZ, and any one-qubit gate at the end of each wire."""
    rows = [row for a, b in pairs for row in ((a, TURN), (b, TURN), (a, b))]
    return np.array(rows + [(wire, TURN) for wire in range(width)] * 2, np.int64)


@one_thread()
def fit_isometry(
    target: np.ndarray, pairs: Pairs, seed: Seed, goal: float, patience: Patience, is_over: IsOver
) -> Fit:
    """From random angles, until the distance is within the goal or the fit stalls."""
    width = len(target).bit_length() - 1
    problem = Residual(target, steps_of(pairs, width))
    angles = np.random.default_rng(seed).uniform(-math.pi, math.pi, problem.size)
    damping, history, residual = 0.1, [], problem.at(angles)
    while (distance := math.sqrt(residual @ residual)) > goal and not is_over():
        history.append(distance)
        if patience.is_spent(history):
            break
        jacobian = problem.jacobian(angles)
        gram, slope = jacobian.T @ jacobian, jacobian.T @ residual
        for _ in range(8):
            shifted = gram.copy()
            shifted.flat[:: len(gram) + 1] += damping * distance + 1e-13
            factor = cho_factor(shifted.T, overwrite_a=True, check_finite=False)
            step = -cho_solve(factor, slope, check_finite=False)
            if distance > 1e-6:  # below, rounding errors swamp the curvature
                bend = (problem.at(angles + _PROBE * step) - residual) / _PROBE - jacobian @ step
                step -= cho_solve(factor, jacobian.T @ bend, check_finite=False) / _PROBE
            trial = problem.at(angles + step)
            if trial @ trial < distance**2:
                angles, residual, damping = angles + step, trial, damping / 2
                break
            damping *= 3
    return Fit(pairs, _matrices(pairs, width, angles), distance)


def _matrices(pairs: Pairs, width: int, angles: np.ndarray) -> np.ndarray:
    """Each turn becomes the gate after the last CZ on its wire."""
    spin, half = np.exp(-0.5j * angles[:-1:2]), angles[1::2] / 2
    turns = iter(as_matrices(spin * np.cos(half), spin * np.sin(half)))
    matrices, slots = np.empty((width + 2 * len(pairs), 2, 2), complex), list(range(width))
    for slot, wire in enumerate((wire for pair in pairs for wire in pair), width):
        matrices[slots[wire]], slots[wire] = next(turns), slot
    last = np.array(list(turns))
    matrices[slots] = last[width:] @ last[:width]
    matrices[0] *= np.exp(1j * angles[-1])
    return matrices


class Residual:
    """As a function of the angles."""

    def __init__(self, target: np.ndarray, steps: np.ndarray) -> None:
        self._target = target.T / math.sqrt(target.shape[1])
        self._inputs = np.eye(*self._target.shape) / math.sqrt(target.shape[1])
        self._steps = steps[: len(steps) // 2], steps[len(steps) // 2 :]
        self._cut, rest = (2 * np.count_nonzero(half[:, 1] == TURN) for half in self._steps)
        self.size = self._cut + rest + 1

    def at(self, angles: np.ndarray) -> np.ndarray:
        """Real and imaginary parts in one vector."""
        first, second = self._carried(angles, False)
        return (first - second)[:, 0]

    def jacobian(self, angles: np.ndarray) -> np.ndarray:
        """A column for each angle."""
        first, second = self._carried(angles, True)
        parts = first[:, 0].reshape(len(self._target), 2, -1)
        jacobian = np.empty((len(first), self.size))
        jacobian[:, : self._cut] = first[:, 1:]
        np.negative(second[:, :0:-1], out=jacobian[:, self._cut : -1])
        jacobian[:, -1] = np.stack([-parts[:, 1], parts[:, 0]], axis=1).ravel()
        return jacobian

    def _carried(self, angles: np.ndarray, derives: bool) -> list[np.ndarray]:
        starts = self._inputs * np.exp(1j * angles[-1]), self._target
        halves, found = (angles[: self._cut], angles[self._cut : -1]), []
        for start, steps, own, way in zip(starts, self._steps, halves, (1, -1), strict=True):
            work = np.empty((len(start), 2, start.shape[1], 1 + derives * len(own)))
            work[:, 0, :, 0], work[:, 1, :, 0] = start.real, start.imag
            carry(steps, own, way, work)
            found.append(work.reshape(-1, work.shape[3]))
        return found
