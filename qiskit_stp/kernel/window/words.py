"""The packed words of the window search: matrices, flags and moves.

A matrix of up to seven rows is one word. Row ``i`` is byte ``i``, and column ``j`` is bit ``j`` of
each byte::

    bit of a byte   7      6 ... 0
                    flag | entries

The flag is clear in a matrix, and takes the carry of an addition. So a question about every row at
once takes a few instructions, and its answer is a word of flags. The eighth byte stays free too,
because numba leaves signed overflow undefined.

Checkpoints are the rows of two matrices, ``low`` and ``high``. A set of them is one word::

    bit of byte i   7            6
                    low's row i | high's row i

A move is a CNOT, and a set of moves is a matrix with controls for rows and targets for columns::

    bit   3         0
          control | target
"""

from __future__ import annotations

from qiskit_stp.compiled.bits import bit, lowest_bit, without_lowest
from qiskit_stp.compiled.formulas import formula

MAX_WIDTH = 7
MAX_CHECKPOINTS = 2 * MAX_WIDTH
IDENTITY = 0x40201008040201
_ROW = 0x7F
_COLUMN = 0x01010101010101
_FLAG = 7
_FLAGS = _COLUMN << _FLAG
# For blocks of 2, 4 and 8 rows: the upper right quarters, and how far off the lower left ones are.
_CORNERS = ((7, 0x00AA00AA00AA00AA), (14, 0x0000CCCC0000CCCC), (28, 0x00000000F0F0F0F0))


@formula
def move_of(control: int, target: int) -> int:
    """The move of a CNOT, which is also the bit of the entry at that row and column."""
    return control << 3 | target


@formula
def ends_of(move: int) -> tuple[int, int]:
    """The control and the target."""
    return move >> 3, move & 7


@formula
def row_of(word: int, index: int) -> int:
    """The entries of a row."""
    return (word >> 8 * index) & _ROW


@formula
def as_row(entries: int, index: int) -> int:
    """The matrix that has only this row."""
    return entries << 8 * index


@formula
def column_of(word: int, index: int) -> int:
    """The entries of a column, moved to column zero."""
    return (word >> index) & _COLUMN


@formula
def add_row(word: int, source: int, destination: int) -> int:
    """What appending a CNOT does to the parities on the wires."""
    return word ^ as_row(row_of(word, source), destination)


@formula
def add_column(word: int, source: int, destination: int) -> int:
    """One factorization step: what splitting a CNOT off does to every equation in the word."""
    return word ^ (column_of(word, source) << destination)


@formula
def add_entry(entries: int, source: int, destination: int) -> int:
    """The same step on a single row."""
    return entries ^ bit(entries, source) << destination


@formula
def eliminate_first(word: int) -> int:
    """One step of Gaussian elimination, which clears the row and column of the first entry."""
    row, column = ends_of(lowest_bit(word))
    return word ^ column_of(word, column) * row_of(word, row)


@formula
def nonzero_rows(word: int) -> int:
    """Flags of the rows with an entry."""
    return (word + _ROW * _COLUMN) & _FLAGS


@formula
def _spread_rows(word: int) -> int:
    """Flags of the rows with two entries or more."""
    return nonzero_rows(_without_first(word))


@formula
def _without_first(word: int) -> int:
    """Each row without its first entry."""
    return word & ((word | _FLAGS) - _COLUMN)


@formula
def _flagged_rows(word: int, flags: int) -> int:
    return word & column_of(flags, _FLAG) * _ROW


@formula
def columns_met(word: int, columns: int) -> int:
    """The union of the rows that have an entry in one of these columns."""
    word = _flagged_rows(word, nonzero_rows(word & columns * _COLUMN))
    for rows in (4, 2, 1):
        word |= word >> 8 * rows
    return row_of(word, 0)


@formula
def single_rows(word: int) -> int:
    """The matrix with only its rows of one entry."""
    return _flagged_rows(word, ~_spread_rows(word))


@formula
def filled_rows(word: int) -> int:
    """The matrix with every entry in each row that has any."""
    return _flagged_rows(_ROW * _COLUMN, nonzero_rows(word))


@formula
def transposed(word: int) -> int:
    """Exchange ever larger blocks across the diagonal."""
    for distance, corners in _CORNERS:
        difference = (word ^ word >> distance) & corners
        word ^= difference ^ difference << distance
    return word


@formula
def flag_of(row: int, is_high: int) -> int:
    """The bit that stands for a checkpoint in a set."""
    return move_of(row, _FLAG - is_high)


@formula
def on_no_wire(low: int, high: int) -> int:
    """The set of checkpoints that are spread over two wires or more."""
    return _spread_rows(low) | _spread_rows(high) >> 1


@formula
def on_few_wires(low: int, high: int) -> int:
    """The set of checkpoints that lie on two wires at most."""
    return ~on_no_wire(_without_first(low), _without_first(high))


@formula
def joining_moves(flag: int, low: int, high: int) -> int:
    """The two moves between the wires of a checkpoint that lies on two."""
    row, column = ends_of(flag)
    wires = row_of(high ^ (low ^ high) & -bit(column, 0), row)
    a, b = lowest_bit(wires), lowest_bit(without_lowest(wires))
    return 1 << move_of(a, b) | 1 << move_of(b, a)


@formula
def only(checkpoints: int, low: int, high: int) -> tuple[int, int]:
    """Both matrices, with the rows cleared that are not in a set."""
    return _flagged_rows(low, checkpoints), _flagged_rows(high, checkpoints << 1)
