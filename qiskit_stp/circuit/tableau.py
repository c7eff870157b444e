"""An exact account of a Clifford circuit C, global phase included, built from quarter turns.

``images[wire, axis]`` is C^-1 axis C: what an axis stands for at the start. The images fix C up to
a phase, and the amplitude of one basis state in C|0> fixes that. A *product* ``i^k X^x Z^z`` of
Paulis is a list of words, with ``x`` and ``z`` as sets of wires::

    k | x of wires 0-63 | z of wires 0-63 | x of wires 64-127 | z of wires 64-127 | ...

To follow the amplitude, ``sums`` keeps the ``x`` of the images of Z in echelon form. A sum is laid
out like a product, with the wires whose images were added in the place of ``z``, and in that of
``k`` its pivot: the lowest wire of its ``x``, or the width if that is empty.
"""

from __future__ import annotations

from typing import Annotated

from qiskit_stp.circuit.clifford import AXIS, MINUS, X, Y, Z
from qiskit_stp.circuit.paulis import anticommute, pauli_on
from qiskit_stp.compiled.bits import WORD, bit, locate, lowest_bit, modulo, popcount, without_lowest
from qiskit_stp.compiled.jit import inner, plain
from qiskit_stp.compiled.types import Record, Table, Tables, Words

MAX_WIRES = 256
PRODUCT_WORDS = 1 + 2 * MAX_WIRES // WORD

_NONE = -1


class Tableau(Record):
    """A Clifford circuit on up to ``MAX_WIRES`` wires."""

    width: int
    length: int  # the words of a product that are in use
    images: Annotated[Tables, (MAX_WIRES, 4, PRODUCT_WORDS)]
    has_phase: int  # if zero, only the images are kept up, which takes a fraction of the time
    state: Annotated[Words, MAX_WIRES]  # the bits of a basis state whose amplitude is not zero
    phase: int  # the argument of that amplitude, in eighths of a turn
    sums: Annotated[Table, (MAX_WIRES + 1, PRODUCT_WORDS)]  # one for each wire, and a spare
    with_pivot: Annotated[Words, MAX_WIRES + 1]  # which sum has each pivot
    scratch: Annotated[Table, (2, PRODUCT_WORDS)]


@inner
def reset(tableau: Tableau, width: int, has_phase: int) -> None:
    """Start from the empty circuit."""
    tableau.has_phase = has_phase
    tableau.width, tableau.length, tableau.phase = width, 3 + 2 * locate(width - 1)[0], 0
    for wire in range(width):
        word, index = locate(wire)
        for axis in range(4):
            product = tableau.images[wire, axis]
            for position in range(tableau.length):
                product[position] = 0
            product[0] = axis == Y
            product[1 + 2 * word], product[2 + 2 * word] = pauli_on(index, axis)
        for position in range(tableau.length):
            tableau.sums[wire, position] = tableau.images[wire, Z, position]
        tableau.sums[wire, 0], tableau.with_pivot[wire], tableau.state[wire] = width, _NONE, 0


@inner
def copy_image(tableau: Tableau, wire: int, axis: int, product: Words) -> None:
    """What a signed axis stands for at the start. Axis zero is the identity."""
    for position in range(tableau.length):
        product[position] = tableau.images[wire, axis & AXIS, position]
    product[0] = modulo(product[0] + (2 if axis & MINUS else 0), 4)


@inner
def find_axis(tableau: Tableau, wire: int, product: Words) -> int:
    """The signed axis on a wire that stands for a product, or zero."""
    for axis in range(X, Y + 1):
        image = tableau.images[wire, axis]
        differs = 0
        for position in range(1, tableau.length):
            differs |= image[position] ^ product[position]
        if not differs:
            return axis if image[0] == product[0] else axis | MINUS
    return 0


@inner
def commute(tableau: Tableau, first: Words, second: Words) -> bool:
    """Whether two products commute."""
    odd = 0
    for at in range(1, tableau.length, 2):
        odd ^= anticommute(first[at], first[at + 1], second[at], second[at + 1])
    return odd == 0


@inner
def _multiply(tableau: Tableau, left: Words, right: Words, power: int) -> None:
    """Multiply the left product by the right one, and by a power of i."""
    power += left[0] + right[0]
    for at in range(1, tableau.length, 2):
        power += 2 * popcount(left[at + 1] & right[at])
        left[at] ^= right[at]
        left[at + 1] ^= right[at + 1]
    left[0] = modulo(power, 4)


@inner
def _add_sum(tableau: Tableau, source: int, destination: int) -> None:
    for position in range(1, tableau.length):
        tableau.sums[destination, position] ^= tableau.sums[source, position]


