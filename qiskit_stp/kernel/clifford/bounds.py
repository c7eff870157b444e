"""Lower bounds on the gates that a target still needs. docs/cliffords.md proves each."""

from __future__ import annotations

from qiskit_stp.compiled.bits import lowest_only, popcount
from qiskit_stp.compiled.jit import inner, plain
from qiskit_stp.compiled.types import Words
from qiskit_stp.kernel.clifford.paulis import clashes, images, only, outside, support
from qiskit_stp.kernel.clifford.state import State


@inner
def is_too_far(state: State, gates: int) -> bool:
    """Whether more gates than these are needed. With none left, the answer is exact."""
    if _across_cuts(state) > gates or _touches(state) > 2 * gates:
        return True
    return _joins_and_splits(state) + _exchanges(state) > gates


@inner
def gates_that_fit(state: State, max_depth: int) -> int:
    """How many more gates the layers have room for, or -1 if some image cannot form in time."""
    ends = 0
    for qubit in range(state.num_qubits):
        x, z = images(state.rows, qubit)
        layers = max_depth - state.layers[qubit]
        # Each layer at most doubles the number of qubits that an input has reached.
        if 1 << min(layers, state.num_qubits) < popcount(support(x | z)):
            return -1
        ends += layers
    return ends // 2


@inner
def _extend(basis: Words, rank: int, row: int) -> int:
    """Add a row to a basis over GF(2), and return the new rank."""
    for index in range(rank):
        if row & lowest_only(basis[index]):
            row ^= basis[index]
    basis[rank] = row
    return rank + (row != 0)


@inner
def _across_cuts(state: State) -> int:
    """A gate across a cut changes the rank of the block between its sides by one at most."""
    total = 0
    for cut in range(state.num_cuts):
        side, rank = state.cuts[cut], plain(0)
        for qubit in range(state.num_qubits):
            if side & only(qubit):
                for row in images(state.rows, qubit):
                    rank = _extend(state.basis, rank, outside(row, side))
        total += rank
    return total


@inner
def _touches(state: State) -> int:
    """The ends of gates. A wire with no gate keeps all its axes to itself, and with one, one."""
    total = 0
    for qubit in range(state.num_qubits):
        x, z = images(state.rows, qubit)
        kept = 0
        for row in (x, z, x ^ z):
            kept += popcount(support(row)) == 1 if state.permute else support(row) == only(qubit)
        total += 2 - min(kept, 2)
    return total


@inner
def _count_groups(state: State, by_wire: int) -> int:
    """The sets of inputs that share outputs. ``by_wire`` also ties each to its own output."""
    count = 0
    for qubit in range(state.num_qubits):
        x, z = images(state.rows, qubit)
        joined, apart = support(x | z) | by_wire * only(qubit), 0
        for index in range(count):
            group = state.groups[index]
            if group & joined:
                joined |= group
            else:
                state.groups[apart] = group
                apart += 1
        state.groups[apart] = joined
        count = apart + 1
    return count


@inner
def _joins_and_splits(state: State) -> int:
    """The gates that change the number of groups.

    It takes joins to connect the wires that the target ties together, and each group that is left
    over beyond those takes a split.
    """
    groups = _count_groups(state, plain(0))
    tied = groups if state.permute or groups == 1 else _count_groups(state, plain(1))
    return state.num_qubits - tied + groups - tied


@inner
def _exchanges(state: State) -> int:
    """The other gates, which alone change where the two images of an input anticommute.

    Each adds one and the same set of outputs to two inputs' sets.
    """
    homes, astray, rank = 0, 0, plain(0)
    for qubit in range(state.num_qubits):
        x, z = images(state.rows, qubit)
        outputs = clashes(x, z)
        if outputs == only(qubit) or (state.permute and popcount(outputs) == 1):
            homes |= outputs
        elif not state.permute:
            astray |= outputs ^ only(qubit)
            rank = _extend(state.basis, rank, outputs ^ only(qubit))
    return max(rank, (max(state.num_qubits - popcount(homes), popcount(astray)) + 1) // 2)
