"""What the searches share: the moves still to try at each gate, and factorizing one out."""

from __future__ import annotations

from qiskit_stp.compiled.bits import lowest_bit
from qiskit_stp.compiled.jit import inner
from qiskit_stp.kernel.problem import MAX_QUBITS
from qiskit_stp.kernel.search.workspace import LAST_MOVE, State


@inner
def factorize(state: State, move: int) -> None:
    """Split a CNOT off the residual, or put it back."""
    control, target = move // MAX_QUBITS, move % MAX_QUBITS
    state.columns[control] ^= state.columns[target]
    state.duals[target] ^= state.duals[control]


@inner
def place(state: State, placed: int, move: int) -> bool:
    """Make a move the next of the path. Return whether it reaches a pending checkpoint."""
    target = move % MAX_QUBITS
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
        first = min(max(low - control * MAX_QUBITS, 0), MAX_QUBITS)
        end = min(max(high + 1 - control * MAX_QUBITS, 0), MAX_QUBITS)
        state.moves[placed, control] &= ((1 << end) - 1) & -(1 << first)


@inner
def take_move(state: State, placed: int, previous: int) -> int:
    """Remove and return the lowest move still to try, or -1. None is below ``previous``."""
    for control in range(previous // MAX_QUBITS, state.size):
        targets = state.moves[placed, control]
        if targets:
            state.moves[placed, control] = targets & (targets - 1)
            return control * MAX_QUBITS + lowest_bit(targets)
    return -1
