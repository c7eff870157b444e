"""The pass that lays a circuit out and routes it: many cheap routings, then a few wide ones."""

from __future__ import annotations

import statistics
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import rustworkx

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.circuit import Circuit
from qiskit_stp.circuit.coupling import Coupling, Pair
from qiskit_stp.compiled.types import IntArray, integers
from qiskit_stp.mapping.layouts import Ties, annealed, grown
from qiskit_stp.mapping.routing.blocks import NONE, Blocks, Split, split
from qiskit_stp.mapping.routing.moves import UNIT, Grid
from qiskit_stp.mapping.routing.running import Routing, Weights, route
from qiskit_stp.mapping.routing.writing import routed
from qiskit_stp.optimize.context import Context
from qiskit_stp.optimize.pool import Deadline

_Placer = Callable[[Ties, Grid, int, int], IntArray]

_APART = 1 << 20  # the distance between qubits that no path joins


class Budget(NamedTuple):
    """The thresholds of the mapper at one effort."""

    weights: Weights
    annealed: int  # layouts to start from
    grown: int
    haste: tuple[float, ...]  # how much less a pair weighs at the end than at the start, as a log
    annealing: int  # its steps for each wire
    growing: int  # its beam
    beam: int  # of the router, from each start forwards, backwards and forwards again
    finalists: int
    final_beam: int
    work: int  # blocks times wires, beyond which starts and beams shrink in proportion
    toll: float  # what a gate on an edge of median error costs beyond itself
    region: int  # the qubits that a layout may choose from, if the circuit needs no more than half


