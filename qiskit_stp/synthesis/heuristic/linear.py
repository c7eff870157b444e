"""Short CNOT circuits for a matrix or for parities, at any width, when every pair is coupled.

Both methods for a matrix follow de Brugière et al., "Gaussian elimination versus greedy methods for
the synthesis of linear reversible circuits". Descending a cost is best on small or sparse matrices,
and it hands what it cannot reduce to an elimination that is best on large dense ones.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from qiskit_stp.kernel.problem import Cnot, final_wires, invert, transpose

Bits = NDArray[np.float32]

_NOISE = 0.3
"""How much worse than the best a step may be, in a descent that is not the first."""
_LEAST_GAIN = 1e-3
"""Anything less is a rounding error."""


def linear_circuits(
    rows: Sequence[int], descents: int, seed: int | None, must_stop: Callable[[], bool]
) -> Iterator[list[Cnot]]:
    """Several circuits for an invertible matrix. A descent that must stop ends by elimination."""
    size, inverse = len(rows), invert(rows)
    yield _eliminate(rows)
    yield _eliminate(inverse)[::-1]
    rng = np.random.default_rng(seed)
    for attempt in range(descents):
        first, rest, last = _descend(rows, inverse, rng, _NOISE if attempt else 0, must_stop)
        order = _pivot_order(rest)
        place = {wire: position for position, wire in enumerate(order)}
        middle = _eliminate([rest[wire] for wire in order])
        cnots = first + middle + [(place[control], place[target]) for control, target in last]
        wires = final_wires(size, cnots)
        yield _absorb_swaps(cnots, [rows.index(parity) for parity in wires])


def greedy_walk(
    parities: Sequence[int], width: int, rng: np.random.Generator, must_stop: Callable[[], bool]
) -> list[Cnot] | None:
    """Gates that show each parity and leave the wires in any state, unless it must stop first.

    Each gate brings the nearest parity one step closer. Of the gates that do, it is the one that
    helps the others most, the near ones counting more.
    """
    pending = _unpack(parities, width).reshape(-1, width)
    cnots: list[Cnot] = []
    while len(pending := pending[pending.sum(axis=1) > 1]):
        if must_stop():
            return None
        weights = pending.sum(axis=1)
        nearest = pending[weights == weights.min()]
        # CNOT(c, t) flips entry c of every parity that has entry t.
        closer, farther = 1 / (weights - 1) - 1 / weights, 1 / (weights + 1) - 1 / weights
        gains = np.where(pending, closer[:, None], farther[:, None]).T @ pending
        gains[nearest.T @ nearest == 0] = -np.inf
        np.fill_diagonal(gains, -np.inf)
        control, target = divmod(int((gains + rng.random(gains.shape) / 16).argmax()), width)
        pending[:, control] = pending[:, control] != pending[:, target]
        cnots.append((control, target))
    return cnots


def pack_rows(matrix: np.ndarray) -> tuple[int, ...]:
    """Each row as an integer, whose bit ``j`` says whether entry ``j`` is set."""
    packed = np.packbits(matrix != 0, axis=1, bitorder="little")
    return tuple(int.from_bytes(row.tobytes(), "little") for row in packed)


def _unpack(rows: Sequence[int], width: int) -> Bits:
    """The matrix of zeros and ones, as floats for fast products."""
    return np.array([[row >> j & 1 for j in range(width)] for row in rows], np.float32)


def _descend(
    rows: Sequence[int],
    inverse: Sequence[int],
    rng: np.random.Generator,
    noise: float,
    must_stop: Callable[[], bool],
) -> tuple[list[Cnot], list[int], list[Cnot]]:
    """The first gates, the matrix that is left, and the last gates.

    The cost is the sum of the logarithms of the row and column weights of the matrix and its
    inverse, which is zero just for a permutation.
    """
    size = len(rows)
    matrix, dual = _unpack(rows, size), _unpack(inverse, size).T
    sides = ((matrix, dual), (matrix.T, dual.T))
    additions: tuple[list[Cnot], list[Cnot]] = ([], [])
    while not must_stop():
        changes = np.array([_cost_changes(ours) + _cost_changes(other).T for ours, other in sides])
        if changes.min() > -_LEAST_GAIN:
            break
        changes[changes > -_LEAST_GAIN] = np.inf
        choice = (changes + noise * rng.random(changes.shape)).argmin()
        side, source, sink = map(int, np.unravel_index(choice, changes.shape))
        ours, other = sides[side]
        ours[sink] = ours[sink] != ours[source]
        other[source] = other[source] != other[sink]
        additions[side].append((source, sink))
    rest = list(pack_rows(matrix))
    return [(sink, source) for source, sink in additions[1]], rest, additions[0][::-1]


def _cost_changes(matrix: Bits) -> Bits:
    """Entry ``[s, d]`` is how the matrix's share of the cost changes if row s is added to row d."""
    row_weights, column_weights = matrix.sum(axis=1), matrix.sum(axis=0)
    sums = row_weights[:, None] + row_weights - 2 * matrix @ matrix.T
    np.fill_diagonal(sums, np.inf)
    gained = np.log1p(1 / column_weights)
    lost = np.log(np.maximum(column_weights - 1, 1) / column_weights)
    return np.log(sums / row_weights) + matrix @ np.where(matrix, lost, gained).T


