"""A skeleton for dense layers of commuting two-qubit rotations, as in a QFT or in QAOA.

Wire after wire is the *pivot*, and in its *sweep* is added to each later wire. Those then hold
their parity with the pivot, and the next sweep turns that into the parity with the next pivot. So a
pair takes one entangler and not two. On each wire the pivot's axis is that of its rotations with
later wires, and the target's is one that no rotation has, so that the Hadamards of a QFT fit.

On a line the pivot has to travel. An entangler followed by a SWAP is two entanglers, where a router
pays three, so a QFT takes ``n**2 - 1``. This is Parity Twine (Klaver et al., arXiv:2408.10907).
A wire beside the line takes one entangler from each pivot that passes, until one ends there.
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from qiskit_stp.circuit.clifford import X, Y, Z
from qiskit_stp.compiled.types import IntArray
from qiskit_stp.optimize.network.reading import Rows, follow
from qiskit_stp.optimize.network.search.rows import pack_move
from qiskit_stp.optimize.network.search.running import Problem
from qiskit_stp.optimize.network.trees import Line

_MOST_PER_PAIR, _MOST_PER_PAIR_ON_LINE = 1.5, 10
"""The entanglers for each rotation on a pair, beyond which sweeps cannot win."""


class Layer:
    """The first pending rotation on each pair of wires."""

    def __init__(self, rows: Rows) -> None:
        axes = rows.pending_axes()
        weights = np.count_nonzero(axes, axis=0)
        self._singles, pairs = axes[:, weights == 1], axes[:, weights == 2]
        a, b = pairs.T.nonzero()[1].reshape(-1, 2).T
        first = np.sort(np.unique(a * rows.width + b, return_index=True)[1])
        a, b = a[first], b[first]
        self.size = len(first)
        self._axes = np.zeros((rows.width, rows.width), np.uint8)  # on a wire, with a partner
        self._axes[a, b], self._axes[b, a] = pairs[a, first], pairs[b, first]
        positions = np.zeros(self._axes.shape, int)
        positions[a, b] = positions[b, a] = np.arange(self.size)
        self._last = positions.max(axis=1)

    def order(self) -> list[int]:
        """The wires as pivots. A sweep is a wire's last part in the layer."""
        return np.argsort(self._last, kind="stable").tolist()

    def is_dense(self) -> bool:
        """Whether sweeps along a line may pay."""
        width = len(self._axes)
        return self.size >= max(width, (width**2 - 1) / _MOST_PER_PAIR_ON_LINE)

    def anywhere(self) -> list[int]:
        """Sweeps on all pairs, if they may pay."""
        order = self.order()
        is_joined = self._axes[np.ix_(order, order)] != 0
        # Leaving out a wire between a pivot's partners seldom saves a gate, and stalls the sweeps.
        reach = np.maximum.accumulate((is_joined * np.arange(len(order))).max(axis=1))
        filled = np.triu(np.arange(len(order)) <= reach[:, None], 1)
        ways = [filled, is_joined][int(filled.sum() > _MOST_PER_PAIR * self.size) :]
        steps = min((list(_sparse_steps(each)) for each in ways), key=len)
        if not len(order) <= self.size >= len(steps) / _MOST_PER_PAIR:
            return []
        pivot, target = self._roles(order)
        return [pack_move(order[j], pivot[j], order[k], target[k]) for j, k in steps]

    def along(self, line: Line) -> list[int]:
        """Sweeps and a closing ladder on neighbours. Each pivot ends as far along as it can."""
        order = [*line.spine, *(leg for _, leg in reversed(line.legs))]
        pivot, target = (dict(zip(order, axes, strict=True)) for axes in self._roles(order))
        return [pack_move(a, pivot[a], b, target[b]) for a, b in _steps_along(line)]

    def _roles(self, order: Sequence[int]) -> tuple[list[int], list[int]]:
        """Each wire's axis as a pivot and as a target."""
        pivots, targets = [], []
        for position, wire in enumerate(order):
            pairs, singles, later = (
                np.bincount(axes, minlength=Y + 1).tolist()
                for axes in (
                    self._axes[wire],
                    self._singles[wire],
                    self._axes[wire, order[position:]],
                )
            )
            pivots.append(max((Z, X, Y), key=lambda axis: (later[axis], pairs[axis])))
            others = [axis for axis in (X, Z, Y) if axis != pivots[-1]]
            targets.append(min(others, key=lambda axis: (pairs[axis], -singles[axis])))
        return pivots, targets


def sweep_starts(problem: Problem, limit: int) -> Iterator[IntArray]:
    """Starts of a network, each of sweeps for as many layers as place most of their rotations."""
    line = None if problem.tree is None else problem.tree.line()
    for way in [None] if problem.tree is None else [] if line is None else [line, line.backwards()]:
        rows = problem.rows
        moves: list[int] = []
        while rows.left >= rows.width:
            layer = Layer(rows)
            more = layer.anywhere() if way is None else layer.along(way) if layer.is_dense() else []
            if not more or len(moves) + len(more) > limit:
                break
            after = follow(rows, np.array(more))[0]
            if 2 * (rows.left - after.left) < layer.size:
                break
            rows = after
            moves += more
        if moves:
            yield np.array(moves)


def _steps_along(line: Line) -> Iterator[tuple[int, int]]:
    """Pivots and targets."""
    legs = defaultdict(list)
    for at, leg in line.legs:
        legs[at].append(leg)
    route, waiting = list(line.spine), defaultdict(list, {at: [*own] for at, own in legs.items()})
    while route:
        if waiting[route[-1]]:
            route.append(waiting[route[-1]].pop())
        for at, onward in itertools.pairwise(route):
            yield from ((at, leg) for leg in waiting[at])
            yield from ((onward, at), (at, onward))  # a CNOT and a SWAP, of which two cancel
        route.pop()
    # Each pivot now holds its parity with the one before.
    for done, at in itertools.pairwise(reversed(line.spine)):
        for leg in legs[at]:
            yield from ((leg, at), (at, leg))
        yield done, at
        yield from ((at, leg) for leg in legs[at])


def _sparse_steps(is_joined: np.ndarray) -> Iterator[tuple[int, int]]:
    """Pivots and targets. A wire that the next pivot has no use for gets the last one taken off."""
    holding: list[int] = []
    for pivot, row in enumerate(is_joined):
        wanted = (pivot + 1 + np.flatnonzero(row[pivot + 1 :])).tolist()
        kept = set(holding).intersection(wanted) if pivot in holding else set()
        yield from ((pivot, wire) for wire in wanted if wire in kept)
        yield from ((pivot - 1, wire) for wire in holding if wire not in kept)
        yield from ((pivot, wire) for wire in wanted if wire not in kept)
        holding = wanted
