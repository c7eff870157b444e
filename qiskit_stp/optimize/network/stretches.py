"""The pass in which Pauli networks compete with what the circuit has, stretch by stretch.

A *stretch* is a block that is as wide and as long as a network can be. A round leaves a circuit
exactly as it was unless a network wins, so what the walks find does not depend on it.
"""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.circuit import Circuit
from qiskit_stp.circuit.depth import LevelArray, measure_levels
from qiskit_stp.circuit.tableau import MAX_WIRES
from qiskit_stp.compiled.types import BoolArray, IntArray, integers
from qiskit_stp.optimize.blocks.jobs import UNCHANGED, Results, errors, make_jobs, sums
from qiskit_stp.optimize.blocks.layers import Layers
from qiskit_stp.optimize.blocks.partition import OUTSIDE, STARTS, Limits, partition
from qiskit_stp.optimize.blocks.splicing import Cost, accepts, splice
from qiskit_stp.optimize.context import NO_DEPTH_LIMIT, Context, Pass
from qiskit_stp.optimize.network.portfolio import Entry, Portfolio, find_networks
from qiskit_stp.optimize.network.posing import adopt, fits_a_stretch, pose
from qiskit_stp.optimize.network.samples import middle, patch
from qiskit_stp.optimize.network.search.rows import MAX_GATES, MAX_SWEPT
from qiskit_stp.optimize.network.trees import Tree, spanning_tree

_BATCH = 32
"""The stretches whose rows are in memory at one time."""
_ANY: dict[str, Any] = {"fewest": 2, "density": 0, "per_wire": 1}


class Patch(NamedTuple):
    """The sample on which a network has to win before a wide stretch is searched."""

    wide: int  # the most wires in a stretch that needs none
    wires: int
    entanglers: int
    stretches: Stretches


class Stretches(NamedTuple):
    """One round of networks."""

    fewest: int  # entanglers in a stretch
    most: int
    portfolio: Portfolio
    walks: Pass  # for samples, and for a network that is not shorter by itself
    spacing: int  # one stretch in so many is tried at first, the rest only beside one that gained
    patch: Patch | None = None
    reach: float = 1.0  # a network counts if it has fewer than so many times the rival's entanglers
    density: float = 0.0  # the fewest entanglers for each run of one-qubit gates,
    narrow: int = 0  # unless the circuit has gates on no more wires than this
    per_wire: int = 1  # likewise for each wire; gates that only connect them are as few as can be
    sample: int = 0  # if any, the rival is what walks would leave, judged by so many entanglers,
    margin: float = math.inf  # and a network is taken only within this share of that
    hopeless: float = math.inf  # the share of a circuit, lost by early networks, that rules it out
    layers: Layers | None = None  # if given, the stretches are these, and nothing else

    def __call__(self, circuit: Circuit, context: Context) -> Circuit | None:
        return NetworkRound(self)(circuit, context)


class Networks(NamedTuple):
    """Networks go before the walks where they clearly win, which saves walking the longer form."""

    early: Stretches
    late: tuple[Stretches, ...]
    enough: float  # the share of a circuit in networks at which no further round is tried

    def __call__(self, circuit: Circuit, context: Context) -> Circuit:
        circuit = context.run([last := NetworkRound(self.early)], circuit)
        late = [each for each in self.late if last.lost <= each.hopeless * max(circuit.count, 1)]
        late = [] if last.won > self.enough * circuit.count else late
        circuit = context.run([self.early.walks], circuit)
        for shape in late:
            # Windows solve the shortest stretches exactly, but do not permute them.
            last = NetworkRound(shape._replace(**_ANY) if context.permutes else shape)
            circuit = context.run([last], circuit)
            if last.won:
                circuit = context.run([shape.walks], circuit)
            if last.won > self.enough * circuit.count:
                break
        return circuit


class _Stretch(NamedTuple):
    """A circuit of its own, on wires numbered from zero."""

    circuit: Circuit
    context: Context
    wires: IntArray
    entry: Entry


