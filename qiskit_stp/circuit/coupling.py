"""A device: its edges, errors and times, what of it is dead, and a region of a huge one."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import rustworkx

Pair = tuple[int, int]
Operation = tuple[str, tuple[int, ...]]

DEAD = 0.5
"""From this error rate on, an operation fails at least as often as it works."""

# Sabre's time and memory are quadratic in the device, so a huge one is cut down to a region.
_REGION = 1_024
_ROOM = 4  # qubits of a region for each of the circuit's


@dataclass(frozen=True)
class Coupling:
    """Directed edges, and the error rate of each operation, which is zero if it is not known."""

    size: int = 0
    edges: Collection[Pair] = ()
    errors: Mapping[Operation, float] = field(default_factory=dict)
    durations: Mapping[Operation, float] = field(default_factory=dict)  # in seconds, where known
    decay: Mapping[int, float] = field(default_factory=dict)  # the error of a second of waiting

    @cached_property
    def dead(self) -> set[Operation]:
        """The operations whose own error rate makes them useless."""
        return {operation for operation, error in self.errors.items() if error >= DEAD}

    @cached_property
    def dead_qubits(self) -> set[int]:
        """Those with such an operation on them alone."""
        return {on[0] for _, on in self.dead if len(on) == 1}

    def is_dead(self, name: str, on: tuple[int, ...]) -> bool:
        """Whether an operation is dead itself, or touches a dead qubit."""
        return (name, on) in self.dead or not self.dead_qubits.isdisjoint(on)

    @cached_property
    def live(self) -> dict[Pair, float]:
        """The edges that have a gate which is not dead, each with its least known error rate."""
        gates = defaultdict(list)
        for name, on in self.errors:
            gates[on].append(name)
        live = {}
        for edge in self.edges:
            if names := [name for name in gates.get(edge, [""]) if not self.is_dead(name, edge)]:
                rates = (self.errors.get((name, edge)) for name in names)
                live[edge] = min(filter(None, rates), default=0.0)
        return live

    @property
    def is_sparse(self) -> bool:
        """Whether there is anything to route."""
        return len(self.live) < self.size * (self.size - 1)

    def joins(self, pairs: Iterable[tuple[int, ...]]) -> bool:
        """Whether each pair is an edge, one way or the other."""
        return self._both_ways.issuperset(pairs)

    @cached_property
    def _both_ways(self) -> set[tuple[int, ...]]:
        return {edge[::way] for edge in self.edges for way in (1, -1)}

    @cached_property
    def islands(self) -> list[set[int]]:
        """The groups of qubits that live edges connect."""
        return rustworkx.connected_components(self._graph)

    def bridges(self) -> set[Pair]:
        """Just enough dead edges to join the islands, in both directions."""
        island = {qubit: index for index, each in enumerate(self.islands) for qubit in each}
        graph = rustworkx.PyGraph()
        graph.add_nodes_from(self.islands)
        graph.add_edges_from([(island[a], island[b], (a, b)) for a, b in self.edges])
        return {p[::way] for *_, p in rustworkx.minimum_spanning_edges(graph) for way in (1, -1)}

    def region(self, width: int) -> set[int] | None:
        """Room for a circuit round the best connected qubit, if that leaves out most of them."""
        if self.size <= 2 * (size := max(_REGION, _ROOM * width)):
            return None
        queue = [max(range(self.size), key=self._graph.degree)]
        region = set(queue)
        for qubit in queue:
            queue += (new := sorted(set(self._graph.neighbors(qubit)) - region))
            region.update(new)
            if len(queue) >= size:
                return set(queue[:size])
        return None

    @cached_property
    def _graph(self) -> rustworkx.PyGraph:
        return graph_of(self.size, self.live)


def graph_of(size: int, pairs: Iterable[Pair]) -> rustworkx.PyGraph:
    """Undirected, on so many nodes."""
    graph: rustworkx.PyGraph = rustworkx.PyGraph(multigraph=False)
    graph.add_nodes_from(range(size))
    graph.add_edges_from_no_data(list(pairs))
    return graph
