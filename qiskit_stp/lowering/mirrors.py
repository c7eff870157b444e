"""Find the conjugations in a program: gates that a later, mirrored run of gates undoes."""

from __future__ import annotations

import math
from collections import defaultdict, deque
from collections.abc import Hashable, Sequence

import numpy as np
from qiskit.circuit import ParameterExpression

from qiskit_stp.lowering.nodes import (
    Conjugation,
    Flip,
    Matrix,
    Node,
    Phase,
    inverse,
    is_reflection,
    qubits_of,
)

_DIGITS = 13  # to which two angles, or the entries of two matrices, have to agree
_MOST_COMPARED = 4_096  # nodes, each with each


def with_conjugations(nodes: Sequence[Node]) -> list[Node]:
    """The same program. The longest mirror goes first, since shorter ones may cross it."""
    return _Mirrors(nodes).find(list(range(len(nodes))), peels=True)


class _Mirrors:
    """Its methods take the positions of nodes."""

    def __init__(self, nodes: Sequence[Node]) -> None:
        numbers: dict[Hashable, int] = {}
        self._nodes, self._qubits = nodes, [sorted(qubits_of(node)) for node in nodes]
        self._keys = np.array([numbers.setdefault(_key(node), len(numbers)) for node in nodes])
        self._undoes = np.array([numbers.get(_key(node), -1) for node in inverse(nodes)[::-1]])

    def find(self, places: list[int], peels: bool = False) -> list[Node]:
        if peels and (pairs := self._match(places, places[::-1])):
            return self._conjugation(pairs, places)
        if len(places) > _MOST_COMPARED:
            return self.find(places[: len(places) // 2]) + self.find(places[len(places) // 2 :])
        if (seed := self._longest(places)) is None:
            return [self._nodes[place] for place in places]
        before, after = places[: seed[0] + 1], places[seed[1] :]
        pairs = self._match(before[::-1], after)[::-1]
        taken = {place for pair in pairs for place in pair}
        before, after = (
            [place for place in each if place not in taken] for each in (before, after)
        )
        inner = self._conjugation(pairs, places[seed[0] + 1 : seed[1]])
        return self.find(before) + inner + self.find(after)

    def _conjugation(self, pairs: list[tuple[int, int]], places: list[int]) -> list[Node]:
        taken = {place for pair in pairs for place in pair}
        inner = self.find([place for place in places if place not in taken], peels=True)
        outer = tuple(self._nodes[first] for first, _ in pairs)
        return [Conjugation(outer, tuple(inner))] if inner else []

    def _match(self, one: list[int], other: list[int]) -> list[tuple[int, int]]:
        """The nodes that two sequences begin with, in any order, and which undo each other."""
        queues: list[dict[int, deque[int]]] = [defaultdict(deque), defaultdict(deque)]
        for places, own in zip((one, other), queues, strict=True):
            for place in places:
                for qubit in self._qubits[place]:
                    own[qubit].append(place)
        pairs, taken, qubits = [], set(), list(queues[0])
        for qubit in qubits:  # which grows
            if not all(own[qubit] for own in queues):
                continue
            i, j = (own[qubit][0] for own in queues)
            if i == j or i in taken or j in taken or self._keys[i] != self._undoes[j]:
                continue
            if all((queues[0][q][0], queues[1][q][0]) == (i, j) for q in self._qubits[i]):
                for each in self._qubits[i]:
                    queues[0][each].popleft()
                    queues[1][each].popleft()
                pairs.append((i, j))
                taken |= {i, j}
                qubits += self._qubits[i]
        return pairs

    def _longest(self, places: list[int]) -> tuple[int, int] | None:
        """The innermost pair of the longest mirror. Of equals, the tightest and most central."""
        size, keys, undoes = len(places), self._keys[places], self._undoes[places]
        lengths, best = np.zeros(size + 1, np.int64), (0, 0, 0, 0, 0)
        for i in range(size - 1):
            own = lengths[i + 1 : size] = (lengths[i + 2 :] + 1) * (undoes[i + 1 :] == keys[i])
            j = i + 1 + int(own.argmax())
            best = max(best, (int(lengths[j]), i - j, -abs(i + j - size), i, j))
        return best[3:] if best[0] else None


def _key(node: Node) -> Hashable:
    if isinstance(node, Conjugation):
        return tuple(map(_key, node.outer)), tuple(map(_key, node.inner))
    if isinstance(node, Matrix):
        return node.cube, node.qubits, (node.data.astype(complex).round(_DIGITS) + 0j).tobytes()
    if isinstance(node, Flip):
        return node
    angle: Hashable
    if isinstance(node.angle, ParameterExpression):
        angle = str(node.angle), frozenset(node.angle.parameters)
    else:
        angle = round(math.pi if is_reflection(node) else node.angle, _DIGITS)
    if isinstance(node, Phase):
        return (node.cube, angle) if node.cube else object()  # it has no qubit to be in order on
    return node.cube, node.target, node.axis, angle
