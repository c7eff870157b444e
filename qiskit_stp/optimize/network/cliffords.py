"""Entanglers for a Clifford of any width: a network with no rotations."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from qiskit_stp.circuit.clifford import X, Y, Z
from qiskit_stp.circuit.tableau import MAX_WIRES
from qiskit_stp.optimize.context import Context
from qiskit_stp.optimize.network.portfolio import Entry, Portfolio, find_networks
from qiskit_stp.optimize.network.reading import as_sets, rows_of_outputs
from qiskit_stp.optimize.network.search.rows import unpack_move
from qiskit_stp.optimize.network.search.running import Problem
from qiskit_stp.optimize.network.trees import Tree, spanning_tree

Entangler = tuple[int, int, int, int]


def shorten_clifford(
    symplectic: np.ndarray,
    pairs: Collection[tuple[int, int]] | None,
    portfolio: Portfolio,
    context: Context,
) -> list[Entangler]:
    """Few entanglers after which only one-qubit Cliffords, and perhaps a permutation, are left.

    The matrix is in Qiskit's layout. ``pairs`` are undirected edges, and must connect all wires.
    """
    width = len(symplectic) // 2
    tree = None if pairs is None else spanning_tree(width, dict.fromkeys(pairs, 1.0))
    if pairs is not None and tree is None:
        raise ValueError("the coupling map is disconnected")
    # The inverse's images are the outputs carried to the start: [wire, output, X or Z].
    blocks = symplectic.astype(np.uint8).reshape(2, width, 2, width)[:, :, ::-1]
    axes = (X * blocks[1] | Z * blocks[0]).swapaxes(1, 2)
    if width <= MAX_WIRES:
        problem = Problem(rows_of_outputs(axes), tree, context.permutes)
        seed = int(np.random.default_rng(context.seed).integers(1 << 31)) + 1
        # Elimination takes two rows of at most two moves a wire, so no network needs more.
        (moves,) = find_networks([Entry(problem, 2 * width**2, seed)], portfolio, context)
        if moves is not None:
            return list(map(unpack_move, moves.tolist()))
    return _eliminate(axes.reshape(width, -1), tree)


def _eliminate(axes: np.ndarray, tree: Tree | None) -> list[Entangler]:
    """Bring one output after another home to a leaf. It is quick, and takes no account of cost."""
    moves: list[Entangler] = []
    # For each wire, the set of the rows that have an X there, and of those that have a Z.
    xs, zs = as_sets(axes & X), as_sets(axes & Z)

    def axis(wire: int, row: int) -> int:
        return X * (xs[wire] >> row & 1) | Z * (zs[wire] >> row & 1)

    def place(a: int, p: int, b: int, q: int) -> None:
        at_a, at_b = zs[a] * (p != Z) ^ xs[a] * (p != X), zs[b] * (q != Z) ^ xs[b] * (q != X)
        xs[a], zs[a] = xs[a] ^ at_b * (p != Z), zs[a] ^ at_b * (p != X)
        xs[b], zs[b] = xs[b] ^ at_a * (q != Z), zs[b] ^ at_a * (q != X)
        moves.append((a, p, b, q))

    left = list(range(len(axes)) if tree is None else tree.order)
    while left:
        home = left.pop()
        links = [(wire, home) for wire in left] if tree is None else tree.towards(home, left)
        for row in (2 * home, 2 * home + 1):
            for wire, nearer in links:
                if own := axis(wire, row):
                    if not axis(nearer, row):
                        place(wire, own % Y + 1, nearer, Z)
                    # The second row must leave the first, which by now is on its home alone.
                    other = axis(nearer, row - 1) if row % 2 else 0
                    place(wire, own, nearer, other or axis(nearer, row) % Y + 1)
    return moves
