"""A Clifford ``C``, as what each wire's Paulis were before it: ``C^-1 P C`` for each ``P``."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from qiskit_stp.verification.rotations.one_qubit import X, Y, Z


class Pauli(NamedTuple):
    """``i^power X^x Z^z``, where ``x`` and ``z`` have a bit for each wire.

    Bit ``k`` of ``clashes`` says that it anticommutes with the ``k``-th marked Pauli. That is
    linear, as ``x`` and ``z`` are, so it costs one XOR for each product and no search.
    """

    x: int
    z: int
    power: int = 0
    clashes: int = 0

    def times(self, other: Pauli, power: int = 0) -> Pauli:
        """``i^power`` times this Pauli times the other."""
        power += self.power + other.power + 2 * (self.z & other.x).bit_count()
        return Pauli(self.x ^ other.x, self.z ^ other.z, power % 4, self.clashes ^ other.clashes)

    @property
    def letters(self) -> tuple[int, int]:
        """What it shares with its negative."""
        return self.x, self.z

    @property
    def sign(self) -> int:
        """Its factor before a product of X, Y and Z, where ``Y = i X Z``."""
        return 1 if (self.power - (self.x & self.z).bit_count()) % 4 == 0 else -1


class Frame:
    """A Clifford, which starts as the identity and grows at its end."""

    def __init__(self, width: int) -> None:
        self._wires = [{X: Pauli(1 << wire, 0), Z: Pauli(0, 1 << wire)} for wire in range(width)]

    def pauli(self, wire: int, axis: int) -> Pauli:
        """What an axis of a wire was before the Clifford."""
        own = self._wires[wire]
        return own[X].times(own[Z], 1) if axis == Y else own[axis]

    def mark(self, wire: int, axis: int, place: int) -> None:
        """Let bit ``place`` of ``clashes`` refer to what ``pauli`` now gives for this axis."""
        own = self._wires[wire]
        for other, (x, z, power, clashes) in own.items():
            if other != axis:
                own[other] = Pauli(x, z, power, clashes | 1 << place)

    def turn(self, wire: int, axis: int, quarters: int) -> None:
        """Add a rotation by a multiple of pi/2."""
        quarters %= 4
        if quarters == 0:
            return
        own, pivot = self._wires[wire], self.pauli(wire, axis) if quarters % 2 else None
        for other, pauli in own.items():
            if other != axis and pivot is not None:
                own[other] = pivot.times(pauli, quarters)
            elif other != axis:
                own[other] = Pauli(pauli.x, pauli.z, pauli.power ^ 2, pauli.clashes)

    def cx(self, control: int, target: int) -> None:
        """Add a CNOT."""
        first, second = self._wires[control], self._wires[target]
        first[X] = first[X].times(second[X])
        second[Z] = first[Z].times(second[Z])

    def product(self, wires: Sequence[int], axes: Sequence[int | None]) -> Pauli:
        """What a product of axes on these wires was before the Clifford."""
        found = Pauli(0, 0)
        for wire, axis in zip(wires, axes, strict=True):
            found = found if axis is None else found.times(self.pauli(wire, axis))
        return found

    def pull(self, wires: Sequence[int], images: Sequence[Sequence[int | None]]) -> None:
        """Add the Clifford before which X and Z of each wire in turn were these products."""
        paulis = iter([self.product(wires, axes) for axes in images])
        for wire in wires:
            self._wires[wire] = {X: next(paulis), Z: next(paulis)}

    def permute(self, ends: Sequence[int]) -> None:
        """Move what is on wire ``i`` to wire ``ends[i]``."""
        moved = dict(zip(ends, self._wires, strict=True))
        self._wires = [moved[wire] for wire in range(len(moved))]

    def keeps_zeros(self) -> bool:
        """Whether the Clifford gives the state of all zeros only a phase."""
        return all(own[Z].x == 0 and own[Z].sign == 1 for own in self._wires)

    def is_identity(self) -> bool:
        """Whether the Clifford is a global phase."""
        return all(
            (own[X].letters, own[Z].letters) == ((1 << wire, 0), (0, 1 << wire))
            and own[X].sign == own[Z].sign == 1
            for wire, own in enumerate(self._wires)
        )
