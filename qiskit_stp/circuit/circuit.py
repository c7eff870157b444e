"""A circuit as a value: passes return new ones, and leave those that they are given alone."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.angles import Phase, Symbols
from qiskit_stp.circuit.depth import measure_levels
from qiskit_stp.circuit.expansion import SWAP, is_swap
from qiskit_stp.circuit.frames import absorb_cliffords
from qiskit_stp.compiled.types import IntArray


def _unknown(source: int) -> None:
    return None


@dataclass(frozen=True, eq=False)
class Circuit:
    """Gate records, and all else that it takes to say which unitary they stand for."""

    gates: g.GateArray
    ends: IntArray  # the wire on which each wire's output ends
    phase: Phase = field(default_factory=Phase)  # the global phase that the gates lack
    symbols: Symbols = field(default_factory=Symbols)
    starts: dict[int, int] | None = None  # the device's qubit for each wire that was given one
    # Gives the matrix of an opaque gate by its source, or ``None`` for one that is to stay.
    matrix_of: Callable[[int], np.ndarray | None] = _unknown

    @property
    def num_wires(self) -> int:
        """The qubits, then the classical bits and variables that fences touch."""
        return len(self.ends)

    @cached_property
    def count(self) -> int:
        """The number of two-qubit gates."""
        return int(self.gates["cost"].sum())

    @cached_property
    def depth(self) -> int:
        """In two-qubit gates."""
        return measure_levels(self.gates, self.num_wires)[1]

    def with_gates(self, gates: g.GateArray, eighths: int = 0, angle: float = 0.0) -> Circuit:
        """With other gates, which lack this much more of the global phase."""
        return replace(self, gates=gates, phase=self.phase + Phase(eighths, angle))

    def absorbed(self, freedom: g.Freedom) -> Circuit:
        """With the movable Cliffords pushed to the next fence."""
        return self.with_gates(*absorb_cliffords(self.gates, self.num_wires, freedom))

    def without_free_swaps(self) -> Circuit:
        """A SWAP that costs nothing takes no gate: all that follows it changes wires instead."""
        is_free = is_swap(self.gates) & (self.gates["cost"] == 0)
        if not (positions := np.flatnonzero(is_free).tolist()):
            return self
        gates, moved = g.clone(self.gates), np.arange(self.num_wires)
        first, second = gates["a"], gates["b"]
        for swap, stop in zip(positions, [*positions[1:], len(gates)], strict=True):
            a, b, span = first[swap], second[swap], slice(swap + 1, stop)
            moved[a], moved[b] = moved[b], moved[a]
            first[span], second[span] = moved[first[span]], moved[second[span]]
        return replace(self, gates=gates.compress(~is_free), ends=moved[self.ends])

    def with_free_swaps(self) -> g.GateArray:
        """The gates, and then free SWAPs that bring each output back to its own wire."""
        holder, swaps = np.argsort(self.ends).tolist(), []
        for wire in range(len(holder)):
            while (output := holder[wire]) != wire:
                swaps.append(g.record(g.COMPOSITE, wire, SWAP, output, 0))
                holder[wire], holder[output] = holder[output], output
        return g.join([self.gates, np.array(swaps, g.GATE)])
