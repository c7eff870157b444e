"""The pass that lays a circuit out and routes it: many cheap routings, then a few wide ones."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.circuit import Circuit
from qiskit_stp.circuit.coupling import Coupling
from qiskit_stp.compiled.types import IntArray
from qiskit_stp.mapping.grids import grid_for
from qiskit_stp.mapping.layouts import Ties, annealed, grown
from qiskit_stp.mapping.routing.blocks import NONE, Blocks, Split, split
from qiskit_stp.mapping.routing.moves import Grid
from qiskit_stp.mapping.routing.running import Routing, Weights, route
from qiskit_stp.mapping.routing.writing import routed
from qiskit_stp.optimize.context import Context
from qiskit_stp.optimize.pool import Deadline

_Placer = Callable[[Ties, Grid, int, int], IntArray]


class Budget(NamedTuple):
    """The thresholds of the mapper at one effort."""

    weights: Weights
    annealed: int  # layouts to start from
    grown: int
    haste: tuple[float, ...]  # how much less a pair weighs at the end than at the start, as a log
    annealing: int  # its steps for each wire
    growing: int  # its beam
    sparse: float  # the most pairs for each wire at which a layout is grown
    beam: int  # of the router, from each start
    refined: float  # the share of those that are then routed backwards and forwards again
    finalists: int
    final_beam: int
    work: int  # blocks times wires, beyond which starts and beams shrink
    toll: float  # what a gate on an edge of median error costs beyond itself
    region: int  # the qubits that a layout may choose from, if the circuit needs no more than half

    def for_work(self, work: int) -> Budget:
        """For a circuit with so many blocks times wires."""
        share = min(self.work / max(work, 1), 1) ** 0.5
        fewest = {"annealed": 2, "grown": 1, "beam": 2, "finalists": 1, "final_beam": 4}
        fewer: dict[str, Any] = {n: max(round(getattr(self, n) * share), fewest[n]) for n in fewest}
        return self._replace(**fewer)


class Mapper(NamedTuple):
    """Its result's wires are the device's qubits and then the classical ones, and it has starts."""

    coupling: Coupling
    width: int  # the circuit's qubits
    is_placed: bool  # whether those are the device's already
    budget: Budget

    def __call__(self, circuit: Circuit, context: Context) -> Circuit | None:
        parts, budget = split(circuit.gates, circuit.num_wires), self.budget
        pairs = parts.blocks["wire"][parts.blocks["cost"] > 0]
        if not (
            found := grid_for(self.coupling, pairs, self.is_placed, budget.region, budget.toll)
        ):
            return None
        (grid, qubits), wires, forwards = found, np.unique(pairs), parts.ordered()
        budget = budget.for_work(len(parts.blocks) * len(wires))
        first: Sequence[Routing | None]
        if self.is_placed or not len(wires):
            given = np.full(circuit.num_wires, NONE)
            given[wires] = wires
            first = [
                route(forwards, grid, given, False, budget.weights, budget.beam, context.deadline)
            ]
        else:
            first = _from_each_start(parts, forwards, grid, budget, context)
        best = sorted(filter(None, first), key=_cost)
        calls = []
        for each in best[: budget.finalists] if best and len(best[0].moves) else ():
            how = _priced(budget.weights, each, forwards), budget.final_beam, context.deadline
            calls.append((forwards, grid, each.starts, not self.is_placed, *how))
        best += filter(None, context.pool.map(route, calls, len(calls)))
        if not best:
            return None
        starts = self._fill(routing := min(best, key=_cost), qubits, circuit.num_wires)
        new = routed(circuit, parts, routing, qubits, starts, context.freedom == g.Freedom.FULL)
        new = replace(new, starts=dict(enumerate(starts[: self.width].tolist())))
        return new.absorbed(context.freedom)

    def _fill(self, routing: Routing, qubits: IntArray, num_wires: int) -> IntArray:
        """A new wire for each old one, and then those that are left.

        A wire without two-qubit gates goes to the best qubit that the routing leaves alone.
        """
        size, is_set = self.coupling.size, routing.starts[: self.width] != NONE
        starts = np.where(is_set, qubits[routing.starts[: self.width]], np.arange(self.width))
        risks = np.zeros(size)
        for (_, on), error in self.coupling.errors.items():
            risks[on[0]] += error * (len(on) == 1)
        risks[qubits[routing.ends[routing.ends != NONE]]] += 0.25
        free = risks.argsort(kind="stable")
        free = free[~np.isin(free, starts if self.is_placed else starts[is_set])]
        if not self.is_placed:
            starts[~is_set], free = np.split(free, [np.count_nonzero(~is_set)])
        return np.concatenate([starts, size + np.arange(num_wires - self.width), free])


def _from_each_start(
    parts: Split, forwards: Blocks, grid: Grid, budget: Budget, context: Context
) -> Sequence[Routing | None]:
    blocks = np.asarray(forwards.blocks)
    blocks = blocks[blocks["cost"] > 0]
    tails = np.asarray(forwards.tail)[blocks["group"][:, 0]]
    lateness = 1 - tails / tails.max()
    ties = [Ties.of(blocks, np.exp(-k * lateness), len(parts.groups)) for k in budget.haste]
    width = int(np.count_nonzero(np.diff(ties[0].first)))
    plans: list[tuple[_Placer, Ties, int]] = []
    if len(ties[0].other) <= budget.sparse * width:
        plans += [(grown, ties[0], budget.growing)] * budget.grown
    for index in range(budget.annealed):
        plans.append((annealed, ties[index % len(ties)], budget.annealing * width))
    how = grid, budget.weights, budget.beam, context.deadline
    seeds = context.random.integers(1 << 30, size=len(plans)).tolist()
    calls = [(*plan, seed, forwards, *how) for plan, seed in zip(plans, seeds, strict=True)]
    first = sorted(filter(None, context.pool.map(_start, calls, len(calls))), key=_cost)
    if not first or not len(first[0].moves):
        return first
    both = parts.ordered(backwards=True), forwards
    again = [(each, both, *how) for each in first[: math.ceil(budget.refined * len(first))]]
    return list(context.pool.map(_refine, again, len(again))) or first


def _cost(routing: Routing) -> float:
    return routing.cost


def _start(
    place: _Placer, ties: Ties, size: int, seed: int, circuit: Blocks, grid: Grid,
    weights: Weights, beam: int, deadline: Deadline,
) -> Routing | None:  # fmt: skip
    return route(circuit, grid, place(ties, grid, size, seed), True, weights, beam, deadline)


def _refine(
    first: Routing, both: tuple[Blocks, Blocks], grid: Grid, weights: Weights, beam: int,
    deadline: Deadline,
) -> Routing:  # fmt: skip
    """Where a routing of the reversed circuit ends is a good place for the circuit to start."""
    last = first
    for circuit in both:
        priced = _priced(weights, last, circuit)
        if (routing := route(circuit, grid, last.ends, True, priced, beam, deadline)) is None:
            return first
        last = routing
    return min(first, last, key=_cost)


def _priced(weights: Weights, routing: Routing, circuit: Blocks) -> Weights:
    return weights._replace(price=routing.added / len(circuit.blocks))
