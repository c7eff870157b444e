"""A stretch of a circuit as *rows*: products of Paulis, without signs, that must reach one wire.

Carried to the start of a stretch, each rotation acts about a product of Paulis, and so do X, Z and
Y on each output. An opaque gate has two rows, for its X and its Z. Placing an entangler carries
every row through it. A *network* is a list of entanglers that brings each gate's rows onto one
wire, after those of the earlier gates that they anticommute with, and the outputs' rows in the end.

A *state* holds the rows by columns, 64 to a word, so that an entangler takes a few operations for
64 rows, whatever the number of wires::

                      words of the outputs     words of the gates
    state[2 * w]      X0 Z0 Y0 X1 Z1 Y1 ...  | g0 g1 g2 ...        the row has X or Y on wire w
    state[2 * w + 1]                         |                     it has Z or Y there
    state[-1]                                |                     it is pending

A *move* is an entangler::

    bit   12       4        2   0
          wire a | wire b | p | q
"""

from __future__ import annotations

from typing import Annotated

from qiskit_stp.circuit.clifford import AXIS
from qiskit_stp.circuit.paulis import axis_on
from qiskit_stp.circuit.tableau import MAX_WIRES
from qiskit_stp.compiled.bits import WORD, bit, locate, modulo, popcount
from qiskit_stp.compiled.formulas import formula
from qiskit_stp.compiled.jit import inner
from qiskit_stp.compiled.types import Record, Table, Words

MAX_GATES = 2048
"""The most one-qubit gates in a stretch. Their order takes quadratic time and memory."""
MAX_SWEPT = MAX_WIRES * (MAX_WIRES + 16) // 2
"""The same for one dense layer, which is only swept: one for each pair, and a few for each wire."""
ROWS_PER_OUTPUT = 3
MAX_ROWS = ROWS_PER_OUTPUT * MAX_WIRES + 2 * MAX_GATES
MAX_WORDS = MAX_ROWS // WORD
MOVE_BITS = 20
NONE = -1

_A, _B, _P = 12, 4, 2


class Task(Record):
    """What a search knows beside its first state."""

    width: int
    words: int
    output_words: int
    permutes: int  # whether an output may end on any wire
    axes: int  # the pairs of axes that a move may have, as a set of their ``axes_of``
    is_tree: int  # whether moves keep to the tree below, or may join any pair
    parent: Annotated[Words, MAX_WIRES]  # NONE for the root
    order: Annotated[Words, MAX_WIRES]  # the wires, each after its parent
    homes: Annotated[Table, (MAX_WIRES, MAX_WORDS)]  # the rows that have to end on each wire
    twin: Annotated[Words, MAX_ROWS]  # an opaque gate's other row; for a rotation, its own
    before: Annotated[Table, (MAX_ROWS, MAX_WORDS)]  # the rows that have to be placed earlier


@formula
def axes_of(p: int, q: int) -> int:
    """A number below 16 for a pair of axes."""
    return p << _P | q


@formula
def pack_move(a: int, p: int, b: int, q: int) -> int:
    """The word of an entangler."""
    return a << _A | b << _B | axes_of(p, q)


@formula
def unpack_move(move: int) -> tuple[int, int, int, int]:
    """Each wire with its axis. Bits above the move are ignored."""
    return (
        modulo(move >> _A, MAX_WIRES),
        move >> _P & AXIS,
        modulo(move >> _B, MAX_WIRES),
        move & AXIS,
    )


@formula
def everywhere(axis: int) -> tuple[int, int]:
    """A wire's two columns, if all rows have this axis there."""
    return -bit(axis, 0), -bit(axis, 1)


@formula
def carry(xa: int, za: int, p: int, xb: int, zb: int, q: int) -> tuple[int, int, int, int]:
    """Two wires' columns beyond an entangler: a row that anticommutes with p gains q, and so on."""
    (px, pz), (qx, qz) = everywhere(p), everywhere(q)
    at_a, at_b = xa & pz ^ za & px, xb & qz ^ zb & qx
    return xa ^ at_b & px, za ^ at_b & pz, xb ^ at_a & qx, zb ^ at_a & qz


@inner
def axis_of(state: Table, row: int, wire: int) -> int:
    """A row's axis on a wire, or zero."""
    word, index = locate(row)
    return axis_on(state[2 * wire, word], state[2 * wire + 1, word], index)


@inner
def place(state: Table, move: int) -> None:
    """Carry every row through an entangler."""
    a, p, b, q = unpack_move(move)
    xa, za, xb, zb = state[2 * a], state[2 * a + 1], state[2 * b], state[2 * b + 1]
    for word in range(len(xa)):
        xa[word], za[word], xb[word], zb[word] = carry(xa[word], za[word], p, xb[word], zb[word], q)


@inner
def count_blockers(before: Words, pending: Words, first: int, last: int) -> int:
    """How many of the rows before one are pending, from one word up to another."""
    count = 0
    for word in range(first, last + 1):
        count += popcount(before[word] & pending[word])
    return count
