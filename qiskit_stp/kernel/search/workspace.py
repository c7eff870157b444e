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

from qiskit_stp.compiled.bits import lowest_bit
from qiskit_stp.compiled.jit import entry, inner
from qiskit_stp.kernel.cuts import disjoint_cuts
from qiskit_stp.kernel.problem import MAX_QUBITS, Cnot, Problem, invert

MAX_CHECKPOINTS = 63 - MAX_QUBITS
MAX_GATES = 255
MAX_TOPOLOGY_GATES = 62
"""A decision, one direction for each gate of a topology, has to fit a word."""
OUTPUTS = (1 << MAX_QUBITS) - 1
"""The bits of a column that are outputs and not checkpoints."""
LAST_MOVE = MAX_QUBITS * MAX_QUBITS
CNOTS = [divmod(move, MAX_QUBITS) for move in range(LAST_MOVE)]
"""The control and target of each move."""
SEEN_BITS = 14
KEY_WORDS = MAX_QUBITS // 4 + 1
ZERO: Any = np.int64(0)
"""numba compiles a callee a second time for an argument that starts out as a literal 0."""

State = Any
"""One record of the type ``LAYOUT``."""

_WORD = np.int64
_PER_QUBIT = (MAX_QUBITS,)
_PER_GATE = (MAX_GATES + 1,)
_PER_PAIR = (MAX_TOPOLOGY_GATES + 1,)
LAYOUT = np.dtype(
    [
        # The problem.
        ("size", _WORD),
        ("permute", _WORD),
        ("allowed", _WORD, _PER_QUBIT),
        ("rows", _WORD, (MAX_QUBITS + MAX_CHECKPOINTS,)),
        ("root_columns", _WORD, _PER_QUBIT),
        ("root_duals", _WORD, _PER_QUBIT),
        ("cones", _WORD, _PER_QUBIT + _PER_QUBIT),  # [k, j]: wires within k gates of wire j
        ("num_cuts", _WORD),
        ("cuts", _WORD, _PER_QUBIT),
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
        ("crossings", _WORD, _PER_GATE + _PER_QUBIT),  # the gates that each cut still needs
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
        # The two-stage search, indexed by the number of undirected gates placed.
        ("supports", _WORD, _PER_PAIR + _PER_QUBIT),  # the inputs that may have reached a wire
        ("levels", _WORD, _PER_PAIR + _PER_QUBIT),  # the depth of each wire
        ("reach", _WORD, (*_PER_PAIR, 2)),  # the outputs that a gate's wires reach after it
        ("knows_exchange", _WORD),  # whether the first row of the next field is filled in
        ("owed", np.int8, (*_PER_PAIR, 1 << (MAX_QUBITS - 1))),  # crossings, by bipartition
    ]
)


class Workspace:
    """A thread's record, with the problem that it holds."""

    def __init__(self) -> None:
        self.states = np.zeros(1, LAYOUT)
        self.path: NDArray[np.int64] = self.states["path"][0]
        self._moves: NDArray[np.int64] = self.states["moves"][0]
        self.problem: Problem | None = None

    def untried(self, placed: int) -> list[int]:
        """The moves that the search has still to try after so many gates."""
        assert self.problem is not None
        return self._moves[placed, : self.problem.num_qubits].tolist()


_local = threading.local()


def workspace_for(problem: Problem) -> Workspace:
    """This thread's workspace, holding the problem. A singular one is a ``ValueError``."""
    try:
        space: Workspace = _local.space
    except AttributeError:
        space = _local.space = Workspace()
    if space.problem is not problem:
        space.problem = None
        size, rows, parities, pairs, _, permute = problem
        checkpoints = problem.checkpoints()[:MAX_CHECKPOINTS] if parities else ()
        words = [*rows, *checkpoints]
        if pairs is not None:
            words += _target_masks(size, pairs)
            words += () if permute else disjoint_cuts(size, pairs)
        if not _load(space.states, np.array(words, _WORD), size, len(checkpoints), permute):
            invert(rows)
        space.problem = problem
    return space


def _target_masks(size: int, pairs: tuple[Cnot, ...]) -> list[int]:
    masks = [0] * size
    for control, target in pairs:
        masks[control] |= 1 << target
    return masks


@entry
def _load(states: Any, words: Any, size: int, num_checkpoints: int, permute: bool) -> bool:
    """Take in a problem, and return whether its matrix is invertible.

    ``words`` lists the rows and the checkpoints. With a coupling map, the allowed moves and the
    cuts follow.
    """
    state = states[0]
    num_rows = size + num_checkpoints
    state.size = size
    state.permute = permute
    state.knows_exchange = False
    state.pending[0] = ((1 << num_checkpoints) - 1) << MAX_QUBITS
    for wire in range(size):
        state.root_columns[wire] = 0
        others = ((1 << size) - 1) ^ (1 << wire)
        state.allowed[wire] = words[num_rows + wire] if len(words) > num_rows else others
    for index in range(num_rows):
        row = index if index < size else index - size + MAX_QUBITS
        state.rows[row] = words[index]
        for wire in range(size):
            state.root_columns[wire] |= (words[index] >> wire & 1) << row
    state.num_cuts = max(len(words) - num_rows - size, 0)
    for cut in range(state.num_cuts):
        state.cuts[cut] = words[num_rows + size + cut]
    _grow_cones(state)
    return _invert(state)


@inner
def _invert(state: State) -> bool:
    """Set the root's duals, which as words are the rows of the inverse, if there is one."""
    work = state.basis
    for row in range(state.size):
        work[row] = state.rows[row] | 1 << (MAX_QUBITS + row)
    for row in range(state.size):
        pivot = work[row] & -work[row]
        if pivot > OUTPUTS:
            return False
        for other in range(state.size):
            if other != row and work[other] & pivot:
                work[other] ^= work[row]
    for row in range(state.size):
        state.root_duals[lowest_bit(work[row])] = work[row] >> MAX_QUBITS
    return True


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
