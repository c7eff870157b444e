"""Find the step that a circuit repeats, in whatever order its gates are listed.

Each wire sees a sequence of gates, and a *slot* is a place in those sequences laid end to end. In
a repeated step every wire's sequence has a period, and the periods agree on the gates that join
two wires. Angles may differ from one repeat to the next, unless they are multiples of pi/4.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from qiskit_stp.circuit import gates as g
from qiskit_stp.compiled.types import IntArray, integers
from qiskit_stp.optimize.blocks.partition import OUTSIDE, STARTS, Limits, partition

_MULTIPLES = 4  # of one wire's period that are tried, since it may do the same twice in a step
_MIXERS = np.random.default_rng(0).integers(1 << 62, size=16) | 1


class Steps(NamedTuple):
    """A circuit as what goes before its steps, those, and what goes after them."""

    gates: g.GateArray
    before: IntArray  # positions among the gates
    steps: IntArray  # a row for each repeat, and a column for each gate of the step
    after: IntArray


def find_steps(gates: g.GateArray, num_wires: int, fewest: int) -> Steps | None:
    """At least so many repeats, round the middle of the circuit."""
    if not len(pairs := gates.compress(gates["cost"] > 0)):
        return None
    wire = int(np.bincount(np.append(pairs["a"], pairs["b"])).argmax())
    word = _keys(gates.compress((gates["a"] == wire) | (gates["b"] == wire)))
    start, stop = 3 * len(word) // 8, 5 * len(word) // 8 + 1
    found = word.tobytes().find(word[start:stop].tobytes(), (start + 1) * word.itemsize)
    period = found // word.itemsize - start
    if not 0 < fewest * period <= len(word):
        return None
    wires = _Wires(gates, num_wires)
    for multiple in range(1, min(_MULTIPLES, len(word) // (fewest * period)) + 1):
        if (steps := wires.steps(wire, multiple * period)) and len(steps.steps) >= fewest:
            return steps
    return None


def is_free(gates: g.GateArray, unit: float = g.EIGHTH) -> np.ndarray:
    """Which gates are rotations by an angle that is unbound, or no multiple of this one."""
    rest = np.abs(gates["angle"] - unit * np.rint(gates["angle"] / unit))
    return (gates["kind"] == g.ROTATION) & ((gates["symbol"] != 0) | (rest > g.ANGLE_TOLERANCE))


def _shapes(gates: g.GateArray) -> IntArray:
    """A row for each gate, with all that has to be the same in each repeat."""
    shapes, free = g.clone(gates), is_free(gates)
    shapes["angle"][free], shapes["symbol"][free], shapes["idle"] = 1, 0, 0
    shapes["source"] = gates["source"] == g.NEW
    return shapes.view(np.int64).reshape(len(gates), -1)


def _keys(gates: g.GateArray) -> IntArray:
    shapes = _shapes(gates)
    return (shapes ^ shapes >> 32) @ _MIXERS[: shapes.shape[1]]


class _Wires:
    """The slots of a circuit."""

    def __init__(self, gates: g.GateArray, num_wires: int) -> None:
        roles = np.where(gates["kind"] < g.FENCE, STARTS, OUTSIDE)
        gates, runs = partition(gates, roles, num_wires, Limits(2, 2 * len(gates), 4 * len(gates)))
        self._gates, self._keys, self._reach = gates, _keys(gates), np.arange(len(gates))
        for start, stop in runs.tolist():
            self._reach[start:stop] = start  # a cut never goes through a run on one pair
        self._ends = np.stack([gates["a"], gates["b"]], axis=1)
        is_own = np.stack([np.ones(len(gates), bool), gates["a"] != gates["b"]], axis=1).ravel()
        order = np.flatnonzero(is_own)[self._ends.ravel()[is_own].argsort(kind="stable")]
        self._gate_at, self._slots = order // 2, integers(len(gates), 2)
        self._slots.ravel()[order] = np.arange(len(order))
        self._slots[:, 1] = np.where(is_own[1::2], self._slots[:, 1], self._slots[:, 0])
        self._first = np.searchsorted(self._ends.ravel()[order], np.arange(num_wires + 1))

    def steps(self, wire: int, period: int) -> Steps | None:
        """Those that have this period on a wire."""
        if (periods := self._periods(wire, period)) is None:
            return None
        ends, slots, moving = self._ends, self._slots, np.flatnonzero(periods)
        later = self._gate_at.take(slots + periods[ends], mode="clip")
        recurs = ((periods[ends] > 0) & (slots + periods[ends] < self._first[ends + 1])).all(axis=1)
        recurs &= (later[:, 0] == later[:, 1]) & (self._keys[later[:, 0]] == self._keys)
        breaks = np.append(-1, np.flatnonzero(~recurs[self._gate_at]))
        near = np.searchsorted(
            breaks, [self._middle(each, periods[each]) for each in moving.tolist()]
        )
        cut = self._first[:-1].copy()
        cut[moving] = breaks[near - 1] + 1
        cut = self._closed(cut)
        count = 1 + int(((breaks[near] - cut[moving]) // periods[moving]).min())
        if count < 2:
            return None
        ranks = np.where(periods[ends] > 0, (slots - cut[ends]) // periods[ends].clip(1), count)
        ranks = np.where(slots < cut[ends], -1, ranks.clip(max=count))
        if (ranks[:, 0] != ranks[:, 1]).any():
            return None
        before, first, after = (np.flatnonzero(ranks[:, 0] == rank) for rank in (-1, 0, count))
        steps = self._gate_at[slots[first, 0] + np.outer(range(count), periods[ends[first, 0]])]
        shapes = _shapes(self._gates)  # since the keys are only hashes
        is_same = all(np.array_equal(shapes[each], shapes[first]) for each in steps)
        return Steps(self._gates, before, steps, after) if is_same else None

    def _middle(self, wire: int, period: int) -> int:
        """Where two periods round the middle of a wire start."""
        return int(self._first[wire] + self._first[wire + 1]) // 2 - period

    def _periods(self, wire: int, period: int) -> IntArray | None:
        """Carry a period over to each wire that the step joins to this one. The rest have zero."""
        periods, queue = integers(len(self._first) - 1), [wire]
        periods[wire] = period
        for wire in queue:
            start, period = self._middle(wire, periods[wire]), periods[wire]
            if period <= 0 or start < self._first[wire]:
                return None
            now, later = self._gate_at[start : start + 2 * period].reshape(2, -1)
            if (self._keys[now] != self._keys[later]).any():
                return None
            wires, shifts = self._ends[now].ravel(), (self._slots[later] - self._slots[now]).ravel()
            is_new = periods[wires] == 0
            periods[wires[is_new]] = shifts[is_new]
            queue += np.unique(wires[is_new]).tolist()
        return periods

    def _closed(self, cut: IntArray) -> IntArray:
        """The first cut from this one on that has each gate, and each run, on one side."""
        while True:
            is_before = np.zeros(len(self._gates), bool)
            is_before[self._reach[(self._slots < cut[self._ends]).any(axis=1)]] = True
            inside, later = np.flatnonzero(is_before[self._reach]), cut.copy()
            np.maximum.at(later, self._ends[inside], self._slots[inside] + 1)
            if np.array_equal(later, cut):
                return cut
            cut = later
