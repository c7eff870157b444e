"""The pass that gives each run of gates on one pair the fewest entanglers, with new angles.

Any unitary on two wires is ``exp(i (a XX + b YY + c ZZ))`` between one-qubit gates (Kraus and
Cirac, arXiv:quant-ph/0011050). That takes three entanglers, or fewer if coordinates are zero.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.circuit import Circuit
from qiskit_stp.circuit.clifford import X, Y, Z
from qiskit_stp.circuit.depth import measure_levels
from qiskit_stp.compiled.types import IntArray
from qiskit_stp.optimize.blocks.jobs import UNCHANGED, JobArray, Results, make_jobs, sums
from qiskit_stp.optimize.blocks.partition import ANY, Limits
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


class Slack(NamedTuple):
    """What lets the runs that have axes at one of their ends be other unitaries."""

    is_at_start: bool
    axes: Callable[[Circuit, Context], IntArray]  # for each gate and each of its wires, or zero
    fewest: int  # of a run's two wires, that must have one
    loosened: Callable[[np.ndarray, int, int], np.ndarray]
    cause: str  # the assumption to which the gain is due


class Cartan(NamedTuple):
    """A run that comes to nothing may join its neighbours, so it goes in rounds."""

    rounds: int
    batch: int  # runs, between which the deadline is noticed
    slack: Slack | None = None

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
        if best and self.slack and context.assumptions:
            context.assumptions.removed[self.slack.cause] += circuit.count - best.count
        return best

    def _round(
        self, circuit: Circuit, opaque: m.Opaque, may_join: bool, context: Context
    ) -> tuple[Circuit | None, bool]:
        circuit, jobs = _runs(circuit, opaque, self.slack, context.edges)
        axes = np.zeros((len(jobs), 2), np.int64)
        if self.slack and len(jobs):
            axes = _at_ends(circuit.gates, jobs, self.slack.axes(circuit, context), self.slack)
            is_loose = np.count_nonzero(axes, axis=1) >= self.slack.fewest
            jobs, axes = jobs[is_loose], axes[is_loose]
        results = Results(jobs)
        for start in range(0, len(jobs), self.batch):
            if context.deadline.has_passed():
                break
            own = jobs[batch := slice(start, start + self.batch)]
            _, gates, pairs = _on_two_wires(circuit.gates, own)
            targets = m.unitaries(gates, own["stop"] - own["start"], 2, opaque)
            if self.slack:
                targets = np.array([*map(self.slack.loosened, targets, *axes[batch].T)])
            new, stops, own["angle"] = _solve(targets, pairs, own["goal"], may_join, context.tally)
            results.add(batch, new, 0, np.maximum.accumulate(np.append(0, stops[:-1])), stops)
        if (jobs["new_stop"] == UNCHANGED).all():
            return None, False
        levels = measure_levels(circuit.gates, circuit.num_wires)[0]
        spliced, jobs = splice(circuit, levels, results, context)
        jobs = jobs[jobs["new_stop"] != UNCHANGED]
        return spliced, spliced is not None and not sums(spliced.gates["cost"], jobs).all()


def _runs(
    circuit: Circuit, opaque: m.Opaque, slack: Slack | None, edges: g.Edges
) -> tuple[Circuit, JobArray]:
    """Those that may gain. Without slack, one free angle between two entanglers cannot.

    With slack they have the one-qubit gates at that end, and otherwise only those within.
    """
    limits, backwards = Limits(2, ANY, ANY), bool(slack and slack.is_at_start)
    gates, ranges = m.blocks_of(circuit, opaque, limits, backwards)
    pairs = np.flatnonzero(gates["cost"])
    ends = np.searchsorted(pairs, ranges)
    is_long = ends[:, 1] - ends[:, 0] > 1
    is_long[is_long] = edges.allow(gates[pairs[ends[is_long, 0]]])
    ranges = ranges[is_long] if slack else pairs[ends[is_long] - (0, 1)] + (0, 1)
    jobs = make_jobs(gates, ranges, edges, np.random.default_rng(0))
    angles = sums(m.has_free_angle(gates) * (1 + (gates["kind"] == g.OPAQUE)), jobs)
    is_rich = angles > (0 if slack else jobs["goal"] < _MOST)
    return circuit.with_gates(gates), jobs[is_rich | (jobs["goal"] > _MOST)]


def _on_two_wires(gates: g.GateArray, jobs: JobArray) -> tuple[IntArray, g.GateArray, IntArray]:
    """The places of the jobs' gates, those gates on wires 0 and 1, and each job's own wires."""
    lengths = jobs["stop"] - jobs["start"]
    places = np.arange(lengths.sum()) + (jobs["stop"] - lengths.cumsum()).repeat(lengths)
    own, starts = gates[places], lengths.cumsum() - lengths
    pairs = np.column_stack(
        [each.reduceat(each(own["a"], own["b"]), starts) for each in (np.minimum, np.maximum)]
    )
    own["a"], own["b"] = (own[end] == pairs[:, 1].repeat(lengths) for end in "ab")
    return places, own, pairs


def _at_ends(gates: g.GateArray, jobs: JobArray, axes: IntArray, slack: Slack) -> IntArray:
    """For each job, those of the first or the last gate on each of its wires."""
    places, own, _ = _on_two_wires(gates, jobs)
    owners, way = np.arange(len(jobs)).repeat(jobs["stop"] - jobs["start"]), slack.is_at_start or -1
    ends = (2 * owners[:, None] + np.column_stack([own["a"], own["b"]])).ravel()[::way]
    return axes[places].ravel()[::way][np.unique(ends, return_index=True)[1]].reshape(-1, 2)


def _solve(
    targets: np.ndarray, pairs: IntArray, goals: IntArray, may_join: bool, tally: IntArray
) -> tuple[g.GateArray, IntArray, np.ndarray]:
    """The new gates, where each target's stop, and the phase that each target's lack."""
    phases, _ = _spectrum(targets, with_basis=False)
    counts = _count(_coordinates(phases))
    counts[(counts == 0) & (not may_join)] = 2
    stops, lacking = np.full(len(goals), UNCHANGED), np.zeros(len(goals))
    if not len(gains := np.flatnonzero(counts < goals)):
        return g.empty(0), stops, lacking
    new, is_used = _circuits(targets[gains], counts[gains])
    sizes = is_used.sum(axis=1)
    lacking[gains], gaps = m.differences(targets[gains], m.unitaries(new[is_used], sizes, 2, {}))
    is_used &= (is_right := gaps <= m.TOLERANCE)[:, None]
    tally[REJECTED] += np.count_nonzero(gaps > 1e-9)  # a nearer miss is a long run's rounding
    stops[gains] = np.where(is_right, is_used.sum(axis=1).cumsum(), UNCHANGED)
    for end in "ab":
        new[end] = np.where(new[end], pairs[gains, 1:], pairs[gains, :1])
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
