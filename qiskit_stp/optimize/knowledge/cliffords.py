"""The entanglers at the start of a circuit: their exact account, and others in their place."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import rustworkx

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.circuit import Circuit
from qiskit_stp.circuit.clifford import QUARTER_TURNS
from qiskit_stp.circuit.coupling import Pair, graph_of
from qiskit_stp.circuit.depth import measure_levels
from qiskit_stp.circuit.tableau import MAX_WIRES, Tableau, entangle, reset, turn
from qiskit_stp.compiled.jit import entry, plain
from qiskit_stp.compiled.types import Array, IntArray, integers, layout
from qiskit_stp.optimize.context import Context
from qiskit_stp.optimize.knowledge.backwards import follow_readout
from qiskit_stp.optimize.knowledge.trimming import assumed, at_the_start

_TABLEAU = layout(Tableau)


class Group(NamedTuple):
    """Entanglers that join their wires, which are numbered from zero."""

    gates: g.GateArray
    seen: IntArray  # what is read on each wire after them
    tails: IntArray  # and the depth that follows
    edges: g.Edges
    pairs: list[Pair] | None  # the same, each once


def replace_first(
    circuit: Circuit, shorter: Callable[[Group, Context], Circuit | None], context: Context
) -> Circuit | None:
    """With what is offered for each group of the entanglers that no other gate goes before."""
    size, probes = circuit.num_wires, layer_of(integers(circuit.num_wires))
    is_first = at_the_start(circuit.gates, size, circuit.gates["kind"] == g.ENTANGLER)
    head, rest = circuit.gates[is_first], g.join([probes, circuit.gates[~is_first]])
    joined = rustworkx.connected_components(graph_of(size, set(head[["a", "b"]].tolist())))
    if not (groups := [sorted(each) for each in joined if 2 < len(each) <= MAX_WIRES]):
        return None
    seen = follow_readout(rest, size, assumed(context))[:size, 0]
    tails = measure_levels(rest, size)[0]["after"][:size, 0]
    owners, places = np.full(size, -1), integers(size)
    for number, wires in enumerate(groups):
        owners[wires], places[wires] = number, range(len(wires))
    local, owner = g.on_wires(head, places), owners[head["a"]]
    pieces, replaced, eighths = [], list[int](), 0
    for number, wires in enumerate(groups):
        weights = context.edges.among(wires) if context.edges.are_limited else None
        pairs = None if weights is None else [(a, b) for a, b in weights if a < b]
        if pairs is not None and not rustworkx.is_connected(graph_of(len(wires), pairs)):
            continue
        edges = g.Edges.of(weights, len(wires))
        group = Group(local[owner == number], seen[wires], tails[wires], edges, pairs)
        if not context.deadline.has_passed() and (new := shorter(group, context)):
            pieces.append(g.on_wires(new.gates, np.array(wires)))
            replaced, eighths = [*replaced, number], eighths + new.phase.eighths
    gates = g.join([*pieces, head[~np.isin(owner, replaced)], rest[size:]])
    return circuit.with_gates(gates, eighths).absorbed(context.freedom) if pieces else None


def layer_of(cliffords: IntArray) -> g.GateArray:
    """One on each wire."""
    gates = g.on_pairs(np.arange(len(cliffords)).repeat(2), 0)
    gates["kind"], gates["p"], gates["source"] = g.CLIFFORD, cliffords, g.NEW
    return gates


def tableau_of(gates: g.GateArray, width: int) -> np.void:
    """Of entanglers and one-qubit Cliffords."""
    _follow(gates, width, tableaus := np.zeros(1, _TABLEAU))
    return tableaus[0]


@entry
def _follow(gates: g.Gates, width: int, tableaus: Array[Tableau]) -> None:
    tableau = tableaus[0]
    reset(tableau, width, plain(1))
    for index in range(len(gates)):
        gate = gates[index]
        if gate.kind == g.ENTANGLER:
            entangle(tableau, gate.a, gate.p, gate.b, gate.q)
            continue
        for step in range(3):
            if QUARTER_TURNS[gate.p, step]:
                turn(tableau, gate.a, QUARTER_TURNS[gate.p, step])
