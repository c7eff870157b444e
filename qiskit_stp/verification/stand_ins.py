"""Make two paths unitary, for the checks that know only gates.

A random Z rotation stands in for each measurement, and a random gate for each reset. A path is
linear in each of them, and their spans hold the projectors, so what is true for random ones is
true for every outcome.
"""

from __future__ import annotations

import numpy as np
from qiskit.circuit import CircuitInstruction
from qiskit.circuit.library import RZGate, UGate

from qiskit_stp.verification.paths import Key, Pair
from qiskit_stp.verification.verdict import Undecided

Placed = tuple[CircuitInstruction, tuple[int, ...]]
"""A gate, and its wires."""


def with_stand_ins(pair: Pair, rng: np.random.Generator) -> tuple[list[Placed], list[Placed]]:
    """Both paths, with the same gate in the place of each key."""
    gates = {key: _stand_in(key, rng) for key in pair.keys}
    before, after = (
        [(gate if key is None else gates[key], wires) for gate, wires, key in path]
        for path in (pair.before, pair.after)
    )
    return before, after


def _stand_in(key: Key, rng: np.random.Generator) -> CircuitInstruction:
    if key.kind == "opaque":
        raise Undecided("it has an opaque gate, and is too large to simulate")
    angles = rng.uniform(0.5, 2.5, size=3)
    return CircuitInstruction(RZGate(angles[0]) if key.kind == "measure" else UGate(*angles))
