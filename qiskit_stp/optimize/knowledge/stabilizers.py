"""The pass that makes the stabilizer state at the start of a circuit anew, on the allowed edges."""

from __future__ import annotations

import random
from typing import NamedTuple

import numpy as np
import rustworkx

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.circuit import Circuit
from qiskit_stp.circuit.clifford import INVERSE, MINUS, PRODUCT_PHASE, QUARTER_TURNS, X, Y, Z
from qiskit_stp.circuit.coupling import graph_of
from qiskit_stp.circuit.depth import measure_levels
from qiskit_stp.circuit.tableau import MAX_WIRES, Tableau, entangle, reset, turn
from qiskit_stp.compiled.jit import entry, plain
from qiskit_stp.compiled.types import Array, IntArray, layout
from qiskit_stp.optimize.assumptions import READOUT, START
from qiskit_stp.optimize.blocks.jobs import errors
from qiskit_stp.optimize.blocks.splicing import Cost, accepts
from qiskit_stp.optimize.context import Context
from qiskit_stp.optimize.knowledge.backwards import ALL, follow_readout
from qiskit_stp.optimize.knowledge.disentangling import disentangle, eliminated
from qiskit_stp.optimize.knowledge.forwards import PREPARING
from qiskit_stp.optimize.knowledge.trimming import assumed, at_the_start
from qiskit_stp.optimize.network.reading import as_bits
from qiskit_stp.optimize.walk.resynthesis import REJECTED

_TABLEAU = layout(Tableau)


