"""Choose which end of each new entangler is its control, so that few Hadamards are needed.

Two gates that follow each other on a wire need no Hadamard between them if they have the same axis
and the same role, or different axes and different roles. That is a two-colouring, with a colour
for each entangler: flipped or not. A short annealing honours as many of these wishes as it can.
"""

from __future__ import annotations

import numpy as np

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.clifford import AXIS, PUSH, X, Y, Z
from qiskit_stp.compiled.bits import modulo
from qiskit_stp.compiled.formulas import formula
from qiskit_stp.compiled.jit import entry, inner, plain
from qiskit_stp.compiled.types import (
    Array,
    BoolArray,
    Flags,
    Reals,
    Record,
    Table,
    Words,
    integers,
    layout,
)

# For each sweep, the chance of a flip that breaks two more wishes than it honours.
_CERTAIN = 2**16
_HEAT = (np.linspace(0.35, 0, 48).clip(0.03) - 0.03) * _CERTAIN


class _Last(Record):
    """The last gate so far on a wire."""

    node: int
    role: int  # one for a target
    axis: int
    slot: int  # which of its node's four links leads onwards


_LAST = layout(_Last)


@formula
def _link_to(node: int, differ: int) -> int:
    """A link: a neighbour, and the wish to have its colour or to differ from it::

    bit   1...   0
          node | differ
    """
    return node << 1 | differ


@formula
def _unpack_link(link: int) -> tuple[int, int]:
    return link >> 1, link & 1


@formula
def _draw(state: int) -> tuple[int, int]:
    """The next state of a 32-bit linear congruential generator, and a number below _CERTAIN."""
    state = modulo(state * 1664525 + 1013904223, 2**32)
    return state, state >> 16


def orient(gates: g.GateArray, free: BoolArray, symmetric: BoolArray, num_wires: int) -> BoolArray:
    """Which of the ``free`` entanglers should have their ends exchanged.

    Wire ``a`` is the control and ``b`` the target, but a ``symmetric`` gate has two controls.
    """
    # Node zero stands for all that is fixed.
    nodes = free * free.cumsum()
    links = integers(nodes.max(initial=0) + 1, 4)
    flips = integers(2, len(links))
    _orient(gates, nodes, symmetric, links, np.zeros(num_wires, _LAST), flips, _HEAT)
    return flips[1, nodes] == 1


@inner
def _follow(links: Table, last: _Last, node: int, role: int, axis: int, side: int) -> None:
    """Link a gate to the one before it on a wire."""
    differ = last.role ^ role ^ int(axis != last.axis)
    links[node, side] = _link_to(last.node, differ)
    links[last.node, last.slot] = _link_to(node, differ)
    last.node, last.role, last.axis, last.slot = node, role, axis, 2 + side


@inner
def _link_all(
    gates: g.Gates, nodes: Words, symmetric: Flags, links: Table, last: Array[_Last]
) -> None:
    for wire in range(len(last)):
        last[wire].axis = Z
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
                last[wire].axis = PUSH[gate.p, last[wire].axis] & AXIS
                continue
            elif gate.kind != g.OPAQUE:
                continue
            _follow(links, last[wire], nodes[index], role, axis, side)
    for wire in range(len(last)):
        _follow(links, last[wire], plain(0), plain(0), plain(Z), plain(0))


@entry
def _orient(
    gates: g.Gates,
    nodes: Words,
    symmetric: Flags,
    links: Table,
    last: Array[_Last],
    flips: Table,
    heat: Reals,
) -> None:
    """Anneal the first row of ``flips``. The second gets the outcome, if that is any better."""
    _link_all(gates, nodes, symmetric, links, last)
    random = 1
    gain = 0
    for chance in heat:
        for node in range(1, len(links)):
            broken = 0
            for link in links[node]:
                other, differ = _unpack_link(link)
                broken += flips[0, node] ^ flips[0, other] ^ differ
            random, drawn = _draw(random)
            if broken > 2 or drawn < (_CERTAIN / 2 if broken == 2 else chance * broken):
                flips[0, node] ^= 1
                gain += broken - 2
    for node in range(len(links)):
        flips[1, node] = flips[0, node] if gain > 0 else 0
