"""The state of one search, as a single record that compiled code changes in place.

The *residual* R is the target written in the current wires, and the search is over when it is the
identity. ``columns[j]`` holds column ``j``: bit ``i`` says that output ``i`` needs wire ``j``. The
checkpoints, the parities that must show on some wire, are further rows from bit ``MAX_QUBITS`` up.
``duals`` holds the inverse transpose of R in the same way. Factorizing CNOT(c, t) out of the target
is then ``columns[c] ^= columns[t]`` and ``duals[t] ^= duals[c]``, and doing it again undoes it.

A *move* is ``control * MAX_QUBITS + target``. A set of moves is one mask of targets for each
control.
"""

from __future__ import annotations

import threading
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qiskit_stp.kernel.bits import lowest_bit
from qiskit_stp.kernel.jit import entry, inner
from qiskit_stp.kernel.problem import MAX_QUBITS, Problem

MAX_CHECKPOINTS = 63 - MAX_QUBITS
MAX_GATES = 255
OUTPUTS = (1 << MAX_QUBITS) - 1
"""The bits of a column that are outputs and not checkpoints."""
LAST_MOVE = MAX_QUBITS * MAX_QUBITS
SEEN_BITS = 14
KEY_WORDS = MAX_QUBITS // 4 + 1

State = Any
"""One record of the type ``LAYOUT``."""

_WORD = np.int64
_PER_QUBIT = (MAX_QUBITS,)
_PER_GATE = (MAX_GATES + 1,)
LAYOUT = np.dtype(
    [
        # The problem.
        ("size", _WORD),
        ("permute", _WORD),
        ("allowed", _WORD, _PER_QUBIT),
        ("root_columns", _WORD, _PER_QUBIT),
        ("root_duals", _WORD, _PER_QUBIT),
        ("cones", _WORD, _PER_QUBIT + _PER_QUBIT),  # [k, j]: wires within k gates of wire j
        # The limits. With no limit on depth, max_depth is 0.
        ("max_gates", _WORD),
        ("max_depth", _WORD),
        # The current node.
        ("columns", _WORD, _PER_QUBIT),
        ("duals", _WORD, _PER_QUBIT),
        # The stack, indexed by the number of gates placed.
        ("path", _WORD, _PER_GATE),
        ("pending", _WORD, _PER_GATE),  # the checkpoints not yet reached
        ("awake", _WORD, _PER_GATE + _PER_QUBIT),  # the moves that no other order covers
        ("moves", _WORD, _PER_GATE + _PER_QUBIT),  # the moves still to try
        ("layer", _WORD, _PER_GATE),
        ("busy", _WORD, _PER_GATE),  # the wires used in that layer
        ("fresh", _WORD, _PER_GATE),  # the wires used in the layer before it
        # Scratch space of the bounds.
        ("blocks", _WORD, _PER_QUBIT),
        ("groups", _WORD, _PER_QUBIT),
        ("basis", _WORD, _PER_QUBIT),
        ("pivots", _WORD, _PER_QUBIT),
        ("nulls", _WORD, _PER_QUBIT),
        ("counter", _WORD, _PER_QUBIT),
        # The residuals met in this slice of the search.
        ("stamp", _WORD),
        ("key", _WORD, (KEY_WORDS,)),
        ("seen", _WORD, (1 << SEEN_BITS, KEY_WORDS + 1)),
    ]
)


class Workspace:
    """A thread's record, with the problem that it holds."""

    def __init__(self) -> None:
        self.states = np.zeros(1, LAYOUT)
        self.path: NDArray[np.int64] = self.states["path"][0]
        self.moves: NDArray[np.int64] = self.states["moves"][0]
        self.problem: Problem | None = None


_local = threading.local()


def workspace_for(problem: Problem) -> Workspace:
    """This thread's workspace, holding the problem. Its matrix must be invertible."""
    try:
        space: Workspace = _local.space
    except AttributeError:
        space = _local.space = Workspace()
    if space.problem is not problem:
        space.problem = None
        checkpoints = problem.checkpoints()[:MAX_CHECKPOINTS] if problem.parities else ()
        moves = [control * MAX_QUBITS + target for control, target in problem.pairs or ()]
        words = np.array([*problem.rows, *checkpoints, *moves], _WORD)
        num_moves = -1 if problem.pairs is None else len(moves)
        _load(space.states, words, problem.num_qubits, len(checkpoints), num_moves, problem.permute)
        space.problem = problem
    return space


@entry
def _load(
    states: Any, words: Any, size: int, num_checkpoints: int, num_moves: int, permute: bool
) -> None:
    """Take in the rows, the checkpoints and the allowed moves, which ``words`` lists in turn."""
    state = states[0]
    state.size = size
    state.permute = permute
    state.pending[0] = ((1 << num_checkpoints) - 1) << MAX_QUBITS
    for wire in range(size):
        column = 0
        for row in range(size + num_checkpoints):
            column |= (words[row] >> wire & 1) << (row if row < size else row - size + MAX_QUBITS)
        state.root_columns[wire] = column
        state.allowed[wire] = ((1 << size) - 1) ^ (1 << wire) if num_moves < 0 else 0
    for index in range(num_moves):
        move = words[size + num_checkpoints + index]
        state.allowed[move // MAX_QUBITS] |= 1 << (move % MAX_QUBITS)
    _invert(state, words)
    _grow_cones(state)


@inner
def _invert(state: State, rows: Any) -> None:
    """Set the root's duals, which as words are the rows of the inverse."""
    work = state.basis
    for row in range(state.size):
        work[row] = rows[row] | 1 << (MAX_QUBITS + row)
    for row in range(state.size):
        pivot = work[row] & -work[row]
        for other in range(state.size):
            if other != row and work[other] & pivot:
                work[other] ^= work[row]
    for row in range(state.size):
        state.root_duals[lowest_bit(work[row]) % MAX_QUBITS] = work[row] >> MAX_QUBITS


@inner
def _grow_cones(state: State) -> None:
    for wire in range(state.size):
        cone = rim = 1 << wire
        for radius in range(MAX_QUBITS):
            state.cones[radius, wire] = cone
            reached = 0
            while rim:
                reached |= state.allowed[lowest_bit(rim)]
                rim &= rim - 1
            rim = reached & ~cone
            cone |= reached
