"""The pass that gives each run of gates on one pair of wires a shortest network.

Up to one-qubit Cliffords, two wires have only 20 Cliffords, so breadth-first search finds it.
A window cannot: it keeps to CNOTs in one frame, where XX, YY and ZZ have no form with three.
"""

from __future__ import annotations

import functools
import itertools
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.circuit import Circuit
from qiskit_stp.circuit.clifford import AXIS, THROUGH_ENTANGLER, X, Y, Z
from qiskit_stp.circuit.depth import measure_levels
from qiskit_stp.compiled.bits import WORD
from qiskit_stp.compiled.types import IntArray
from qiskit_stp.optimize.blocks.jobs import Results, make_jobs
from qiskit_stp.optimize.blocks.partition import OUTSIDE, STARTS, Limits, partition
from qiskit_stp.optimize.blocks.splicing import splice
from qiskit_stp.optimize.context import Context
from qiskit_stp.optimize.network.posing import adopt, fits_a_stretch, pose, rows_of
from qiskit_stp.optimize.network.reading import Rows, as_bits, as_sets
from qiskit_stp.optimize.network.search.rows import ROWS_PER_OUTPUT, pack_move

# A product of Paulis is its axis on the first wire, times _FIRST, plus its axis on the second.
_FIRST = 4
_CARRIED = {
    axes: ((THROUGH_ENTANGLER[axes] & AXIS) @ (_FIRST, 1)).ravel().tolist()
    for axes in itertools.product((Z, X, Y), (X, Z, Y))
}
_Frame = tuple[int, ...]  # what has become of each product
_Class = int  # the set of those that are on the first wire, which one-qubit Cliffords keep
_IDENTITY = tuple(range(_FIRST**2))
_REMEMBERED = 1_024  # shapes, of at most 12 kB each
_NEAR = 1e-6  # far more than the tolerance within which an angle is a Clifford's


class Pairs(NamedTuple):
    """It draws no random number, and leaves a circuit as it was unless a run gains."""

    fewest: int  # entanglers in a run
    most: int
    others: int  # the most one-qubit gates
    steps: int  # of one search
    patience: float = math.inf  # the visits of walks after which a gate starts no search

    def __call__(self, circuit: Circuit, context: Context) -> Circuit | None:
        if context.freedom < g.Freedom.FULL:
            return None
        roles = np.where(fits_a_stretch(circuit.gates), STARTS, OUTSIDE)
        limits = Limits(2, self.most, self.others)
        gates, ranges = partition(circuit.gates, roles, circuit.num_wires, limits)
        pairs = np.flatnonzero(gates["cost"])
        ends = np.searchsorted(pairs, ranges)
        awake = np.diff(np.append(0, np.cumsum(gates["idle"][pairs] < self.patience))[ends])[:, 0]
        if not len(ends := ends[(ends[:, 1] - ends[:, 0] >= self.fewest) & (awake > 0)]):
            return None
        ranges = pairs[ends - (0, 1)] + (0, 1)  # from the first entangler to the last
        results = Results(make_jobs(gates, ranges, context.edges, np.random.default_rng(0)))
        shapes, fixed = _shapes(gates, ranges), replace(context, permutes=False, keeps_order=True)
        solved: dict[bytes, Circuit | None] = {}
        for index, (start, stop) in enumerate(results.jobs[["start", "stop"]].tolist()):
            if (key := shapes[start:stop].tobytes()) not in solved:
                if context.deadline.has_passed():
                    break
                solved[key] = self._solve(shapes[start:stop], fixed)
            wires = [gates["a"][start], gates["b"][start]]
            if (new := solved[key]) and len(context.edges.among(wires)) == 2:
                own = g.on_wires(new.gates, np.array(wires))
                is_old = own["source"] != g.NEW
                origins = start + own["source"][is_old]
                for field in ("source", "symbol", "angle"):
                    own[field][is_old] = gates[field][origins]
                results.add(index, own, new.phase.eighths, 0, len(own))
        if not any(solved.values()):
            return None
        levels = measure_levels(gates, circuit.num_wires)[0]
        new = splice(circuit.with_gates(gates), levels, results, context)[0]
        return new and new.absorbed(context.freedom)

    def _solve(self, shape: g.GateArray, context: Context) -> Circuit | None:
        """A shorter run that has passed the replay, if there is one."""
        if (moves := _moves(shape.tobytes(), self.steps)) is None:
            return None
        return adopt(*pose(shape, 2, context), moves, context)


