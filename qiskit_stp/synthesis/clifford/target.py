"""A Clifford of any width, up to signs, with the terms on which it is to be made."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qiskit_stp.kernel.clifford.problem import Entangler, X, Z
from qiskit_stp.kernel.problem import Cnot, Problem, qubits_of
from qiskit_stp.synthesis.heuristic.budgeted import connected_groups
from qiskit_stp.synthesis.heuristic.linear import pack_rows


class Target(NamedTuple):
    """What is asked for."""

    images: np.ndarray
    """``images[i, 0, o]`` is the axis on output ``o`` of input ``i``'s X, and at 1 of its Z."""
    pairs: tuple[Cnot, ...] | None = None
    """The edges in both directions, or ``None`` for all."""
    objective: str = "count"
    permute: bool = False

    @property
    def num_qubits(self) -> int:
        """The width."""
        return len(self.images)

    def symplectic(self) -> np.ndarray:
        """The matrix in Qiskit's layout."""
        rows = self.images.swapaxes(0, 1).reshape(-1, self.num_qubits)
        return np.hstack([rows & X, rows & Z]) != 0

    def problem(self) -> Problem:
        """The same in the kernel's words."""
        bits = np.stack([self.images & X, self.images & Z], axis=-1)
        rows = pack_rows(bits.reshape(2 * self.num_qubits, -1))
        return Problem(self.num_qubits, rows, (), self.pairs, self.objective, self.permute)

    def reach(self) -> np.ndarray:
        """Whether each input has an image on each output."""
        return self.images.max(axis=1) > 0

    def ties(self) -> list[int]:
        """The masks of the wires that any circuit must connect."""
        reach = self.reach()
        if not self.permute:
            reach |= np.eye(self.num_qubits, dtype=bool)
        return connected_groups(pack_rows(reach.T))

    def restrict(self, wires: int) -> Target:
        """The part on a union of ties, whose wires and outputs are renumbered from zero."""
        index = {qubit: position for position, qubit in enumerate(qubits_of(wires))}
        images = self.images[list(index)]
        pairs = self.pairs and tuple(
            (index[a], index[b]) for a, b in self.pairs if a in index and b in index
        )
        is_complete = pairs is None or len(pairs) == len(index) * (len(index) - 1)
        images = images[:, :, images.any(axis=(0, 1))]
        return self._replace(images=images, pairs=None if is_complete else pairs)


def images_of(symplectic: np.ndarray) -> np.ndarray:
    """The ``images`` of a matrix in Qiskit's layout."""
    x, z = np.hsplit(symplectic.astype(np.uint8), 2)
    return np.stack(np.vsplit(X * x | Z * z, 2), axis=1)


def images_after(images: np.ndarray, gates: Sequence[Entangler]) -> np.ndarray:
    """What is left to do after the gates."""
    images = images.copy()

    def image(wire: int, axis: int) -> np.ndarray:
        return images[wire, 0] * (axis != Z) ^ images[wire, 1] * (axis != X)

    for a, p, b, q in gates:
        for wire, kept, factor in ((a, p, image(b, q)), (b, q, image(a, p))):
            images[wire, 0] ^= factor * (kept != X)
            images[wire, 1] ^= factor * (kept != Z)
    return images
