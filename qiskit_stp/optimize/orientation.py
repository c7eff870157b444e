"""Choose which end of each new entangler is its control, so that few Hadamards are needed.

Two gates that follow each other on a wire need no Hadamard between them if they have the same axis
and the same role, or different axes and different roles. That is a two-colouring. A union-find
with parities honours as many of these wishes as it can, the firmest first.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from qiskit_stp.kernel.jit import entry, inner
from qiskit_stp.optimize import gates as g
from qiskit_stp.optimize.clifford import AXIS, X, Y, Z

_NODE, _ROLE, _AXIS, _FIRM = range(4)


def orient(
    gates: np.ndarray, free: np.ndarray, symmetric: np.ndarray, num_wires: int
) -> np.ndarray:
    """Which of the ``free`` entanglers should have their ends exchanged.

    Wire ``a`` is the control and ``b`` the target, but a ``symmetric`` gate has two controls.
    """
    forest = g.integers(len(gates) + 1, 2)
    flips = np.zeros(len(gates), bool)
    _orient(gates, free, symmetric, forest, g.integers(num_wires, 4), flips)
    return flips


@inner
def _root(forest: Any, node: int) -> tuple[int, int]:
    """The root of a node's tree, and whether their colours differ. Node zero is never flipped."""
    parity = 0
    while forest[node, 0] != node:
        parent = forest[node, 0]
        forest[node, 1] ^= forest[parent, 1]
        forest[node, 0] = forest[parent, 0]
        parity ^= forest[node, 1]
        node = forest[node, 0]
    return node, parity


@inner
def _follow(forest: Any, last: Any, now: tuple[int, int, int, int], firm_only: bool) -> None:
    """Link a gate to the one before it on a wire, unless their colours are already related."""
    node, role, axis, firm = now
    if not firm_only or (firm and last[_FIRM]):
        first, first_parity = _root(forest, last[_NODE])
        second, second_parity = _root(forest, node)
        if first != second:
            differ = last[_ROLE] ^ role ^ int(axis != last[_AXIS]) ^ first_parity ^ second_parity
            forest[max(first, second), 0], forest[max(first, second), 1] = (
                min(first, second),
                differ,
            )
    last[_NODE], last[_ROLE], last[_AXIS], last[_FIRM] = now


@entry
def _orient(gates: Any, free: Any, symmetric: Any, forest: Any, last: Any, flips: Any) -> None:
    for node in range(len(forest)):
        forest[node, 0] = node
    for sweep in range(2):
        for wire in range(len(last)):
            last[wire, _NODE], last[wire, _ROLE], last[wire, _AXIS], last[wire, _FIRM] = 0, 0, Z, 0
        for index in range(len(gates)):
            gate = gates[index]
            for side in range(1 + int(gate.a != gate.b)):
                node, role, axis, firm = 0, 0, (gate.q if side else gate.p) & AXIS, 1
                if gate.kind == g.ENTANGLER:
                    node = index + 1 if free[index] else 0
                    role = 0 if symmetric[index] else side
                elif gate.kind == g.OPAQUE:
                    axis = gate.q & AXIS
                elif gate.kind == g.ROTATION and gate.q != Y:
                    role = int(gate.q == X)
                elif gate.kind >= g.COMPOSITE:
                    axis, firm = Z, 0
                else:
                    continue
                wire = gate.b if side else gate.a
                _follow(forest, last[wire], (node, role, axis, firm), sweep == 0)
    for index in range(len(gates)):
        flips[index] = _root(forest, index + 1)[1]
