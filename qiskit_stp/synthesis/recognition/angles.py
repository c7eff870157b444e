"""All the ways to write phases as ``f(x) = f(0) + Σ_a θ_a p_a(x)`` modulo 2π.

The Walsh-Hadamard transform gives one way. Adding 2π to one ``f(x)`` moves every angle by
``2π / 2^(n-1)``, so the others differ from it by whole multiples of that unit. What is left of an
angle beyond whole units is therefore the same in all of them, and the rest is a linear system over
the integers modulo a power of two, which is solved without rounding. It has one equation for each
monomial ``S``, because ``p_a = Σ_{S ⊆ a} (-2)^(|S|-1) x_S``.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qiskit_stp.synthesis.recognition.matrices import TOLERANCE

#: Whole angles count parts of this many to the turn, so that 16-bit arithmetic wraps at 2π.
TURN = 1 << 16
Parts = NDArray[np.uint16]


class Spectrum(NamedTuple):
    """Angles by parity, as ``whole * 2π / TURN + remainder``."""

    whole: Parts
    #: Every phase polynomial needs the parities at which this is not zero.
    remainder: NDArray[np.float64]

    @classmethod
    def of(cls, phases: NDArray[np.float64]) -> Spectrum:
        """The Walsh-Hadamard angles of the phases of up to 16 qubits."""
        sums = phases.copy()
        for low, high in _halves(sums):
            low[:], high[:] = low + high, low - high
        angles = sums * (-2 / len(phases))
        angles[0] = 0
        unit = 4 * np.pi / len(phases)
        units = np.rint(angles / unit).astype(np.int64)
        remainder = angles - units * unit
        remainder[np.abs(remainder) <= TOLERANCE] = 0
        return cls((units * (2 * TURN // len(phases))).astype(np.uint16), remainder)

    def monomials(self) -> Parts:
        """The coefficient of each monomial in the sum of the whole angles."""
        sums = self.whole.copy()
        for low, high in _halves(sums):
            low += high
        return sums * _monomial_weights(np.arange(len(sums)))

    def angles(self) -> dict[int, float]:
        """The angles that are not zero, in radians, each within about half a turn."""
        radians = self.whole.view(np.int16) * (2 * np.pi / TURN) + self.remainder
        return {int(parity): float(radians[parity]) for parity in np.flatnonzero(radians)}


@dataclass(frozen=True)
class AngleSystem:
    """The equations that are left once some parities may take any angle."""

    #: The parity of each column, in increasing order.
    parities: NDArray[np.int64]
    #: One row for each equation. Its last entry is the right-hand side.
    equations: Parts
    #: The column of each parity in use, with the equation that will give its angle.
    pivots: tuple[tuple[int, Parts], ...] = ()

    @classmethod
    def of(
        cls, monomials: Parts, subsets: NDArray[np.int64], parities: NDArray[np.int64]
    ) -> AngleSystem:
        """The system on ``parities``. ``subsets`` holds theirs, and each monomial that occurs."""
        rows = subsets[:, None]
        left = (rows & parities == rows) * _monomial_weights(rows)
        equations = np.column_stack([left, monomials[subsets]])
        # The highest monomials are in the fewest parities, so pivots on them spread least.
        return cls(parities, equations[::-1])

    @property
    def is_solved(self) -> bool:
        """Whether the parities in use are enough to make the phases."""
        return not self.equations[:, -1].any()

    def using(self, parities: Iterable[int]) -> AngleSystem:
        """The system after the angles of these parities have been eliminated."""
        equations, pivots = self.equations, list(self.pivots)
        for column in self._columns(parities):
            if equations[:, column].any():
                equations, pivot = _eliminate(equations, column)
                pivots.append((column, pivot))
        return AngleSystem(self.parities, equations, tuple(pivots))

    def without(self, parities: Iterable[int]) -> AngleSystem:
        """The system in which these parities may never be used."""
        equations = self.equations.copy()
        equations[:, self._columns(parities)] = 0
        return replace(self, equations=equations)

    def candidates(self) -> list[int]:
        """Parities of which every solution uses one, the most promising first."""
        unmet = self.equations[self.equations[:, -1] != 0]
        # A sum of multiples of 2^k cannot give a right-hand side that is not one.
        powers = _power_of_two(unmet)
        helps = powers[:, :-1] <= powers[:, -1:]
        columns = np.flatnonzero(helps[helps.sum(axis=1).argmin()])
        if not len(columns):
            return []
        order = np.argsort(self._misfits(columns), kind="stable")
        return [int(parity) for parity in self.parities[columns[order]]]

    def solution(self, size: int) -> Parts:
        """The whole angles of a solved system, by parity."""
        angles = np.zeros(len(self.parities), np.uint16)
        for column, equation in reversed(self.pivots):
            rest = (int(equation[-1]) - int(equation[:-1] @ angles)) % TURN
            angles[column] = rest // int(equation[column])
        whole = np.zeros(size, np.uint16)
        whole[self.parities] = angles
        return whole

    def _misfits(self, columns: NDArray[np.int64]) -> NDArray[np.int64]:
        """How many equations each parity would leave wrong in the finest bit of the angles."""
        powers = _power_of_two(self.equations)
        scale = powers[:, :-1].min(axis=1)
        unmet = self.equations[:, -1] != 0
        bit = scale * max((powers[unmet, -1] // scale[unmet]).min(), 1)
        rows = bit < TURN
        wanted = self.equations[rows, -1] & bit[rows] != 0
        given = powers[rows][:, columns] == scale[rows, None]
        return np.count_nonzero(given != wanted[:, None], axis=0)

    def _columns(self, parities: Iterable[int]) -> list[int]:
        """The columns of those of the parities that the system has."""
        wanted = np.fromiter(parities, np.int64)
        columns = np.searchsorted(self.parities, wanted) % len(self.parities)
        return list(columns[self.parities[columns] == wanted].tolist())


def _eliminate(equations: Parts, column: int) -> tuple[Parts, Parts]:
    """The equations with one column cleared, and the pivot, whose entry there is a power of two."""
    powers = _power_of_two(equations[:, column])
    row = int(powers.argmin())
    power = int(powers[row])
    pivot = equations[row] * np.uint16(pow(int(equations[row, column]) // power, -1, TURN))
    cleared = equations - np.outer(equations[:, column] // np.uint16(power), pivot)
    # The pivot's equation can be met just when the rest of it is a multiple of the power too.
    cleared[row] = pivot * np.uint16(TURN // power % TURN)
    return cleared[cleared.any(axis=1)], pivot


def _power_of_two(values: Parts) -> NDArray[np.int32]:
    """The greatest power of two that divides each value, and ``TURN`` for zero."""
    padded = values.astype(np.int32) | TURN
    return padded & -padded


def _monomial_weights(monomials: NDArray[np.int64]) -> Parts:
    """``(-2)^(degree - 1)`` for each monomial, and zero for the constant."""
    weights = [(-2) ** (m.bit_count() - 1) % TURN if m else 0 for m in monomials.ravel().tolist()]
    return np.array(weights, np.uint16).reshape(monomials.shape)


def subset_closure(marked: NDArray[np.bool_]) -> NDArray[np.int64]:
    """Every non-empty subset of a marked index, in increasing order."""
    closed = marked.copy()
    for low, high in _halves(closed):
        low |= high
    return np.flatnonzero(closed[1:]) + 1


def _halves(values: NDArray) -> Iterator[tuple[NDArray, NDArray]]:
    """For each qubit, views of the entries whose index has its bit clear, and set."""
    for qubit in range(len(values).bit_length() - 1):
        pairs = values.reshape(-1, 2, 1 << qubit)
        yield pairs[:, 0], pairs[:, 1]
