"""The pass that makes the stabilizer state at the start of a circuit anew, on the allowed edges."""

from __future__ import annotations

import random
from typing import NamedTuple

import numpy as np

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.circuit import Circuit
from qiskit_stp.circuit.clifford import INVERSE, MINUS, PRODUCT_PHASE, X, Y, Z
from qiskit_stp.circuit.depth import measure_levels
from qiskit_stp.compiled.types import IntArray
from qiskit_stp.optimize.assumptions import READOUT, START
from qiskit_stp.optimize.blocks.jobs import errors
from qiskit_stp.optimize.blocks.splicing import Cost, accepts
from qiskit_stp.optimize.context import Context
from qiskit_stp.optimize.knowledge.backwards import ALL
from qiskit_stp.optimize.knowledge.cliffords import Group, layer_of, replace_first, tableau_of
from qiskit_stp.optimize.knowledge.disentangling import disentangle, eliminated
from qiskit_stp.optimize.knowledge.forwards import PREPARING
from qiskit_stp.optimize.knowledge.trimming import assumed
from qiskit_stp.optimize.network.reading import as_bits, as_sets
from qiskit_stp.optimize.walk.resynthesis import REJECTED


class Preparing(NamedTuple):
    """Each group of wires that the first entanglers join is a state of its own."""

    fewest: int  # entanglers
    tries: int  # the most
    work: int  # the tries times the square of the wires

    def __call__(self, circuit: Circuit, context: Context) -> Circuit | None:
        if context.freedom < g.Freedom.FULL:
            return None
        return replace_first(circuit.absorbed(context.freedom), self._shorter, context)

    def _shorter(self, group: Group, context: Context) -> Circuit | None:
        old, seen, tails, edges, pairs = group
        width, is_sampled = len(seen), (seen != ALL).all()
        if len(old) < (self.fewest if is_sampled else width):
            return None
        wanted, best = _sampled(old, seen) if is_sampled else old, None
        rows, draws = _stabilizers(wanted, width), random.Random(context.seed)
        goal = Cost(len(old), errors(old, edges).sum(), context.depth_limit)
        for _ in range(min(self.work // width**2 + 1, self.tries)):
            if context.deadline.has_passed():
                break
            moves = disentangle(rows, pairs, draws)
            new = np.array([g.record(g.ENTANGLER, *move, cost=1) for move in moves], g.GATE)
            later = g.on_pairs(np.arange(width).repeat(2), tails)
            depth = measure_levels(g.join([later, new]), width)[1]
            if accepts(Cost(len(new), errors(new, edges).sum(), depth), goal):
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
    whole = tableau_of(g.join([old, undoing, layer_of(INVERSE[cliffords])]), width)
    if whole["images"][:width, Z, 0].any() or whole["images"][:width, Z, 1::2].any():
        context.tally[REJECTED] += 1
        return None
    eighths = int(whole["phase"] - PRODUCT_PHASE[INVERSE[cliffords], cliffords].sum())
    gates = g.join([layer_of(cliffords), undoing[::-1].copy()])
    return Circuit(gates, np.arange(width)).with_gates(gates, eighths)


def _sampled(gates: g.GateArray, seen: IntArray) -> g.GateArray:
    """A state with the same outcomes along the axes that are seen: a sum over an affine space."""
    width, turns = len(seen), PREPARING[seen]
    turned = g.join([gates, layer_of(INVERSE[turns])])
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
    return g.join([layer_of(first), np.array(cnots, g.GATE), layer_of(turns)])


def _stabilizers(gates: g.GateArray, width: int) -> list[int]:
    """Those of the state that Cliffords make: each Z, carried back through their inverse."""
    inverse = gates[::-1].copy()
    inverse["p"] = np.where(inverse["kind"] == g.CLIFFORD, INVERSE[inverse["p"]], inverse["p"])
    images = tableau_of(inverse, width)["images"][:width, Z]
    return as_sets(np.dstack([as_bits(images[:, at::2]) for at in (1, 2)]).reshape(width, -1))