@inner
def _reduce(tableau: Tableau, row: int, product: Words) -> int:
    """Add a product's ``x`` to a sum, and other sums until none has its pivot. Returns that."""
    own = tableau.sums[row]
    for at in range(1, tableau.length, 2):
        own[at] ^= product[at]
    for at in range(1, tableau.length, 2):
        while own[at]:
            pivot = at // 2 * WORD + lowest_bit(own[at])
            if tableau.with_pivot[pivot] == _NONE:
                return pivot
            _add_sum(tableau, tableau.with_pivot[pivot], row)
    return tableau.width


@inner
def _expectation(tableau: Tableau, product: Words) -> int:
    """For P with this image, <state|P C|0> / <state|C|0> as a power of i, or -1 for zero.

    Z's on the left of P only give signs on ``state``. If some of them make the image diagonal, it
    only gives a phase on |0>. The echelon form finds them.
    """
    chosen, total = tableau.sums[tableau.width], tableau.scratch[1]
    for position in range(tableau.length):
        chosen[position] = total[position] = 0
    if _reduce(tableau, tableau.width, product) < tableau.width:
        return -1
    for at in range(2, tableau.length, 2):
        wires = chosen[at]
        while wires:
            wire = (at // 2 - 1) * WORD + lowest_bit(wires)
            wires = without_lowest(wires)
            _multiply(tableau, total, tableau.images[wire, Z], 2 * tableau.state[wire])
    _multiply(tableau, total, product, plain(0))
    return total[0]


@inner
def _update_sums(tableau: Tableau, wire: int, product: Words) -> None:
    """The image of Z on a wire has been multiplied by a product.

    Of the sums that hold it, that with the highest pivot is added to the rest. They then keep their
    pivots and no longer hold it, so only one sum changes.
    """
    word, index = locate(wire)
    sums, holder = tableau.sums, _NONE
    for row in range(tableau.width):
        if bit(sums[row, 2 + 2 * word], index) and (holder < 0 or sums[row, 0] > sums[holder, 0]):
            holder = row
    for row in range(tableau.width):
        if bit(sums[row, 2 + 2 * word], index) and row != holder:
            _add_sum(tableau, holder, row)
    tableau.with_pivot[sums[holder, 0]] = _NONE
    sums[holder, 0] = _reduce(tableau, holder, product)
    tableau.with_pivot[sums[holder, 0]] = holder


@inner
def _carry(tableau: Tableau, wire: int, axis: int, product: Words, power: int) -> None:
    """Multiply the images of the other two axes of a wire by a product, and by a power of i."""
    for other in range(X, Y + 1):
        if other != axis & AXIS:
            _multiply(tableau, tableau.images[wire, other], product, power)
    if axis & X and tableau.has_phase:
        _update_sums(tableau, wire, product)


@inner
def _follow(tableau: Tableau, wire: int, axis: int) -> None:
    """Take the basis state and its amplitude through a signed Pauli."""
    x, z = pauli_on(0, axis)
    tableau.phase += (axis & MINUS) + 2 * (x & z) + 4 * (z & tableau.state[wire])
    tableau.state[wire] ^= x


@inner
def turn(tableau: Tableau, wire: int, axis: int) -> None:
    """Append ``(1 - i axis) / sqrt 2``, for a signed axis."""
    product = tableau.scratch[0]
    copy_image(tableau, wire, axis, product)
    power = _expectation(tableau, product) if tableau.has_phase else -1
    # The amplitude is multiplied by 1 - i * i^power. If that is zero, follow the axis instead.
    if power == 0 or power == 2:
        tableau.phase += power - 1
    elif power == 3:
        tableau.phase -= 2
        _follow(tableau, wire, axis)
    _carry(tableau, wire, axis, product, plain(3))


@inner
def entangle(tableau: Tableau, a: int, p: int, b: int, q: int) -> None:
    """Append an entangler: q, where p is minus one.

    If p is Z, that takes the basis state to another. So p is turned onto Z for the time.
    """
    if q & AXIS == Z:
        a, p, b, q = b, q, a, p
    third = p & AXIS ^ Z if tableau.has_phase else 0
    if third:
        turn(tableau, a, third)
        p ^= third | (MINUS if third == Y else 0)
    if tableau.state[a] != (p & MINUS != 0):
        _follow(tableau, b, q)
    _carry(tableau, a, p, tableau.images[b, q & AXIS], 2 if q & MINUS else 0)
    _carry(tableau, b, q, tableau.images[a, p & AXIS], 2 if p & MINUS else 0)
    if third:
        turn(tableau, a, third | MINUS)
