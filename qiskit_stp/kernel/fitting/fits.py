"""What both solvers take and give."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

Pairs = Sequence[tuple[int, int]]
Seed = int | Sequence[int] | np.random.Generator
IsOver = Callable[[], bool]

EXACT = 1e-13
"""The distance between unit vectors at which a fit has converged."""


class Fit(NamedTuple):
    """A one-qubit gate on each wire, and then for each pair a CZ and a gate on both its wires."""

    pairs: Pairs
    matrices: np.ndarray  # of those gates; the first also holds the global phase
    distance: float  # the mean, of its columns from the target's

    def wires(self) -> list[int]:
        """That of each matrix."""
        width = len(self.matrices) - 2 * len(self.pairs)
        return [*range(width), *(wire for pair in self.pairs for wire in pair)]


class Patience(NamedTuple):
    """A fit ends when it has not shrunk its distance by a factor within so many iterations."""

    iterations: int
    factor: float

    def is_spent(self, distances: Sequence[float]) -> bool:
        """After these, of which there is one for each iteration."""
        is_late = len(distances) > self.iterations
        return is_late and distances[-1] > self.factor * distances[-1 - self.iterations]


def as_matrices(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Those of determinant one whose first column has these entries."""
    return np.stack([first, -second.conj(), second, first.conj()], axis=1).reshape(-1, 2, 2)
