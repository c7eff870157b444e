"""Layouts for a router to start from, which keep the wires of frequent pairs close together."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import rustworkx

from qiskit_stp.circuit.coupling import graph_of
from qiskit_stp.compiled.jit import entry, inner
from qiskit_stp.compiled.types import IntArray, RecordArray, Table, Words
from qiskit_stp.mapping.routing.blocks import NONE
from qiskit_stp.mapping.routing.moves import UNIT, Grid, mixed

_FRONTIER = 4  # of the placed wires with ties left, the latest so many are kept within reach


class Ties(NamedTuple):
    """The pairs of a circuit. Those of wire ``w`` are ``first[w]`` up to ``first[w + 1]``."""

    first: IntArray
    other: IntArray
    weight: IntArray  # UNIT on average

    @classmethod
    def of(cls, blocks: RecordArray, weights: np.ndarray, num_wires: int) -> Ties:
        """From a weight for each block."""
        a, b = blocks["wire"].T
        keys, places = np.unique([a * num_wires + b, b * num_wires + a], return_inverse=True)
        sums = np.bincount(places.ravel(), np.tile(weights, 2))
        first = np.searchsorted(keys // num_wires, np.arange(num_wires + 1))
        return cls(first, keys % num_wires, np.ceil(UNIT * sums / sums.mean()).astype(np.int64))


def annealed(ties: Ties, grid: Grid, steps: int, seed: int) -> IntArray:
    """A qubit for each wire that has ties, and NONE for the rest."""
    wires, random = np.flatnonzero(np.diff(ties.first)), np.random.default_rng(seed)
    distance = np.asarray(grid.distance)
    places, holders = np.full(len(ties.first) - 1, NONE), np.full(len(distance), NONE)
    places[wires] = random.permutation(
        distance[random.integers(len(distance))].argsort(kind="stable")[: len(wires)]
    )
    holders[places[wires]] = wires
    _anneal(ties, grid, wires, places, holders, steps, seed)
    return places


@inner
def _pull(ties: Ties, distance: Table, places: Words, wire: int, p: int, q: int) -> int:
    """What it adds to the weighted distance if a wire goes from one qubit to another."""
    change = 0
    for tie in range(ties.first[wire], ties.first[wire + 1]):
        other = places[ties.other[tie]]
        change += 0 if other == q else ties.weight[tie] * (distance[q, other] - distance[p, other])
    return change


@entry
def _anneal(
    ties: Ties, grid: Grid, wires: Words, places: Words, holders: Words, steps: int, seed: int
) -> None:
    """A wire is offered a qubit near a wire that it is tied to, or near its own."""
    hottest = 4 * UNIT * len(ties.other) // len(wires)
    for step in range(steps):
        bits = mixed(seed << 32 | step) >> 4
        wire = wires[(bits & 0xFFFF) * len(wires) >> 16]
        ties_of = ties.first[wire + 1] - ties.first[wire]
        p = q = places[wire]
        if bits >> 16 & 1:
            q = places[ties.other[ties.first[wire] + ((bits >> 17 & 0x3FF) * ties_of >> 10)]]
        for hop in range(1 + (bits >> 27 & 1)):
            beside = grid.around[q, (bits >> 28 + 8 * hop & 0xFF) * grid.around.shape[1] >> 8]
            q = q if beside == NONE else beside
        change = _pull(ties, grid.distance, places, wire, p, q)
        if holders[q] != NONE:
            change += _pull(ties, grid.distance, places, holders[q], q, p)
        heat = hottest * (steps - step) // steps * (steps - step) // steps
        if change <= heat * (bits >> 44 & 0xFF) * (bits >> 52 & 0xFF) >> 16:
            holders[p], holders[q], places[wire] = holders[q], wire, q
            if holders[p] != NONE:
                places[holders[p]] = p


def grown(ties: Ties, grid: Grid, beam: int, seed: int) -> IntArray:
    """The same by a beam search that places one wire after another, from an end of the circuit.

    It finds the long paths, cycles and ladders that annealing does not. Wires that are tied by a
    path must also stay within its length of each other, which is what closes a cycle.
    """
    random, distance = np.random.default_rng(seed), np.asarray(grid.distance, np.float32)
    width, others = len(ties.first) - 1, np.split(ties.other, ties.first[1:-1])
    graph = graph_of(width, [(wire, int(other)) for wire in range(width) for other in others[wire]])
    hops = rustworkx.distance_matrix(graph, null_value=np.inf)
    order: list[int] = []
    for group in sorted(rustworkx.connected_components(graph), key=len, reverse=True):
        wires = random.permutation(sorted(group))
        end = wires[hops[wires[0], wires].argmax()]
        order += wires[hops[end, wires].argsort(kind="stable")].tolist() if len(wires) > 1 else []
    around, degrees = np.asarray(grid.around), (distance == 1).sum(axis=1, dtype=np.float32)
    tolls = np.asarray(grid.toll, np.float32).sum(axis=1) / degrees.clip(1) / UNIT
    places, costs = np.full((1, width), NONE), np.zeros(1, np.float32)
    is_free, unplaced = np.ones((1, len(distance)), np.float32), np.diff(ties.first)
    room = np.append(degrees, np.float32(0))[None]  # the free neighbours of each qubit, and of NONE
    for step, wire in enumerate(order):
        total = costs[:, None] + tolls + np.where(is_free, np.float32(0), np.float32(np.inf))
        for other, weight in zip(others[wire], ties.weight[ties.first[wire] :], strict=False):
            if places[0, other] != NONE:
                total += np.float32(weight / UNIT) * (distance[places[:, other]] - 1)
        unplaced[others[wire]] -= 1
        score = total + random.random(total.shape, np.float32) / 8
        for other in [each for each in order[:step] if unplaced[each]][-_FRONTIER:]:
            score += (distance[places[:, other]] - np.float32(hops[wire, other])).clip(0) / 2
        spare = room[:, :-1] - np.float32(unplaced[wire])
        score += np.maximum(-spare, spare / 16)  # too little is a dead end, and more leaves holes
        count = min(beam, len(costs) * (len(distance) - step))
        parents, qubits = np.divmod(np.argpartition(score, count - 1, None)[:count], len(distance))
        places, costs, is_free = places[parents], total[parents, qubits], is_free[parents]
        places[:, wire], is_free[np.arange(count), qubits] = qubits, 0
        room = room[parents]
        room[np.arange(count)[:, None], around[qubits]] -= 1
    return places[costs.argmin()]
