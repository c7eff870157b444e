"""What the searches share: the moves still to try at each gate, and factorizing one out."""

from __future__ import annotations

from qiskit_stp.compiled.bits import bits_below, lowest_bit, without_lowest
from qiskit_stp.compiled.jit import inner
from qiskit_stp.kernel.problem import MAX_QUBITS
from qiskit_stp.kernel.search.words import LAST_MOVE, ends_of, move_of
from qiskit_stp.kernel.search.workspace import State


@inner
def factorize(state: State, move: int) -> None:
    """Split a CNOT off the residual, or put it back."""
    control, target = ends_of(move)
    state.columns[control] ^= state.columns[target]
    state.duals[target] ^= state.duals[control]
    state.wires[target] ^= state.wires[control]


@inner
def place(state: State, placed: int, move: int) -> bool:
    """Make a move the next of the path. Return whether it reaches a pending checkpoint."""
    _, target = ends_of(move)
    state.path[placed] = move
    factorize(state, move)
    reached = state.pending[placed] & state.columns[target]
    if reached:
        for wire in range(state.size):
            if wire != target:
                reached &= ~state.columns[wire]
    state.pending[placed + 1] = state.pending[placed] ^ reached
    return reached != 0


@inner
def clip_moves(state: State, placed: int, start: int, floor: int, last: int) -> None:
    """Keep the moves within a task's range, on the way down to its start."""
    low = state.path[placed] if placed < start else 0
    high = last if placed == floor else low if placed < floor else LAST_MOVE
    for control in range(state.size):
        first = min(max(low - move_of(control, 0), 0), MAX_QUBITS)
        end = min(max(high + 1 - move_of(control, 0), 0), MAX_QUBITS)
        state.moves[placed, control] &= bits_below(end) & ~bits_below(first)


@inner
def take_move(state: State, placed: int, previous: int) -> int:
    """Remove and return the lowest move still to try, or -1. None is below ``previous``."""
    for control in range(ends_of(previous)[0], state.size):
        targets = state.moves[placed, control]
        if targets:
            state.moves[placed, control] = without_lowest(targets)
            return move_of(control, lowest_bit(targets))
    return -1
