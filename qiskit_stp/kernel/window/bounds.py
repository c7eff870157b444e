"""Lower bounds on the CNOTs that a window's residuals still need."""

from __future__ import annotations

from qiskit_stp.compiled.bits import bits_below, lowest_bit, lowest_only, popcount, without_lowest
from qiskit_stp.compiled.formulas import formula
from qiskit_stp.compiled.jit import inner
from qiskit_stp.kernel.window.words import (
    IDENTITY,
    columns_met,
    eliminate_first,
    filled_rows,
    joining_moves,
    nonzero_rows,
    on_few_wires,
    on_no_wire,
    single_rows,
)


@inner
def _components(first: int, second: int, third: int, width: int) -> int:
    """The number of groups of columns, when each row of the three words joins its entries."""
    left = bits_below(width)
    count = 0
    while left:
        group = 0
        grown = lowest_only(left)
        while grown != group:
            group = grown
            grown |= columns_met(first, group) | columns_met(second, group)
            grown |= columns_met(third, group)
        left &= ~group
        count += 1
    return count


@inner
def _rank(word: int) -> int:
    rank = 0
    while word:
        word = eliminate_first(word)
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


@formula
def parity_bound(rows: int, low: int, high: int, wanted: int) -> int:
    """Wrong outputs plus wanted parities that are on no wire: a CNOT makes one new parity.

    ``wanted`` flags checkpoints that differ from each other and from every output.
    """
    return popcount(nonzero_rows(rows ^ IDENTITY)) + popcount(on_no_wire(low, high) & wanted)


@inner
def promising_moves(rows: int, low: int, high: int, wanted: int, left: int) -> int:
    """The steps after which the parity bound may be below ``left``: sources are rows of the set.

    Adding a column to another lowers the bound, by one, only if it *mends* a row: an output with
    one entry too many, or a wanted parity on those two wires. It raises the bound by one if the
    source is the wire of an output that was right. So with nothing to spare a step has to mend and
    spoil nothing, and with one gate to spare it has to mend or spoil nothing.
    """
    spare = left - parity_bound(rows, low, high, wanted)
    if spare < 0 or spare > 1:
        return -int(spare > 0)
    mending, harmless = single_rows(rows ^ IDENTITY), filled_rows(rows ^ IDENTITY)
    pairs = wanted & on_no_wire(low, high) & on_few_wires(low, high)
    while pairs:
        mending |= joining_moves(lowest_bit(pairs), low, high)
        pairs = without_lowest(pairs)
    return mending | harmless if spare else mending & harmless
