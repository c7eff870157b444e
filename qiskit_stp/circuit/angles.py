"""Sums of angles that stay exact: global phases, and angles that are not bound yet."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from qiskit_stp.circuit.gates import EIGHTH
from qiskit_stp.compiled.types import IntArray

Terms = dict[Any, float]
"""A coefficient for each parameter or non-linear expression, and under ``None`` the constant."""


@dataclass(frozen=True)
class Phase:
    """Eighths of a turn, and the rest."""

    eighths: int = 0
    rest: float = 0.0

    @classmethod
    def of(cls, terms: ArrayLike) -> Phase:
        """The sum of angles."""
        angles = np.asarray(terms, float)
        eighths = np.rint(angles / EIGHTH)
        rests = angles - eighths * EIGHTH
        return cls(int(eighths.sum()), math.fsum(rests[rests != 0].tolist()))

    def __add__(self, other: Phase) -> Phase:
        return Phase(self.eighths + other.eighths, self.rest + other.rest)

    def __float__(self) -> float:
        return self.rest + self.eighths % 8 * EIGHTH


@dataclass
class Symbols:
    """The unbound angles of a circuit, numbered from one, and the global phase that they carry."""

    terms: list[Terms] = field(default_factory=lambda: [{}])
    signs: list[int] = field(default_factory=lambda: [1])
    unmerged: dict[int, Any] = field(default_factory=dict)  # the angles as they were given
    phase: Terms = field(default_factory=lambda: defaultdict(float))

    def add(self, terms: Terms, sign: int = 1) -> int:
        """The number of a new angle."""
        self.terms.append(terms)
        self.signs.append(sign)
        return len(self.terms) - 1

    def copy(self) -> Symbols:
        """One to which angles can be added."""
        return Symbols(self.terms.copy(), self.signs.copy(), self.unmerged, self.phase.copy())

    def scaled(self, symbol: int, factor: float) -> int:
        """The number of a multiple of an angle, which for a factor of one is the angle itself."""
        if factor == 1:
            return symbol
        return self.add({t: k * factor for t, k in self.terms[symbol].items()}, self.signs[symbol])

    def add_phase(self, symbol: int, share: float) -> None:
        """Add a multiple of an angle to the global phase."""
        for term, coefficient in self.terms[symbol].items():
            self.phase[term] += share * coefficient * self.signs[symbol]

    def merged(self, merges: IntArray) -> tuple[Symbols, dict[int, float]]:
        """A copy after rows (survivor, symbol, sign), and the sums that no parameter affects.

        The shorter sum goes into the longer, so that a chain of merges takes linear time.
        """
        terms, signs, survivors = list(map(dict, self.terms)), self.signs.copy(), set()
        for survivor, symbol, sign in merges.tolist():
            sides = (terms[survivor], signs[survivor]), (terms[symbol], signs[symbol] * sign)
            (small, small_sign), (large, large_sign) = sorted(sides, key=lambda side: len(side[0]))
            for term, coefficient in small.items():
                large[term] = large.get(term, 0.0) + coefficient * small_sign * large_sign
            terms[survivor], signs[survivor], terms[symbol] = large, large_sign, {}
            survivors.discard(symbol)
            survivors.add(survivor)
        unmerged = {
            symbol: each for symbol, each in self.unmerged.items() if symbol not in survivors
        }
        return Symbols(terms, signs, unmerged, self.phase.copy()), {
            symbol: signs[symbol] * terms[symbol].get(None, 0.0)
            for symbol in survivors
            if not any(k for term, k in terms[symbol].items() if term is not None)
        }
