"""The pass that carries the first rotations back to the zeros, and works without their symmetries.

Each axis is multiplied by what is still known, so it gets lighter, and equal ones merge. CNOTs,
which leave the zeros alone, bring all the axes onto as few wires as they need. The other wires
stay in zero until the Clifford that closes the stretch.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.circuit import Circuit
from qiskit_stp.circuit.clifford import MINUS, X, Y, Z
from qiskit_stp.circuit.ladders import Ladders
from qiskit_stp.circuit.tableau import MAX_WIRES
from qiskit_stp.compiled.types import IntArray
from qiskit_stp.optimize.assumptions import START
from qiskit_stp.optimize.context import NO_DEPTH_LIMIT, Context, Pass
from qiskit_stp.optimize.knowledge.forwards import follow_state
from qiskit_stp.optimize.knowledge.trimming import assumed, at_the_start, with_phases
from qiskit_stp.optimize.network.reading import as_bits


class Tapering(NamedTuple):
    """Its result has a plain ladder round each rotation, which is for a network to shorten."""

    density: float  # the entanglers for each rotation from which on a circuit is of that kind too
    slack: float  # the factor by which its entanglers may then grow; others have to shrink
    closing: Sequence[Pass]  # for the Clifford
    merging: Sequence[Pass]

    def __call__(self, circuit: Circuit, context: Context) -> Circuit | None:
        if context.freedom < g.Freedom.FULL or context.edges.are_limited:
            return None
        circuit = circuit.absorbed(context.freedom)
        early, wires, rest = _first_stretch(circuit)
        is_rotation, width = early["kind"] == g.ROTATION, len(wires)
        if not 1 < width <= MAX_WIRES or not is_rotation.any():
            return None
        rows, rotations = follow_state(early, width, True).rows[is_rotation], early[is_rotation]
        xs, zs = (as_bits(rows[:, 0, at::2])[:, :width] for at in (1, 2))
        axes, count = X * xs | Z * zs, len(early) - len(rotations)
        signs = 1 - (rows[:, 0, 0] - np.count_nonzero(axes == Y, axis=1)) % 4
        stays, idle = axes.any(axis=1), int(np.count_nonzero(~axes.any(axis=0)))
        most = count * (self.slack if count >= self.density * len(rotations) else 1)
        if 2 * (np.count_nonzero(axes) - np.count_nonzero(stays)) >= most:
            return None

        free = replace(context, depth_limit=NO_DEPTH_LIMIT)
        clifford = g.join([_cnots(rows[:, 1]), early[~is_rotation]])
        closing = free.run(self.closing, Circuit(clifford, np.arange(width)))
        gates = g.join([_ladders(rotations[stays], axes[stays], signs[stays]), closing.gates])
        new = with_phases(circuit, rotations[~stays], signs[~stays], context)
        gates, phase = g.join([g.on_wires(gates, wires), rest]), new.phase + closing.phase
        new = free.run(self.merging, replace(new, gates=gates, phase=phase))

        # A network takes gates in about the proportion of its rotations and of its wires.
        merged = _count_rotations(circuit) - _count_rotations(new)
        gain = int(len(early) * (merged / len(rotations) + idle / width))
        gain = max(gain, circuit.count - new.count)
        if gain <= 0 or new.count - circuit.count >= most - count:
            return None
        assumed(context).removed[START] += gain
        return new


def _first_stretch(circuit: Circuit) -> tuple[g.GateArray, IntArray, g.GateArray]:
    """Its gates, on wires numbered from zero; the wires that entanglers join; the other gates."""
    gates = circuit.gates
    is_early = at_the_start(gates, circuit.num_wires, gates["kind"] <= g.ROTATION)
    pairs = gates[is_early & (gates["cost"] > 0)]
    is_early &= np.isin(gates["a"], wires := g.wires_in_use(pairs))
    local = np.searchsorted(wires, range(circuit.num_wires))
    return g.on_wires(gates[is_early], local), wires, gates[~is_early]


def _cnots(changes: IntArray) -> g.GateArray:
    """Those that take the slots back to the wires: the last change is undone first."""
    pairs = np.argwhere(as_bits(changes[:, 1::2]))[::-1].tolist()
    records = [g.record(g.ENTANGLER, changes[row, 0], Z, wire, X, cost=1) for row, wire in pairs]
    return np.array(records, g.GATE)


def _count_rotations(circuit: Circuit) -> int:
    return int(np.count_nonzero(circuit.gates["kind"] == g.ROTATION))


def _ladders(rotations: g.GateArray, axes: np.ndarray, signs: IntArray) -> g.GateArray:
    ladders = Ladders(None)
    for (symbol, angle), own, sign in zip(
        rotations[["symbol", "angle"]].tolist(), axes.tolist(), signs.tolist(), strict=True
    ):
        (wire, axis), *rest = ((wire, axis) for wire, axis in enumerate(own) if axis)
        ladders.add(((wire, axis | MINUS * (sign < 0)), *rest), symbol, angle)
    return ladders.gates()
