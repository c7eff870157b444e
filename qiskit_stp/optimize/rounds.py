"""A circuit under optimization, and the rounds that improve it: cut, solve the parts, splice."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.clifford import X, Z
from qiskit_stp.circuit.expansion import expand, is_foreign, native_costs
from qiskit_stp.circuit.frames import absorb_cliffords
from qiskit_stp.circuit.relabelling import elide_swaps
from qiskit_stp.compiled.types import BoolArray, IntArray, integers
from qiskit_stp.kernel.window.search import MAX_CNOTS
from qiskit_stp.kernel.window.words import MAX_CHECKPOINTS
from qiskit_stp.optimize.dispatch import Dispatcher
from qiskit_stp.optimize.folding.deep import Traces, fold_deeply
from qiskit_stp.optimize.folding.shallow import fold
from qiskit_stp.optimize.jobs import JOB, LEVEL, UNCHANGED, WHOLE, JobArray, LevelArray
from qiskit_stp.optimize.regions import H0, JOINS, OUTSIDE, STARTS, Limits, partition
from qiskit_stp.optimize.splicing import measure_levels, splice
from qiskit_stp.optimize.walk.part import MAX_OTHERS, MAX_WIRES

NO_DEPTH_LIMIT = 1 << 40
_MAX_FOLDS = 8

Resolver = Callable[[IntArray], dict[int, float]]
"""Is told which symbols folding has added up, and answers with the sums that are plain numbers."""


class Shards(NamedTuple):
    """The shape of one round of shards."""

    wires: int
    composites: bool  # whether native two-qubit gates take part
    steps: int  # the kernel's budget for one shard
    method: str


class Walks(NamedTuple):
    """The shape of some rounds of walks."""

    rounds: int  # the most
    entanglers: int  # the most in a part
    moves: int  # for each entangler that is not idle
    patience: int  # the fruitless visits after which an entangler is idle
    steps: int  # the kernel's budget for one window
    wires: int  # the most in a window
    cnots: int
    narrow_rounds: int = 0  # the first so many have one wire less
    price: float = math.inf  # the moves that one entangler less is worth
    climbs: int = 0  # the chance, of WHOLE, that a move may add an entangler


@dataclass
class Rewriter:
    """A flat circuit with what limits its rewriting. Each method keeps its unitary."""

    gates: g.GateArray
    num_wires: int
    freedom: g.Freedom
    edges: g.Edges
    resolve: Resolver
    dispatcher: Dispatcher
    random: np.random.Generator
    depth_limit: int
    eighths: int = 0  # the global phase split off is these eighths of a turn plus ``phase``
    phase: float = 0.0
    gained: bool = False
    permutes: bool = False  # whether outputs may end on other wires, which ``ends`` then records
    keeps_order: bool = True  # if not, a network may reorder rotations, and so change the unitary
    ends: IntArray = field(init=False)
    network_random: np.random.Generator = field(init=False)

    def __post_init__(self) -> None:
        self.ends = np.arange(self.num_wires)
        self.network_random = self.random.spawn(1)[0]

    def part(self, gates: g.GateArray, num_wires: int, edges: g.Edges, seed: int) -> Rewriter:
        """Some gates as a circuit of their own, under the same rules."""
        return replace(
            self, gates=gates, num_wires=num_wires, edges=edges,
            random=np.random.default_rng(seed), eighths=0, phase=0.0, gained=False,
        )  # fmt: skip

    def count(self) -> int:
        """The number of two-qubit gates."""
        return int(self.gates["cost"].sum())

    def error(self) -> int:
        """Their summed error."""
        return int(_errors(self.gates, self.edges).sum())

    def total_phase(self) -> float:
        """The global phase that the gates lack."""
        return self.phase + self.eighths % 8 * g.EIGHTH

    def is_finished(self) -> bool:
        """Whether no round can gain any more, for want of two entanglers or of time."""
        return self.count() < 2 or self.dispatcher.out_of_time()

    def absorb(self) -> None:
        """Push the movable Cliffords to the next fence."""
        self.gates, eighths = absorb_cliffords(self.gates, self.num_wires, self.freedom)
        self.eighths += eighths

    def elide_swaps(self) -> None:
        """Drop the free SWAPs, and note where the outputs end."""
        self.gates, moved = elide_swaps(self.gates, self.num_wires)
        self.ends = moved[self.ends]

    def fold(self) -> bool:
        """Merge rotations over the whole circuit, and say whether any went."""
        folded = fold(self.gates, self.num_wires)
        self.gates = folded.gates
        self.eighths += folded.phase
        if len(folded.merges) and (numbers := self.resolve(folded.merges)):
            symbols = self.gates["symbol"]
            where = np.flatnonzero(np.isin(symbols, list(numbers)))
            self.gates["angle"][where] += [numbers[symbol] for symbol in symbols[where].tolist()]
            symbols[where] = 0
        return not folded.kept.all()

    def fold_fully(self) -> None:
        """Fold until nothing merges. A sum that is a Clifford moves away, which can free others."""
        for _ in range(_MAX_FOLDS):
            if not self.fold():
                return
            self.absorb()

    def fold_deeply(self, traces: Traces) -> bool:
        """Merge rotations across gates that undo each other, and say whether any went."""
        size = len(self.gates)
        self.gates, eighths = fold_deeply(self.gates, traces, self.dispatcher.out_of_time)
        if len(self.gates) == size:
            return False
        self.eighths += eighths
        self.absorb()
        self.fold_fully()
        return True

    def shard_round(
        self, shards: Shards, across: IntArray | None = None, backwards: bool = False
    ) -> IntArray:
        """Cut the CNOT+Rz regions into shards, solve each, and return where they now lie.

        With ``across``, the shards of an earlier round, each new shard starts at a random point
        inside an old one and so reaches over its boundary. Cutting ``backwards`` from the end of
        the circuit moves the boundaries too.
        """
        kind, p, q = self.gates["kind"], self.gates["p"], self.gates["q"]
        member = (p == Z) & ((kind == g.ROTATION) | ((kind == g.ENTANGLER) & (q == X)))
        member |= shards.composites & (kind == g.COMPOSITE)
        roles = np.where(member, STARTS if across is None else self._tails(across), OUTSIDE)
        limits = Limits(shards.wires, MAX_CNOTS, MAX_CHECKPOINTS, H0)
        self.gates, ranges = partition(self.gates, roles, self.num_wires, limits, backwards)
        jobs = self._jobs(ranges, shards.steps)
        # A gate that the device lacks is worth replacing even if the count stays the same.
        jobs["goal"] += job_sums(is_foreign(self.gates), jobs) > 0
        if len(jobs):
            self._solve_shards(jobs, shards.method, ranges)
        return ranges

    def walk_round(self, walks: Walks, backwards: bool) -> int:
        """Walk over every part that is not idle, and return the number of moves."""
        roles = np.where(self.gates["kind"] <= g.OPAQUE, STARTS, OUTSIDE)
        entanglers = int(self.random.integers(walks.entanglers * 2 // 3, walks.entanglers + 1))
        wires = min(MAX_WIRES, 3 + entanglers // 4)
        limits = Limits(wires, entanglers, MAX_OTHERS)
        self.gates, ranges = partition(self.gates, roles, self.num_wires, limits, backwards)
        jobs = self._jobs(ranges, walks.steps)
        awake = self.gates["cost"] * (self.gates["idle"] < walks.patience)
        # A part of a few entanglers has few ways to be written, and needs fewer moves for each.
        jobs["walk"]["moves"] = (
            walks.moves * job_sums(awake, jobs) * np.minimum(jobs["goal"], 8) // 8
        )
        jobs = jobs[jobs["walk"]["moves"] > 0]
        self.gates["idle"] += 1
        if not len(jobs):
            return 0
        levels, depth = measure_levels(self.gates, self.num_wires)
        walk = jobs["walk"]
        walk["wires"], walk["cnots"], walk["climbs"] = walks.wires, walks.cnots, walks.climbs
        walk["freedom"], walk["depth_limit"] = self.freedom, self.depth_limit
        walk["share"] = np.minimum(WHOLE, 2 * WHOLE * jobs["goal"] // depth)
        walk["error_step"] = np.median(self.edges.weight) if self.edges.weight.any() else 0
        jobs, new = self.dispatcher.run(self.gates, levels, jobs, self.edges, self.num_wires)
        if (self.splice(self.gates, levels, jobs, new)["new_stop"] != UNCHANGED).any():
            self.absorb()
        return int(walk["moves"].sum())

    def splice(
        self, gates: g.GateArray, levels: LevelArray, jobs: JobArray, new: g.GateArray
    ) -> JobArray:
        """Take the results of jobs on ``gates``, which are this circuit's in some order."""
        if (jobs["new_stop"] == UNCHANGED).all():
            return jobs
        gates, jobs = splice(gates, levels, jobs, new, self.num_wires, self.depth_limit)
        if (changed := jobs["new_stop"] != UNCHANGED).any():
            self.gates, self.gained = gates, True
            self.eighths += int(jobs["phase"][changed].sum())
        return jobs

    def _tails(self, shards: IntArray) -> IntArray:
        """Roles in which only the later gates of each of these shards may start a part."""
        starts, stops = shards.T
        cuts = starts + ((stops - starts) * self.random.uniform(0.3, 0.8, len(shards))).astype(int)
        marks = integers(len(self.gates) + 1)
        np.add.at(marks, cuts, 1)
        np.add.at(marks, stops, -1)
        return np.where(marks.cumsum()[:-1], STARTS, JOINS)

    def _jobs(self, ranges: IntArray, steps: int) -> JobArray:
        jobs = make_jobs(self.gates, ranges, self.edges, self.random)
        jobs["steps"] = steps
        return jobs

    def _solve_shards(self, jobs: JobArray, method: str, ranges: IntArray) -> None:
        """Solve the jobs in their CNOT+Rz form, and move ``ranges`` along with the gates."""
        spans = np.stack([jobs["start"], jobs["stop"]], axis=1)
        levels, _ = measure_levels(self.gates, self.num_wires)
        gates, phases, posed = self.gates, np.zeros(len(self.gates)), jobs.copy()
        if (gates["kind"] == g.COMPOSITE).any():
            gates, positions, phases = expand(gates)
            gates, kept, _, _ = fold(gates, self.num_wires, positions[spans])
            posed["start"], posed["stop"] = np.append(0, kept.cumsum())[positions[spans]].T
        if method == "stp":
            flat = np.zeros(len(gates), LEVEL)  # a shard's search takes no account of depth
            posed, new = self.dispatcher.run(gates, flat, posed, self.edges, self.num_wires)
        else:
            posed, new = self.dispatcher.run_in_turn(gates, posed, self.edges, method)
        posed["start"], posed["stop"] = spans.T
        placed = self.splice(self.gates, levels, posed, new)
        for start, stop in spans[placed["new_stop"] != UNCHANGED].tolist():
            self.phase = math.remainder(self.phase + phases[start:stop].sum(), math.tau)
        shifts = np.append(0, placed["stop"] - spans[:, 1])
        ranges += shifts[np.searchsorted(spans[:, 1], ranges, side="right")]


def make_jobs(
    gates: g.GateArray, ranges: IntArray, edges: g.Edges, random: np.random.Generator
) -> JobArray:
    """A job for each part with two entanglers or more: to do with fewer, and no more error."""
    jobs = np.zeros(len(ranges), JOB)
    jobs["start"], jobs["stop"] = ranges.T
    jobs["goal"], jobs["error"] = (
        job_sums(gates["cost"], jobs),
        job_sums(_errors(gates, edges), jobs),
    )
    jobs["seed"], jobs["new_stop"] = random.integers(1, 2**32, len(ranges)), UNCHANGED
    return jobs[jobs["goal"] > 1]


def _errors(gates: g.GateArray, edges: g.Edges) -> IntArray:
    return edges.errors(gates) * native_costs(gates) if edges.weight.any() else integers(len(gates))


def job_sums(values: IntArray | BoolArray, jobs: JobArray) -> IntArray:
    """The sum of a value for each gate, over each job's part."""
    totals = np.append(0, values.cumsum())
    return totals[jobs["stop"]] - totals[jobs["start"]]
