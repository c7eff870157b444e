"""The packed words of the searches on up to 16 qubits.

A column of the residual has a bit for each row::

    bit   16 ... 62     0 ... 15
          checkpoints | outputs

A vector under Gaussian elimination is tagged with the vectors whose sum it is::

    bit   16 ... 31   0 ... 15
          tags      | entries

A move is a CNOT, or in a topology a pair with its lower qubit first. It fits one byte::

    bit   4         0
          control | target

A set of moves is one set of targets for each control.
"""

from __future__ import annotations

from qiskit_stp.compiled.bits import WORD, bit, bits_below
from qiskit_stp.compiled.formulas import formula
from qiskit_stp.kernel.problem import MAX_QUBITS

MAX_CHECKPOINTS = 63 - MAX_QUBITS
OUTPUTS = bits_below(MAX_QUBITS)
"""The outputs of a column, the entries of a tagged vector, or the set of all wires."""

COLUMNS_PER_WORD = WORD // MAX_QUBITS
_TARGET_BITS = (MAX_QUBITS - 1).bit_length()


@formula
def checkpoint_row(index: int) -> int:
    """The bit of a column that belongs to a checkpoint."""
    return MAX_QUBITS + index


@formula
def first_checkpoints(count: int) -> int:
    """The set of so many checkpoints."""
    return bits_below(count) << checkpoint_row(0)


@formula
def with_outputs_of(key: int, column: int) -> int:
    """Shift a column's outputs into a word of a key, which has room for ``COLUMNS_PER_WORD``."""
    return key << MAX_QUBITS | column & OUTPUTS


@formula
def tagged(entries: int, index: int) -> int:
    """A vector that is the sum of itself alone."""
    return entries | 1 << (MAX_QUBITS + index)


@formula
def tags_of(vector: int) -> int:
    """The set of vectors whose sum this one is."""
    return vector >> MAX_QUBITS


@formula
def move_of(control: int, target: int) -> int:
    """The move of a CNOT."""
    return control << _TARGET_BITS | target


@formula
def ends_of(move: int) -> tuple[int, int]:
    """The control and the target."""
    return move >> _TARGET_BITS, move & bits_below(_TARGET_BITS)


@formula
def separates(wires: int, first: int, second: int) -> int:
    """One if just one of the two is in the set."""
    return bit(wires, first) ^ bit(wires, second)


LAST_MOVE = move_of(MAX_QUBITS, 0)
CNOTS = [ends_of(move) for move in range(LAST_MOVE)]
"""The control and target of each move."""
