"""The gates of a circuit as signed products of Paulis, for deep folding.

All gates are carried to the circuit's start, so that entanglers need no further thought. A
product of Paulis on ``n`` wires, with Y where a wire has both, is an integer::

    bit   n...   0...
          Z    | X
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.clifford import AXIS, MINUS, X, Y, Z

_CHUNK = 1024
_OTHERS = {X: (Z,), Z: (X,), Y: (X, Z)}


class _Frame:
    """What X and Z on each wire come to when carried to the start, through the entanglers so far.

    Each is ``(x, z, power)``: that power of i, times X on the wires ``x``, times Z on ``z``.
    """

    def __init__(self, wires: list[int]) -> None:
        self._width = len(wires)
        self._images = {w: {X: (1 << k, 0, 0), Z: (0, 1 << k, 0)} for k, w in enumerate(wires)}

    def entangle(self, a: int, p: int, b: int, q: int) -> None:
        """An axis that anticommutes with the entangler's on its wire gains the other wire's."""
        for wire, axis, gain in ((a, p, self._image(b, q)), (b, q, self._image(a, p))):
            own, (more_x, more_z, more) = self._images[wire], gain
            for each in _OTHERS[axis & AXIS]:
                x, z, power = own[each]
                own[each] = (
                    x ^ more_x,
                    z ^ more_z,
                    (power + more + 2 * (z & more_x).bit_count()) % 4,
                )

    def signed(self, wire: int, axis: int) -> tuple[int, int, int]:
        """An axis's product, the dual of that, and its sign."""
        x, z, power = self._image(wire, axis)
        return x | z << self._width, z | x << self._width, 1 - (power - (x & z).bit_count()) % 4

    def _image(self, wire: int, axis: int) -> tuple[int, int, int]:
        own, sign = self._images[wire], 2 if axis & MINUS else 0
        if axis & AXIS != Y:
            x, z, power = own[axis & AXIS]
            return x, z, power + sign
        (x, z, power), (more_x, more_z, more) = own[X], own[Z]
        return x ^ more_x, z ^ more_z, 1 + power + more + 2 * (z & more_x).bit_count() + sign


@dataclass(slots=True)
class Row:
    """A rotation's axis, or one of the two that a wire of any other gate has."""

    product: int
    dual: int  # with X and Z exchanged: what shares an odd number of its bits anticommutes
    position: int
    written: int = 0  # the axis on which a rotation was written; zero if it cannot merge
    sign: int = 1
    angle: float = math.nan  # about the product, without the sign


def read_rows(gates: g.GateArray, wires: list[int]) -> Iterator[Row]:
    """In the order of the gates, and only as far as they are asked for."""
    frame = _Frame(wires)
    fields = gates[["kind", "a", "p", "b", "q", "symbol", "angle"]]
    chunks = (fields[start : start + _CHUNK].tolist() for start in range(0, len(gates), _CHUNK))
    for position, (kind, a, p, b, q, symbol, angle) in enumerate(chain.from_iterable(chunks)):
        if kind == g.ENTANGLER:
            frame.entangle(a, p, b, q)
        elif kind == g.ROTATION:
            product, dual, sign = frame.signed(a, p)
            if symbol:
                yield Row(product, dual, position)
            else:
                yield Row(product, dual, position, q, sign, sign * angle)
        else:
            for wire in {a, b}:
                yield from (Row(*frame.signed(wire, axis)[:2], position) for axis in (X, Z))
