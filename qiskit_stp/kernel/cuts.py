"""Cuts of a coupling map that share no edge, so that the gates across them add up."""

from __future__ import annotations

import functools

from qiskit_stp.kernel.problem import Cnot, qubits_of


@functools.lru_cache(maxsize=256)
def disjoint_cuts(num_qubits: int, pairs: tuple[Cnot, ...]) -> tuple[int, ...]:
    """One side of each cut, as a mask. There are fewer cuts than qubits.

    Each edge proposes the qubits that are nearer to one of its ends than to the other. That gives
    every bridge of a tree, and the straight cuts of a grid or ring. The narrowest are taken first.
    """
    edges = sorted({(min(pair), max(pair)) for pair in pairs})
    neighbours = neighbour_masks(num_qubits, pairs)
    sides = {_nearer(neighbours, *edge) for edge in edges}
    crossing = {side: {e for e in edges if (side >> e[0] ^ side >> e[1]) & 1} for side in sides}
    chosen: list[int] = []
    for side in sorted(sides, key=lambda side: (len(crossing[side]), side)):
        if all(crossing[side].isdisjoint(crossing[other]) for other in chosen):
            chosen.append(side)
    return tuple(chosen)


def neighbour_masks(num_qubits: int, pairs: tuple[Cnot, ...]) -> list[int]:
    """For each qubit, those that it shares an edge with, in either direction."""
    neighbours = [0] * num_qubits
    for first, second in pairs:
        neighbours[first] |= 1 << second
        neighbours[second] |= 1 << first
    return neighbours


def _nearer(neighbours: list[int], first: int, second: int) -> int:
    near, far = 1 << first, 1 << second
    for _ in neighbours:
        for qubit in qubits_of(far):
            far |= neighbours[qubit] & ~near
        for qubit in qubits_of(near):
            near |= neighbours[qubit] & ~far
    return near
