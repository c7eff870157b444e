"""The bounds that count the parities still to be made.

Each bound returns its value. Where that leaves little slack it also strikes from ``moves`` the
gates after which it would exceed the gates left, so that those children are never built.
"""

from __future__ import annotations

from qiskit_stp.compiled.bits import (
    bit,
    bits_below,
    lowest_bit,
    lowest_only,
    popcount,
    without_lowest,
)
from qiskit_stp.compiled.jit import inner
from qiskit_stp.compiled.types import Words
from qiskit_stp.kernel.search.bounds.triples import has_triples
from qiskit_stp.kernel.search.words import OUTPUTS
from qiskit_stp.kernel.search.workspace import State


@inner
def parity_bound(state: State, placed: int, left: int) -> int:
    """A gate makes one parity, and each pending checkpoint and missing output has to be made.

    An output that is already in place has to be made again if its wire is ever a target.
    """
    size, columns, pending = state.size, state.columns, state.pending[placed]
    once, twice, diagonal = _weights(state, columns)
    settled = _settled_wires(state, columns, once, diagonal)
    simple = popcount(pending) + size - popcount(settled)
    bound = simple + _forced_targets(state, pending, settled) if pending else simple
    if pending and bound <= left:
        missing = bits_below(size) & ~(once if state.permute else settled)
        if not has_triples(state, placed, settled, missing, left - simple, bound - simple):
            return left + 1
    if bound > left or (bound < left and simple + 1 < left):
        return bound
    wanted = twice & (pending | OUTPUTS if state.permute else pending)
    for control in range(size):
        makers = 0 if state.permute else columns[control] & twice & diagonal
        if columns[control] & wanted:
            for target in range(size):
                if columns[control] & columns[target] & wanted:
                    makers |= 1 << target
        if simple == left:
            makers &= ~settled
        elif bound < left:
            makers |= ~settled
        state.moves[placed, control] &= makers
    return bound


@inner
def control_bound(state: State, placed: int, left: int) -> int:
    """The same count on the inverse transpose, where a gate changes its control's wire."""
    once, _, diagonal = _weights(state, state.duals)
    settled = _settled_wires(state, state.duals, once, diagonal)
    bound = state.size - popcount(settled)
    if bound == left:
        while settled:
            state.moves[placed, lowest_bit(settled)] = 0
            settled = without_lowest(settled)
    return bound


@inner
def _weights(state: State, columns: Words) -> tuple[int, int, int]:
    """The rows with exactly one entry, with exactly two, and with one on the diagonal."""
    some = several = many = diagonal = 0
    for wire in range(state.size):
        column = columns[wire]
        many |= several & column
        several |= some & column
        some |= column
        diagonal |= column & (1 << wire)
    return some & ~several, several & ~many, diagonal


@inner
def _settled_wires(state: State, columns: Words, once: int, diagonal: int) -> int:
    """The wires that hold an output on which they may end."""
    if not state.permute:
        return once & diagonal
    settled = 0
    for wire in range(state.size):
        if columns[wire] & once & OUTPUTS:
            settled |= 1 << wire
    return settled


@inner
def _forced_targets(state: State, pending: int, settled: int) -> int:
    """How many settled wires must be targets, at the least.

    The wires stay independent, so a checkpoint cannot show while all of its own wires are
    unchanged. Checkpoints on disjoint sets of settled wires each force another.
    """
    for wire in range(state.size):
        if not bit(settled, wire):
            pending &= ~state.columns[wire]
    forced = 0
    while pending:
        checkpoint = lowest_only(pending)
        for wire in range(state.size):
            if state.columns[wire] & checkpoint:
                pending &= ~state.columns[wire]
        forced += 1
    return forced
