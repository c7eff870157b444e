"""Functions of a few qubits, given by their tables, as programs.

Bit ``k`` of an index into a table belongs to the ``k``-th of its qubits.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from qiskit_stp.kernel.problem import qubits_of as bits_of
from qiskit_stp.lowering.nodes import (
    ALWAYS,
    Cube,
    Flip,
    Kept,
    Phase,
    Primitive,
    Turn,
    is_multiple,
    is_reflection,
    ones,
)
from qiskit_stp.synthesis.recognition.angles import Spectrum

MOST_QUBITS = 10
"""A table of more takes over a second to write as cubes."""

Price = Callable[[Sequence[Primitive]], int]


def cubes_of(table: np.ndarray, qubits: Sequence[int]) -> list[Cube]:
    """Few cubes, of which an odd number hold wherever a table of bits has a one.

    They are the best pseudo-Kronecker form for this order of the qubits, the last outermost: each
    function is split on a qubit into two of its two halves and their sum.
    """

    @functools.cache
    def best(bits: int, size: int) -> tuple[int, tuple[Cube, ...]]:
        if not bits or bits == (1 << (1 << size)) - 1:
            return (1, (ALWAYS,)) if bits else (0, ())
        half, qubit = 1 << (size - 1), qubits[size - 1]
        low, high = bits & ((1 << half) - 1), bits >> half
        zero, one = frozenset({(qubit, False)}), ones([qubit])
        splits = (
            ((low, zero), (high, one)),
            ((low, ALWAYS), (low ^ high, one)),
            ((high, ALWAYS), (low ^ high, zero)),
        )

        def literals(split: tuple[tuple[int, Cube], ...]) -> int:
            parts = ((best(part, size - 1), cube) for part, cube in split)
            return sum(cost + len(cube) * len(cubes) for (cost, cubes), cube in parts)

        split = min(splits, key=literals)
        return literals(split), tuple(
            c | own for part, own in split for c in best(part, size - 1)[1]
        )

    return list(
        best(int.from_bytes(np.packbits(table, bitorder="little"), "little"), len(qubits))[1]
    )


def diagonal(cube: Cube, qubits: Sequence[int], phases: np.ndarray) -> list[Primitive]:
    """A phase for each basis state, as a rotation on each parity that needs one."""
    angles, nodes = Spectrum.of(phases).angles(), []
    for top, target in enumerate(qubits):
        own = {parity ^ 1 << top: angle for parity, angle in angles.items() if parity >> top == 1}
        nodes += _walk(cube, qubits, target, "z", own)
    return [*nodes, Phase(cube, float(phases[0]) + math.fsum(angles.values()) / 2)]


def multiplexer(
    cube: Cube, qubits: Sequence[int], target: int, angles: np.ndarray, axis: str = "y"
) -> list[Primitive]:
    """A rotation about Y or Z, by an angle for each basis state of other qubits."""
    spectrum = angles.reshape([2] * len(qubits))
    for bit in range(len(qubits)):
        low, high = np.moveaxis(spectrum, bit, 0)
        spectrum = np.stack([low + high, low - high], bit) / 2
    return _walk(cube, qubits, target, axis, dict(enumerate(spectrum.ravel().tolist())))


def _walk(
    cube: Cube, qubits: Sequence[int], target: int, axis: str, angles: dict[int, float]
) -> list[Primitive]:
    """Add each parity to the target in the order of the Gray code, and turn it there."""

    def place(parity: int) -> int:
        return functools.reduce(int.__xor__, (parity >> shift for shift in range(len(qubits) + 1)))

    nodes: list[Primitive] = []
    held = 0
    for parity in sorted(angles, key=place):
        if not is_multiple(angles[parity], 2 * math.tau):
            nodes += [Flip(ones([qubits[bit]]), target) for bit in bits_of(held ^ parity)]
            nodes.append(Turn(cube, target, axis, angles[held := parity]))
    return nodes + [Flip(ones([qubits[bit]]), target) for bit in bits_of(held)]


def with_runs_rewritten(
    program: Sequence[Primitive | Kept], price: Price
) -> Iterator[Primitive | Kept]:
    """Flips of one target in a row are one function of their controls, and so are phases."""
    for kind, nodes in itertools.groupby(program, _kind):
        run = list(nodes)
        own = [node for node in run if isinstance(node, Flip | Phase)]
        is_worth_it = kind is not None and run[1:] and max(len(node.cube) for node in own) > 2
        yield from min(_forms(own), key=price) if is_worth_it else run


def _kind(node: Primitive | Kept) -> int | None:
    if isinstance(node, Phase) and isinstance(node.angle, float):
        return -1
    return node.target if isinstance(node, Flip) else None


def _forms(run: list[Flip | Phase]) -> Iterator[Sequence[Primitive]]:
    yield run
    common = frozenset.intersection(*(node.cube for node in run))
    qubits = sorted({qubit for node in run for qubit, _ in node.cube - common})
    if len(qubits) > MOST_QUBITS:
        return
    first, phases = run[0], np.zeros([2] * len(qubits))
    for node in run:
        values = dict(node.cube)
        where = tuple(int(values[q]) if q in values else slice(None) for q in reversed(qubits))
        phases[where] += node.angle if isinstance(node, Phase) else math.pi
    if all(map(is_reflection, run)):
        table = np.rint(phases / math.pi).astype(int) % 2
        phases = math.pi * table
        for own, order in ((table, qubits), (table.T, qubits[::-1])):
            cubes = [common | cube for cube in cubes_of(own.ravel(), order)]
            yield [
                Flip(cube, first.target) if isinstance(first, Flip) else Phase(cube, math.pi)
                for cube in cubes
            ]
    if isinstance(first, Phase):
        yield diagonal(common, qubits, phases.ravel())
    else:
        both = diagonal(common, [*qubits, first.target], np.append(0 * phases, phases))
        there, back = (Turn(ALWAYS, first.target, "y", way * math.pi / 2) for way in (-1, 1))
        yield [there, *both, back]
