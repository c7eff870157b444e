"""A program as gates under any controls. Every node is exact, global phase included.

A *literal* is a qubit with the value that it must have, and a *cube* is a set of literals. A node
acts where its cube holds, so giving a program more controls only makes its cubes larger.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
from qiskit.circuit import Clbit, Operation, ParameterExpression

from qiskit_stp.circuit.gates import ANGLE_TOLERANCE
from qiskit_stp.convert.angles import Angle

Literal: TypeAlias = tuple[int, bool]
Cube: TypeAlias = frozenset[Literal]
ALWAYS: Cube = frozenset()


@dataclass(frozen=True)
class Flip:
    """An X gate."""

    cube: Cube
    target: int


@dataclass(frozen=True)
class Turn:
    """A rotation about ``"x"``, ``"y"`` or ``"z"``."""

    cube: Cube
    target: int
    axis: str
    angle: Angle


@dataclass(frozen=True)
class Phase:
    """The factor ``exp(i angle)``. A phase gate is one whose cube holds its qubit."""

    cube: Cube
    angle: Angle


@dataclass(frozen=True, eq=False)
class Matrix:
    """A unitary. The first of its qubits is the lowest bit of an index."""

    cube: Cube
    qubits: tuple[int, ...]
    data: np.ndarray


@dataclass(frozen=True, eq=False)
class Conjugation:
    """``outer``, ``inner``, and ``outer`` undone. Only ``inner`` ever needs a control."""

    outer: tuple[Node, ...]
    inner: tuple[Node, ...]


@dataclass(frozen=True, eq=False)
class Kept:
    """An instruction under no control, which is left for Qiskit to lower."""

    operation: Operation
    qubits: tuple[int, ...]
    clbits: tuple[Clbit, ...] = ()
    diagonal: int = 0  # it changes the value of none of its first so many qubits


Node: TypeAlias = Flip | Turn | Phase | Matrix | Conjugation
Primitive: TypeAlias = Flip | Turn | Phase


def ones(qubits: Iterable[int]) -> Cube:
    """The cube in which these qubits are all one."""
    return frozenset((qubit, True) for qubit in qubits)


def hadamard(qubit: int) -> Matrix:
    """On a qubit."""
    return Matrix(ALWAYS, (qubit,), np.array([[1, 1], [1, -1]]) / math.sqrt(2))


def is_multiple(angle: Angle, unit: float, offset: float = 0.0) -> bool:
    """Whether an angle is bound, and a whole number of units from the offset."""
    is_bound = not isinstance(angle, ParameterExpression)
    return is_bound and abs(math.remainder(angle - offset, unit)) <= ANGLE_TOLERANCE


def is_reflection(node: Node) -> bool:
    """Whether it is an X or a Z gate, under any controls."""
    return isinstance(node, Flip) or (
        isinstance(node, Phase) and is_multiple(node.angle, math.tau, math.pi)
    )


def qubits_of(node: Node | Kept) -> set[int]:
    """All that it touches."""
    if isinstance(node, Conjugation):
        return set().union(*map(qubits_of, node.outer + node.inner))
    if isinstance(node, Kept):
        return set(node.qubits)
    own = (
        node.qubits
        if isinstance(node, Matrix)
        else ()
        if isinstance(node, Phase)
        else [node.target]
    )
    return {*own, *(qubit for qubit, _ in node.cube)}


def changed_by(node: Primitive | Kept) -> tuple[int, ...]:
    """The qubits on which it is not diagonal."""
    if isinstance(node, Kept):
        return node.qubits[node.diagonal :]
    is_diagonal = isinstance(node, Phase) or (isinstance(node, Turn) and node.axis == "z")
    return () if is_diagonal else (node.target,)  # type: ignore[union-attr]


def inverse(nodes: Iterable[Node]) -> list[Node]:
    """The program that undoes this one."""
    undone: list[Node] = []
    for node in nodes:
        if isinstance(node, Conjugation):
            node = Conjugation(node.outer, tuple(inverse(node.inner)))
        elif isinstance(node, Matrix):
            node = replace(node, data=node.data.conj().T)
        elif not isinstance(node, Flip):
            node = replace(node, angle=-node.angle)
        undone.append(node)
    return undone[::-1]


def under(cube: Cube, nodes: Iterable[Node], without: Cube = ALWAYS) -> list[Node]:
    """With these literals in the cube of each node that needs controls, and ``without`` others."""
    return [
        Conjugation(node.outer, tuple(under(cube, node.inner, without)))
        if isinstance(node, Conjugation)
        else replace(node, cube=(node.cube - without) | cube)
        for node in nodes
    ]


def opened(nodes: Iterable[Node]) -> Iterator[Primitive | Matrix]:
    """With each conjugation written out."""
    for node in nodes:
        if isinstance(node, Conjugation):
            yield from opened([*node.outer, *node.inner, *inverse(node.outer)])
        else:
            yield node