class Mapper(NamedTuple):
    """Its result's wires are the device's qubits and then the classical ones, and it has starts."""

    coupling: Coupling
    width: int  # the circuit's qubits
    is_placed: bool  # whether those are the device's already
    budget: Budget

    def __call__(self, circuit: Circuit, context: Context) -> Circuit | None:
        parts = split(circuit.gates, circuit.num_wires)
        pairs = parts.blocks["wire"][parts.blocks["cost"] > 0]
        if (found := self._grid(pairs)) is None:
            return None
        grid, qubits = found
        if (routing := self._search(parts, grid, qubits, np.unique(pairs), context)) is None:
            return None
        starts = self._fill(routing, qubits, circuit.num_wires)
        new = routed(circuit, parts, routing, qubits, starts, context.freedom == g.Freedom.FULL)
        return replace(new, starts=dict(enumerate(starts[: self.width].tolist()))).absorbed(
            context.freedom
        )

    def _grid(self, pairs: IntArray) -> tuple[Grid, IntArray] | None:
        """The live part of the device that has room, or failing that all with a few dead edges."""
        coupling, wires = self.coupling, len(np.unique(pairs))
        for edges in (coupling.live, None):
            if edges is None:
                edges = dict.fromkeys(coupling.bridges(), 1.0) | coupling.live
            graph: rustworkx.PyGraph = rustworkx.PyGraph(multigraph=False)
            graph.add_nodes_from(range(coupling.size))
            graph.add_edges_from_no_data(list(edges))
            islands = rustworkx.connected_components(graph)
            if self.is_placed:
                island = {qubit: index for index, each in enumerate(islands) for qubit in each}
                if all(island[a] == island[b] for a, b in np.unique(pairs, axis=0).tolist()):
                    return _grid_of(graph, range(coupling.size), edges, self.budget.toll)
            elif len(largest := max(islands, key=len)) >= wires:
                centre = sorted(largest)[len(largest) // 2]
                near = (q for layer in rustworkx.bfs_layers(graph, [centre]) for q in sorted(layer))
                size = max(self.budget.region, 2 * wires)
                return _grid_of(graph, sorted([*near][:size]), edges, self.budget.toll)
        return None

    def _search(
        self, parts: Split, grid: Grid, qubits: IntArray, wires: IntArray, context: Context
    ) -> Routing | None:
        budget, forwards, deadline = self.budget, parts.ordered(), context.deadline
        thrift = min(budget.work / max(len(parts.blocks) * len(wires), 1), 1) ** 0.5

        def scaled(number: int, least: int = 1) -> int:
            return max(round(number * thrift), least)

        starts = np.full(len(parts.groups), NONE)
        starts[wires] = wires if self.is_placed else 0
        if self.is_placed or not len(wires):
            found = [route(forwards, grid, starts, False, budget.weights, budget.beam, deadline)]
        else:
            blocks = parts.blocks[parts.blocks["cost"] > 0]
            tails = np.asarray(forwards.tail)[
                np.asarray(forwards.blocks)["group"][parts.blocks["cost"] > 0, 0]
            ]
            ties = [
                Ties.of(blocks, np.exp(k * (tails / tails.max() - 1)), len(starts))
                for k in budget.haste
            ]
            is_sparse = len(ties[0].other) <= 4 * len(wires)
            plans: list[tuple[_Placer, Ties, int]] = [(grown, ties[0], budget.growing)] * scaled(
                budget.grown * is_sparse, is_sparse
            )
            steps = budget.annealing * len(wires)
            plans += [
                (annealed, ties[k % len(ties)], steps) for k in range(scaled(budget.annealed, 2))
            ]
            both, seeds = (
                (forwards, parts.ordered(backwards=True)),
                context.random.integers(1 << 30, size=len(plans)),
            )
            calls: list[tuple] = [
                (*plan, int(seed), both, grid, budget.weights, scaled(budget.beam, 2), deadline)
                for plan, seed in zip(plans, seeds, strict=True)
            ]
            found = list(context.pool.map(_refine, calls, len(calls)))
        best = sorted(filter(None, found), key=lambda routing: routing.cost)
        finalists = [each for each in best[: scaled(budget.finalists)] if len(best[0].moves)]
        calls = [
            (
                forwards,
                grid,
                each.starts,
                not self.is_placed,
                _priced(budget.weights, each, forwards),
                scaled(budget.final_beam),
                deadline,
            )
            for each in finalists
        ]
        best += filter(None, context.pool.map(route, calls, len(calls)))
        return min(best, key=lambda routing: routing.cost, default=None)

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


def _grid_of(
    graph: rustworkx.PyGraph, qubits: Sequence[int], edges: dict[Pair, float], toll: float
) -> tuple[Grid, IntArray]:
    local = {qubit: index for index, qubit in enumerate(qubits)}
    own: rustworkx.PyGraph = rustworkx.PyGraph(multigraph=False)
    own.add_nodes_from(qubits)
    tolls, median = (
        integers(len(qubits), len(qubits)),
        statistics.median(edges.values() or [0]) or 1,
    )
    for (a, b), error in sorted(edges.items(), key=lambda edge: -edge[1]):
        if a in local and b in local:
            own.add_edge(local[a], local[b], None)
            tolls[local[a], local[b]] = tolls[local[b], local[a]] = UNIT * min(
                toll * error / median, 1
            )
    neighbours = [sorted(own.neighbors(qubit)) for qubit in range(len(qubits))]
    around = np.full((len(qubits), max(1, *map(len, neighbours))), NONE)
    for row, each in zip(around, neighbours, strict=True):
        row[: len(each)] = each
    distance = rustworkx.distance_matrix(own, null_value=_APART).astype(np.int64)
    return Grid(distance, tolls, around), np.array(qubits, np.int64)


def _refine(
    place: _Placer, ties: Ties, size: int, seed: int, both: tuple[Blocks, Blocks], grid: Grid,
    weights: Weights, beam: int, deadline: Deadline,
) -> Routing | None:  # fmt: skip
    """Where a routing of the reversed circuit ends is a good place for the circuit to start."""
    best, starts = None, place(ties, grid, size, seed)
    for circuit in (*both, both[0]):
        if (routing := route(circuit, grid, starts, True, weights, beam, deadline)) is None:
            break
        if circuit is both[0] and (best is None or routing.cost < best.cost):
            best = routing
        if best and not len(best.moves):
            break
        starts, weights = routing.ends, _priced(weights, routing, circuit)
    return best


def _priced(weights: Weights, routing: Routing, circuit: Blocks) -> Weights:
    return weights._replace(price=routing.added / len(circuit.blocks))
