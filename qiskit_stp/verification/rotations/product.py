"""A unitary as rotations about Pauli products and then a Clifford, kept short as it grows.

Every step is an identity, or else adds what it may have changed to a bound on the operator norm.
"""

from __future__ import annotations

import functools
import itertools
import math
import operator
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from qiskit_stp.verification.rotations.frame import Frame, Pauli
from qiskit_stp.verification.rotations.one_qubit import AXES, QUARTER, Turn, quaternion, shortcut
from qiskit_stp.verification.rotations.two_qubit import PRODUCTS, Axes, untangle

# A Fourier transform has angles on both sides of any threshold. If two of them go and their sum in
# the other circuit stays, that sum is in the way. So far larger ones may go when they are.
_ALWAYS_DROPPED = 1e-14
_DROPPED_IF_IN_THE_WAY = 1e-11
# Two or three rotations that are no Cliffords, about changing axes, never make one.
_SHORTEST_RUN = 4
_LONGEST_RUN = 64


class _Rotation(NamedTuple):
    letters: tuple[int, int]
    angle: float


class Product:
    """Starts as the identity. Gates join it at its end, and Cliffords go straight to ``frame``."""

    def __init__(self, width: int) -> None:
        self.frame = Frame(width)
        self._error = 0.0
        self._next_place = itertools.count()
        self._rotations: dict[int, _Rotation] = {}
        self._present = 0  # a bit for each place in `_rotations`
        self._places: defaultdict[tuple[int, int], list[int]] = defaultdict(list)

    def distance(self, from_zero: bool = False) -> float:
        """A bound on how far the product of all its gates is from the Clifford alone.

        On the state of all zeros, rotations about products of Z give only a phase.
        """
        left = (each for each in self._rotations.values() if each.letters[0] or not from_zero)
        return self._error + sum(abs(each.angle) for each in left) / 2

    def rotate(self, wire: int, axis: int, angle: float) -> bool:
        """Add a rotation, and tell whether any of it is left after merging."""
        self._error += math.ulp(angle)
        quarters, rest = _split(angle)
        if rest:
            pauli = self.frame.pauli(wire, axis)
            place, sign = self._partner(pauli), pauli.sign
            if place is not None:
                self._error += math.ulp(rest)
                more, rest = _split(rest + sign * self._remove(place))
                quarters += more
            if abs(rest) <= _ALWAYS_DROPPED:
                self._error += abs(rest) / 2
                rest = 0
            else:
                self._insert(place, wire, axis, _Rotation(pauli.letters, sign * rest))
        self.frame.turn(wire, axis, quarters)
        return bool(rest)

    def shorten(self, wire: int) -> None:
        """Replace the last rotations on one wire by a single one, if they multiply to that.

        This undoes a change of Euler angles, after which no rotation has a partner.
        """
        run = list(itertools.islice(self._last_turns(wire), _LONGEST_RUN))
        if len(run) < _SHORTEST_RUN:
            return
        inverse = quaternion([])
        for length, (_, (axis, angle)) in enumerate(run, 1):
            inverse = quaternion([(axis, -angle)], inverse)
            if length < _SHORTEST_RUN:
                continue
            turns, error = shortcut(inverse * np.array([1, -1, -1, -1]))
            if error <= _DROPPED_IF_IN_THE_WAY:
                self._error += error + length * math.ulp(math.pi)
                for place, _ in run[:length]:
                    self._remove(place)
                for turn in turns:
                    self.rotate(wire, *turn)
                return

    def untangle(self, wires: tuple[int, ...]) -> None:
        """Replace the last rotations on two wires by a Clifford and one-qubit gates, if that holds.

        This undoes two-qubit resynthesis.
        """
        run = list(self._last_on_pair(wires))
        found = untangle([turn for _, turn in run])
        if found is None or found.error > _DROPPED_IF_IN_THE_WAY:
            return
        self._error += found.error + found.length * math.ulp(math.pi)
        for place, _ in run[: found.length]:
            self._remove(place)
        self.frame.pull(wires, found.images)
        for wire, turns in zip(wires, found.turns, strict=True):
            for turn in turns:
                self.rotate(wire, *turn)

    def _last_on_pair(self, wires: tuple[int, ...]) -> Iterator[tuple[int, tuple[Axes, float]]]:
        """Backwards, the rotations on these wires alone that commute with all later others."""
        paulis = {axes: self.frame.product(wires, axes) for axes in PRODUCTS}
        free, passed = {pauli.letters: axes for axes, pauli in paulis.items()}, 0
        touching = functools.reduce(operator.or_, (pauli.clashes for pauli in paulis.values()))
        for place in _highest_first(touching & self._present):
            letters, angle = self._rotations[place]
            if (axes := free.get(letters)) is not None:
                yield place, (axes, paulis[axes].sign * angle)
            elif not self._gives_way(place):
                free = {
                    k: each for k, each in free.items() if not paulis[each].clashes >> place & 1
                }
                if not free or (passed := passed + 1) > _LONGEST_RUN:
                    return

    def _partner(self, pauli: Pauli) -> int | None:
        """The place of the last rotation about this Pauli, if all later ones commute with it."""
        places = self._places.get(pauli.letters, [])
        while places and places[-1] not in self._rotations:
            places.pop()
        if not places:
            return None
        place = places[-1]
        in_the_way = _highest_first((pauli.clashes >> place) & (self._present >> place))
        return place if all(self._gives_way(place + offset) for offset in in_the_way) else None

    def _gives_way(self, place: int) -> bool:
        """Drop a rotation if it is tiny."""
        is_tiny = abs(self._rotations[place].angle) <= _DROPPED_IF_IN_THE_WAY
        if is_tiny:
            self._error += abs(self._remove(place)) / 2
        return is_tiny

    def _last_turns(self, wire: int) -> Iterator[tuple[int, Turn]]:
        """Backwards, the rotations on this wire alone, until one acts on it and on others."""
        paulis = [self.frame.pauli(wire, axis) for axis in AXES]
        axes = {pauli.letters: axis for axis, pauli in zip(AXES, paulis, strict=True)}
        for place in _highest_first((paulis[0].clashes | paulis[1].clashes) & self._present):
            letters, angle = self._rotations[place]
            if (axis := axes.get(letters)) is not None:
                yield place, (axis, paulis[axis].sign * angle)
            elif not self._gives_way(place):
                return

    def _insert(self, place: int | None, wire: int, axis: int, rotation: _Rotation) -> None:
        """Put a rotation in the place that its partner had, or else at the end."""
        if place is None:
            place = next(self._next_place)
            self._places[rotation.letters].append(place)
            self.frame.mark(wire, axis, place)
        self._rotations[place] = rotation
        self._present |= 1 << place

    def _remove(self, place: int) -> float:
        """Take a rotation out, for its angle."""
        self._present ^= 1 << place
        return self._rotations.pop(place).angle


def _split(angle: float) -> tuple[int, float]:
    """The nearest whole number of quarter turns, and the rest."""
    rest = math.remainder(angle, QUARTER)
    return round((angle - rest) / QUARTER), rest


def _highest_first(bits: int) -> Iterator[int]:
    while bits:
        yield (highest := bits.bit_length() - 1)
        bits ^= 1 << highest
