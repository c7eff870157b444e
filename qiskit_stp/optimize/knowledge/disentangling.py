"""Few entanglers that take a stabilizer state to a product state, on the edges of a graph.

One wire after another is set free: the most local stabilizer that has it is gathered onto it. Any
product of the stabilizers will do, which is what makes a state cheaper than a Clifford. A row is a
stabilizer without its sign, with two bits for each wire, which hold its axis there.
"""

from __future__ import annotations

import itertools
import random
from collections.abc import Collection, Iterator

import rustworkx

from qiskit_stp.circuit.clifford import AXIS, X, Y, Z
from qiskit_stp.circuit.coupling import Pair, graph_of
from qiskit_stp.circuit.paulis import independent
from qiskit_stp.optimize.network.cliffords import Entangler

_Tree = dict[int, int]  # the next wire on the way home, with the nearest wires first

_HOMES = 3  # that are compared at each step
_ROWS = 4  # the most local ones, which are compared with their products


def disentangle(
    rows: list[int], pairs: Collection[Pair] | None, draws: random.Random
) -> list[Entangler]:
    """The pairs must connect all wires. Without any, all are allowed."""
    graph, moves = graph_of(len(rows), pairs or ()), list[Entangler]()
    lows = int("01" * len(rows), 2)
    while len(rows) > 1:
        if pairs is None:
            order = draws.sample(list(graph.node_indices()), len(rows))
            rows = eliminated(rows, order)
            row = min(rows, key=lambda row: ((row | row >> 1) & lows).bit_count())
            own = [wire for wire in order if _axis(row, wire)]
            # Halving them in each layer keeps the depth low.
            tree = {wire: own[place & place - 1] for place, wire in enumerate(own)}
        else:
            _, row, tree, rows = min(_options(rows, graph, draws), key=lambda each: each[0])
        for wire, nearer in _steps(row, tree):
            for move in _moves(row, wire, nearer, rows, lows, draws):
                row, *rows = _carried([row, *rows], move)
                moves.append(move)
        home = next(iter(tree))
        rows = independent(each & ~(AXIS << 2 * home) for each in rows)
        graph.remove_node(home)
    return moves


def eliminated(rows: list[int], wires: list[int]) -> list[int]:
    """In reduced echelon form, with the bits of these wires in turn as pivots."""
    rows, rank = list(rows), 0
    for bit in (axis << 2 * wire for wire in wires for axis in (X, Z)):
        if (found := next((k for k in range(rank, len(rows)) if rows[k] & bit), None)) is not None:
            pivot, rows[found] = rows[found], rows[rank]
            rows = [row ^ pivot if row & bit else row for row in rows]
            rows[rank], rank = pivot, rank + 1
    return rows


def _options(
    rows: list[int], graph: rustworkx.PyGraph, draws: random.Random
) -> Iterator[tuple[int, int, _Tree, list[int]]]:
    """For some wires that the others can do without: a cost, a row, its ways home, and all rows."""
    homes = sorted({*graph.node_indices()} - rustworkx.articulation_points(graph))
    homes.sort(key=lambda wire: (graph.degree(wire), draws.random()))
    for home in homes[:_HOMES]:
        tree, queue = {home: home}, [home]
        for wire in queue:
            onward = sorted(set(graph.neighbors(wire)) - tree.keys())
            tree |= dict.fromkeys(onward, wire)
            queue += draws.sample(onward, len(onward))
        tree = {wire: tree[wire] for wire in queue}
        reduced = eliminated(rows, queue[::-1])
        local = [row for row in reduced if _axis(row, home)][-_ROWS:]
        products = (one ^ other for one, other in itertools.combinations(local, 2))
        for row in (*local, *(each for each in products if _axis(each, home))):
            cost = sum(2 - bool(_axis(row, wire)) for wire, _ in _steps(row, tree))
            yield cost, row, tree, reduced


def _steps(row: int, tree: _Tree) -> list[Pair]:
    """Each wire on the row's ways home with the next, the farthest first."""
    needed, steps = set(), []
    for wire, nearer in reversed(tree.items()):
        if wire != nearer and (wire in needed or _axis(row, wire)):
            needed.add(nearer)
            steps.append((wire, nearer))
    return steps


def _moves(
    row: int, wire: int, nearer: int, rows: list[int], lows: int, draws: random.Random
) -> list[Entangler]:
    """Those that take the row off a wire, and leave the others lightest."""
    own, there = _axis(row, wire), _axis(row, nearer)
    options = [
        [*[(wire, p, nearer, r)] * (not there), (wire, own, nearer, q)]
        for p, r, q in itertools.product((X, Y, Z), repeat=3)
        if p != own and q != r and (there == 0 or (r, p) == (there, own % Y + 1))
    ]

    def weight(moves: list[Entangler]) -> float:
        after = [each for each in rows if each & (AXIS << 2 * wire | AXIS << 2 * nearer)]
        for move in moves:
            after = _carried(after, move)
        return sum(((each | each >> 1) & lows).bit_count() for each in after) + 2 * draws.random()

    return min(options, key=weight)


def _carried(rows: list[int], move: Entangler) -> list[int]:
    """A row that clashes with one of its axes gains the other."""
    a, p, b, q = move
    at_a, at_b = ((axis >> 1 | axis << 1 & AXIS) << 2 * wire for wire, axis in ((a, p), (b, q)))
    return [
        row
        ^ (row & at_a).bit_count() % 2 * (q << 2 * b)
        ^ (row & at_b).bit_count() % 2 * (p << 2 * a)
        for row in rows
    ]


def _axis(row: int, wire: int) -> int:
    return row >> 2 * wire & AXIS
