"""The bound from links, cuts and middles, and the moves that it rules out."""

from __future__ import annotations

from qiskit_stp.compiled.bits import bits_below, lowest_bit, popcount, without_lowest
from qiskit_stp.compiled.jit import inner, plain
from qiskit_stp.compiled.types import Words
from qiskit_stp.kernel.search.bounds.middles import eliminate, partners, reduce
from qiskit_stp.kernel.search.bounds.projectors import are_triangular, leaves_triangular
from qiskit_stp.kernel.search.squares import SIDE
from qiskit_stp.kernel.search.words import OUTPUTS, separates, tags_of
from qiskit_stp.kernel.search.workspace import State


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
    for wire in range(size):
        state.echelon.work[wire] = state.columns[wire] & state.duals[wire]
    if state.permute:
        return bound + _middles_to_any_permutation(state)
    rank = eliminate(state.echelon, size, plain(1))
    bound += rank
    slack = left - bound
    if not 0 <= slack <= 1:
        return bound
    # All dependencies add up to the set of all wires, which has no arrow, so one is left out.
    sets = size - rank - 1
    tests_arrows = blocks == groups and size <= SIDE
    may_stay = not tests_arrows or are_triangular(state, sets, slack == 0)
    if not (slack or may_stay):
        return bound + 1
    _keep_moves_within(state, placed, rank, slack, tests_arrows, may_stay)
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
            for wire in range(state.size):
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
def _keep_moves_within(
    state: State, placed: int, rank: int, slack: int, tests_arrows: bool, may_stay: bool
) -> None:
    """Keep the gates that undo a link or a cut, or leave few enough middles. ``slack`` is 0 or 1.

    A gate adds u to columns c and t of D + I. That lowers the rank if no dependency separates c
    from t, and u is a sum of columns that does. It raises the rank if a dependency separates them,
    and u is no sum of columns. If none separates them and the rank stays, so do the projectors of
    the dependencies, and ``may_stay`` is the verdict on those.
    """
    echelon, sets = state.echelon, state.size - rank - 1
    for control in range(state.size):
        moves = state.moves[placed, control] & state.groups[control]
        kept = moves & ~state.blocks[control]
        moves ^= kept
        if moves:
            kept |= _links_undone(state, placed, control, moves)
            inseparable = partners(echelon, sets, control)
            moves &= ~kept & (inseparable | -slack)
            sums = odd = 0
            others = moves
            while others:
                target = lowest_bit(others)
                others = without_lowest(others)
                reduced = reduce(echelon, rank, state.columns[target] & state.duals[control])
                echelon.work[target] = tags_of(reduced)
                sums |= int(reduced & OUTPUTS == 0) << target
                odd |= separates(tags_of(reduced), control, target) << target
            lowering = inseparable & sums & odd
            doubtful = sums & ~inseparable if slack else lowering
            if slack:
                kept |= moves & inseparable if may_stay else lowering
            if not tests_arrows:
                kept, doubtful = kept | doubtful, 0
            while doubtful:
                target = lowest_bit(doubtful)
                doubtful = without_lowest(doubtful)
                summed = echelon.work[target]
                kept |= int(leaves_triangular(state, sets, control, target, summed)) << target
        state.moves[placed, control] = kept


@inner
def _links_undone(state: State, placed: int, control: int, targets: int) -> int:
    """Those of the targets whose gate undoes a link.

    A block falls in two only if the gate clears all of one column's entries from another, both in
    R and in its dual.
    """
    nested = target = 0
    while target < state.size:
        stray = state.columns[target] & ~state.columns[control]
        stray |= state.duals[control] & ~state.duals[target]
        nested |= int(stray & OUTPUTS == 0) << target
        target += 1
    nested &= targets
    links = 0
    while nested:
        target = lowest_bit(nested)
        nested = without_lowest(nested)
        links |= int(_undoes_link(state, placed, control, target)) << target
    return links


@inner
def _undoes_link(state: State, placed: int, control: int, target: int) -> bool:
    """Whether factorizing the gate out would leave its wires in different groups."""
    columns, rows = state.columns, OUTPUTS | state.pending[placed]
    reach = columns[target] & rows | 1 << target
    apart = (columns[control] ^ columns[target]) & rows | 1 << control
    before = 0
    while reach != before and not reach & apart:
        before = reach
        for wire in range(state.size):
            column = columns[wire] & rows | 1 << wire
            reach |= column if wire != control and column & reach else 0
    return not reach & apart


@inner
def _middles_to_any_permutation(state: State) -> int:
    """D must reach full rank and columns of one entry. A middle mends one rank and two columns."""
    heavy = 0
    for wire in range(state.size):
        heavy += popcount(state.echelon.work[wire]) != 1
    return max(state.size - eliminate(state.echelon, state.size, plain(0)), (heavy + 1) // 2)
