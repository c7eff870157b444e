"""A probe is a search that tries only the gates that bring the residual nearer to the identity.

It proves nothing. But most levels that have a circuit have one of that kind, and a probe meets it
in a small share of the steps.
"""

from __future__ import annotations

from qiskit_stp.compiled.bits import popcount
from qiskit_stp.compiled.jit import inner
from qiskit_stp.kernel.search.words import OUTPUTS
from qiskit_stp.kernel.search.workspace import State

NO_PROBE = -(1 << 8)
"""In place of a descent: every gate is tried."""


@inner
def keep_descending_moves(state: State, placed: int) -> None:
    """Keep the gates that clear ``descent`` more wrong entries than they set, in R and its dual."""
    rows, diagonal = OUTPUTS | state.pending[placed], 1 - state.permute
    for control in range(state.size):
        wrong, kept = state.columns[control] & rows ^ diagonal << control, 0
        for target in range(state.size):
            wrong_dual = state.duals[target] ^ diagonal << target
            before = popcount(wrong) + popcount(wrong_dual)
            after = popcount(wrong ^ state.columns[target] & rows)
            after += popcount(wrong_dual ^ state.duals[control])
            kept |= int(before - after >= state.descent) << target
        state.moves[placed, control] &= kept
