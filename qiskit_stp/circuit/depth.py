"""Two-qubit depth."""

from __future__ import annotations

from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from qiskit_stp.circuit import gates as g
from qiskit_stp.compiled.jit import entry, inner
from qiskit_stp.compiled.types import Array, Record, RecordArray, Table, Words, integers, layout


class Level(Record):
    """The depth of the circuit on either side of a gate, on its wires a and b."""

    before: Annotated[Words, 2]
    after: Annotated[Words, 2]


Levels = Array[Level]
LevelArray = RecordArray
LEVEL = layout(Level)


def measure_levels(gates: g.GateArray, num_wires: int) -> tuple[LevelArray, int]:
    """The level of each gate, and the circuit's depth."""
    levels = np.zeros(len(gates), LEVEL)
    return levels, _measure(gates, levels, integers(2, num_wires))


def mark_last(gates: g.GateArray, num_wires: int) -> NDArray[np.bool_]:
    """The operations without a cost that no two-qubit gate follows, such as last measurements."""
    is_followed = measure_levels(gates, num_wires)[0]["after"].any(axis=1)
    return np.asarray((gates["cost"] == 0) & ~is_followed)


@inner
def advance(level: Words, gate: g.Gate) -> None:
    """Take the depth on each wire past a gate."""
    a, b = gate.a, gate.b
    if gate.kind == g.COMPOSITE and gate.cost == 0:  # a free SWAP
        level[a], level[b] = level[b], level[a]
    else:
        level[a] = level[b] = max(level[a], level[b]) + gate.cost


@entry
def _measure(gates: g.Gates, levels: Levels, scratch: Table) -> int:
    depth = 0
    for direction in range(2):
        level = scratch[direction]
        for step in range(len(gates)):
            index = len(gates) - 1 - step if direction else step
            gate = gates[index]
            side = levels[index].after if direction else levels[index].before
            side[0], side[1] = level[gate.a], level[gate.b]
            advance(level, gate)
            depth = max(depth, level[gate.a])
    return depth
