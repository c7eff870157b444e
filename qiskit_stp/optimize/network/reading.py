"""From the gates of a stretch to its rows, and from a network back to gates."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.clifford import AXIS, X, Y, Z
from qiskit_stp.circuit.frames import is_pauli
from qiskit_stp.compiled.bits import WORD, bit, locate, lowest_bit, popcount, without_lowest
from qiskit_stp.compiled.jit import entry, inner
from qiskit_stp.compiled.types import IntArray, Table, Words, integers
from qiskit_stp.optimize.network.search.rows import (
    MAX_GATES,
    MAX_ROWS,
    NONE,
    ROWS_PER_OUTPUT,
    axis_of,
    everywhere,
    pack_move,
    place,
    unpack_move,
)


class Rows(NamedTuple):
    """A state, and what ties its rows to each other and to the gates of the stretch."""

    state: IntArray
    twin: IntArray
    before: IntArray
    origin: IntArray  # the position of each row's gate

    @property
    def width(self) -> int:
        """The number of wires."""
        return len(self.state) // 2

    @property
    def left(self) -> int:
        """The number of pending rows of gates."""
        pending = self.state[-1, output_words(self.width) :]
        return sum(word.bit_count() for word in pending.view(np.uint64).tolist())

    @property
    def fit_a_search(self) -> bool:
        """Sweeps take any number of rows, but a search has room for only so many."""
        return len(self.twin) <= MAX_ROWS and self.left <= 2 * MAX_GATES

    def for_a_search(self) -> Rows | None:
        """These, or if they are too many, those that are pending, if there is room for them."""
        if self.fit_a_search or self.left > MAX_GATES:
            return self if self.fit_a_search else None
        is_kept = as_bits(self.state[-1:]).reshape(-1, 2).any(axis=1).repeat(2)  # twins stay even
        is_kept[: WORD * output_words(self.width)] = True
        is_kept[np.flatnonzero(~is_kept)[: -is_kept.sum() % WORD]] = True
        kept = np.flatnonzero(is_kept)
        state, before = (
            _as_words(as_bits(each)[:, kept]) for each in (self.state, self.before[kept])
        )
        return Rows(state, np.searchsorted(kept, self.twin[kept]), before, self.origin[kept])

    def pending_axes(self) -> np.ndarray:
        """For each wire, the axis that each of the gates' pending rows has there."""
        columns = self.columns()[:, WORD * output_words(self.width) :]
        return (X * columns[:-1:2] | Z * columns[1::2])[:, columns[-1] == 1]

    def ends(self) -> IntArray:
        """The wire on which each output lies, once a network is complete."""
        columns = self.columns()[:-1, : ROWS_PER_OUTPUT * self.width : ROWS_PER_OUTPUT]
        return columns.argmax(axis=0) // 2

    def columns(self) -> np.ndarray:
        """The state with a byte for each bit."""
        return as_bits(self.state)


def as_bits(words: IntArray) -> np.ndarray:
    """Rows of words, with a byte for each bit."""
    return np.unpackbits(words.astype("<i8").view(np.uint8), axis=1, bitorder="little")


def as_sets(bits: np.ndarray) -> list[int]:
    """Rows of bits, each as one integer."""
    return [int.from_bytes(each, "little") for each in np.packbits(bits, 1, bitorder="little")]


def _as_words(bits: np.ndarray) -> IntArray:
    packed = np.ascontiguousarray(np.packbits(bits, axis=1, bitorder="little"))
    return packed.view("<i8").astype(np.int64)


