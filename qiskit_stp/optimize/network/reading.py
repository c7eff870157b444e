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
    NONE,
    ROWS_PER_OUTPUT,
    axis_of,
    count_blockers,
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
        return np.unpackbits(self.state.astype("<i8").view(np.uint8), axis=1, bitorder="little")


def output_words(width: int) -> int:
    """How many words the outputs' rows fill."""
    return -(-ROWS_PER_OUTPUT * width // WORD)


def read_rows(gates: g.GateArray, width: int, keeps_order: bool = True) -> Rows:
    """The rows of entanglers and one-qubit gates, with those that can come early first."""
    positions = np.flatnonzero(gates["kind"] != g.ENTANGLER)
    rows, blockers = _read(gates, width, positions, keeps_order)
    if not blockers.any():
        return rows
    return _read(gates, width, positions[np.argsort(blockers, kind="stable")], keeps_order)[0]


def rows_of_outputs(axes: np.ndarray) -> Rows:
    """The rows of a Clifford, from the ``axes[wire, output]`` of each output's X and Z."""
    width, size = len(axes), WORD * output_words(len(axes))
    rows = np.dstack([axes, axes[..., 0] ^ axes[..., 1]]).reshape(width, -1)
    bits = np.zeros((2 * width + 1, size), bool)
    bits[:-1:2, : rows.shape[1]], bits[1::2, : rows.shape[1]] = rows & X, rows & Z
    bits[-1, : rows.shape[1]] = True
    state = np.packbits(bits, axis=1, bitorder="little").view("<i8").astype(np.int64)
    return Rows(state, np.arange(size), integers(size, size // WORD), integers(size))


def follow(rows: Rows, moves: IntArray) -> tuple[Rows, g.GateArray]:
    """The rows after these moves, and their sketch, with each gate as early as it can be."""
    rows = rows._replace(state=rows.state.copy())
    sketch = g.empty(len(moves) + len(rows.twin))
    size = _follow(*rows, moves, output_words(rows.width), sketch)
    return rows, sketch[:size]


def _read(
    gates: g.GateArray, width: int, positions: IntArray, keeps_order: bool
) -> tuple[Rows, IntArray]:
    """The rows of the gates in this order, and how many have to come before each gate's."""
    is_opaque = gates["kind"][positions] == g.OPAQUE
    # Beside an opaque gate all first rows are even, so that twins share a word.
    stride = 1 + int(is_opaque.any())
    first = WORD * output_words(width) + stride * np.arange(len(positions))
    words = output_words(width) + -(-stride * len(positions) // WORD)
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


@entry
def _follow(
    state: Table, twin: Words, before: Table, origin: Words, moves: Words, first: int, out: g.Gates
) -> int:
    width, pending = len(state) // 2, state[len(state) - 1]
    size = 0
    for step in range(len(moves) + 1):
        if step:
            gate = out[size]
            gate.a, gate.p, gate.b, gate.q = unpack_move(moves[step - 1])
            gate.kind, gate.source, gate.cost = g.ENTANGLER, g.NEW, 1
            size += 1
            place(state, moves[step - 1])
        for word in range(first, len(pending)):
            once = twice = 0
            for wire in range(width if pending[word] else 0):
                twice |= once & (state[2 * wire, word] | state[2 * wire + 1, word])
                once |= state[2 * wire, word] | state[2 * wire + 1, word]
            rows = pending[word] & ~twice
            while rows:
                index = lowest_bit(rows)
                rows = without_lowest(rows)
                row = word * WORD + index
                its = locate(twin[row])[1]
                if (
                    its < index
                    or bit(twice, its)
                    or count_blockers(before[row], pending, first, word)
                ):
                    continue
                pending[word] &= ~(1 << index | 1 << its)
                gate = out[size]
                gate.kind, gate.source, gate.a = g.ROTATION, origin[row], NONE
                for wire in range(width):
                    gate.a = wire if axis_of(state, row, wire) else gate.a
                gate.b = gate.a
                size += 1
    return size
