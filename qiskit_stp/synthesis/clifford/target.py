"""A Clifford of any width, up to signs, with the terms on which it is to be made."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from qiskit.quantum_info import Clifford

from qiskit_stp.circuit import clifford as c
from qiskit_stp.circuit import gates as g
from qiskit_stp.kernel.clifford.problem import Entangler, X, Z
from qiskit_stp.kernel.problem import Cnot, Problem, qubits_of
from qiskit_stp.synthesis.heuristic.budgeted import connected_groups
from qiskit_stp.synthesis.heuristic.linear import pack_rows

_OTHERS = {c.X: (c.Y, c.Z), c.Y: (c.Z, c.X), c.Z: (c.X, c.Y)}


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
    """What is left to do after the gates. Rows are added as integers, which is far quicker."""
    xs, zs = ([int.from_bytes(row.tobytes(), "big") for row in images[:, k]] for k in (0, 1))
    for a, p, b, q in gates:
        of_p, of_q = xs[a] * (p != Z) ^ zs[a] * (p != X), xs[b] * (q != Z) ^ zs[b] * (q != X)
        xs[a], zs[a] = xs[a] ^ of_q * (p != X), zs[a] ^ of_q * (p != Z)
        xs[b], zs[b] = xs[b] ^ of_p * (q != X), zs[b] ^ of_p * (q != Z)
    rows = (row.to_bytes(len(images), "big") for pair in zip(xs, zs, strict=True) for row in pair)
    return np.frombuffer(b"".join(rows), np.uint8).reshape(images.shape)


def clifford_of(gates: g.GateArray, size: int) -> Clifford:
    """That of entanglers and one-qubit Cliffords, far more quickly than by way of a circuit.

    For each wire and axis, one integer is the set of the tableau's rows that anticommute with it.
    """
    clashes = [[0, 1 << size + w, 1 << w, 1 << size + w | 1 << w] for w in range(size)]
    signs, images = 0, c.PUSH.tolist()
    for kind, a, p, b, q in gates[["kind", "a", "p", "b", "q"]].tolist():
        at_a, at_b = clashes[a], clashes[b]
        if kind == g.CLIFFORD:
            clashes[a] = new = [0] * 4
            for axis, (one, other) in _OTHERS.items():
                new[images[p][axis] & c.AXIS] = at_a[axis]
                signs ^= at_a[one] & at_a[other] * (images[p][axis] > c.AXIS)
            continue
        with_p, with_q = at_a[p & c.AXIS], at_b[q & c.AXIS]
        beside_p, beside_q = _OTHERS[p & c.AXIS], _OTHERS[q & c.AXIS]
        signs ^= with_p & with_q & (at_a[beside_p[0]] ^ at_b[beside_q[0]])
        signs ^= with_p * (q > c.AXIS) ^ with_q * (p > c.AXIS)
        for of_a, of_b in zip(beside_p, beside_q, strict=True):
            at_a[of_a] ^= with_q
            at_b[of_b] ^= with_p
    columns = [*(each[axis] for axis in (c.Z, c.X) for each in clashes), signs]
    bits = [[column >> row & 1 for column in columns] for row in range(2 * size)]
    return Clifford(np.array(bits, bool), validate=False)
