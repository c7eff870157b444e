"""The round in which Pauli networks compete with what the circuit has, stretch by stretch.

A *stretch* is a part that is as wide and as long as a network can be. The round leaves a circuit
exactly as it was unless a network wins, so what the walks find does not depend on it.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.clifford import AXIS, X
from qiskit_stp.circuit.expansion import expand, is_swap
from qiskit_stp.circuit.relabelling import on_wires, swaps_home
from qiskit_stp.circuit.replay import UNEQUAL, replay
from qiskit_stp.circuit.tableau import MAX_WIRES
from qiskit_stp.compiled.types import BoolArray, IntArray, integers
from qiskit_stp.optimize.forecasts import middle, patch
from qiskit_stp.optimize.jobs import UNCHANGED, JobArray, LevelArray
from qiskit_stp.optimize.network.contest import Entry, find_networks
from qiskit_stp.optimize.network.reading import follow, read_rows
from qiskit_stp.optimize.network.rows import MAX_GATES
from qiskit_stp.optimize.network.searching import Problem
from qiskit_stp.optimize.network.trees import Tree, spanning_tree
from qiskit_stp.optimize.regions import OUTSIDE, STARTS, Limits, partition
from qiskit_stp.optimize.rounds import NO_DEPTH_LIMIT, Rewriter, job_sums, make_jobs
from qiskit_stp.optimize.splicing import measure_levels
from qiskit_stp.optimize.walk.resynthesis import REJECTED

_SPACING = 8
"""Of many stretches, one in so many is tried at first, and the rest only beside one that gained."""
_WIDE = 48
"""On more wires a move is so slow that a patch of the stretch is tried first."""
_CLEAR_WIN = 0.9
"""An early network is taken only below this share of its rival, which is no more than foreseen."""
_BATCH = 32
"""The stretches whose rows are in memory at one time."""


class Stretches(NamedTuple):
    """The shape of one round of networks."""

    fewest: int  # entanglers in a stretch
    most: int
    reach: float  # a network counts if it has fewer than so many times the rival's entanglers
    effort: int = 1
    is_early: bool = False  # whether the rival is what walks are yet to make of the stretch
    density: float = 0.0  # the fewest entanglers for each one-qubit gate


class Outcome(NamedTuple):
    """What came of a round, in entanglers."""

    networked: int = 0  # in the networks that were taken
    ruled_out: int = 0  # in the stretches that no network came near


Walker = Callable[[Rewriter], None]


class _Stretch(NamedTuple):
    """A circuit of its own, on wires numbered from zero."""

    circuit: Rewriter
    wires: IntArray
    entry: Entry


def network_round(circuit: Rewriter, shape: Stretches, walk: Walker) -> Outcome:
    """Put networks in the place of the stretches that they beat."""
    if circuit.count() < shape.fewest or circuit.dispatcher.out_of_time():
        return Outcome()
    roles = np.where(fits_a_stretch(circuit.gates), STARTS, OUTSIDE)
    limits = Limits(MAX_WIRES, shape.most, MAX_GATES)
    gates, ranges = partition(circuit.gates, roles, circuit.num_wires, limits)
    jobs = make_jobs(gates, ranges, circuit.edges, circuit.network_random)
    others = job_sums((gates["kind"] == g.ROTATION) | (gates["kind"] == g.OPAQUE), jobs)
    jobs = jobs[jobs["goal"] >= np.maximum(shape.fewest, shape.density * others)]
    if not len(jobs):
        return Outcome()
    contest = _Contest(circuit.part(gates, circuit.num_wires, circuit.edges, 0), jobs, shape, walk)
    contest.run()
    placed = circuit.splice(gates, contest.levels, jobs, g.join(contest.results))
    won = jobs[placed["new_stop"] != UNCHANGED]
    if len(won):
        circuit.elide_swaps()
        circuit.absorb()
    costs = np.append(0, g.join(contest.results)["cost"].cumsum())
    networked = (costs[won["new_stop"]] - costs[won["new_start"]]).sum()
    return Outcome(int(networked), 0 if contest.came_near else int(jobs["goal"].sum()))


def fits_a_stretch(gates: g.GateArray) -> BoolArray:
    """Which gates a network can stand for."""
    return (gates["kind"] <= g.CLIFFORD) | is_swap(gates)


def adopt_network(circuit: Rewriter, problem: Problem, moves: IntArray) -> IntArray | None:
    """Give a circuit without fences the gates of its network, if they pass the replay.

    Returns the wire on which each output ends.
    """
    rows, sketch = follow(problem.rows, moves)
    if circuit.freedom < g.Freedom.REAL:
        g.exchange_ends(sketch, (sketch["kind"] == g.ENTANGLER) & (sketch["p"] & AXIS == X))
    ends, is_closing = rows.ends(), circuit.gates["kind"] == g.CLIFFORD
    body = circuit.gates.compress(~is_closing)
    spans = (np.array([[0, len(each)]]) for each in (body, sketch))
    new = replay(body, next(spans), sketch, next(spans), ends, circuit.keeps_order)
    if new.spans[0, 1] == UNEQUAL:
        circuit.dispatcher.tally[REJECTED] += 1
        return None
    circuit.gates = g.join([new.gates, on_wires(circuit.gates.compress(is_closing), ends)])
    circuit.eighths += int(new.phases[0])
    circuit.absorb()
    return ends


def pose(circuit: Rewriter, tree: Tree | None, permutes: bool) -> Problem:
    """The problem of a circuit without fences, which is brought into the form that it refers to."""
    if is_swap(circuit.gates).any():
        circuit.gates = expand(circuit.gates)[0]
    circuit.absorb()
    body = circuit.gates.compress(circuit.gates["kind"] != g.CLIFFORD)
    rows = read_rows(body, circuit.num_wires, circuit.keeps_order)
    return Problem(rows, tree, permutes, circuit.freedom)


class _Contest:
    """Fills in the jobs of the stretches that a network beats, and collects their ``results``."""

    def __init__(self, circuit: Rewriter, jobs: JobArray, shape: Stretches, walk: Walker) -> None:
        self._circuit, self._jobs, self._shape, self._walk = circuit, jobs, shape, walk
        self.levels: LevelArray = measure_levels(circuit.gates, circuit.num_wires)[0]
        self.results = [g.empty(0)]
        self.came_near = False
        self._size = 0
        # On a device, outputs may change wires only where no gate on a pair has to follow them.
        self._pinned_until = integers(circuit.num_wires)
        if circuit.edges.are_limited:
            pairs = np.flatnonzero(circuit.gates["cost"])
            for end in "ab":
                np.maximum.at(self._pinned_until, circuit.gates[end][pairs], pairs)

    def run(self) -> None:
        jobs = self._jobs
        spacing = min(_SPACING, -(-len(jobs) // _SPACING))
        starts = range(0, len(jobs), spacing)
        waiting = [start + int(jobs["goal"][start : start + spacing].argmax()) for start in starts]
        tried: set[int] = set()
        while waiting and not self._circuit.dispatcher.out_of_time():
            batch, waiting = waiting[:_BATCH], waiting[_BATCH:]
            tried.update(batch)
            for winner in self._try(batch):
                near = range(max(winner - spacing + 1, 0), min(winner + spacing, len(jobs)))
                waiting += [index for index in near if index not in tried and index not in waiting]

    def _try(self, indices: list[int]) -> list[int]:
        stretches = {index: own for index in indices if (own := self._cut(self._jobs[index]))}
        entries = [stretch.entry for stretch in stretches.values()]
        networks = find_networks(entries, self._shape.effort, self._circuit.dispatcher)
        return [
            index
            for (index, stretch), moves in zip(stretches.items(), networks, strict=True)
            if moves is not None and self._judge(self._jobs[index], stretch, moves)
        ]

    def _cut(self, job: np.void) -> _Stretch | None:
        whole, span = self._circuit, slice(job["start"], job["stop"])
        ends = np.stack([whole.gates["a"][span], whole.gates["b"][span]], axis=1).ravel()
        wires, first, local = np.unique(ends, return_index=True, return_inverse=True)
        if job["goal"] < len(wires):  # they only just connect the wires, as any network has to
            return None
        gates = g.clone(whole.gates[span])
        gates["a"], gates["b"] = local[::2], local[1::2]
        weights = whole.edges.among(wires.tolist()) if whole.edges.are_limited else None
        tree = None if weights is None else _tree_for(gates, len(wires), weights)
        if weights is not None and tree is None:
            return None
        if weights is not None and len(weights) == len(wires) * (len(wires) - 1) > 2:
            tree = None
        heads, tails = self.levels["before"][span].ravel()[first], integers(len(wires))
        tails[local] = self.levels["after"][span].ravel()  # of which the last for a wire stays
        circuit = whole.part(gates, len(wires), g.Edges.of(weights, len(wires)), int(job["seed"]))
        circuit.depth_limit -= heads.max() + tails.max()
        if not self._is_promising(circuit):
            return None
        goal = job["goal"] * self._shape.reach * self._foresee(circuit)
        permutes = whole.permutes and self._pinned_until[wires].max() < job["stop"]
        problem = pose(circuit, tree, permutes)
        limits = heads.tolist(), tails.tolist(), whole.depth_limit
        return _Stretch(circuit, wires, Entry(problem, int(goal - 1e-9), int(job["seed"]), *limits))

    def _is_promising(self, stretch: Rewriter) -> bool:
        """Whether a network wins on a patch of a wide stretch, or that cannot tell."""
        if stretch.num_wires <= _WIDE or self._shape.effort == 2:
            return True
        if (gates := patch(stretch.gates, stretch.num_wires)) is None:
            return True
        sample = stretch.part(gates, stretch.num_wires, stretch.edges, 0)
        sample.depth_limit = NO_DEPTH_LIMIT
        if self._shape.is_early:
            self._walk(sample)
        return network_round(sample, Stretches(2, len(gates), 1.0), self._walk).networked > 0

    def _foresee(self, stretch: Rewriter) -> float:
        """The share of a stretch's entanglers that walks would leave, judged by its middle."""
        if not self._shape.is_early:
            return 1.0
        sample = stretch.part(middle(stretch.gates), stretch.num_wires, stretch.edges, 0)
        sample.depth_limit = self._circuit.depth_limit
        before = sample.count()
        self._walk(sample)
        return sample.count() / before

    def _judge(self, job: np.void, stretch: _Stretch, moves: IntArray) -> bool:
        """Enter a network as the job's result if it is better, after a walk if it needs one."""
        circuit, self.came_near = stretch.circuit, True
        if self._shape.is_early and len(moves) > _CLEAR_WIN * stretch.entry.goal:
            return False
        ends = adopt_network(circuit, stretch.entry.problem, moves)
        if ends is None:
            return False
        if circuit.count() >= job["goal"]:
            depth = measure_levels(circuit.gates, circuit.num_wires)[1]
            circuit.depth_limit = max(circuit.depth_limit, depth)
            self._walk(circuit)
        if circuit.count() >= job["goal"] or circuit.error() > job["error"]:
            return False
        self.results.append(on_wires(g.join([circuit.gates, swaps_home(ends)]), stretch.wires))
        job["new_start"] = self._size
        job["new_stop"] = self._size = self._size + len(self.results[-1])
        job["phase"] = circuit.eighths
        return True


def _tree_for(gates: g.GateArray, width: int, weights: dict[tuple[int, int], int]) -> Tree | None:
    """A tree of the edges that run both ways, which prefers those that are good and in use."""
    pairs = gates[["a", "b"]][gates["cost"] > 0].tolist()
    uses = Counter(pair if pair[0] < pair[1] else pair[::-1] for pair in pairs)
    prices = {
        (a, b): (1 + weight) / (1 + uses[a, b])
        for (a, b), weight in weights.items()
        if a < b and (b, a) in weights
    }
    return spanning_tree(width, prices)