class Preparing(NamedTuple):
    """Each group of wires that the first entanglers join is a state of its own."""

    fewest: int  # entanglers
    tries: int  # the most
    work: int  # the tries times the square of the wires

    def __call__(self, circuit: Circuit, context: Context) -> Circuit | None:
        if context.freedom < g.Freedom.FULL:
            return None
        circuit = circuit.absorbed(context.freedom)
        gates, size = circuit.gates, circuit.num_wires
        is_first = at_the_start(gates, size, gates["kind"] == g.ENTANGLER)
        head, rest = gates[is_first], gates[~is_first]
        if len(head) < self.fewest:
            return None
        probes = g.on_pairs(np.arange(size).repeat(2), 0)
        probes["kind"] = g.CLIFFORD
        seen = follow_readout(g.join([probes, rest]), size, assumed(context))[:size, 0]
        room = (
            context.depth_limit - measure_levels(g.join([probes, rest]), size)[0]["after"][:size, 0]
        )
        groups = rustworkx.connected_components(graph_of(size, set(head[["a", "b"]].tolist())))
        is_kept, pieces, eighths = np.ones(len(head), bool), [], 0
        for wires in (np.array(sorted(each)) for each in groups if 2 < len(each) <= MAX_WIRES):
            is_own = np.isin(head["a"], wires)
            own = g.on_wires(head[is_own], np.searchsorted(wires, range(size)))
            if new := self._shorter(own, wires, seen[wires], room[wires], context):
                pieces.append(g.on_wires(new.gates, wires))
                is_kept, eighths = is_kept & ~is_own, eighths + new.phase.eighths
        if not pieces:
            return None
        return circuit.with_gates(g.join([*pieces, head[is_kept], rest]), eighths).absorbed(
            context.freedom
        )

    def _shorter(
        self, old: g.GateArray, wires: IntArray, seen: IntArray, room: IntArray, context: Context
    ) -> Circuit | None:
        """``room`` is the depth that each wire may reach."""
        width, is_sampled = len(wires), (seen != ALL).all()
        weights = context.edges.among(wires.tolist()) if context.edges.are_limited else None
        pairs = weights and [pair for pair in weights if pair[0] < pair[1]]
        if pairs is not None and not rustworkx.is_connected(graph_of(width, pairs)):
            return None
        if len(old) < (self.fewest if is_sampled else width):
            return None
        wanted, edges = _sampled(old, seen) if is_sampled else old, g.Edges.of(weights, width)
        rows, goal, best = (
            _stabilizers(wanted, width),
            Cost(len(old), errors(old, edges).sum()),
            None,
        )
        draws = random.Random(context.seed)
        for _ in range(min(self.work // width**2 + 1, self.tries)):
            if context.deadline.has_passed():
                break
            moves = disentangle(rows, pairs, draws)
            new = np.array([g.record(g.ENTANGLER, *move, cost=1) for move in moves], g.GATE)
            probes = g.on_pairs(np.arange(width).repeat(2), 0)
            depths = measure_levels(g.join([probes, new]), width)[0]["after"][:width, 0]
            if accepts(Cost(len(new), errors(new, edges).sum(), (depths - room).max()), goal):
                best, goal = new, goal._replace(two_qubit=len(new))
        if best is None or (found := _prepared(wanted, best, width, context)) is None:
            return None
        assumed(context).removed[READOUT if is_sampled else START] += len(old) - len(best)
        return found


def _prepared(
    old: g.GateArray, undoing: g.GateArray, width: int, context: Context
) -> Circuit | None:
    """The state of the old gates, if an exact account of them shows that the others undo it."""
    images = tableau_of(g.join([old, undoing]), width)["images"][:width]
    axes = X + (~images[:, X : Y + 1, 1::2].any(axis=2)).argmax(axis=1)
    cliffords = PREPARING[axes | MINUS * (images[range(width), axes, 0] > 0)]
    whole = tableau_of(g.join([old, undoing, _layer(INVERSE[cliffords])]), width)
    if whole["images"][:width, Z, 0].any() or whole["images"][:width, Z, 1::2].any():
        context.tally[REJECTED] += 1
        return None
    eighths = int(whole["phase"] - PRODUCT_PHASE[INVERSE[cliffords], cliffords].sum())
    gates = g.join([_layer(cliffords), undoing[::-1].copy()])
    return Circuit(gates, np.arange(width)).with_gates(gates, eighths)


def _sampled(gates: g.GateArray, seen: IntArray) -> g.GateArray:
    """A state with the same outcomes along the axes that are seen: a sum over an affine space."""
    width, turns = len(seen), PREPARING[seen]
    turned = g.join([gates, _layer(INVERSE[turns])])
    offset = tableau_of(turned, width)["state"][:width] * (seen != 0)
    flips = sum(X << 2 * wire for wire in np.flatnonzero(seen).tolist())
    rows = eliminated([row & flips for row in _stabilizers(turned, width)], list(range(width)))
    first, cnots = PREPARING[np.where(offset, Z | MINUS, Z)], []
    for row in filter(None, rows):
        pivot, *others = (wire for wire in range(width) if row >> 2 * wire & X)
        first[pivot] = PREPARING[X]
        cnots += [
            g.record(g.ENTANGLER, pivot, Z | MINUS * int(offset[pivot]), wire, X, cost=1)
            for wire in others
        ]
    return g.join([_layer(first), np.array(cnots, g.GATE), _layer(turns)])


def _stabilizers(gates: g.GateArray, width: int) -> list[int]:
    """Those of the state that Cliffords make: each Z, carried back through their inverse."""
    inverse = gates[::-1].copy()
    inverse["p"] = np.where(inverse["kind"] == g.CLIFFORD, INVERSE[inverse["p"]], inverse["p"])
    images = tableau_of(inverse, width)["images"][:width, Z]
    bits = np.dstack([as_bits(images[:, at::2]) for at in (1, 2)]).reshape(width, -1)
    return [int.from_bytes(row, "little") for row in np.packbits(bits, axis=1, bitorder="little")]


def _layer(cliffords: IntArray) -> g.GateArray:
    """One on each wire."""
    return np.array([g.record(g.CLIFFORD, w, c, w, 0) for w, c in enumerate(cliffords)], g.GATE)


def tableau_of(gates: g.GateArray, width: int) -> np.void:
    _follow(gates, width, tableaus := np.zeros(1, _TABLEAU))
    return tableaus[0]


@entry
def _follow(gates: g.Gates, width: int, tableaus: Array[Tableau]) -> None:
    tableau = tableaus[0]
    reset(tableau, width)
    for index in range(len(gates)):
        gate = gates[index]
        if gate.kind == g.ENTANGLER:
            entangle(tableau, gate.a, gate.p, gate.b, gate.q)
            continue
        for step in range(3):
            if QUARTER_TURNS[gate.p, step]:
                turn(tableau, gate.a, QUARTER_TURNS[gate.p, step], gate.a, plain(0))
