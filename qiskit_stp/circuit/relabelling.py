"""Free SWAPs, which take no gate: all that follows one changes wires instead."""

from __future__ import annotations

import numpy as np

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.expansion import SWAP, is_swap
from qiskit_stp.compiled.types import IntArray


def on_wires(gates: g.GateArray, wires: IntArray) -> g.GateArray:
    """A copy in which each wire ``w`` has become ``wires[w]``."""
    gates = g.clone(gates)
    gates["a"], gates["b"] = wires[gates["a"]], wires[gates["b"]]
    return gates


def swaps_home(ends: IntArray) -> g.GateArray:
    """Free SWAPs that bring each output ``w`` from the wire ``ends[w]`` back to its own."""
    holder = np.argsort(ends).tolist()
    swaps = []
    for wire in range(len(holder)):
        while (output := holder[wire]) != wire:
            swaps.append(g.record(g.COMPOSITE, wire, SWAP, output, 0))
            holder[wire], holder[output] = holder[output], output
    return np.array(swaps, g.GATE)


def elide_swaps(gates: g.GateArray, num_wires: int) -> tuple[g.GateArray, IntArray]:
    """The gates without their free SWAPs, and the wire on which each one's output then ends."""
    is_free = is_swap(gates) & (gates["cost"] == 0)
    ends, positions = np.arange(num_wires), np.flatnonzero(is_free).tolist()
    if not positions:
        return gates, ends
    gates = g.clone(gates)
    first, second = gates["a"], gates["b"]
    for swap, stop in zip(positions, [*positions[1:], len(gates)], strict=True):
        a, b, span = first[swap], second[swap], slice(swap + 1, stop)
        ends[a], ends[b] = ends[b], ends[a]
        first[span], second[span] = ends[first[span]], ends[second[span]]
    return gates.compress(~is_free), ends
