"""The pass that gives each run of gates on one pair the fewest entanglers, with new angles.

Any unitary on two wires is ``exp(i (a XX + b YY + c ZZ))`` between one-qubit gates (Kraus and
Cirac, arXiv:quant-ph/0011050). That takes three entanglers, or fewer if coordinates are zero.
"""

from __future__ import annotations

import itertools
import math
from typing import NamedTuple

import numpy as np

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.circuit import Circuit
from qiskit_stp.circuit.clifford import X, Y, Z
from qiskit_stp.circuit.depth import measure_levels
from qiskit_stp.compiled.types import IntArray
from qiskit_stp.optimize.blocks.jobs import UNCHANGED, JobArray, Results, make_jobs, sums
from qiskit_stp.optimize.blocks.partition import ANY, OUTSIDE, STARTS, Limits, partition
from qiskit_stp.optimize.blocks.splicing import splice
from qiskit_stp.optimize.context import Context
from qiskit_stp.optimize.fitting import matrices as m
from qiskit_stp.optimize.walk.resynthesis import REJECTED

# In this basis, one-qubit gates are real, and XX, YY and ZZ are diagonal with these signs.
_MAGIC = np.array([[1, 1j, 0, 0], [0, 0, 1j, 1], [0, 0, 1j, -1], [1, -1j, 0, 0]]) / math.sqrt(2)
_SIGNS = np.array([[1, -1, 1, -1], [-1, 1, 1, -1], [1, 1, -1, -1]])
_ORDERS = np.array([(*order, 3) for order in itertools.permutations(range(3))])
_DIRECTIONS = np.exp(1j * np.pi * (np.arange(7) + 0.5) / 7)
_MOST = 3

# The middle for three entanglers, up to one-qubit Cliffords at its end, and the part of it that
# each number uses. The rotations take a, c and b.
_MIDDLE = np.array(
    [
        g.record(g.ENTANGLER, 0, Z, 1, X, cost=1),
        g.record(g.ROTATION, 0, X, 0, Z),
        g.record(g.ROTATION, 1, Z, 1, Z),
        g.record(g.ENTANGLER, 0, X, 1, X, cost=1),
        g.record(g.ROTATION, 1, Z, 1, Z),
        g.record(g.ENTANGLER, 0, Y, 1, X, cost=1),
        g.record(g.ENTANGLER, 0, Z, 1, X, cost=1),
    ],
    g.GATE,
)
_USED = np.array([np.isin(range(7), used) for used in ([], [3], [0, 1, 2, 6], range(6))])


class Cartan(NamedTuple):
    """A run that comes to nothing may join its neighbours, so it goes in rounds."""

    rounds: int
    batch: int  # runs, between which the deadline is noticed

    def __call__(self, circuit: Circuit, context: Context) -> Circuit | None:
        if (opaque := m.opaque_if_refittable(circuit, context)) is None:
            return None
        best = None
        for rounds_left in reversed(range(self.rounds)):
            new, has_joined = self._round(best or circuit, opaque, rounds_left > 0, context)
            if new is not None:
                best = m.with_runs_merged(new, opaque).absorbed(context.freedom)
            if not has_joined:
                break
        return best

    def _round(
        self, circuit: Circuit, opaque: m.Opaque, may_join: bool, context: Context
    ) -> tuple[Circuit | None, bool]:
        gates, jobs = _runs(circuit, opaque, context.edges)
        results = Results(jobs)
        for start in range(0, len(jobs), self.batch):
            if context.deadline.has_passed():
                break
            own = jobs[batch := slice(start, start + self.batch)]
            new, stops, own["angle"] = _solve(gates, own, opaque, may_join, context.tally)
            starts = np.maximum.accumulate(np.append(0, stops[:-1]))
            results.add(batch, new, 0, starts, stops)
        if (jobs["new_stop"] == UNCHANGED).all():
            return None, False
        levels = measure_levels(gates, circuit.num_wires)[0]
        spliced, jobs = splice(circuit.with_gates(gates), levels, results, context)
        jobs = jobs[jobs["new_stop"] != UNCHANGED]
        return spliced, spliced is not None and not sums(spliced.gates["cost"], jobs).all()


def _runs(circuit: Circuit, opaque: m.Opaque, edges: g.Edges) -> tuple[g.GateArray, JobArray]:
    """Those that may gain, from the first entangler to the last. One free angle alone cannot."""
    roles = np.where(m.has_matrix(circuit.gates, opaque), STARTS, OUTSIDE)
    gates, ranges = partition(circuit.gates, roles, circuit.num_wires, Limits(2, ANY, ANY))
    pairs = np.flatnonzero(gates["cost"])
    ends = np.searchsorted(pairs, ranges)
    ranges = pairs[ends[ends[:, 1] - ends[:, 0] > 1] - (0, 1)] + (0, 1)
    jobs = make_jobs(gates, ranges, edges, np.random.default_rng(0))
    angles = sums(m.has_free_angle(gates) * (1 + (gates["kind"] == g.OPAQUE)), jobs)
    jobs = jobs[(jobs["goal"] > _MOST) | (angles > 1) | (angles > 0) & (jobs["goal"] == _MOST)]
    return gates, jobs[edges.allow(gates[jobs["start"]])]


