"""The passes that drop the gates whose effect is known, or is never seen."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.angles import Phase
from qiskit_stp.circuit.circuit import Circuit
from qiskit_stp.circuit.clifford import AXIS, MINUS, Z
from qiskit_stp.circuit.depth import LevelArray, measure_levels
from qiskit_stp.circuit.expansion import is_swap
from qiskit_stp.compiled.types import BoolArray, IntArray
from qiskit_stp.optimize.assumptions import READOUT, START, Assumptions
from qiskit_stp.optimize.context import Context, Pass
from qiskit_stp.optimize.knowledge.backwards import follow_readout
from qiskit_stp.optimize.knowledge.forwards import follow_state

_ASLEEP = 1 << 20  # as the visits that a gate has had, after which walks pass it by
_NEAR = 4  # layers


class Trimming(NamedTuple):
    """Forwards and backwards in turn. Where gates have gone, others may cancel, and so on."""

    rounds: int  # the most
    tidying: Sequence[Pass]

    def __call__(self, circuit: Circuit, context: Context) -> Circuit:
        gates = g.clone(circuit.gates)
        gates["idle"] = _ASLEEP
        circuit = circuit.with_gates(gates)
        for _ in range(self.rounds):
            removed = assumed(context).removed.total()
            circuit = context.run([drop_known, drop_unseen], circuit)
            if assumed(context).removed.total() == removed:
                break
            count, circuit = circuit.count, context.run(self.tidying, circuit)
            if circuit.count == count:
                break
        return circuit


def assumed(context: Context) -> Assumptions:
    """The passes of this folder run only where there are some."""
    assert context.assumptions is not None
    return context.assumptions


def drop_known(circuit: Circuit, context: Context) -> Circuit | None:
    """A rotation about a known axis is a phase, and an entangler with one is a Pauli or nothing."""
    gates, (axes, joint, _) = circuit.gates, follow_state(circuit.gates, circuit.num_wires)
    own = np.column_stack([gates["p"], gates["q"]])
    values = np.select([own == axes, own == axes ^ MINUS], [1, -1]) * (axes != 0)
    is_phase = (gates["kind"] == g.ROTATION) & (values[:, 0] != 0)
    is_decided = (gates["kind"] == g.ENTANGLER) & (values.any(axis=1) | (joint != 0))
    is_idle = is_swap(gates) & (axes[:, 0] == axes[:, 1]) & (axes[:, 0] != 0)
    if not (is_phase | is_decided | is_idle).any():
        return None
    gates = _noted(circuit, is_phase | is_decided | is_idle, START, context)
    circuit = with_phases(circuit, gates[is_phase], values[is_phase, 0], context)
    # ``(1 + p + q - pq) / 2`` is q where p is -1, and p where q is -1 or pq is 1.
    leaves_q = is_decided & (values[:, 0] < 0)
    is_pauli = leaves_q | is_decided & (values[:, 0] == 0) & ((values[:, 1] < 0) | (joint > 0))
    g.exchange_ends(gates, leaves_q)
    paulis = gates[is_pauli]
    paulis["kind"], paulis["b"], paulis["angle"] = g.ROTATION, paulis["a"], 4 * g.EIGHTH
    paulis["q"] = Z if context.freedom == g.Freedom.FULL else paulis["p"] & AXIS
    paulis["source"], paulis["cost"] = g.NEW, 0
    gates[is_pauli] = paulis
    gates = gates[is_pauli | ~(is_phase | is_decided | is_idle)]
    return circuit.with_gates(gates, 2 * len(paulis)).absorbed(context.freedom)


def drop_unseen(circuit: Circuit, context: Context) -> Circuit | None:
    """Those outside the light cone, and those that commute with all that is read."""
    gates, kinds = circuit.gates, circuit.gates["kind"]
    seen = follow_readout(gates, circuit.num_wires, assumed(context))
    commutes = (seen == 0) | (seen == np.column_stack([gates["p"], gates["q"]]) & AXIS)
    is_unseen = np.select(
        [kinds == g.ENTANGLER, kinds == g.ROTATION, (kinds <= g.CLIFFORD) | is_swap(gates)],
        [commutes.all(axis=1), commutes[:, 0], ~seen.any(axis=1)],
        False,
    )
    if not is_unseen.any():
        return None
    return circuit.with_gates(_noted(circuit, is_unseen, READOUT, context)[~is_unseen])


def _noted(circuit: Circuit, goes: BoolArray, cause: str, context: Context) -> g.GateArray:
    """Count the gates that go. Returns a copy of all, with those near them awake for the walks."""
    gates, levels = g.clone(circuit.gates), measure_levels(circuit.gates, circuit.num_wires)[0]
    goes = goes & are_inner(gates, levels)
    assumed(context).removed[cause] += int(goes.sum())
    places = np.column_stack([gates["a"], gates["b"]]) + circuit.num_wires * (
        levels["before"] // _NEAR
    )
    near = places[goes][..., None] + circuit.num_wires * np.arange(-1, 2)
    gates["idle"][np.isin(places, near).any(axis=1)] = 0
    return gates


def with_phases(
    circuit: Circuit, rotations: g.GateArray, values: IntArray, context: Context
) -> Circuit:
    """With the global phase of rotations whose axes have these values, if that is kept."""
    if not assumed(context).keep_state:
        return circuit
    symbols = circuit.symbols.copy()
    for place in np.flatnonzero(rotations["symbol"]).tolist():
        symbols.add_phase(int(rotations["symbol"][place]), -int(values[place]) / 2)
    phase = circuit.phase + Phase.of(-values * rotations["angle"] / 2)
    return replace(circuit, phase=phase, symbols=symbols)


def are_inner(gates: g.GateArray, levels: LevelArray) -> BoolArray:
    """The two-qubit gates, and the rotations between two: those whose going can save any."""
    is_between = levels["before"].all(axis=1) & levels["after"].all(axis=1)
    return np.asarray((gates["cost"] > 0) | is_between & (gates["kind"] <= g.OPAQUE))


def at_the_start(gates: g.GateArray, num_wires: int, chosen: BoolArray) -> BoolArray:
    """The chosen gates before which there is no other."""
    others = g.on_pairs(np.column_stack([gates["a"], gates["b"]]), ~chosen)
    return chosen & ~measure_levels(others, num_wires)[0]["before"].any(axis=1)
