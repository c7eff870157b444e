"""On a coupling map a network keeps to a spanning tree, where a row's cost is exact and quick."""

from __future__ import annotations

import heapq
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from qiskit_stp.optimize.network.search.rows import NONE


class Line(NamedTuple):
    """A path, and *legs*: further wires that are each joined to one of the path's."""

    spine: list[int]
    legs: list[tuple[int, int]]  # each after the wire that it is joined to, in the spine's order

    def backwards(self) -> Line:
        """From the other end."""
        return Line(self.spine[::-1], self.legs[::-1])


class Tree(NamedTuple):
    """Edges that connect wires, which are numbered from zero."""

    parent: list[int]
    order: list[int]  # each wire after its parent

    def line(self) -> Line | None:
        """The tree as a line, if every branch off its longest path is a single wire."""
        around: dict[int, list[int]] = {wire: [] for wire in self.order}
        for wire in self.order[1:]:
            around[wire].append(self.parent[wire])
            around[self.parent[wire]].append(wire)
        spine = self.order[:1]
        for _ in range(2):  # the farthest wire from any is an end of a longest path
            paths = [spine[-1:]]
            for path in paths:  # which grows
                paths += [[*path, wire] for wire in around[path[-1]] if wire not in path[-2:]]
            spine = paths[-1]
        legs = [(at, wire) for at in spine for wire in around[at] if wire not in spine]
        return Line(spine[::-1], legs[::-1]) if len(spine) + len(legs) == len(around) else None

    def towards(self, home: int, wires: Sequence[int]) -> list[tuple[int, int]]:
        """Each of some wires with the next on its way home, the farthest first.

        They are a start of ``order``, and hold the parent of ``home``.
        """
        turned, wire = {}, home
        while self.parent[wire] != NONE:
            turned[self.parent[wire]], wire = wire, self.parent[wire]
        aside = [(wire, self.parent[wire]) for wire in reversed(wires) if wire not in turned]
        return aside + list(turned.items())[::-1]


def spanning_tree(width: int, prices: Mapping[tuple[int, int], float]) -> Tree | None:
    """The cheapest tree of these undirected edges, or ``None`` if they leave a wire out.

    It grows from the best connected wire, breadth first among equal prices, which keeps it shallow.
    """
    around: list[list[tuple[float, int]]] = [[] for _ in range(width)]
    for (a, b), price in prices.items():
        around[a].append((price, b))
        around[b].append((price, a))
    parent: dict[int, int] = {}
    queue = [(0.0, 0, max(range(width), key=lambda wire: len(around[wire])), NONE)]
    while queue:
        _, depth, wire, source = heapq.heappop(queue)
        if wire not in parent:
            parent[wire] = source
            for price, other in around[wire]:
                heapq.heappush(queue, (price, depth + 1, other, wire))
    return (
        Tree([parent[wire] for wire in range(width)], [*parent]) if len(parent) == width else None
    )