def _solve(
    gates: g.GateArray, jobs: JobArray, opaque: m.Opaque, may_join: bool, tally: IntArray
) -> tuple[g.GateArray, IntArray, np.ndarray]:
    """The new gates, where each job's stop, and the phase that each job's lack."""
    lengths, firsts = jobs["stop"] - jobs["start"], gates[jobs["start"]]
    own = gates[np.arange(lengths.sum()) + (jobs["stop"] - lengths.cumsum()).repeat(lengths)]
    own["a"], own["b"] = (own[end] == firsts["b"].repeat(lengths) for end in "ab")
    targets = m.unitaries(own, lengths, 2, opaque)
    phases, _ = _spectrum(targets, with_basis=False)
    counts = _count(_coordinates(phases))
    counts[(counts == 0) & (not may_join)] = 2
    stops, lacking = np.full(len(jobs), UNCHANGED), np.zeros(len(jobs))
    if not len(gains := np.flatnonzero(counts < jobs["goal"])):
        return g.empty(0), stops, lacking
    new, is_used = _circuits(targets[gains], counts[gains])
    sizes = is_used.sum(axis=1)
    lacking[gains], gaps = m.differences(targets[gains], m.unitaries(new[is_used], sizes, 2, {}))
    is_used &= (is_right := gaps <= m.TOLERANCE)[:, None]
    tally[REJECTED] += np.count_nonzero(gaps > 1e-9)  # a nearer miss is a long run's rounding
    stops[gains] = np.where(is_right, is_used.sum(axis=1).cumsum(), UNCHANGED)
    for end in "ab":
        new[end] = np.where(new[end], firsts["b"][gains, None], firsts["a"][gains, None])
    return new[is_used], stops, lacking


def _spectrum(targets: np.ndarray, with_basis: bool) -> tuple[np.ndarray, np.ndarray]:
    """The phases of the middle in the magic basis, and the real basis that has them."""
    real = _MAGIC.conj().T @ targets @ _MAGIC / np.linalg.det(targets)[:, None, None] ** 0.25
    square = real.swapaxes(1, 2) @ real
    if with_basis:
        # Its real and imaginary parts commute. Of seven blends, one keeps all six gaps open.
        bases = np.linalg.eigh((_DIRECTIONS[:, None, None, None] * square).real)[1]
        diagonals = bases.swapaxes(2, 3) @ square @ bases
        best = np.abs(diagonals * (1 - np.eye(4))).sum(axis=(2, 3)).argmin(axis=0)
        basis, diagonal = (each[best, np.arange(len(best))] for each in (bases, diagonals))
        values = np.diagonal(diagonal, axis1=1, axis2=2)
    else:
        basis, values = square, np.linalg.eigvals(square)
    phases = np.angle(values) / 2
    phases[:, 3] = -phases[:, :3].sum(axis=1)
    return phases, basis


def _coordinates(phases: np.ndarray) -> np.ndarray:
    """Within pi/4 of zero, since twice that makes a product of Paulis."""
    coordinates = phases @ _SIGNS.T / 4
    return m.rounded(coordinates - np.rint(coordinates / (2 * g.EIGHTH)) * 2 * g.EIGHTH)


def _count(coordinates: np.ndarray) -> IntArray:
    terms, is_cnot = np.count_nonzero(coordinates, axis=1), np.abs(coordinates).sum(1) == g.EIGHTH
    return np.where(terms == 1, 2 - is_cnot, terms)


def _circuits(targets: np.ndarray, counts: IntArray) -> tuple[g.GateArray, np.ndarray]:
    """A row of gates for each target, up to its phase, and which of them are used."""
    phases, basis = _spectrum(targets, with_basis=True)
    rows, options = np.arange(len(targets)), _coordinates(phases[:, _ORDERS])
    choice = (np.abs(options) @ (2, 0, 1)).argmax(axis=1)  # so that b is the first to be zero
    basis = np.take_along_axis(basis, _ORDERS[choice][:, None], axis=2)
    basis[:, :, 0] *= np.sign(np.linalg.det(basis))[:, None]
    basis[counts == 0] = np.eye(4)
    before, is_used = _MAGIC @ basis.swapaxes(1, 2) @ _MAGIC.conj().T, _USED[counts]
    middle = np.tile(_MIDDLE, (len(targets), 1))
    middle["angle"][:, [1, 4, 2]] = options[rows, choice] * (-2, 2, -2)
    so_far = m.unitaries(middle[is_used], is_used.sum(axis=1), 2, {}) @ before
    after = targets @ so_far.conj().swapaxes(1, 2)
    new = np.hstack([*_local(before), middle, *_local(after)])
    outer = np.ones((len(targets), 6), bool)
    return new, np.hstack([outer, is_used, outer]) & ((new["cost"] > 0) | (new["angle"] != 0))


def _local(products: np.ndarray) -> list[g.GateArray]:
    """The rotations on each wire, for matrices that are products of one on each."""
    table = products.reshape(-1, 2, 2, 2, 2).swapaxes(2, 3).reshape(-1, 4, 4)
    rows = np.arange(len(table))
    high, low = np.divmod(np.abs(table).reshape(-1, 16).argmax(axis=1), 4)
    factors = table[rows, high], table[rows, :, low]
    return [m.as_rotations(each.reshape(-1, 2, 2), wire) for wire, each in enumerate(factors)]
