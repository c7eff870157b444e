"""Prepare a state from all zeros, in each way that its structure allows, and keep the shortest."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from qiskit_stp.lowering.dense import sparse
from qiskit_stp.lowering.dense.gates import Gate, Gates
from qiskit_stp.lowering.dense.isometries import Fitter, Piece
from qiskit_stp.lowering.dense.sparse import State
from qiskit_stp.lowering.dense.unitaries import of_nodes
from qiskit_stp.lowering.functions import diagonal
from qiskit_stp.lowering.nodes import ALWAYS, hadamard
from qiskit_stp.optimize.fitting.search import gates_needed

MOST_DENSE = 16
"""The qubits of a factor whose amplitudes are mostly not zero."""
MOST_SPARSE = 4_096
"""The amplitudes of a wider one."""

_RANK = 1e-13  # a singular value below this is a rounding error
_WIDEST_WINDOW = 4  # qubits: a wider step of a chain costs more than a cut in the middle


def prepare(state: State, fitter: Fitter, infidelity: float = 0.0) -> Gates:
    """Its factors share the infidelity that is allowed."""
    parts = [fitter.wiring.in_order(group) for group in sparse.groups(state)]
    share = infidelity / max(sum(len(part) > 1 for part in parts), 1)
    return [
        gate for each in sparse.factors(state, parts) for gate in _entangled(each, fitter, share)
    ]


def _entangled(state: State, fitter: Fitter, infidelity: float) -> Gates:
    width, price = len(state.qubits), fitter.wiring.price
    if width == 1:
        return fitter.solved([Piece(state.vector()[:, None], state.qubits)])
    ways = list(_by_structure(state, fitter, infidelity))
    if width > MOST_DENSE:
        if not ways:
            raise ValueError(
                f"a state that entangles over {MOST_DENSE} qubits may have {MOST_SPARSE:,} "
                f"amplitudes that are not zero, but this has {len(state.bits):,} on {width}"
            )
        return min(ways, key=price)
    vector, best = state.vector(), min(map(price, ways), default=math.inf)
    if best >= width:  # else it has only the gates that join its qubits
        usual = gates_needed(len(vector), 1)
        for parts in (
            _as_a_chain(vector, state.qubits),
            _by_a_cut(vector, state.qubits, fitter, infidelity, True),
        ):
            if parts and _foreseen(parts) < min(best, usual):
                ways.append(fitter.solved(parts))
                best = min(best, price(ways[-1]))
    if best >= width or infidelity:
        if found := fitter.shorter(Piece(vector[:, None], state.qubits), best, infidelity):
            return found
        if best > gates_needed(len(vector), 1):
            ways.append(fitter.solved(_by_a_cut(vector, state.qubits, fitter, infidelity, False)))
    return min(ways, key=price)


def _by_structure(state: State, fitter: Fitter, infidelity: float) -> Iterator[Gates]:
    width, size = len(state.qubits), len(state.bits)
    core, flips = sparse.compressed(state)
    if flips:
        yield prepare(core, fitter, infidelity) + of_nodes(flips, state.qubits, fitter)
    elif size == 1 << width and np.ptp(np.abs(state.amplitudes)) <= _RANK:
        phases = diagonal(ALWAYS, state.qubits, np.angle(state.vector()))
        yield of_nodes([*map(hadamard, state.qubits), *phases], state.qubits, fitter)
    if size <= MOST_SPARSE and (size * width <= 1 << width or width > MOST_DENSE):
        yield of_nodes(sparse.by_merging(state), state.qubits, fitter)


def _foreseen(parts: Sequence[Piece | Gate]) -> int:
    return sum(
        gates_needed(*x.matrix.shape) if isinstance(x, Piece) else x.matrix is None for x in parts
    )


def _as_a_chain(vector: np.ndarray, qubits: Sequence[int]) -> list[Piece | Gate]:
    """A matrix product state: each step frees the last qubit, by an isometry on the last few."""
    steps: list[Piece | Gate] = []
    for width in range(len(qubits), 0, -1):
        for size in range(1, min(width, _WIDEST_WINDOW) + 1):
            basis, values, rest = np.linalg.svd(vector.reshape(1 << size, -1), full_matrices=False)
            if (rank := int(np.sum(values > _RANK))) <= 1 << (size - 1):
                break
        else:
            return []
        if size == width:
            return [Piece(vector[:, None], tuple(qubits[:width])), *steps[::-1]]
        steps.append(Piece(basis[:, :rank], tuple(qubits[width - size : width])))
        vector = np.pad(
            values[:rank, None] * rest[:rank], ((0, (1 << (size - 1)) - rank), (0, 0))
        ).ravel()
    return []


def _by_a_cut(
    vector: np.ndarray, qubits: Sequence[int], fitter: Fitter, infidelity: float, if_low: bool
) -> list[Piece | Gate]:
    """Its Schmidt coefficients, copied across the middle, and a change of basis on either side.

    The smallest are dropped as far as the infidelity allows. With ``if_low``, a state of full rank
    gets nothing.
    """
    size = len(qubits) // 2
    low, high = tuple(qubits[:size])[::-1], tuple(qubits[size:])  # both count from the middle
    table = vector.reshape(-1, *[2] * size).transpose(0, *range(size, 0, -1)).reshape(-1, 1 << size)
    left, values, right = np.linalg.svd(table, full_matrices=False)
    tails = np.cumsum(values[::-1] ** 2)[::-1]
    rank = max(int(np.sum((values > _RANK) & (tails > infidelity * (1 - 1e-6)))), 1)
    if if_low and 2 * rank > len(values):
        return []
    bits = (rank - 1).bit_length()
    weights = np.pad(values[:rank], (0, (1 << bits) - rank))
    core = prepare(State.of(weights.astype(complex), low[:bits]), fitter) if bits else []
    copies = [Gate(pair) for pair in zip(low[:bits], high, strict=False)]
    return [*core, *copies, Piece(right[:rank].T, low), Piece(left[:, :rank], high)]
