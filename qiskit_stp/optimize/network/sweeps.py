"""A skeleton for dense layers of commuting two-qubit rotations, as in a QFT or in QAOA.

In one *sweep* a wire meets each later wire once. All sweeps together show the parity of every pair
with one entangler each, and a ladder then parts the qubits again. The search finds the axes.

On a line the sweeping wire has to travel. An entangler followed by a SWAP is two entanglers, where
a router pays three, so a QFT takes ``n**2 - 1``. This is Parity Twine (Klaver et al.,
arXiv:2408.10907).
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from qiskit_stp.circuit.clifford import X, Y, Z
from qiskit_stp.compiled.types import IntArray
from qiskit_stp.optimize.network.reading import follow
from qiskit_stp.optimize.network.rows import pack_move, unpack_move
from qiskit_stp.optimize.network.searching import Problem, search_network
from qiskit_stp.optimize.network.tactics import LAYER, Tactics

_MIN_WIDTH = 4
_MIN_DENSITY = 0.35
"""The share of all pairs that need a rotation, below which sweeps cannot pay."""
_SWEEPING = LAYER._replace(
    beam=4,
    window=512,
    fade=1.0,
    first=0.0,
    tail=0.05,
    tail_power=0.0,
    pull=0.001,
    last_pull=0.001,
    waiting=0.0,
)


class _Step(NamedTuple):
    a: int
    b: int
    swaps: bool  # whether, on a line, the two change places


def sweep_orders(problem: Problem) -> list[list[int]]:
    """The orders of the wires in which sweeps are worth a try."""
    support, width = problem.rows.supports(), problem.rows.width
    pairs = support[:, support.sum(axis=0) == 2].astype(np.float32)
    joined = np.count_nonzero(np.triu(pairs @ pairs.T, 1))
    if width < _MIN_WIDTH or joined < _MIN_DENSITY * width * (width - 1) / 2:
        return []
    if problem.tree is None:
        # A wire's sweep is its last part in the layer, so those that are done first go first.
        ends = support.shape[1] - support[:, ::-1].argmax(axis=1)
        return [np.argsort(ends, kind="stable").tolist()]
    line = problem.tree.path()
    return [] if line is None else [line, line[::-1]]


def sweep(
    problem: Problem, order: Sequence[int], tactics: Tactics, seed: int, limit: int, deadline: float
) -> IntArray | None:
    """A network that starts with sweeps for as long as they place rows, and goes on freely."""
    steps = list(itertools.islice(_steps(order), limit))
    skeleton = [pack_move(a, 0, b, 0) for a, b, _ in steps]
    start = search_network(
        problem._replace(tree=None, permutes=True),
        _SWEEPING._replace(patience=len(order)), seed, limit, deadline, skeleton,
    )  # fmt: skip
    if start is None or not len(start):
        return None
    if problem.tree is not None:
        start = _along_line(start, steps, len(order))
    rest = problem._replace(rows=follow(problem.rows, start)[0])
    end = search_network(rest, tactics, seed, max(limit - len(start), 1), deadline)
    return None if end is None else np.concatenate([start, end])


def _steps(order: Sequence[int]) -> Iterator[_Step]:
    """Layer after layer. Each reverses the line, so the next starts from the other wire."""
    while True:
        yield from (_Step(a, b, True) for a, b in itertools.combinations(order, 2))
        order = order[::-1]
        yield from (_Step(a, b, False) for a, b in itertools.pairwise(order[::-1]))


def _along_line(moves: IntArray, steps: Sequence[_Step], width: int) -> IntArray:
    """The same network on wires that travel. ``frames`` says what each one's axes have become."""
    places = list(range(width))
    frames = [{X: X, Y: Y, Z: Z} for _ in places]
    out = []
    for move, step in zip(moves.tolist(), steps, strict=False):
        a, p, b, q = unpack_move(move)
        p, q = frames[a][p], frames[b][q]
        if step.swaps:
            # With any other axes r and s, the entanglers pq, rs, pq make a SWAP that takes p to s
            # and r to q. The first of them cancels the move itself.
            r, s = p % Y + 1, q % Y + 1
            out.append(pack_move(places[a], r, places[b], s))
        out.append(pack_move(places[a], p, places[b], q))
        if step.swaps:
            forth = {p: s, r: q, p ^ r: q ^ s}
            back = {image: axis for axis, image in forth.items()}
            frames[a] = {axis: forth[image] for axis, image in frames[a].items()}
            frames[b] = {axis: back[image] for axis, image in frames[b].items()}
            places[a], places[b] = places[b], places[a]
    return np.array(out, np.int64)