def _eliminate(rows: Sequence[int]) -> list[Cnot]:
    """Make the matrix triangular by adding rows, and then the identity by adding columns."""
    upper = list(rows)
    last = _triangularize(upper)
    first = _triangularize(transpose(upper, len(upper)))
    return [(sink, source) for source, sink in first] + last[::-1]


def _triangularize(rows: list[int]) -> list[Cnot]:
    """Clear each column below the diagonal, always adding the two rows that agree the longest."""
    size, additions = len(rows), []
    for column in range(size):
        holders = [index for index in range(column, size) if rows[index] >> column & 1]
        if holders[0] != column:
            rows[column] ^= rows[holders[0]]
            additions.append((holders[0], column))
            holders.insert(0, column)
        _merge(rows, holders, additions)
    return additions


def _merge(rows: list[int], group: list[int], additions: list[Cnot]) -> int:
    """Leave only the group's first row with the leading bits that they share, and return it."""
    differences = 0
    for index in group:
        differences |= rows[index] ^ rows[group[0]]
    if differences:
        bit = differences & -differences
        halves = ([index for index in group if rows[index] & bit == side] for side in (0, bit))
        source, sink = sorted(_merge(rows, half, additions) for half in halves)
        rows[sink] ^= rows[source]
        additions.append((source, sink))
    return group[0]


def _pivot_order(rows: Sequence[int]) -> list[int]:
    """An order of the rows in which elimination always finds its pivot on the diagonal."""
    waiting, order = dict(enumerate(rows)), []
    for column in range(len(rows)):
        holders = [index for index, row in waiting.items() if row >> column & 1]
        order.append(min(holders, key=lambda index: waiting[index].bit_count()))
        pivot = waiting.pop(order[-1])
        waiting.update({index: waiting[index] ^ pivot for index in holders if index in waiting})
    return order


def _absorb_swaps(cnots: Sequence[Cnot], homes: list[int]) -> list[Cnot]:
    """The gates, followed by moving what is on each wire to its home.

    The permutation travels to the front. A SWAP that it leaves beside a CNOT on the same two wires
    costs one more CNOT and not three, and shortens it whenever both wires are on one cycle.
    """
    backwards: list[Cnot] = []
    for control, target in reversed(cnots):
        wire = homes[control]
        while wire not in (control, target):
            wire = homes[wire]
        gate = homes[control], homes[target]
        if wire == target:
            homes[control], homes[target] = homes[target], homes[control]
            backwards += [gate[::-1], gate]
        else:
            backwards.append(gate)
    for wire in range(len(homes)):
        while (home := homes[wire]) != wire:
            other = homes[home]
            backwards += [(home, other), (other, home), (home, other)]
            homes[wire], homes[home] = other, home
    return backwards[::-1]
