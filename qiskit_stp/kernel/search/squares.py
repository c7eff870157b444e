"""A square matrix on up to 8 qubits as one word, with a byte for each row::

bit   56 ... 63   ...   8 ... 15   0 ... 7
      row 7     | ... | row 1    | row 0
"""

from __future__ import annotations

from qiskit_stp.compiled.bits import bits_below
from qiskit_stp.compiled.formulas import formula

SIDE = 8
FULL_ROW = bits_below(SIDE)

_FIRST_COLUMN = sum(1 << row * SIDE for row in range(SIDE))
_DIAGONAL = sum(1 << row * (SIDE + 1) for row in range(SIDE)) - (1 << SIDE * SIDE)
_SPREAD = sum(1 << row * (SIDE - 1) for row in range(SIDE))
_ODD_BITS = sum(1 << index for index in range(1, SIDE, 2))
_CORNERS = {
    half: sum(
        1 << row * SIDE + column
        for row in range(SIDE)
        for column in range(SIDE)
        if column & half and not row & half
    )
    for half in (1, 2, 4)
}
"""The upper right quarter of each block of 2, 4 and 8 rows."""


@formula
def as_row(entries: int, row: int) -> int:
    """The matrix with this one row."""
    return (entries & FULL_ROW) << row * SIDE


@formula
def row_of(matrix: int, row: int) -> int:
    """One row."""
    return matrix >> row * SIDE & FULL_ROW


@formula
def outer_product(rows: int, columns: int) -> int:
    """The matrix that has an entry in each of these rows and columns."""
    # Odd and even bits are spread apart, since together their copies would overlap and carry.
    spread = (rows & _ODD_BITS) * _SPREAD | (rows & _ODD_BITS >> 1) * _SPREAD
    return (spread & _FIRST_COLUMN) * (columns & FULL_ROW)


@formula
def column_times_row(left: int, right: int, index: int) -> int:
    """The outer product of a column of one matrix and the same row of another."""
    return (left >> index & _FIRST_COLUMN) * row_of(right, index)


@formula
def transposed(matrix: int) -> int:
    """Exchange the off-diagonal quarters of ever larger blocks."""
    for half, corner in _CORNERS.items():
        distance = half * (SIDE - 1)
        differences = (matrix ^ matrix >> distance) & corner
        matrix ^= differences ^ differences << distance
    return matrix


@formula
def off_diagonal(matrix: int) -> int:
    """The matrix with its diagonal cleared."""
    return matrix & ~_DIAGONAL


@formula
def union_of_rows(matrix: int) -> int:
    """The columns that have an entry."""
    for half in _CORNERS:
        matrix |= matrix >> half * SIDE
    return matrix & FULL_ROW
