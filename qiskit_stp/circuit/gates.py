"""The flat form of a circuit: one record for each gate, in an order in which they can run.

A gate acts on wire ``a`` along axis ``p``, and on wire ``b`` along axis ``q``. One-qubit gates
have ``b == a``. Because every gate carries its own axes, a one-qubit Clifford moves through any
of them by renaming those axes, and two gates commute when their axes agree on the wires they share.

=============  ==============================================================================
``ENTANGLER``  ``(1 + p + q - pq) / 2``: a CNOT has axes Z and X, a CZ has Z and Z.
``ROTATION``   ``exp(-i angle p / 2)``. A ``symbol`` above zero adds an unbound angle. ``q`` is
               the axis on which the gate was written, and will be written again.
``OPAQUE``     Any other one-qubit gate, with ``p`` in the place of X and ``q`` in that of Z.
``CLIFFORD``   The one-qubit Clifford number ``p``.
``COMPOSITE``  A native two-qubit gate that has a CNOT+Rz form, number ``p`` of the expansions.
               ``q`` is one if the device lacks the gate, and must build it from several. A SWAP
               that costs nothing is *free*: see ``circuit.py``.
``FENCE``      Something that nothing crosses. One on many wires is a chain of such records.
               ``q`` is ``SEEN_THROUGH`` on a barrier that only last measurements follow.
``MEASURE``    A fence that reads qubit ``a`` into the classical bit ``b``.
``RESET``      A fence that leaves a qubit in zero.
=============  ==============================================================================

``source`` names the instruction that a record stands for, and is ``NEW`` on rewritten entanglers.
``cost`` is the number of two-qubit gates that it counts for. ``idle`` counts the visits that the
optimizer has paid it since its neighbourhood last changed.
"""

from __future__ import annotations

import itertools
import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from qiskit_stp.compiled.types import Array, BoolArray, IntArray, Record, RecordArray, layout

ENTANGLER, ROTATION, OPAQUE, CLIFFORD, COMPOSITE, FENCE, MEASURE, RESET = range(8)
NEW = -1
SEEN_THROUGH = 1


class Gate(Record):
    """One gate."""

    kind: int
    a: int
    p: int
    b: int
    q: int
    source: int
    cost: int
    symbol: int
    idle: int
    angle: float


Gates = Array[Gate]
GateArray = RecordArray
GATE = layout(Gate)

ANGLE_TOLERANCE = 1e-14
"""An angle this close to a multiple of pi/4 is that multiple. Nothing else is ever rounded."""

EIGHTH = math.pi / 4
_LARGE_ANGLE = 8 * math.pi


class Freedom(IntEnum):
    """Which one-qubit Cliffords the circuit's own gates can spell, and so may be moved."""

    NONE = 0
    PAULI = 1
    REAL = 2  # the Hadamard too
    FULL = 3


class Edges(NamedTuple):
    """The directed pairs of wires that may get new gates, with the error of a gate on each.

    The pairs from wire ``a`` are entries ``first[a]`` up to ``first[a + 1]``. An empty ``first``
    allows every pair.
    """

    first: IntArray
    target: IntArray
    weight: IntArray

    @classmethod
    def of(cls, weights: dict[tuple[int, int], int] | None, num_wires: int) -> Edges:
        """Pack a weight for each allowed pair, or ``None`` for no restriction."""
        table = np.array(sorted((*pair, weight) for pair, weight in (weights or {}).items()))
        table = table.reshape(-1, 3).astype(np.int64)
        wires = np.arange(0 if weights is None else num_wires + 1)
        first = np.searchsorted(table[:, 0], wires).astype(np.int64)
        return cls(first, table[:, 1].copy(), table[:, 2].copy())

    @property
    def are_limited(self) -> bool:
        """Whether any pair may be left out."""
        return len(self.first) > 0

    def errors(self, gates: GateArray) -> IntArray:
        """The weight of each gate's pair, or zero where that is not allowed."""
        keys, wanted = self._keys(gates)
        found = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
        return np.where(keys[found] == wanted, self.weight[found], 0)

    def allow(self, gates: GateArray) -> BoolArray:
        """Whether each gate's pair is among them."""
        keys, wanted = self._keys(gates)
        return np.isin(wanted, keys) | (not self.are_limited)

    def _keys(self, gates: GateArray) -> tuple[IntArray, IntArray]:
        size = len(self.first)
        keys = np.arange(size - 1).repeat(np.diff(self.first)) * size + self.target
        return keys, gates["a"] * size + gates["b"]

    def among(self, wires: list[int]) -> dict[tuple[int, int], int]:
        """The weight of each allowed pair of these wires, by their positions in the list."""
        if not self.are_limited:
            return dict.fromkeys(itertools.permutations(range(len(wires)), 2), 0)
        positions = {wire: position for position, wire in enumerate(wires)}
        return {
            (position, positions[self.target[edge]]): int(self.weight[edge])
            for wire, position in positions.items()
            for edge in range(self.first[wire], self.first[wire + 1])
            if self.target[edge] in positions
        }


def record(
    kind: int,
    a: int,
    p: int,
    b: int,
    q: int,
    source: int = NEW,
    cost: int = 0,
    symbol: int = 0,
    angle: float = 0.0,
) -> tuple:
    """A gate as a tuple of its fields, from which NumPy builds arrays."""
    return kind, a, p, b, q, source, cost, symbol, 0, angle


def reduced(angle: float) -> float:
    """The same rotation by a small angle. ``sin`` and ``cos`` reduce exactly; ``%`` does not."""
    if abs(angle) <= _LARGE_ANGLE:
        return angle
    return 2 * math.atan2(math.sin(angle / 2), math.cos(angle / 2))


def empty(size: int) -> GateArray:
    """Room for this many gates."""
    return np.zeros(size, GATE)


def on_pairs(pairs: ArrayLike, costs: ArrayLike = 1) -> GateArray:
    """Records that have only wires and a cost, which is all that depth depends on."""
    gates = empty(len(pairs := np.reshape(pairs, (-1, 2))))
    (gates["a"], gates["b"]), gates["cost"] = pairs.T, costs
    return gates


def on_wires(gates: GateArray, wires: IntArray) -> GateArray:
    """A copy in which each wire ``w`` has become ``wires[w]``."""
    gates = clone(gates)
    gates["a"], gates["b"] = wires[gates["a"]], wires[gates["b"]]
    return gates


def wires_in_use(gates: GateArray) -> IntArray:
    """In rising order."""
    return np.flatnonzero(np.bincount(np.append(gates["a"], gates["b"])))


def exchange_ends(gates: GateArray, chosen: BoolArray) -> None:
    """Write the chosen entanglers the other way round, which changes nothing about them."""
    for one, other in ("ab", "pq"):
        gates[one][chosen], gates[other][chosen] = gates[other][chosen], gates[one][chosen]


def join(pieces: list[GateArray]) -> GateArray:
    """The pieces one after another. NumPy joins plain words many times faster than records."""
    return np.concatenate([piece.view(np.int64) for piece in pieces]).view(GATE)


def clone(gates: GateArray) -> GateArray:
    """A copy."""
    return gates.view(np.int64).copy().view(GATE)