@functools.lru_cache(maxsize=_REMEMBERED)
def _moves(shape: bytes, steps: int) -> IntArray | None:
    """Most runs have one of a few shapes, such as a SWAP's, in every run of the pass."""
    gates = np.frombuffer(shape, g.GATE).copy()
    rows = rows_of(gates, 2, g.Freedom.FULL)[1]
    return _shortest(rows, gates["cost"].sum() - 1, steps)


def _shapes(gates: g.GateArray, ranges: IntArray) -> g.GateArray:
    """Each run on wires 0 and 1, with only what a search and the replay look at, so that it recurs.

    An angle matters only if it may make a Clifford. A ``source`` is the position in the run.
    """
    shapes, positions = g.clone(gates), np.arange(len(gates))
    starts = ranges[np.searchsorted(ranges[:, 0], positions, side="right") - 1, 0]
    shapes["a"], shapes["b"] = (gates[end] == gates["b"][starts] for end in "ab")
    shapes["angle"][(np.abs(np.sin(2 * gates["angle"])) > _NEAR) | (gates["symbol"] != 0)] = 1
    shapes["source"], shapes["symbol"], shapes["idle"] = positions - starts, 0, 0
    return shapes


def _shortest(rows: Rows, limit: int, steps: int) -> IntArray | None:
    """Of at most so many moves. Sets of rows, and of products, are the bits of integers."""
    columns = rows.columns()
    products = (X * columns[:-1:2] | Z * columns[1::2]).T @ (_FIRST, 1)
    own = WORD + np.flatnonzero(columns[-1, WORD:])
    waiting = as_sets(as_bits(rows.before[own])[:, own].T | np.eye(len(own), dtype=bool))
    classes, is_local = _classes()
    is_away = ~(is_local[:, products[own]] & is_local[:, products[rows.twin[own]]])
    away = dict(zip(classes, as_sets(is_away), strict=True))
    goal = (1 << products[:ROWS_PER_OUTPUT]).sum().item()
    paths: list[tuple[_Class, _Frame, int, tuple[int, ...]]]
    paths = [(classes[0], _IDENTITY, (1 << len(own)) - 1, ())]
    seen: dict[_Class, list[int]] = {at: [] for at in classes}
    for at, frame, before, moves in itertools.islice(paths, steps):  # which grows
        # Placing a gate as soon as it can be placed never hurts, so only entanglers are choices.
        left, stuck = 0, before & away[at]
        while stuck:
            left |= waiting[(stuck & -stuck).bit_length() - 1] & before
            stuck &= ~left
        if not left and at == goal:
            return np.array(moves, np.int64)
        if len(moves) < limit and all(other & ~left for other in seen[at]):
            seen[at].insert(0, left)
            paths += [(to, after, left, (*moves, move)) for to, after, move in _steps(frame)]
    return None


@functools.cache
def _classes() -> tuple[list[_Class], np.ndarray]:
    """All of them, the identity's first, and for each which products are on a single wire."""
    frames = {_class_of(_IDENTITY): _IDENTITY}
    for _ in range(3):  # no Clifford on two wires takes more entanglers
        frames |= {to: after for frame in frames.values() for to, after, _ in _steps(frame)}
    return list(frames), np.minimum(*np.divmod(list(frames.values()), _FIRST)) == 0


@functools.cache
def _steps(frame: _Frame) -> list[tuple[_Class, _Frame, int]]:
    """Where each move leads."""
    afters = {axes: tuple(carried[each] for each in frame) for axes, carried in _CARRIED.items()}
    return [(_class_of(after), after, pack_move(0, p, 1, q)) for (p, q), after in afters.items()]


def _class_of(frame: _Frame) -> _Class:
    return sum(1 << frame.index(axis * _FIRST) for axis in (X, Y, Z))
