"""Cut a long circuit between its dense layers, since a sweep needs the whole of one.

A *layer* is as long a prefix of what is left of the circuit as comes to no pair of wires twice.
Gates that follow each other on a pair are one visit to it.
"""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from qiskit_stp.circuit import gates as g
from qiskit_stp.compiled.types import BoolArray, IntArray, integers

Span = tuple[int, int]


class Layers(NamedTuple):
    """Which layers are dense, and how they are grouped."""

    pairs: int  # the fewest that have two entanglers or more, as a rotation has,
    partners: int  # between wires that each have so many of those
    others: int  # the most one-qubit gates in a span of several layers

    def cut(self, gates: g.GateArray, fits: BoolArray) -> tuple[g.GateArray, list[Span]]:
        """The same gates, and spans of whole dense layers among them, in which every gate ``fits``.

        There are none in a circuit that is short enough to need no cut.
        """
        pairs = gates.compress(fits & (gates["cost"] > 0))
        if len(gates) - len(pairs) <= self.others or not self._is_dense(pairs):
            return gates, []
        numbers = _number(gates, fits)
        ordered = gates.take(order := np.argsort(numbers, kind="stable"))
        sizes, others = np.bincount(numbers), np.append(0, np.cumsum(ordered["cost"] == 0))
        stops = sizes.cumsum()
        spans: list[Span] = []
        for layer in np.flatnonzero(sizes >= 2 * self.pairs):
            start, stop = int(stops[layer] - sizes[layer]), int(stops[layer])
            own = ordered[start:stop]
            if fits[order[start]] and self._is_dense(own.compress(own["cost"] > 0)):
                follows = spans and spans[-1][1] == start
                if follows and others[stop] - others[spans[-1][0]] <= self.others:
                    start = spans.pop()[0]
                spans.append((start, stop))
        return ordered if spans else gates, spans

    def _is_dense(self, pairs: g.GateArray) -> bool:
        low, high = np.sort([pairs["a"], pairs["b"]], axis=0)
        keys, uses = np.unique(low << 32 | high, return_counts=True)
        ends = np.array(np.divmod(keys[uses > 1], 1 << 32))
        is_busy = np.bincount(ends.ravel()) >= self.partners
        return bool(is_busy[ends].all(axis=0).sum() >= self.pairs)


def _number(gates: g.GateArray, fits: BoolArray) -> IntArray:
    """An even number for each gate's layer, or an odd one if it has to lie between two."""
    numbers = integers(len(gates))
    reached: dict[int, int] = defaultdict(int)
    latest: dict[int, Span] = {}  # the pair that each wire was last a part of
    visited: dict[Span, int] = {}
    columns = gates["a"].tolist(), gates["b"].tolist(), fits.tolist()
    for index, (a, b, is_inside) in enumerate(zip(*columns, strict=True)):
        number = max(reached[a], reached[b])
        number = number + number % 2 if is_inside else number | 1
        if is_inside and a != b:
            pair = (a, b) if a < b else (b, a)
            if visited.get(pair) == number and not latest[a] == latest[b] == pair:
                number += 2
            visited[pair], latest[a], latest[b] = number, pair, pair
        numbers[index] = reached[a] = reached[b] = number
    return numbers
