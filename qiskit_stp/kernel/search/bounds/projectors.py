"""A test of whether ``rank(D + I)`` middles can be enough, when there is to be no cut.

For a set S of wires, let P be the sum over S of the outer products of a wire's column and its dual.
Its diagonal is the sum of those columns of D. If no middle has just one end in S, then only links
change P. A link adds entries from one set of connected qubits to another that it had not met, so
the entries off the diagonal, read as arrows between qubits, never close a cycle.

With as few middles as the rank, such sets span all dependencies of the columns of D + I. So the
arrows of all those together must be free of cycles. ``docs/kernel.md`` has the proof.
"""

from __future__ import annotations

from qiskit_stp.compiled.bits import bit
from qiskit_stp.compiled.jit import inner, plain
from qiskit_stp.kernel.search.bounds.middles import eliminate
from qiskit_stp.kernel.search.squares import (
    FULL_ROW,
    SIDE,
    as_row,
    column_times_row,
    off_diagonal,
    outer_product,
    row_of,
    transposed,
    union_of_rows,
)
from qiskit_stp.kernel.search.words import separates
from qiskit_stp.kernel.search.workspace import Echelon, State


@inner
def are_triangular(state: State, sets: int, both: bool) -> bool:
    """Test so many dependencies of R, and with ``both`` those of its transpose.

    The transpose needs just as many gates.
    """
    size, other = state.size, state.row_echelon
    columns = duals = wire = plain(0)
    while wire < size:
        columns |= as_row(state.columns[wire], wire)
        duals |= as_row(state.duals[wire], wire)
        wire += 1
    if both:
        products = transposed(columns & duals)
        for wire in range(size):
            other.work[wire] = row_of(products, wire)
        eliminate(other, size, plain(1))
        if not _is_triangular(other, sets, duals, transposed(columns)):
            return False
    return _is_triangular(state.echelon, sets, transposed(duals), columns)


@inner
def leaves_triangular(state: State, sets: int, control: int, target: int, summed: int) -> bool:
    """Test R as a gate would leave it, given the columns of D + I whose sum the gate adds.

    The dependencies are then the sums of old ones that do not separate the gate's wires, and the
    sums of ``summed`` and old ones that do. ``are_triangular`` must have run.
    """
    echelon = state.echelon
    arrows = separating = met = index = 0
    while index < sets:
        projector = echelon.of_nulls[index]
        is_separating = -separates(echelon.nulls[index], control, target)
        separating |= projector & is_separating & ~met
        met |= is_separating
        arrows |= projector ^ separating & is_separating
        index += 1
    new = _projector(echelon, summed) ^ outer_product(state.duals[control], state.columns[target])
    return _has_no_cycle(arrows | new ^ separating & (separates(summed, control, target) - 1))


@inner
def _is_triangular(echelon: Echelon, sets: int, left: int, right: int) -> bool:
    """Keep the projectors, which pair the columns of one matrix with the rows of another."""
    for wire in range(SIDE):
        echelon.of_wires[wire] = column_times_row(left, right, wire)
    arrows = index = 0
    while index < sets:
        echelon.of_nulls[index] = _projector(echelon, echelon.nulls[index])
        arrows |= echelon.of_nulls[index]
        index += 1
    return _has_no_cycle(arrows)


@inner
def _projector(echelon: Echelon, wires: int) -> int:
    projector = 0
    for wire in range(SIDE):
        projector ^= echelon.of_wires[wire] & -bit(wires, wire)
    return projector


@inner
def _has_no_cycle(entries: int) -> bool:
    """Follow the arrows from all qubits at once: only a cycle goes on for ever."""
    arrows = off_diagonal(entries)
    starts, ends = FULL_ROW, union_of_rows(arrows)
    while ends and ends != starts:
        starts, ends = ends, union_of_rows(arrows & outer_product(ends, FULL_ROW))
    return not ends
