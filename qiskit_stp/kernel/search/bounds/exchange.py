"""The information-exchange bound: the gates that must cross a cut of the qubits.

A gate within one side changes the rank of neither off-diagonal block of R. A gate across the cut
changes one of them, by one at most. Both ranks are zero at the identity.
"""

from __future__ import annotations

from qiskit_stp.compiled.bits import bit
from qiskit_stp.compiled.jit import inner
from qiskit_stp.kernel.search.words import OUTPUTS, ends_of, separates
from qiskit_stp.kernel.search.workspace import State


@inner
def exchange(state: State, side: int) -> int:
    """The sum of both ranks, for the cut between the wires in ``side`` and the others."""
    rank = 0
    for wire in range(state.size):
        # The two blocks have no row in common, so one elimination serves both.
        vector = state.columns[wire] & OUTPUTS & (side ^ -bit(side, wire))
        index = 0
        while index < rank:
            vector = min(vector, vector ^ state.basis[index])
            index += 1
        state.basis[rank] = vector
        rank += vector != 0
    return rank


@inner
def exchange_bound(state: State, placed: int) -> int:
    """The sum over the coupling map's cuts. The last gate crossed one of them at most."""
    bound = 0
    control, target = ends_of(state.path[max(placed - 1, 0)])
    for cut in range(state.num_cuts):
        side = state.cuts[cut]
        if placed == 0 or separates(side, control, target):
            state.crossings[placed, cut] = exchange(state, side)
        else:
            state.crossings[placed, cut] = state.crossings[placed - 1, cut]
        bound += state.crossings[placed, cut]
    return bound
