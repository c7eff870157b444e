"""Words as sets of bits, for compiled code.

Words are signed 64-bit integers throughout, because numba turns a mix of signed and unsigned
operands into floats.
"""

from __future__ import annotations

from qiskit_stp.compiled.formulas import formula

WORD = 64
_WORD_DIGITS = 6


@formula
def popcount(word: int) -> int:
    """The number of set bits."""
    return word.bit_count()


@formula
def lowest_bit(word: int) -> int:
    """The index of the lowest set bit; in compiled code, 64 for zero. It is one instruction."""
    return popcount(~word & (word - 1))


@formula
def lowest_only(word: int) -> int:
    """The word with all but its lowest set bit cleared."""
    return word & -word


@formula
def without_lowest(word: int) -> int:
    """The word with its lowest set bit cleared, which is zero unless it has two or more."""
    return word & (word - 1)


@formula
def bit(word: int, index: int) -> int:
    """One if this bit is set, or else zero."""
    return (word >> index) & 1


@formula
def bits_below(index: int) -> int:
    """The set of all lower bits."""
    return (1 << index) - 1


@formula
def modulo(number: int, power_of_two: int) -> int:
    """The remainder, without the branches that ``%`` compiles to."""
    return number & (power_of_two - 1)


@formula
def locate(index: int) -> tuple[int, int]:
    """The word of a long set that holds this bit, and its index there."""
    return index >> _WORD_DIGITS, modulo(index, WORD)
