"""States by their amplitudes that are not zero, in a time that depends only on those."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import rustworkx

from qiskit_stp.circuit.coupling import graph_of
from qiskit_stp.lowering.nodes import ALWAYS, Flip, Matrix, Node, inverse, ones

_ZERO = 1e-14  # an amplitude below this is a rounding error
_ENTANGLED = 1e-13


class State(NamedTuple):
    """A unit vector. Each row of ``bits`` is a basis state, with a column for each qubit."""

    bits: np.ndarray
    amplitudes: np.ndarray
    qubits: tuple[int, ...]

    @classmethod
    def of(cls, vector: np.ndarray, qubits: Sequence[int]) -> State:
        """The first qubit is the lowest bit of an index."""
        indices = np.flatnonzero(vector)
        indices = indices[np.abs(vector[indices]) > _ZERO]
        bits = (indices[:, None] >> np.arange(len(qubits)) & 1).astype(bool)
        return cls(bits, vector[indices] / np.linalg.norm(vector[indices]), tuple(qubits))

    def vector(self) -> np.ndarray:
        """With every amplitude."""
        vector = np.zeros(1 << len(self.qubits), complex)
        vector[self.bits @ (1 << np.arange(len(self.qubits)))] = self.amplitudes
        return vector

    def on(self, qubits: Sequence[int]) -> State:
        """With these columns, which must tell its basis states apart."""
        columns = [self.qubits.index(qubit) for qubit in qubits]
        return State(self.bits[:, columns], self.amplitudes, tuple(qubits))


def groups(state: State, pairs: Sequence[tuple[int, int]] = ()) -> list[list[int]]:
    """The qubits of each factor of a product, if the columns in ``pairs`` are to stay together.

    Two qubits of one factor stay entangled when all others are projected on almost any product
    state (Popescu and Rohrlich, Physics Letters A 166, 293).
    """
    width = len(state.qubits)
    turns = np.random.default_rng(0).uniform(0, 2 * np.pi, width)
    weights, graph = state.amplitudes * np.exp(1j * (state.bits @ turns)), graph_of(width, pairs)
    for a, b in itertools.combinations(range(width), 2):
        if not rustworkx.has_path(graph, a, b):
            cells = 2 * state.bits[:, a] + state.bits[:, b]
            w, x, y, z = (weights[cells == cell].sum() for cell in range(4))
            if abs(w * z - x * y) > _ENTANGLED * (abs(w) + abs(x) + abs(y) + abs(z)):
                graph.add_edge(a, b, None)
    found = sorted(map(sorted, rustworkx.connected_components(graph)))
    return [[state.qubits[column] for column in group] for group in found]


def factors(state: State, parts: Sequence[Sequence[int]]) -> list[State]:
    """Each is a slice through the largest amplitude. Only the first has its phase."""
    top, found = int(np.abs(state.amplitudes).argmax()), list[State]()
    for part in parts:
        is_outside = ~np.isin(state.qubits, part)
        rows = (state.bits[:, is_outside] == state.bits[top, is_outside]).all(axis=1)
        own = state.amplitudes[rows] / (state.amplitudes[top] if found else 1)
        found.append(State(state.bits[rows], own / np.linalg.norm(own), state.qubits).on(part))
    return found


def compressed(state: State) -> tuple[State, list[Node]]:
    """The state on the qubits whose bits are independent, and flips that give all the others."""
    basis: dict[int, tuple[int, frozenset[int]]] = {}  # by its highest bit, a sum of some columns
    latest: dict[int, int] = {}  # the last qubit with a column
    core: list[int] = []
    flips: list[Node] = []
    offsets = dict(zip(state.qubits, state.bits[0].tolist(), strict=True))
    for qubit, bits in zip(state.qubits, (state.bits ^ state.bits[0]).T, strict=True):
        rest = column = int.from_bytes(np.packbits(bits).tobytes(), "little")
        sources: frozenset[int] = frozenset()
        while rest.bit_length() in basis:
            other, own = basis[rest.bit_length()]
            rest, sources = rest ^ other, sources ^ own
        if rest:
            basis[rest.bit_length()] = rest, sources | {qubit}
            core.append(qubit)
        else:
            sources = frozenset([latest[column]]) if column in latest else sources
            flips += [Flip(ones([source]), qubit) for source in sorted(sources)]
            flips += [Flip(ALWAYS, qubit)] * (sum(offsets[q] for q in [qubit, *sources]) % 2)
        latest[column] = qubit
    return state.on(core), flips


def by_merging(state: State) -> list[Node]:
    """Two amplitudes become one at a time, after Gleinig and Hoefler (DAC 2021)."""
    return inverse(_merges(state.bits.copy(), state.amplitudes.copy(), state.qubits))


def _merges(bits: np.ndarray, amplitudes: np.ndarray, qubits: Sequence[int]) -> Iterator[Node]:
    while len(bits) > 1:
        first, second = _closest(bits)
        *others, pivot = np.flatnonzero(bits[first] != bits[second]).tolist()[::-1]
        for other in others:
            yield Flip(ones([qubits[pivot]]), qubits[other])
            bits[:, other] ^= bits[:, pivot]
        first, second = (second, first) if bits[first, pivot] else (first, second)
        controls = _telling(bits, first, second, pivot)
        a, b = amplitudes[[first, second]]
        size, turn = np.hypot(abs(a), abs(b)), a / abs(a)
        # A reflection is the cheaper under one control, and a rotation under more.
        rows = [[abs(a), b.conj() * turn], [b / turn, -abs(a)]]
        data = np.array(rows) / size * [[1], [1 if len(controls) < 2 else -1]]
        cube = frozenset((qubits[column], bool(bits[first, column])) for column in controls)
        yield Matrix(cube, (qubits[pivot],), data)
        amplitudes[first] = size * turn
        bits, amplitudes = np.delete(bits, second, 0), np.delete(amplitudes, second)
    yield from (Flip(ALWAYS, qubits[column]) for column in np.flatnonzero(bits[0]).tolist())
    yield Matrix(ALWAYS, (qubits[0],), np.eye(2) * abs(amplitudes[0]) / amplitudes[0])


def _closest(bits: np.ndarray) -> tuple[int, int]:
    """A basis state that few bits single out, and the one that is most like it."""
    rows = np.arange(len(bits))
    while len(rows) > 1:
        counts = bits[rows].sum(axis=0)
        sizes = np.stack([len(rows) - counts, counts])
        value, column = np.unravel_index(np.where(sizes, sizes, len(bits)).argmin(), sizes.shape)
        among, rows = rows, rows[bits[rows, column] == value]
    among = among[among != rows[0]]
    return int(rows[0]), int(among[(bits[among] != bits[rows[0]]).sum(axis=1).argmin()])


def _telling(bits: np.ndarray, first: int, second: int, pivot: int) -> list[int]:
    """Few columns, beside the pivot, that tell two rows from all the rest."""
    differs = np.delete(bits, [first, second], 0) != bits[first]
    differs[:, pivot], columns = False, []
    while len(differs):
        columns.append(column := int(differs.sum(axis=0).argmax()))
        differs = differs[~differs[:, column]]
    return columns
