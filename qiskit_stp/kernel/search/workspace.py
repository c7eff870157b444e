"""The state of one search, as a single record that compiled code changes in place.

The *residual* R is the target written in the current wires, and the search is over when it is the
identity. ``columns[j]`` holds column ``j``: bit ``i`` says that output ``i`` needs wire ``j``. The
checkpoints, the parities that must show on some wire, are further rows: see ``words.py``.
``duals`` holds the inverse transpose of R in the same way. Factorizing CNOT(c, t) out of the target
is then ``columns[c] ^= columns[t]`` and ``duals[t] ^= duals[c]``, and doing it again undoes it.
"""

from __future__ import annotations

import threading
from typing import Annotated

import numpy as np

from qiskit_stp.compiled.bits import bit, bits_below, lowest_bit, lowest_only, without_lowest
from qiskit_stp.compiled.jit import entry, inner
from qiskit_stp.compiled.types import Array, IntArray, Record, Table, Words, layout
from qiskit_stp.kernel.cuts import disjoint_cuts
from qiskit_stp.kernel.problem import MAX_QUBITS, Cnot, Problem, invert
from qiskit_stp.kernel.search.squares import SIDE
from qiskit_stp.kernel.search.words import (
    COLUMNS_PER_WORD,
    MAX_CHECKPOINTS,
    OUTPUTS,
    checkpoint_row,
    first_checkpoints,
    tagged,
    tags_of,
)

MAX_GATES = 255
MAX_TOPOLOGY_GATES = 62
"""A decision, one direction for each gate of a topology, has to fit a word."""
SEEN_BITS = 14
KEY_WORDS = MAX_QUBITS // COLUMNS_PER_WORD + 1

_PerQubit = Annotated[Words, MAX_QUBITS]
_PerGate = Annotated[Words, MAX_GATES + 1]
_PerGateAndQubit = Annotated[Table, (MAX_GATES + 1, MAX_QUBITS)]
_PerPairAndQubit = Annotated[Table, (MAX_TOPOLOGY_GATES + 1, MAX_QUBITS)]


class Echelon(Record):
    """The columns of D + I after Gaussian elimination."""

    work: _PerQubit
    basis: _PerQubit  # each tagged with the columns whose sum it is
    pivots: _PerQubit
    nulls: _PerQubit  # a basis of the dependencies, the sets of columns whose sum is zero
    of_wires: Annotated[Words, SIDE]  # the projector of each wire
    of_nulls: Annotated[Words, SIDE]  # and of each dependency


class State(Record):
    """A problem, and the position of its search."""

    # The problem.
    size: int
    permute: int
    allowed: _PerQubit
    rows: Annotated[Words, MAX_QUBITS + MAX_CHECKPOINTS]
    root_columns: _PerQubit
    root_duals: _PerQubit
    cones: Annotated[Table, (MAX_QUBITS, MAX_QUBITS)]  # [k, j]: wires within k gates of wire j
    num_cuts: int
    cuts: _PerQubit
    # The limits. With no limit on depth, max_depth is 0.
    max_gates: int
    max_depth: int
    descent: int  # of a probe
    # The current node.
    columns: _PerQubit
    duals: _PerQubit
    wires: _PerQubit  # the parity of the inputs that each wire holds
    # The stack, indexed by the number of gates placed.
    path: _PerGate
    pending: _PerGate  # the checkpoints not yet reached
    awake: _PerGateAndQubit  # the moves that no other order covers
    moves: _PerGateAndQubit  # the moves still to try
    crossings: _PerGateAndQubit  # the gates that each cut still needs
    layer: _PerGate
    busy: _PerGate  # the wires used in that layer
    fresh: _PerGate  # the wires used in the layer before it
    # Scratch space of the bounds.
    blocks: _PerQubit
    groups: _PerQubit
    basis: _PerQubit
    echelon: Echelon
    row_echelon: Echelon  # that of the transpose
    counter: _PerQubit
    values: Annotated[Words, 2 * MAX_QUBITS + MAX_CHECKPOINTS]
    demands: Annotated[Words, 2 * MAX_QUBITS + MAX_CHECKPOINTS]
    copies: Annotated[Words, 2**MAX_QUBITS, np.int8]  # of each parity among the values
    gains: Annotated[Words, 2**MAX_QUBITS]  # counted up from the next field, to spare clearing
    no_gain: int
    # The residuals met in this slice of the search.
    stamp: int
    key: Annotated[Words, KEY_WORDS]
    seen: Annotated[Table, (2**SEEN_BITS, KEY_WORDS + 1)]
    # The two-stage search, indexed by the number of undirected gates placed.
    supports: _PerPairAndQubit  # the inputs that may have reached a wire
    levels: _PerPairAndQubit  # the depth of each wire
    reach: Annotated[Table, (MAX_TOPOLOGY_GATES + 1, 2)]  # the outputs that its wires then reach
    knows_exchange: int  # whether the first row of the next field is filled in
    # The crossings that each bipartition still needs.
    owed: Annotated[Table, (MAX_TOPOLOGY_GATES + 1, 2 ** (MAX_QUBITS - 1)), np.int8]


_STATE = layout(State)


class Workspace:
    """A thread's record, with the problem that it holds."""

    def __init__(self) -> None:
        self.states = np.zeros(1, _STATE)
        self.path: IntArray = self.states["path"][0]
        self._moves: IntArray = self.states["moves"][0]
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
        if not _load(space.states, np.array(words, np.int64), size, len(checkpoints), permute):
            invert(rows)
        space.problem = problem
    return space


def _target_masks(size: int, pairs: tuple[Cnot, ...]) -> list[int]:
    masks = [0] * size
    for control, target in pairs:
        masks[control] |= 1 << target
    return masks


@entry
def _load(
    states: Array[State], words: Words, size: int, num_checkpoints: int, permute: bool
) -> bool:
    """Take in a problem, and return whether its matrix is invertible.

    ``words`` lists the rows and the checkpoints. With a coupling map, the allowed moves and the
    cuts follow.
    """
    state = states[0]
    num_rows = size + num_checkpoints
    state.size = size
    state.permute = permute
    state.knows_exchange = False
    state.pending[0] = first_checkpoints(num_checkpoints)
    for wire in range(size):
        state.root_columns[wire] = 0
        others = bits_below(size) ^ (1 << wire)
        state.allowed[wire] = words[num_rows + wire] if len(words) > num_rows else others
    for index in range(num_rows):
        row = index if index < size else checkpoint_row(index - size)
        state.rows[row] = words[index]
        for wire in range(size):
            state.root_columns[wire] |= bit(words[index], wire) << row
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
        work[row] = tagged(state.rows[row], row)
    for row in range(state.size):
        pivot = lowest_only(work[row])
        if pivot > OUTPUTS:
            return False
        for other in range(state.size):
            if other != row and work[other] & pivot:
                work[other] ^= work[row]
    for row in range(state.size):
        state.root_duals[lowest_bit(work[row])] = tags_of(work[row])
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
                rim = without_lowest(rim)
            rim = reached & ~cone
            cone |= reached
