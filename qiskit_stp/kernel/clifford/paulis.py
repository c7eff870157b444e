"""Read and change the rows of a target in compiled code. ``problem.py`` has their picture."""

from __future__ import annotations

from qiskit_stp.compiled.formulas import formula
from qiskit_stp.compiled.jit import inner
from qiskit_stp.compiled.types import Words
from qiskit_stp.kernel.clifford.problem import BITS_PER_QUBIT, X, Y, Z, support_of

MAX_QUBITS = 32
_EVERY_QUBIT = support_of(range(MAX_QUBITS))


@formula
def axis_at(pauli: int, qubit: int) -> int:
    """The axis of a product on one qubit, or zero."""
    return pauli >> BITS_PER_QUBIT * qubit & Y


@formula
def only(qubit: int) -> int:
    """The support that holds one qubit."""
    return X << BITS_PER_QUBIT * qubit


@formula
def support(pauli: int) -> int:
    """The qubits on which a product acts."""
    return (pauli | pauli >> 1) & _EVERY_QUBIT


@formula
def outside(pauli: int, qubits: int) -> int:
    """A product without its factors on a support."""
    return pauli & ~(qubits | qubits << 1)


@formula
def clashes(first: int, second: int) -> int:
    """The support of the qubits on which two products anticommute."""
    return ((first & second >> 1) ^ (first >> 1 & second)) & _EVERY_QUBIT


@inner
def images(rows: Words, qubit: int) -> tuple[int, int]:
    """Those of a qubit's X and Z."""
    return rows[2 * qubit], rows[2 * qubit + 1]


@inner
def image(rows: Words, qubit: int, axis: int) -> int:
    """That of one axis of a qubit."""
    x, z = images(rows, qubit)
    return (x if axis & X else 0) ^ (z if axis & Z else 0)


@inner
def peel(rows: Words, gate: Words) -> None:
    """Take an entangler off the front of the target. Doing so again puts it back.

    On each of its wires the gate keeps its own axis, and multiplies the two others by its axis on
    the other wire.
    """
    a, p, b, q = gate[0], gate[1], gate[2], gate[3]
    from_a, from_b = image(rows, a, p), image(rows, b, q)
    rows[2 * a] ^= from_b if p != X else 0
    rows[2 * a + 1] ^= from_b if p != Z else 0
    rows[2 * b] ^= from_a if q != X else 0
    rows[2 * b + 1] ^= from_a if q != Z else 0
