"""The search under a limit on depth.

Gates are placed layer by layer, each in the earliest layer that its wires allow, and within a
layer by rising control. Every circuit has exactly one such order.
"""

from __future__ import annotations

from qiskit_stp.compiled.bits import bit, popcount
from qiskit_stp.compiled.jit import inner
from qiskit_stp.compiled.types import Words
from qiskit_stp.kernel.problem import MAX_QUBITS
from qiskit_stp.kernel.search.words import OUTPUTS, ends_of
from qiskit_stp.kernel.search.workspace import State

_ALL_REACHED = 4
"""After this many layers, light cones that double in each cover ``MAX_QUBITS`` wires."""


@inner
def enter_layer(state: State, placed: int, control: int, target: int) -> None:
    """Record the layer of the gate that follows ``placed`` others."""
    wires = 1 << control | 1 << target
    opens = state.busy[placed] & wires != 0
    state.layer[placed + 1] = state.layer[placed] + opens
    state.fresh[placed + 1] = state.busy[placed] if opens else state.fresh[placed]
    state.busy[placed + 1] = wires if opens else state.busy[placed] | wires


@inner
def keep_layered_moves(state: State, placed: int) -> None:
    """Keep the gates that come later in this layer, or open the next."""
    busy, fresh = state.busy[placed], state.fresh[placed]
    last_control = ends_of(state.path[placed - 1])[0] if placed else -1
    may_open = state.layer[placed] < state.max_depth
    for control in range(state.size):
        is_busy = bit(busy, control)
        kept = (OUTPUTS if is_busy else busy) if may_open else 0
        if control > last_control and not is_busy:
            kept |= ~busy & (OUTPUTS if bit(fresh, control) else fresh)
        state.moves[placed, control] &= kept


@inner
def capacity(state: State, placed: int) -> int:
    """The most gates that the rest of the layers hold, or -1 if they are too few for R."""
    size, busy = state.size, state.busy[placed]
    layers = state.max_depth - state.layer[placed]
    for wire in range(size):
        # What is on a wire spreads along one edge, and to twice as many wires, in each layer.
        own = min(layers + 1 - bit(busy, wire), MAX_QUBITS - 1)
        column = state.columns[wire] & OUTPUTS
        if popcount(column | state.duals[wire]) > 1 << own:
            return -1
        if not state.permute and column & ~state.cones[own, wire]:
            return -1
    if layers < _ALL_REACHED and _gathers_too_much(state, placed, layers, state.counter):
        return -1
    return (size - popcount(busy)) // 2 + layers * (size // 2)


@inner
def _gathers_too_much(state: State, placed: int, layers: int, counter: Words) -> bool:
    """Whether some row needs more wires than a binary tree of the layers left has leaves.

    A busy wire has missed this layer and takes up two leaves. All rows are counted at once, one
    word to a binary digit, from a start at which one leaf too many overflows.
    """
    digits = layers + 2
    for digit in range(digits):
        counter[digit] = -1 if digit <= layers else 0
    rows = OUTPUTS | state.pending[placed]
    for wire in range(state.size):
        carry = state.columns[wire] & rows | state.duals[wire]
        for digit in range(bit(state.busy[placed], wire), digits):
            counter[digit], carry = counter[digit] ^ carry, counter[digit] & carry
        if carry:
            return True
    return False
