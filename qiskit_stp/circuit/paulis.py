"""A product of Paulis without its sign, as two sets of wires: X on ``x``, Z on ``z``, Y on both."""

from __future__ import annotations

from collections.abc import Iterable

from qiskit_stp.compiled.bits import bit, modulo, popcount
from qiskit_stp.compiled.formulas import formula


@formula
def pauli_on(wire: int, axis: int) -> tuple[int, int]:
    """The ``x`` and ``z`` of one axis on one wire."""
    return bit(axis, 0) << wire, bit(axis, 1) << wire


@formula
def times_axis(x: int, z: int, wire: int, axis: int) -> tuple[int, int]:
    """The product with one more axis."""
    more_x, more_z = pauli_on(wire, axis)
    return x ^ more_x, z ^ more_z


@formula
def pauli_on_pair(a: int, p: int, b: int, q: int) -> tuple[int, int]:
    """The product of an entangler's two axes."""
    return times_axis(*pauli_on(a, p), b, q)


@formula
def axis_on(x: int, z: int, wire: int) -> int:
    """The product's axis on a wire, or zero."""
    return bit(x, wire) | bit(z, wire) << 1


@formula
def anticommute(x: int, z: int, other_x: int, other_z: int) -> int:
    """One if two products anticommute, and zero if they commute."""
    return modulo(popcount((x & other_z) ^ (z & other_x)), 2)


def independent(products: Iterable[int]) -> list[int]:
    """Those that are no product of earlier ones. Each is the bits of one integer."""
    basis: dict[int, int] = {}
    kept = []
    for product in products:
        rest = product
        while rest.bit_length() in basis:
            rest ^= basis[rest.bit_length()]
        if rest:
            basis[rest.bit_length()] = rest
            kept.append(product)
    return kept
