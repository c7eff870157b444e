"""The first columns of a unitary, by a fit, or split into pieces that are small enough for one.

The split is the quantum Shannon decomposition (Shende, Bullock and Markov, arXiv:quant-ph/0406176).
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import scipy.linalg

from qiskit_stp.lowering.controls import product
from qiskit_stp.lowering.dense.gates import Gate, Gates, Wiring, of_fit
from qiskit_stp.lowering.functions import multiplexer
from qiskit_stp.lowering.nodes import ALWAYS, Flip, Turn
from qiskit_stp.optimize.context import Context
from qiskit_stp.optimize.fitting.search import FITTINGS, Fitting, Search
from qiskit_stp.optimize.pool import Deadline, Pool


class Piece(NamedTuple):
    """An isometry. Its inputs are the first basis states, so its last qubits start in zero."""

    matrix: np.ndarray
    qubits: tuple[int, ...]


class Fitter:
    """Fits on the edges of a wiring."""

    def __init__(self, wiring: Wiring, context: Context) -> None:
        self.wiring, self.context, self._shape = wiring, context, FITTINGS[context.effort]
        self.used_structure = False  # if so, the passes may find something to do
        self._seed = int(context.random.integers(1 << 30))

    def shorter(self, piece: Piece, than: float, infidelity: float) -> Gates | None:
        """One fit of the whole, with fewer gates than that."""
        walls, context = self.wiring.walls(piece.qubits), self.context
        search = Search(
            piece.matrix, walls, self._shape, self._seed, context.pool, context.deadline
        )
        found = search.roughly(infidelity, than - 1) if infidelity else None
        found = found or search.exactly(than - 1, may_be_short=not infidelity)
        return found and of_fit(found, piece.qubits)

    def solved(self, parts: Sequence[Piece | Gate]) -> Gates:
        """Pieces are split as far as they must be, and their leaves go to the workers."""
        shape = FITTINGS[min(self.context.effort, 1)]
        leaves = [leaf for part in parts for leaf in _leaves(part, self.wiring, shape)]
        how = self.wiring, shape, self._seed, self.context.deadline
        calls = [(leaf, *how) for leaf in leaves if isinstance(leaf, Piece)]
        done = list(self.context.pool.map(_solve, calls, len(calls)))
        results = iter(done + [_solve(*call) for call in calls[len(done) :]])
        return [
            g for leaf in leaves for g in (next(results) if isinstance(leaf, Piece) else [leaf])
        ]


def _search(piece: Piece, wiring: Wiring, shape: Fitting, seed: int, deadline: Deadline) -> Search:
    pool = Pool(1, None, deadline)
    return Search(piece.matrix, wiring.walls(piece.qubits), shape, seed, pool, deadline)


def _leaves(part: Piece | Gate, wiring: Wiring, shape: Fitting) -> Iterator[Piece | Gate]:
    if isinstance(part, Gate) or _search(part, wiring, shape, 0, Deadline()).is_feasible:
        yield part
    else:
        yield from (leaf for each in _split(part) for leaf in _leaves(each, wiring, shape))


def _solve(
    part: Piece | Gate, wiring: Wiring, shape: Fitting, seed: int, deadline: Deadline
) -> Gates:
    """What no fit is found for, or has no time for, is split. That ends with single qubits."""
    if isinstance(part, Gate):
        return [part]
    if len(part.qubits) == 1:
        return [Gate(part.qubits, _completed(part.matrix))]
    is_small = len(part.qubits) == 2
    if found := _search(part, wiring, shape, seed, Deadline() if is_small else deadline).exactly(
        may_be_short=is_small
    ):
        return of_fit(found, part.qubits)
    return [gate for each in _split(part) for gate in _solve(each, wiring, shape, seed, deadline)]


def _completed(isometry: np.ndarray) -> np.ndarray:
    return np.hstack([isometry, np.linalg.svd(isometry)[0][:, isometry.shape[1] :]])


def _split(piece: Piece) -> Iterator[Piece | Gate]:
    """Into pieces without its last qubit, and rotations of that one by the others' states."""
    *lower, top = piece.qubits
    half, columns = len(piece.matrix) // 2, piece.matrix.shape[1]
    after, angles, before = scipy.linalg.cossin(
        _completed(piece.matrix).astype(complex), half, half, separate=True
    )
    if columns <= half:
        yield Piece(before[0][:, :columns], tuple(lower))
    else:
        yield from _demultiplexed(before, lower, top)
    yield from _rotations(lower, top, "y", 2 * angles)
    yield from _demultiplexed(after, lower, top)


def _demultiplexed(
    blocks: Sequence[np.ndarray], lower: list[int], top: int
) -> Iterator[Piece | Gate]:
    on_zero, on_one = blocks
    triangle, basis = scipy.linalg.schur(on_zero @ on_one.conj().T, output="complex")
    angles = np.angle(np.diag(triangle))
    yield Piece(np.exp(0.5j * angles)[:, None] * (basis.conj().T @ on_one), tuple(lower))
    yield from _rotations(lower, top, "z", -angles)
    yield Piece(basis, tuple(lower))


def _rotations(lower: list[int], top: int, axis: str, angles: np.ndarray) -> Iterator[Gate]:
    """The nearest qubit controls most often."""
    table = angles.reshape([2] * len(lower)).T.ravel()
    for node in multiplexer(ALWAYS, lower[::-1], top, table, axis):
        if isinstance(node, Flip):
            yield Gate((min(node.cube)[0], top))
        elif isinstance(node, Turn):
            yield Gate((top,), product([node]))
