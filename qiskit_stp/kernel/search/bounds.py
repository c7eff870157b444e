"""Lower bounds on the gates that a residual still needs.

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
from qiskit_stp.compiled.jit import inner, plain
from qiskit_stp.compiled.types import Words
from qiskit_stp.kernel.search.words import OUTPUTS, separates, tagged, tags_of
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


@inner
def structure_bound(state: State, placed: int, left: int) -> int:
    """Links, cuts and middles: three kinds of gate, no gate being of two.

    *Blocks* are the components of R's graph of rows and columns. *Groups* are the components of
    the qubits, joined by R's entries and by pending checkpoints. Read from the identity, a circuit
    has ``size - groups`` links, gates that join two sets of qubits for the first time, and each
    takes a block away. No gate adds more than one, so ``blocks - groups`` cuts must add one back.

    D is R AND its inverse transpose. A gate adds the one vector ``columns[t] & duals[c]`` to two
    columns of D, and that vector is zero for a gate that changes the number of blocks. So
    ``rank(D + I)`` other gates, the middles, are needed to take D to the identity.
    """
    size = state.size
    blocks = _components(state, state.blocks, plain(OUTPUTS), plain(0))
    if blocks == 1:
        groups = 1
        for wire in range(size):
            state.groups[wire] = OUTPUTS
    else:
        rows = OUTPUTS | state.pending[placed]
        groups = _components(state, state.groups, rows, 1 - state.permute)
    bound = size + blocks - 2 * groups
    if bound > left:
        return bound
    if state.permute:
        return bound + _middles_to_any_permutation(state)
    rank = _eliminate(state, plain(1))
    bound += rank
    if bound == left:
        _keep_lowering_moves(state, placed, rank)
    elif bound + 1 == left:
        _drop_raising_moves(state, placed, rank)
    return bound


@inner
def _components(state: State, labels: Words, rows: int, diagonal: int) -> int:
    """Count the sets of columns that shared rows join, and label each column with its set."""
    count = 0
    free = bits_below(state.size)
    while free:
        wire = lowest_bit(free)
        members = 1 << wire
        reach = state.columns[wire] & rows | diagonal << wire
        before = 0
        while reach != before and members != free:
            before = reach
            others = free & ~members
            while others:
                wire = lowest_bit(others)
                others = without_lowest(others)
                column = state.columns[wire] & rows | diagonal << wire
                joins = -int(column & reach != 0)
                reach |= column & joins
                members |= joins & 1 << wire
        free ^= members
        count += 1
        others = members
        while others:
            labels[lowest_bit(others)] = members
            others = without_lowest(others)
    return count


@inner
def _eliminate(state: State, diagonal: int) -> int:
    """The rank of D + I, or of D, leaving a basis of its columns and of their dependencies.

    Each basis vector is tagged with the columns whose sum it is.
    """
    rank = plain(0)
    for wire in range(state.size):
        column = state.columns[wire] & state.duals[wire] ^ diagonal << wire
        reduced = _reduce(state, rank, tagged(column, wire))
        state.nulls[wire - rank] = tags_of(reduced)
        state.basis[rank] = reduced
        state.pivots[rank] = lowest_only(reduced)
        rank += reduced & OUTPUTS != 0
    return rank


@inner
def _reduce(state: State, rank: int, vector: int) -> int:
    index = 0
    while index < rank:
        vector ^= state.basis[index] if vector & state.pivots[index] else 0
        index += 1
    return vector


@inner
def _partners(state: State, rank: int, control: int) -> int:
    """The targets t for which e_c + e_t is in the row space of D + I."""
    partners = -1
    index = 0
    while index < state.size - rank:
        null = state.nulls[index]
        partners &= null ^ (bit(null, control) - 1)
        index += 1
    return partners


@inner
def _keep_lowering_moves(state: State, placed: int, rank: int) -> None:
    """Keep the gates that may undo a link, undo a cut, or lower the rank.

    M + w u^T has a lower rank than M only if u is in M's row space and w = M x with u . x = 1.
    """
    columns, duals = state.columns, state.duals
    for control in range(state.size):
        moves = state.moves[placed, control] & state.groups[control]
        kept = moves & ~state.blocks[control]
        moves ^= kept
        partners = _partners(state, rank, control)
        while moves:
            target = lowest_bit(moves)
            moves = without_lowest(moves)
            change = columns[target] & duals[control]
            if change == 0:
                # A block falls in two only if the sum removes one column's entries from another.
                stray = columns[target] & ~columns[control] | duals[control] & ~duals[target]
                kept |= int(stray & OUTPUTS == 0) << target
            elif bit(partners, target):
                reduced = _reduce(state, rank, change)
                odd = separates(tags_of(reduced), control, target)
                kept |= (odd & (reduced & OUTPUTS == 0)) << target
        state.moves[placed, control] = kept


@inner
def _drop_raising_moves(state: State, placed: int, rank: int) -> None:
    """Drop the gates that join two groups or raise the rank.

    M + w u^T has a higher rank than M if neither u is in its row space nor w in its column space.
    """
    for control in range(state.size):
        kept = state.moves[placed, control] & state.groups[control]
        moves = kept & ~_partners(state, rank, control)
        while moves:
            target = lowest_bit(moves)
            moves = without_lowest(moves)
            reduced = _reduce(state, rank, state.columns[target] & state.duals[control])
            kept ^= int(reduced & OUTPUTS != 0) << target
        state.moves[placed, control] = kept


@inner
def _middles_to_any_permutation(state: State) -> int:
    """D must reach full rank and columns of one entry. A middle mends one rank and two columns."""
    heavy = 0
    for wire in range(state.size):
        heavy += popcount(state.columns[wire] & state.duals[wire]) != 1
    return max(state.size - _eliminate(state, plain(0)), (heavy + 1) // 2)