def output_words(width: int) -> int:
    """How many words the outputs' rows fill."""
    return -(-ROWS_PER_OUTPUT * width // WORD)


def read_rows(gates: g.GateArray, width: int, keeps_order: bool = True) -> Rows:
    """The rows of entanglers and one-qubit gates, with those that can come early first."""
    positions = np.flatnonzero(gates["kind"] != g.ENTANGLER)
    rows, blockers = _read(gates, width, positions, keeps_order)
    if not blockers.any():
        return rows
    del rows  # the order of a wide layer takes over 100 MB
    return _read(gates, width, positions[np.argsort(blockers, kind="stable")], keeps_order)[0]


def rows_of_outputs(axes: np.ndarray) -> Rows:
    """The rows of a Clifford, from the ``axes[wire, output]`` of each output's X and Z."""
    width, size = len(axes), WORD * output_words(len(axes))
    rows = np.dstack([axes, axes[..., 0] ^ axes[..., 1]]).reshape(width, -1)
    bits = np.zeros((2 * width + 1, size), bool)
    bits[:-1:2, : rows.shape[1]], bits[1::2, : rows.shape[1]] = rows & X, rows & Z
    bits[-1, : rows.shape[1]] = True
    return Rows(_as_words(bits), np.arange(size), integers(size, size // WORD), integers(size))


def follow(rows: Rows, moves: IntArray) -> tuple[Rows, g.GateArray]:
    """The rows after these moves, and their sketch, with each gate as early as it can be."""
    rows = rows._replace(state=rows.state.copy())
    sketch = g.empty(len(moves) + len(rows.twin))
    weights = as_bits(rows.state[:-1:2] | rows.state[1::2]).sum(axis=0, dtype=np.int64)
    watch = _Watch(weights, _as_words(weights[None] > 1)[0], integers(len(weights)))
    size = _follow(*rows, moves, output_words(rows.width), watch, sketch)
    return rows, sketch[:size]


def _read(
    gates: g.GateArray, width: int, positions: IntArray, keeps_order: bool
) -> tuple[Rows, IntArray]:
    """The rows of the gates in this order, and how many have to come before each gate's."""
    is_opaque = gates["kind"][positions] == g.OPAQUE
    # An opaque gate's first row is even, so that twins share a word.
    sizes = 1 + is_opaque
    sizes[is_opaque] += (np.diff(np.flatnonzero(is_opaque), prepend=-1) - 1) % 2
    first = WORD * output_words(width) + sizes.cumsum() - 1 - is_opaque
    words = output_words(width) + -(-int(sizes.sum()) // WORD)
    twin, origin, row_of = np.arange(words * WORD), integers(words * WORD), integers(len(gates))
    twin[first[is_opaque]] += 1
    twin[first[is_opaque] + 1] -= 1
    origin[first], row_of[positions] = positions, first
    rows = Rows(integers(2 * width + 1, words), twin, integers(len(twin), words), origin)
    blockers = integers(len(twin))
    _carry_back(gates, row_of, rows.state, twin)
    if keeps_order:
        _order(np.sort(positions), row_of, *rows[:3], integers(2, words), blockers)
    return rows, blockers[first]


@inner
def _insert(state: Table, row: int, wire: int, axis: int) -> None:
    word, index = locate(row)
    x, z = everywhere(axis)
    state[2 * wire, word] |= x & 1 << index
    state[2 * wire + 1, word] |= z & 1 << index
    state[len(state) - 1, word] |= 1 << index


@entry
def _carry_back(gates: g.Gates, row_of: Words, state: Table, twin: Words) -> None:
    """Paulis get no row: they only change signs, which the replay puts right."""
    for wire in range(len(state) // 2):
        for axis in range(X, Y + 1):
            _insert(state, ROWS_PER_OUTPUT * wire + axis - X, wire, axis)
    for position in range(len(gates) - 1, -1, -1):
        gate, row = gates[position], row_of[position]
        if gate.kind == g.ENTANGLER:
            place(state, pack_move(gate.a, gate.p & AXIS, gate.b, gate.q & AXIS))
        elif not is_pauli(gate):
            _insert(state, row, gate.a, gate.p & AXIS)
            if twin[row] != row:
                _insert(state, twin[row], gate.a, gate.q & AXIS)


@entry
def _order(
    positions: Words,
    row_of: Words,
    state: Table,
    twin: Words,
    before: Table,
    scratch: Table,
    blockers: Words,
) -> None:
    earlier, clashes, words = scratch[0], scratch[1], state.shape[1]
    for position in positions:
        row = row_of[position]
        own = before[row]
        for each in range(row, twin[row] + 1):
            for word in range(words):
                clashes[word] = 0
            for wire in range(len(state) // 2):
                x, z = everywhere(axis_of(state, each, wire))
                for word in range(words if x | z else 0):
                    clashes[word] ^= state[2 * wire, word] & z ^ state[2 * wire + 1, word] & x
            for word in range(words):
                own[word] |= clashes[word] & earlier[word]
        # What comes before those comes before this. The latest cover the most, so they go first.
        for word in range(words):
            clashes[word] = own[word]
        for word in range(words - 1, -1, -1):
            for index in range(WORD - 1 if clashes[word] else -1, -1, -1):
                if bit(clashes[word], index):
                    other = word * WORD + index
                    own[word] |= 1 << locate(twin[other])[1]
                    for each in range(words):
                        own[each] |= before[other, each]
                        clashes[each] &= ~before[other, each]
        for word in range(words):
            before[twin[row], word] = own[word]
            blockers[row] += popcount(own[word])
        word, index = locate(row)
        earlier[word] |= 1 << index | 1 << locate(twin[row])[1]


class _Watch(NamedTuple):
    """What saves looking at every row on every wire after each move."""

    weights: Words  # the number of wires that each row is on
    heavy: Words  # the set of those on more than one
    clear: Words  # for each row, how many words are known to hold none that it waits for


@inner
def _count_wire(state: Table, wire: int, first: int, watch: _Watch, change: int) -> None:
    """Add a wire to the weights of the pending rows that are on it, or take it off."""
    weights, heavy, pending = watch.weights, watch.heavy, state[len(state) - 1]
    for word in range(first, len(pending)):
        rows = (state[2 * wire, word] | state[2 * wire + 1, word]) & pending[word]
        while rows:
            index = lowest_bit(rows)
            rows = without_lowest(rows)
            weights[word * WORD + index] += change
            is_heavy = int(weights[word * WORD + index] > 1)
            heavy[word] = heavy[word] & ~(1 << index) | is_heavy << index


@entry
def _follow(
    state: Table,
    twin: Words,
    before: Table,
    origin: Words,
    moves: Words,
    first: int,
    watch: _Watch,
    out: g.Gates,
) -> int:
    width, pending, clear = len(state) // 2, state[len(state) - 1], watch.clear
    size = 0
    for step in range(len(moves) + 1):
        if step:
            gate = out[size]
            gate.a, gate.p, gate.b, gate.q = unpack_move(moves[step - 1])
            gate.kind, gate.source, gate.cost = g.ENTANGLER, g.NEW, 1
            size += 1
            for change in range(-1, 2, 2):
                _count_wire(state, gate.a, first, watch, change)
                _count_wire(state, gate.b, first, watch, change)
                if change < 0:
                    place(state, moves[step - 1])
        for word in range(first, len(pending)):
            rows = pending[word] & ~watch.heavy[word]
            while rows:
                index = lowest_bit(rows)
                rows = without_lowest(rows)
                row = word * WORD + index
                its = locate(twin[row])[1]
                while clear[row] <= word and not before[row, clear[row]] & pending[clear[row]]:
                    clear[row] += 1
                if its < index or bit(watch.heavy[word], its) or clear[row] <= word:
                    continue
                pending[word] &= ~(1 << index | 1 << its)
                gate = out[size]
                gate.kind, gate.source, gate.a = g.ROTATION, origin[row], NONE
                for wire in range(width):
                    gate.a = wire if axis_of(state, row, wire) else gate.a
                gate.b = gate.a
                size += 1
    return size
