"""The plain circuit for a rotation about a product of Paulis: gather it, rotate, and undo that."""

from __future__ import annotations

import functools
import itertools
from collections import defaultdict
from collections.abc import Collection

import numpy as np

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.clifford import X, Z

Product = tuple[tuple[int, int], ...]
"""Wires, each with its axis."""


class Ladders:
    """A circuit of rotations on the given pairs, which run both ways, or on any."""

    def __init__(self, pairs: Collection[tuple[int, int]] | None) -> None:
        self._records: list[tuple] = []
        self._is_limited = pairs is not None
        self._around = defaultdict(list)
        for a, b in pairs or ():
            self._around[a].append(b)
        self._paths_to = functools.cache(self._search_from)

    def add(self, product: Product, symbol: int, angle: float) -> None:
        """Append a rotation.

        An entangler with the axes p and q turns any other axis r beside q into the product pr, and
        back, with no sign.
        """
        axes, ladder = dict(product), []

        def join(wire: int, pivot: int) -> None:
            other = Z if axes[pivot] == X else X
            ladder.append(g.record(g.ENTANGLER, wire, axes[wire], pivot, other, cost=1))

        for wire, nearer in self._links(list(axes)):
            if nearer not in axes:
                axes[nearer] = Z
                join(nearer, wire)
            join(wire, nearer)
        root, axis = product[-1]
        rotation = g.record(g.ROTATION, root, axis, root, Z, symbol=symbol, angle=angle)
        self._records += [*ladder, rotation, *reversed(ladder)]

    def gates(self) -> g.GateArray:
        """The circuit."""
        return np.array(self._records, g.GATE)

    def _links(self, wires: list[int]) -> list[tuple[int, int]]:
        """Steps that lead from all these wires to the last, the farthest first."""
        if not self._is_limited:
            return list(itertools.pairwise(wires))
        paths, root = self._paths_to(wires[-1]), wires[-1]
        needed = {root}
        for wire in wires:
            if wire not in paths:
                raise ValueError(
                    f"the coupling map is disconnected: a rotation acts on qubits {wire} and "
                    f"{root}, and no path joins them"
                )
            while wire not in needed:
                needed.add(wire)
                wire = paths[wire][1]
        return [(wire, paths[wire][1]) for wire in sorted(needed, key=paths.__getitem__)[:0:-1]]

    def _search_from(self, root: int) -> dict[int, tuple[int, int]]:
        """For each wire that can reach the root, its distance and the next wire on the way."""
        paths, queue = {root: (0, root)}, [root]
        for wire in queue:
            for other in self._around[wire]:
                if other not in paths:
                    paths[other] = paths[wire][0] + 1, wire
                    queue.append(other)
        return paths
