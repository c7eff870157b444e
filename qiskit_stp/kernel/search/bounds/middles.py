"""Gaussian elimination of D + I, where D is the entrywise product of the residual and its dual.

The loops here and in ``projectors.py`` run over all wires and mask out those that do not count. A
loop over just the right ones does less, but takes longer, because its end cannot be predicted.
"""

from __future__ import annotations

from qiskit_stp.compiled.bits import bit, lowest_only
from qiskit_stp.compiled.jit import inner, plain
from qiskit_stp.kernel.search.words import OUTPUTS, tagged, tags_of
from qiskit_stp.kernel.search.workspace import Echelon


@inner
def eliminate(echelon: Echelon, size: int, diagonal: int) -> int:
    """The rank of D + I, or of D, leaving a basis of its columns and of their dependencies.

    The columns of D are in ``work``.
    """
    work = echelon.work
    for wire in range(size):
        work[wire] = tagged(work[wire] ^ diagonal << wire, wire)
    rank = plain(0)
    for wire in range(size):
        vector = work[wire]
        pivot = lowest_only(vector & OUTPUTS)
        echelon.nulls[wire - rank] = tags_of(vector)
        echelon.basis[rank] = vector
        echelon.pivots[rank] = pivot
        rank += pivot != 0
        later = wire + 1
        while later < size:
            work[later] ^= vector & -int(work[later] & pivot != 0)
            later += 1
    return rank


@inner
def reduce(echelon: Echelon, rank: int, vector: int) -> int:
    """What the basis leaves of a vector, tagged with the columns that were added to it."""
    index = 0
    while index < rank:
        vector ^= echelon.basis[index] & -int(vector & echelon.pivots[index] != 0)
        index += 1
    return vector


@inner
def partners(echelon: Echelon, sets: int, control: int) -> int:
    """The wires that none of the first so many dependencies separates from this one."""
    wires = -1
    index = 0
    while index < sets:
        null = echelon.nulls[index]
        wires &= null ^ (bit(null, control) - 1)
        index += 1
    return wires
