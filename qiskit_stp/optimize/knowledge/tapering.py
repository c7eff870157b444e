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
from qiskit_stp.optimize.knowledge.trimming import assumed, at_the_start, size_of, with_phases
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
        is_early = at_the_start(
            circuit.gates, circuit.num_wires, circuit.gates["kind"] <= g.ROTATION
        )
        early = circuit.gates[is_early]
        wires = np.union1d(*(early[end][early["cost"] > 0] for end in "ab"))
        is_early &= np.isin(circuit.gates["a"], wires)
        early = g.on_wires(
            circuit.gates[is_early], np.searchsorted(wires, range(circuit.num_wires))
        )
        is_rotation, width = early["kind"] == g.ROTATION, len(wires)
        if not 1 < width <= MAX_WIRES or not is_rotation.any():
            return None
        rows, rotations = follow_state(early, width, True).rows[is_rotation], early[is_rotation]
        xs, zs, others = (
            as_bits(rows[:, k, at::2])[:, :width] for k, at in ((0, 1), (0, 2), (1, 1))
        )
        axes, count = X * xs | Z * zs, len(early) - len(rotations)
        signs = 1 - (rows[:, 0, 0] - np.count_nonzero(axes == Y, axis=1)) % 4
        is_phase, idle = ~axes.any(axis=1), int(np.count_nonzero(~axes.any(axis=0)))
        most = count * (self.slack if count >= self.density * len(rotations) else 1)
        if 2 * (np.count_nonzero(axes) - np.count_nonzero(~is_phase)) >= most:
            return None
        free = replace(context, depth_limit=NO_DEPTH_LIMIT)
        cnots = [
            g.record(g.ENTANGLER, rows[row, 1, 0], Z, wire, X, cost=1)
            for row, wire in np.argwhere(others)[::-1].tolist()
        ]
        clifford = g.join([np.array(cnots, g.GATE), early[~is_rotation]])
        closing = free.run(self.closing, Circuit(clifford, np.arange(width)))
        gates = g.join(
            [_ladders(*(each[~is_phase] for each in (rotations, axes, signs))), closing.gates]
        )
        new = with_phases(circuit, rotations[is_phase], signs[is_phase], context)
        new = new.with_gates(g.join([g.on_wires(gates, wires), circuit.gates[~is_early]]))
        new = free.run(self.merging, replace(new, phase=new.phase + closing.phase))
        merged = np.count_nonzero(circuit.gates["kind"] == g.ROTATION) - np.count_nonzero(
            new.gates["kind"] == g.ROTATION
        )
        if new.count - circuit.count >= most - count or not (
            merged or idle or new.count < circuit.count
        ):
            return None
        assumed(context).removed[START] += (
            int(merged * count / len(rotations)) + size_of(early) * idle // width
        )
        return new


def _ladders(rotations: g.GateArray, axes: np.ndarray, signs: IntArray) -> g.GateArray:
    ladders = Ladders(None)
    for (symbol, angle), own, sign in zip(
        rotations[["symbol", "angle"]].tolist(), axes.tolist(), signs.tolist(), strict=True
    ):
        (wire, axis), *rest = ((wire, axis) for wire, axis in enumerate(own) if axis)
        ladders.add(((wire, axis | MINUS * (sign < 0)), *rest), symbol, angle)
    return ladders.gates()
