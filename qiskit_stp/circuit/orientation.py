"""Choose which end of each new entangler is its control, so that few Hadamards are needed.

Two gates that follow each other on a wire need no Hadamard between them if they have the same axis
and the same role, or different axes and different roles. That is a two-colouring, with a colour
for each entangler: flipped or not. A short annealing honours as many of these wishes as it can.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.clifford import AXIS, PUSH, X, Y, Z
from qiskit_stp.compiled.jit import entry, inner, plain
from qiskit_stp.compiled.types import integers

# For each sweep, the chance in 2^16 of a flip that breaks two more wishes than it honours.
_HEAT = (np.linspace(0.35, 0, 48).clip(0.03) - 0.03) * 2**16

_NODE, _ROLE, _AXIS, _LINK = range(4)


def orient(
    gates: np.ndarray, free: np.ndarray, symmetric: np.ndarray, num_wires: int
) -> np.ndarray:
    """Which of the ``free`` entanglers should have their ends exchanged.

    Wire ``a`` is the control and ``b`` the target, but a ``symmetric`` gate has two controls.
    """
    # Node zero stands for all that is fixed. A link is twice a node, plus one to differ from it.
    nodes = free * free.cumsum()
    links = integers(nodes.max(initial=0) + 1, 4)
    flips = integers(2, len(links))
    _orient(gates, nodes, symmetric, links, integers(num_wires, 4), flips, _HEAT)
    return flips[1, nodes] == 1


@inner
def _follow(links: Any, last: Any, node: int, role: int, axis: int, side: int) -> None:
    """Link a gate to the one before it on a wire."""
    differ = last[_ROLE] ^ role ^ int(axis != last[_AXIS])
    links[node, side] = 2 * last[_NODE] + differ
    links[last[_NODE], last[_LINK]] = 2 * node + differ
    last[_NODE], last[_ROLE], last[_AXIS], last[_LINK] = node, role, axis, 2 + side


@inner
def _link(gates: Any, nodes: Any, symmetric: Any, links: Any, last: Any) -> None:
    for wire in range(len(last)):
        last[wire, _AXIS] = Z
    for index in range(len(gates)):
        gate = gates[index]
        for side in range(1 + int(gate.a != gate.b)):
            role, axis = 0, (gate.q if side or gate.kind == g.OPAQUE else gate.p) & AXIS
            wire = gate.b if side else gate.a
            if gate.kind == g.ENTANGLER:
                role = 0 if symmetric[index] else side
            elif gate.kind == g.ROTATION and gate.q != Y:
                role = int(gate.q == X)
            elif gate.kind >= g.COMPOSITE:
                axis = Z
            elif gate.kind == g.CLIFFORD:
                last[wire, _AXIS] = PUSH[gate.p, last[wire, _AXIS]] & AXIS
                continue
            elif gate.kind != g.OPAQUE:
                continue
            _follow(links, last[wire], nodes[index], role, axis, side)
    for wire in range(len(last)):
        _follow(links, last[wire], plain(0), plain(0), plain(Z), plain(0))


@entry
def _orient(
    gates: Any, nodes: Any, symmetric: Any, links: Any, last: Any, flips: Any, heat: Any
) -> None:
    """Anneal the first row of ``flips``. The second gets the outcome, if that is any better."""
    _link(gates, nodes, symmetric, links, last)
    random = 1
    gain = 0
    for chance in heat:
        for node in range(1, len(links)):
            broken = 0
            for link in links[node]:
                broken += flips[0, node] ^ flips[0, link >> 1] ^ (link & 1)
            random = (random * 1664525 + 1013904223) & 0xFFFFFFFF
            if broken > 2 or (random >> 16) < (0x8000 if broken == 2 else chance * broken):
                flips[0, node] ^= 1
                gain += broken - 2
    for node in range(len(links)):
        flips[1, node] = flips[0, node] if gain > 0 else 0
