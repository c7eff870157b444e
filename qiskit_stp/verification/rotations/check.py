"""Compare two paths by following one with the inverse of the other.

Rotations about one Pauli product merge if all between them commute with it. If none is left, the
Clifford that remains tells whether the paths are equal. Otherwise nothing is known. So this proves
every rewrite that keeps the rotations, whatever it does to the Clifford gates between them.
Runs on one wire or on one pair are also multiplied out, so those may have new angles.
"""

from __future__ import annotations

import numpy as np

from qiskit_stp.verification.paths import Pair
from qiskit_stp.verification.rotations.one_qubit import QUARTER_TURNS, turns
from qiskit_stp.verification.rotations.product import Product
from qiskit_stp.verification.stand_ins import Placed, with_stand_ins
from qiskit_stp.verification.verdict import TOLERANCE, Verdict

MAX_QUBITS = 20_000
"""Memory grows with the square of this."""

# Any other Clifford than a phase moves some Pauli by sqrt(2), so it is half that from every phase.
# Two stabilizer states are over half as far apart as that.
_NEARER_THAN_ANY_CLIFFORD = 0.5


def check_by_rotations(pair: Pair, rng: np.random.Generator, rounded: bool) -> Verdict:
    """The verdict on two paths with the same keys."""
    if pair.width > MAX_QUBITS:
        return Verdict("undecided", f"it has over {MAX_QUBITS:,} qubits in use")
    before, after = with_stand_ins(pair, rng)
    for in_blocks in (False, True):  # which takes several times as long
        product = Product(pair.width)
        _multiply(product, before, 1, in_blocks)
        product.frame.permute(pair.ends)
        _multiply(product, after, -1, in_blocks)
        distance, frame = product.distance(pair.from_zero), product.frame
        same_clifford = frame.keeps_zeros() if pair.from_zero else frame.is_identity()
        if distance <= TOLERANCE:
            break
    if same_clifford and distance <= TOLERANCE:
        return Verdict("equivalent", "by Pauli rotations")
    if (
        not same_clifford
        and distance <= _NEARER_THAN_ANY_CLIFFORD / (1 + pair.from_zero)
        and pair.is_unitary
    ):
        return Verdict("different", "their rotations cancel, and leave a Clifford")
    return Verdict("undecided", "their Pauli rotations do not cancel")


def product_of(path: list[Placed], width: int) -> Product | None:
    """Of one path, unless it is too wide."""
    if width > MAX_QUBITS:
        return None
    _multiply(product := Product(width), path, 1, False)
    return product


def _multiply(product: Product, path: list[Placed], sign: int, in_blocks: bool) -> None:
    """Add a path to the product or, for the sign -1, its inverse."""
    ends = _ends_of_runs(path[::sign]) if in_blocks else set()
    for index, (gate, wires) in enumerate(path[::sign]):
        name = gate.name
        if name == "cx":
            product.frame.cx(*wires)
            if index in ends:
                product.untangle(wires)
        elif name in QUARTER_TURNS:
            for axis, quarters in QUARTER_TURNS[name][::sign]:
                product.frame.turn(wires[0], axis, sign * quarters)
        else:
            for axis, angle in turns(name, [*map(float, gate.params)])[::sign]:
                # The first path is left as it is, since the second may hold the very same run.
                if product.rotate(wires[0], axis, sign * angle) and sign < 0:
                    product.shorten(wires[0])


def _ends_of_runs(path: list[Placed]) -> set[int]:
    """The places of the CNOTs that are the last in a row on their pair."""
    ends, latest = set[int](), dict[int, int]()
    for index, (_, wires) in enumerate(path):
        if len(wires) == 2:
            if latest.get(wires[0], -1) == latest.get(wires[1]):
                ends.remove(latest[wires[0]])
            ends.add(index)
            latest |= dict.fromkeys(wires, index)
    return ends
