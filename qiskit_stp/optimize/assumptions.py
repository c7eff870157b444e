"""What a user has said of a job beyond its circuit: it starts in zero, and only so much is read."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np

from qiskit_stp.compiled.types import IntArray

START, READOUT = "start", "readout"


@dataclass(frozen=True, eq=False)
class Assumptions:
    """All measurements are read, and at the end the whole state or some products of Paulis."""

    # Each product's axis on each qubit. Those that are read are products of these.
    terms: np.ndarray | None
    wires: IntArray  # on which each of those qubits ends
    removed: Counter[str] = field(default_factory=Counter)  # gates, by START and by READOUT

    @property
    def keep_state(self) -> bool:
        """And with it the global phase."""
        return self.terms is None

    def after(self, ends: list[int] | None) -> Assumptions:
        """Once the outputs have gone to these wires. If those are not known, all is read."""
        if ends is None:
            return replace(self, terms=None if len(self.wires) else self.terms)
        return replace(self, wires=np.array(ends, np.int64)[self.wires])

    def anew(self) -> Assumptions:
        """With a count of its own."""
        return replace(self, removed=Counter())
