"""Beam search over residuals: a short circuit, with no proof.

A residual is priced by what each of its rows and columns, and those of its inverse, would cost to
reduce alone. This is written with NumPy, so that a search which runs out of time does not then wait
for the compiler.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qiskit_stp.kernel.cuts import neighbour_masks
from qiskit_stp.kernel.problem import Cnot, Problem, invert, transpose

Words = NDArray[np.int32]

_CHECKPOINT_BONUS = 4
_CHECKPOINT_WEIGHT = 4
_LEVELS_PER_PRICE = 2
_PATIENCE = 12
"""The gates without a new lowest price after which the beam counts as stuck."""


class _Beam(NamedTuple):
    """Each array has one row for each residual."""

    rows: Words
    dual_rows: Words
    columns: Words
    dual_columns: Words
    pending: Words
    """The checkpoints, with 0 in place of those reached."""
    levels: Words


def beam_prefix(problem: Problem, width: int, must_stop: Callable[[], bool]) -> list[Cnot]:
    """The gates to the cheapest residual met: a whole solution, unless the beam got stuck."""
    size, pairs = problem.num_qubits, problem.allowed_pairs()
    controls, targets = np.array(pairs, np.int32).reshape(-1, 2).T
    prices = _prices(size, problem.pairs, problem.permute)
    inverse = invert(problem.rows)
    start = problem.rows, transpose(inverse, size), transpose(problem.rows, size), inverse
    beam = _Beam(*(np.array([w], np.int32) for w in (*start, problem.checkpoints(), [0] * size)))
    paths: list[list[Cnot]] = [[]]
    best: list[Cnot] = []
    seen = set(_keys(beam))
    lowest = np.inf
    while paths and len(paths[0]) < len(best) + _PATIENCE and not must_stop():
        price = _price_children(beam, controls, targets, *prices)
        biased = price
        if problem.objective == "depth":
            biased = _LEVELS_PER_PRICE * price + _total_levels(beam, controls, targets)
        order = np.argsort(biased, axis=None, kind="stable")[: 4 * width + len(pairs) // 4]
        parents, moves = np.divmod(order, len(pairs))
        children = _children(beam, parents, controls[moves], targets[moves])
        kept: list[int] = []
        for index, key in enumerate(_keys(children)):
            if len(kept) < width and key not in seen:
                seen.add(key)
                kept.append(index)
        beam = _Beam(*(words[kept] for words in children))
        paths = [[*paths[parents[index]], pairs[moves[index]]] for index in kept]
        if kept and (kept_prices := price.ravel()[order[kept]]).min() < lowest:
            lowest, best = kept_prices.min(), paths[kept_prices.argmin()]
            if lowest == 0:
                break
    return best


def _keys(beam: _Beam) -> list[bytes]:
    return [words.tobytes() for words in np.hstack([beam.rows, beam.pending])]


def _add(rows: Words, source: Words, sink: Words) -> Words:
    """The rows with one column added to another."""
    return rows ^ (rows >> source & 1) << sink


def _price_children(
    beam: _Beam, controls: Words, targets: Words, by_wire: Words, anywhere: Words
) -> Words:
    """The price after each move, for each residual."""
    wires = np.arange(beam.rows.shape[1])
    control, target = controls[:, None, None], targets[:, None, None]
    price = by_wire[wires, _add(beam.rows, target, control)].sum(2)
    price += by_wire[wires, _add(beam.dual_rows, control, target)].sum(2)
    price = price.T
    for words, sink, source in (
        (beam.columns, controls, targets),
        (beam.dual_columns, targets, controls),
    ):
        own = by_wire[wires, words]
        price += own.sum(1)[:, None] - own[:, sink]
        price += by_wire[sink, words[:, sink] ^ words[:, source]]
    return price + anywhere[_add(beam.pending, target, control)].sum(2).T


def _total_levels(beam: _Beam, controls: Words, targets: Words) -> Words:
    """The sum of the wires' depths after each move."""
    gap = abs(beam.levels[:, controls] - beam.levels[:, targets])
    return beam.levels.sum(1)[:, None] + gap


def _children(beam: _Beam, parents: NDArray[np.intp], controls: Words, targets: Words) -> _Beam:
    rows, dual_rows, columns, dual_columns, pending, levels = (words[parents] for words in beam)
    each = np.arange(len(parents))
    columns[each, controls] ^= columns[each, targets]
    dual_columns[each, targets] ^= dual_columns[each, controls]
    level = np.maximum(levels[each, controls], levels[each, targets]) + 1
    levels[each, controls] = levels[each, targets] = level
    control, target = controls[:, None], targets[:, None]
    pending = _add(pending, target, control)
    pending[pending & (pending - 1) == 0] = 0
    rows, dual_rows = _add(rows, target, control), _add(dual_rows, control, target)
    return _Beam(rows, dual_rows, columns, dual_columns, pending, levels)


@functools.lru_cache(maxsize=4)
def _prices(size: int, pairs: tuple[Cnot, ...] | None, permute: bool) -> tuple[Words, Words]:
    """The price of an output that has to end on a given wire, and of a checkpoint.

    Gathering a parity along a tree takes a gate for each edge, and one more for each wire of the
    tree that is not in the parity.
    """
    masks = np.arange(1 << size)
    weights = sum(masks >> wire & 1 for wire in range(size)) + np.zeros_like(masks)
    trees = weights if pairs is None else _tree_sizes(neighbour_masks(size, pairs), weights)
    gates = 2 * trees - weights - 1
    anywhere = np.where(gates > 0, _CHECKPOINT_WEIGHT * (gates + _CHECKPOINT_BONUS), 0)
    by_wire = [
        weights - 1 if permute else 2 * trees[masks | 1 << wire] - weights - 1
        for wire in range(size)
    ]
    return np.array(by_wire, np.int32), anywhere.astype(np.int32)


def _tree_sizes(neighbours: list[int], weights: NDArray[np.intp]) -> NDArray[np.intp]:
    """For each set of wires, the size of the smallest connected set that holds it."""
    size = len(neighbours)
    masks = np.arange(1 << size)
    around = masks.copy()
    for wire, mask in enumerate(neighbours):
        around |= mask & -(masks >> wire & 1)
    reached = masks & -masks
    for _ in range(size):
        reached = around[reached] & masks
    sizes = np.where(reached == masks, weights, size)
    for wire in range(size):
        sizes = np.minimum(sizes, sizes[masks | 1 << wire])
    return sizes
