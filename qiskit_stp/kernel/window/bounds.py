"""Matrices of up to seven rows in one word, and lower bounds on the CNOTs that they need.

Row ``i`` is byte ``i`` and column ``j`` is bit ``j`` of each byte. The eighth bit of a byte stays
free for a carry, so a question about every row at once takes a few instructions and its answer
is a word of *flags*: the eighth bit of each row. The eighth byte stays free too, because numba
leaves signed overflow undefined.
"""

from __future__ import annotations

from qiskit_stp.compiled.bits import lowest_bit, popcount
from qiskit_stp.compiled.jit import inner

MAX_WIDTH = 7
ROW = 0x7F
COLUMN = 0x01010101010101
IDENTITY = 0x40201008040201
_ENTRIES = ROW * COLUMN
_FLAGS = COLUMN << 7


@inner
def add_column(word: int, source: int, destination: int) -> int:
    """One factorization step: what splitting a CNOT off does to every equation in the word."""
    return word ^ (((word >> source) & COLUMN) << destination)


@inner
def nonzero_rows(word: int) -> int:
    """Flags of the rows with an entry."""
    return (word + _ENTRIES) & _FLAGS


@inner
def spread_rows(word: int) -> int:
    """Flags of the rows with two entries or more: parities that are on no wire."""
    return nonzero_rows(word & ((word | _FLAGS) - COLUMN))


@inner
def _columns_met(word: int, columns: int) -> int:
    """The union of the rows that have an entry in one of these columns."""
    word &= (nonzero_rows(word & (columns * COLUMN)) >> 7) * ROW
    word |= word >> 32
    word |= word >> 16
    return (word | (word >> 8)) & ROW


@inner
def _components(first: int, second: int, third: int, width: int) -> int:
    """The number of groups of columns, when each row of the three words joins its entries."""
    left = (1 << width) - 1
    count = 0
    while left:
        group = 0
        grown = left & -left
        while grown != group:
            group = grown
            grown |= _columns_met(first, group) | _columns_met(second, group)
            grown |= _columns_met(third, group)
        left &= ~group
        count += 1
    return count


@inner
def _rank(word: int) -> int:
    rank = 0
    while word:
        pivot = lowest_bit(word)
        row = (word >> (pivot & ~7)) & ROW
        word ^= ((word >> (pivot & 7)) & COLUMN) * row
        rank += 1
    return rank


@inner
def link_bound(rows: int, dual: int, low: int, high: int, width: int) -> int:
    """Links, cuts and middles: three disjoint kinds of CNOT that a residual still needs.

    ``low`` and ``high`` hold the wires of the checkpoints yet to be reached.

    Wires that share a row or a checkpoint must be joined, so with ``v`` such groups ``width - v``
    gates link two groups. Each link lowers by one the number of components of the row-column
    graph, which must end at ``e``, so ``e - v`` other gates raise it. Neither kind changes the
    entrywise product of a matrix and its inverse transpose, and any gate adds at most rank one to
    it. ``docs/kernel.md`` has the proof.
    """
    groups = _components(rows | IDENTITY, low, high, width)
    blocks = _components(rows, rows, rows, width)
    return width + blocks - 2 * groups + _rank((rows & dual) ^ IDENTITY)


@inner
def parity_bound(rows: int, low: int, high: int, wanted: int) -> int:
    """Wrong outputs plus wanted parities that are on no wire: a CNOT makes one new parity.

    ``wanted`` flags checkpoints that differ from each other and from every output.
    """
    absent = spread_rows(low) | (spread_rows(high) >> 1)
    return popcount(nonzero_rows(rows ^ IDENTITY)) + popcount(absent & wanted)