class NetworkRound:
    """Runs once. Then ``won`` counts its networks' entanglers, or ``lost`` its stretches'."""

    def __init__(self, shape: Stretches) -> None:
        self._shape, self.won, self.lost = shape, 0, 0

    def __call__(self, circuit: Circuit, context: Context) -> Circuit | None:
        shape = self._shape
        if circuit.count < shape.fewest:
            return None
        gates, ranges = _stretches(circuit, shape)
        jobs = make_jobs(gates, ranges, context.edges, context.network_random)
        if not len(jobs := jobs[jobs["goal"] >= shape.fewest]):
            return None
        levels = measure_levels(gates, circuit.num_wires)[0]
        if shape.density and len(g.wires_in_use(gates)) > shape.narrow:
            runs = sums(_run_starts(gates, levels), jobs)
            if not len(jobs := jobs[jobs["goal"] >= shape.density * runs]):
                return None
        self._gates, self._context, self._results = gates, context, Results(jobs)
        self._levels, self.lost = levels, jobs["goal"].sum()
        # On a device, outputs may change wires only where no gate on a pair has to follow them.
        self._pinned_until, pairs = integers(circuit.num_wires), np.flatnonzero(gates["cost"])
        for end in "ab" if context.edges.are_limited else "":
            np.maximum.at(self._pinned_until, gates[end][pairs], pairs)
        self._search(jobs["goal"])
        new, jobs = splice(circuit.with_gates(gates), self._levels, self._results, context)
        del self._gates, self._levels, self._results
        if new is None:
            return None
        self.won = sums(new.gates["cost"], jobs[jobs["new_stop"] != UNCHANGED]).sum()
        return new.without_free_swaps().absorbed(context.freedom)

    def _search(self, sizes: IntArray) -> None:
        spacing = min(self._shape.spacing, -(-len(sizes) // self._shape.spacing))
        waiting = [
            at + int(sizes[at : at + spacing].argmax()) for at in range(0, len(sizes), spacing)
        ]
        tried: set[int] = set()
        while waiting and not self._context.deadline.has_passed():
            size = _BATCH if self._shape.layers is None else 1  # a layer's rows may be far more
            batch, waiting = waiting[:size], waiting[size:]
            tried.update(batch)
            stretches = {index: own for index in batch if (own := self._cut(index))}
            entries = [stretch.entry for stretch in stretches.values()]
            networks = find_networks(entries, self._shape.portfolio, self._context)
            for (index, stretch), moves in zip(stretches.items(), networks, strict=True):
                if moves is not None and self._offer(index, stretch, moves):
                    near = range(max(index - spacing + 1, 0), min(index + spacing, len(sizes)))
                    waiting += [each for each in near if each not in tried and each not in waiting]

    def _cut(self, index: int) -> _Stretch | None:
        job, whole = self._results.jobs[index], self._context
        gates = g.clone(self._gates[(span := slice(job["start"], job["stop"]))])
        ends = np.stack([gates["a"], gates["b"]], axis=1).ravel()
        wires, first, local = np.unique(ends, return_index=True, return_inverse=True)
        if (
            job["goal"] < self._shape.per_wire * (width := len(wires))
            or whole.deadline.has_passed()
        ):
            return None
        gates["a"], gates["b"] = local[::2], local[1::2]
        weights = whole.edges.among(wires.tolist()) if whole.edges.are_limited else None
        is_sparse = weights is not None and not len(weights) == width * (width - 1) > 2
        tree = _tree_for(gates, width, weights or {}) if is_sparse else None
        if is_sparse and tree is None:
            return None
        heads, tails = around = integers(2, width)
        heads[:] = self._levels["before"][span].ravel()[first]
        tails[local] = self._levels["after"][span].ravel()  # of which the last for a wire stays
        context = replace(whole, edges=g.Edges.of(weights, width), seed=0)
        if not self._wins_on_a_patch(gates, width, context):
            return None
        goal = job["goal"] * self._shape.reach
        if self._shape.sample:
            sample = Circuit(middle(gates, self._shape.sample), np.arange(width))
            goal *= (self._shape.walks(sample, context) or sample).count / sample.count
        permutes = whole.permutes and self._pinned_until[wires].max() < job["stop"]
        limit = whole.depth_limit - int(heads.max() + tails.max())
        context = replace(context, seed=int(job["seed"]), permutes=permutes, depth_limit=limit)
        circuit, problem = pose(gates, width, context)
        entry = Entry(
            problem._replace(tree=tree),
            int(goal - 1e-9),
            int(job["seed"]),
            around,
            whole.depth_limit,
        )
        return _Stretch(circuit, context, wires, entry)

    def _wins_on_a_patch(self, gates: g.GateArray, width: int, context: Context) -> bool:
        """Or none is needed, or none can tell."""
        shape = self._shape.patch
        if shape is None or width <= shape.wide:
            return True
        if (own := patch(gates, width, shape.wires, shape.entanglers)) is None:
            return True
        sample, context = (
            Circuit(own, np.arange(width)),
            replace(context, depth_limit=NO_DEPTH_LIMIT),
        )
        if self._shape.sample:
            sample = self._shape.walks(sample, context) or sample
        trial = NetworkRound(shape.stretches._replace(most=len(own)))
        return trial(sample, context) is not None and trial.won > 0

    def _offer(self, index: int, stretch: _Stretch, moves: IntArray) -> bool:
        """Make a network the job's result if it is better, after a walk if it needs one."""
        job, context, self.lost = self._results.jobs[index], stretch.context, 0
        if len(moves) > self._shape.margin * max(stretch.entry.goal, 1):
            return False
        if (new := adopt(stretch.circuit, stretch.entry.problem, moves, context)) is None:
            return False
        if new.count >= job["goal"]:
            context = replace(context, depth_limit=max(context.depth_limit, new.depth))
            new = self._shape.walks(new, context) or new
        cost = Cost(new.count, errors(new.gates, context.edges).sum())
        if is_better := accepts(cost, Cost(job["goal"], job["error"])):
            gates = g.on_wires(new.with_free_swaps(), stretch.wires)
            self._results.add(index, gates, new.phase.eighths, 0, len(gates))
        return bool(is_better)


def _stretches(circuit: Circuit, shape: Stretches) -> tuple[g.GateArray, IntArray]:
    """The same gates with each stretch contiguous, and a (start, stop) row for each."""
    fits, limits = fits_a_stretch(circuit.gates), Limits(MAX_WIRES, shape.most, MAX_GATES)
    if shape.layers is None:
        return partition(circuit.gates, np.where(fits, STARTS, OUTSIDE), circuit.num_wires, limits)
    gates, spans = shape.layers.cut(circuit.gates, fits)
    ranges, limits = [integers(0, 2)], limits._replace(others=MAX_SWEPT)
    for start, stop in spans:
        roles = np.full(stop - start, STARTS)
        gates[start:stop], own = partition(gates[start:stop], roles, circuit.num_wires, limits)
        ranges.append(start + own)
    return gates, np.concatenate(ranges)


def _run_starts(gates: g.GateArray, levels: LevelArray) -> BoolArray:
    """The first gate that is no Clifford, between any two entanglers on a wire."""
    others = np.flatnonzero((gates["kind"] == g.ROTATION) | (gates["kind"] == g.OPAQUE))
    places = gates["a"][others] << 32 | levels["before"][others, 0]
    starts = np.zeros(len(gates), bool)
    starts[others[np.unique(places, return_index=True)[1]]] = True
    return starts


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
