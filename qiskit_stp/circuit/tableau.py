"""An exact account of a Clifford circuit C, global phase included, built from quarter turns.

``images[wire, axis]`` is C^-1 axis C: what an axis stands for at the start. A product of Paulis is
a triple ``(x, z, k)`` for ``i^k X^x Z^z``, where ``x`` and ``z`` are masks of wires. The images fix
C up to a phase, and the amplitude of one basis state in C|0> fixes that.
"""

from __future__ import annotations

from typing import Annotated

from qiskit_stp.circuit.clifford import AXIS, MINUS, Y, Z
from qiskit_stp.circuit.paulis import pauli_on
from qiskit_stp.compiled.bits import lowest_bit, modulo, popcount, without_lowest
from qiskit_stp.compiled.jit import inner, plain
from qiskit_stp.compiled.types import (
    Record,
    Table,
    Tables,
    layout,
)

MAX_WIRES = 60
"""A mask of wires has to fit a signed word."""

Pauli = tuple[int, int, int]


class Tableau(Record):
    """A Clifford circuit on up to ``MAX_WIRES`` wires."""

    width: int
    images: Annotated[Tables, (MAX_WIRES, 4, 3)]
    state: int  # a basis state whose amplitude is not zero
    phase: int  # the argument of that amplitude, in eighths of a turn
    pivots: Annotated[Table, (MAX_WIRES, 2)]


TABLEAU = layout(Tableau)


@inner
def reset(tableau: Tableau, width: int) -> None:
    """Start from the empty circuit."""
    tableau.width, tableau.state, tableau.phase = width, 0, 0
    for wire in range(width):
        for axis in range(4):
            entry = tableau.images[wire, axis]
            entry[0], entry[1] = pauli_on(wire, axis)
            entry[2] = axis == Y


@inner
def image(tableau: Tableau, wire: int, axis: int) -> Pauli:
    """What a signed axis stands for at the start. Axis zero is the identity."""
    entry = tableau.images[wire, axis & AXIS]
    return entry[0], entry[1], modulo(entry[2] + (2 if axis & MINUS else 0), 4)


@inner
def _times(left: Pauli, right: Pauli) -> Pauli:
    power = left[2] + right[2] + 2 * popcount(left[1] & right[0])
    return left[0] ^ right[0], left[1] ^ right[1], modulo(power, 4)


@inner
def _expectation(tableau: Tableau, product: Pauli) -> int:
    """For P with this image, <state|P C|0> / <state|C|0> as a power of i, or -1 for zero.

    Z's on the left of P only give signs on ``state``. If some of them make the image diagonal, it
    only gives a phase on |0>. Gaussian elimination finds them.
    """
    pivots = tableau.pivots
    for wire in range(tableau.width):
        pivots[wire, 0] = 0
    x = chosen = 0
    for wire in range(tableau.width + 1):
        last = wire == tableau.width
        x, chosen = (product[0], 0) if last else (tableau.images[wire, Z, 0], 1 << wire)
        while x and pivots[lowest_bit(x), 0]:
            x, chosen = x ^ pivots[lowest_bit(x), 0], chosen ^ pivots[lowest_bit(x), 1]
        if x and not last:
            pivots[lowest_bit(x), 0], pivots[lowest_bit(x), 1] = x, chosen
    if x:
        return -1
    sign = 2 * popcount(chosen & tableau.state)
    while chosen:
        product = _times(image(tableau, lowest_bit(chosen), plain(Z)), product)
        chosen = without_lowest(chosen)
    return modulo(product[2] + sign, 4)


@inner
def turn(tableau: Tableau, a: int, p: int, b: int, q: int) -> None:
    """Append ``(1 - i pq) / sqrt 2``, for signed axes. ``q`` is zero for a turn on one wire."""
    product = _times(image(tableau, a, p), image(tableau, b, q))
    power = _expectation(tableau, product)
    # The amplitude is multiplied by 1 - i * i^power. If that is zero, follow the state pq leads to.
    if power == 0 or power == 2:
        tableau.phase += power - 1
    elif power == 3:
        tableau.phase -= 2
    for wire, axis in ((a, p), (b, q)):
        if power == 3:
            tableau.phase += (axis & MINUS) + 2 * (axis & AXIS == Y)
            x, z = pauli_on(wire, axis)
            tableau.phase += 4 * popcount(z & tableau.state)
            tableau.state ^= x
        for other in range(1, 4):
            if axis and other != axis & AXIS:
                x, z, k = _times(image(tableau, wire, other), product)
                entry = tableau.images[wire, other]
                entry[0], entry[1], entry[2] = x, z, modulo(k + 3, 4)


@inner
def entangle(tableau: Tableau, a: int, p: int, b: int, q: int) -> None:
    """Append an entangler: quarter turns about p, q and -pq, and an eighth of phase."""
    for first, second in ((p, 0 * q), (0 * p, q), (p ^ MINUS, q)):
        turn(tableau, a, first, b, second)
    tableau.phase += 1
