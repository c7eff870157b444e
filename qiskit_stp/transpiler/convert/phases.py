"""A sum of global phases that stays exact for multiples of pi/4, however many there are."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from qiskit_stp.circuit.gates import EIGHTH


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
