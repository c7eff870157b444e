"""The two packed words of a block: a gate, and a frame.

Neither has signs, because signs never decide whether a rewrite exists, and ``replay`` recovers
them afterwards. So a quarter turn is its own inverse here.

A gate::

    bit   18...    16     14   12   6        0
          origin | kind | q  | p  | wire b | wire a

``origin`` is one more than the gate's position in the original block, or zero for a new gate. A
one-qubit gate repeats its wire and axis. An opaque gate has axis zero, which agrees with no other.

A frame is a product of quarter turns on one wire, held as the image of each axis::

    bit   6   4   2   0
          Y | Z | X | zero
"""

from __future__ import annotations

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.clifford import AXIS, X, Y, Z
from qiskit_stp.compiled.formulas import formula

TURN = g.CLIFFORD
"""The kind of a quarter turn."""

_B, _P, _Q, _KIND, _ORIGIN = 6, 12, 14, 16, 18
_WIRE_MASK, _KIND_MASK = 63, 3


@formula
def pack(kind: int, a: int, p: int, b: int, q: int) -> int:
    """The word of a new gate."""
    return a | b << _B | p << _P | q << _Q | kind << _KIND


@formula
def kind_of(word: int) -> int:
    """``ENTANGLER``, ``ROTATION``, ``OPAQUE`` or ``TURN``."""
    return (word >> _KIND) & _KIND_MASK


@formula
def wire_of(word: int) -> int:
    """Wire a."""
    return word & _WIRE_MASK


@formula
def unpack(word: int) -> tuple[int, int, int, int, int]:
    """The kind, then each wire with its axis."""
    p, q = (word >> _P) & AXIS, (word >> _Q) & AXIS
    return kind_of(word), wire_of(word), p, wire_of(word >> _B), q


@formula
def touches(word: int, wires: int) -> int:
    """One if the gate acts on any of a set of wires."""
    return (wires >> wire_of(word) | wires >> wire_of(word >> _B)) & 1


@formula
def origin_of(word: int) -> int:
    """The gate's position in the original block, or -1 for a new gate."""
    return (word >> _ORIGIN) - 1


@formula
def with_origin(word: int, position: int) -> int:
    """A new gate, marked as the one at this position in the original block."""
    return word | (position + 1) << _ORIGIN


@formula
def with_axes(word: int, p: int, q: int) -> int:
    """The same gate on other axes."""
    return word & ~pack(0, 0, AXIS, 0, AXIS) | pack(0, 0, p, 0, q)


@formula
def moved(word: int, wire: int, axis: int) -> int:
    """The same one-qubit gate on another wire and axis."""
    return word >> _KIND << _KIND | pack(0, wire, axis, wire, axis)


@formula
def quarter_turn(wire: int, axis: int) -> int:
    """The word of a quarter turn."""
    return pack(TURN, wire, axis, wire, axis)


@formula
def _mapping(axis: int, image: int) -> int:
    return image << 2 * axis


@formula
def image_of(frame: int, axis: int) -> int:
    """What a frame makes of an axis."""
    return (frame >> 2 * axis) & AXIS


@formula
def turned(frame: int, axis: int) -> int:
    """The frame with one more quarter turn, which exchanges the other two axes."""
    others = _mapping(X, 1) ^ _mapping(Z, 1) ^ _mapping(Y, 1) ^ _mapping(axis, 1)
    return frame ^ image_of(frame, axis) * others


@formula
def composed(outer: int, first: int) -> int:
    """The frame that maps an axis by ``first`` and then by ``outer``."""
    return sum(_mapping(axis, image_of(outer, image_of(first, axis))) for axis in (X, Z, Y))


@formula
def inverted(frame: int) -> int:
    """The frame that undoes this one."""
    return sum(_mapping(image_of(frame, axis), axis) for axis in (X, Z, Y))


IDENTITY_FRAME = sum(_mapping(axis, axis) for axis in (X, Z, Y))
