"""Control a program, so that only what needs the control gets it.

The nodes that stay as they are must multiply to the identity. Mirrored runs do. So do all the
Cliffords of a program, once their product has been undone and made again under control, and that
product is often next to nothing.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np
from qiskit.circuit import ParameterExpression

from qiskit_stp.lowering.mirrors import with_conjugations
from qiskit_stp.lowering.nodes import (
    ALWAYS,
    Conjugation,
    Cube,
    Flip,
    Matrix,
    Node,
    Phase,
    Primitive,
    Turn,
    changed_by,
    inverse,
    is_multiple,
    is_reflection,
    ones,
    opened,
    qubits_of,
    under,
)
from qiskit_stp.synthesis.recognition.matrices import TOLERANCE

Shortener = Callable[[list[Node]], list[Node]]
"""Gives a Clifford circuit, global phase included, with fewer gates."""

PAULIS = {
    "x": np.array([[0, 1], [1, 0]]),
    "y": np.array([[0, -1j], [1j, 0]]),
    "z": np.diag([1, -1]),
}


def controlled(cube: Cube, nodes: Sequence[Node], shorten: Shortener | None = None) -> list[Node]:
    """The program, where a cube holds."""
    if not cube:
        return list(nodes)
    angles = [node.angle for node in nodes if isinstance(node, Phase) and not node.cube]
    nodes = [node for node in nodes if not isinstance(node, Phase) or node.cube]
    found = _each_controlled(cube, mirrored := with_conjugations(nodes))
    if shorten and (other := _round_cliffords(cube, mirrored, shorten)):
        found = min(found, other, key=_price)
    return [*found, Phase(cube, sum(angles[1:], angles[0]))] if angles else found


def refactored(nodes: Sequence[Node], shorten: Shortener) -> list[Node]:
    """A program whose gates have been given the same controls one by one, as ``ctrl @`` does."""
    cube = frozenset.intersection(*map(_needs, nodes)) if nodes[1:] else ALWAYS
    return controlled(cube, under(ALWAYS, nodes, cube), shorten) if cube else list(nodes)


def power(nodes: Sequence[Node], exponent: int) -> list[Node] | None:
    """A whole power, if it needs no more nodes than the program has."""
    nodes = with_conjugations(nodes)
    phases = [node for node in nodes if isinstance(node, Phase) and not node.cube]
    rest = [node for node in nodes if node not in phases]
    if phases and rest:
        found = power(rest, exponent)
        return (
            None if found is None else found + [Phase(ALWAYS, exponent * p.angle) for p in phases]
        )
    powers: list[Node] = []
    for node in nodes if _commute(nodes) else ():
        if isinstance(node, Conjugation):
            if (inner := power(node.inner, exponent)) is None:
                return None
            powers.append(Conjugation(node.outer, tuple(inner)))
        elif isinstance(node, Matrix):
            powers.append(Matrix(node.cube, node.qubits, matrix_power(node.data, exponent)))
        elif is_reflection(node):
            powers += [node] * (exponent % 2)
        elif isinstance(node, Turn):
            powers.append(Turn(node.cube, node.target, node.axis, exponent * node.angle))
        elif isinstance(node, Phase):
            powers.append(Phase(node.cube, exponent * node.angle))
    return powers if _commute(nodes) else None


def matrix_power(matrix: np.ndarray, exponent: int) -> np.ndarray:
    """Kept unitary, though the rounding errors grow with the exponent."""
    left, _, right = np.linalg.svd(np.linalg.matrix_power(matrix, exponent))
    return left @ right


def to_eigenbasis(matrix: np.ndarray, qubit: int) -> tuple[tuple[Node, ...], np.ndarray]:
    """Rotations after which a one-qubit gate is diagonal, and its eigenvalues there."""
    parts = np.array([np.trace(pauli @ matrix) for pauli in PAULIS.values()])
    x, y, z = (parts * np.exp(-1j * np.angle(parts[np.abs(parts).argmax()]))).real.tolist()
    turns = (
        ("z", -math.atan2(y, x) * (math.hypot(x, y) > 0)),
        ("y", -math.atan2(math.hypot(x, y), z)),
    )
    outer = tuple(Turn(ALWAYS, qubit, axis, angle) for axis, angle in turns if angle)
    change = product(outer)
    return outer, np.diag(change @ matrix @ change.conj().T)


def _commute(nodes: Sequence[Node]) -> bool:
    """Whether all are diagonal on the qubits that they share."""
    seen: set[int] = set()
    changed: set[int] = set()
    for node in nodes:
        qubits, own = qubits_of(node), _changed(node)
        if own & seen or qubits & changed:
            return False
        seen, changed = seen | qubits, changed | own
    return True


def _changed(node: Node) -> set[int]:
    if isinstance(node, Matrix):
        return set(node.qubits)
    if not isinstance(node, Conjugation):
        return set(changed_by(node))
    inner = set().union(*map(_changed, node.inner))
    if not inner and all(isinstance(each, Flip) for each in node.outer):
        return set()  # a permutation takes a diagonal to a diagonal
    return inner.union(*map(_changed, node.outer))


def _needs(node: Node) -> Cube:
    """The literals without which it does nothing."""
    if not isinstance(node, Conjugation):
        return node.cube
    touched = set().union(*map(qubits_of, node.outer))
    inner = frozenset.intersection(*map(_needs, node.inner)) if node.inner else ALWAYS
    return frozenset(literal for literal in inner if literal[0] not in touched)


def _each_controlled(cube: Cube, nodes: Iterable[Node]) -> list[Node]:
    found: list[Node] = []
    for is_single, run in itertools.groupby(nodes, _is_single):
        if is_single:
            found += under(cube, _merged(list(run), len(cube) > 1))
            continue
        for node in run:
            if isinstance(node, Conjugation):
                found.append(Conjugation(node.outer, tuple(_each_controlled(cube, node.inner))))
            else:
                found += under(cube, [node])
    return found


def _is_single(node: Node) -> bool:
    """Whether it is a one-qubit gate with bound angles."""
    is_unbound = isinstance(getattr(node, "angle", 0), ParameterExpression)
    return not (is_unbound or isinstance(node, Conjugation)) and len(qubits_of(node)) == 1


def _merged(run: list[Node], gathers: bool) -> Iterator[Node]:
    """One gate for each qubit. Where controls are dear, it ``gathers`` all reflections in one."""
    runs: dict[int, list[Node]] = {}
    for node in run:
        runs.setdefault(qubits_of(node).pop(), []).append(node)
    matrices = {qubit: product(own) for qubit, own in runs.items()}
    reflections = [
        qubit
        for qubit, each in matrices.items()
        if gathers and abs(np.trace(each)) + abs(np.linalg.det(each) + 1) <= TOLERANCE
    ]
    if reflections[1:]:
        outer: list[Node] = []
        is_odd = False
        for qubit in reflections:
            turns, values = to_eigenbasis(matrices.pop(qubit), qubit)
            outer, is_odd = [*outer, *turns], is_odd != (values[0].real < 0)
        outer += [Flip(ones([a]), b) for a, b in itertools.pairwise(reflections)]
        yield Conjugation(
            tuple(outer), (Phase(frozenset({(reflections[-1], not is_odd)}), math.pi),)
        )
    for qubit, matrix in matrices.items():
        yield Matrix(ALWAYS, (qubit,), matrix) if runs[qubit][1:] else runs[qubit][0]


def product(nodes: Iterable[Node]) -> np.ndarray:
    """Of gates on one qubit."""
    return functools.reduce(lambda product, node: _matrix(node) @ product, nodes, np.eye(2))


def _matrix(node: Node) -> np.ndarray:
    if isinstance(node, Turn):
        half = node.angle / 2
        return math.cos(half) * np.eye(2) - 1j * math.sin(half) * PAULIS[node.axis]
    if isinstance(node, Phase):
        ((_, value),) = node.cube
        return np.diag(np.exp([1j * node.angle * (not value), 1j * node.angle * value]))
    return node.data if isinstance(node, Matrix) else PAULIS["x"]


def _round_cliffords(cube: Cube, nodes: list[Node], shorten: Shortener) -> list[Node] | None:
    """With no control on any Clifford, if the mirrors have left some on entangling ones."""
    if len(nodes) == 1 and isinstance(only := nodes[0], Conjugation):
        inner = _round_cliffords(cube, list(only.inner), shorten)
        return inner and [Conjugation(only.outer, tuple(inner))]
    if sum(_is_clifford(node) and len(qubits_of(node)) > 1 for node in _needing(nodes)) < 2:
        return None
    found: list[Node] = []
    cliffords: list[Node] = []
    for is_clifford, run in itertools.groupby(_with_cliffords_opened(nodes), _is_clifford):
        own = list(run)
        found += own if is_clifford else _each_controlled(cube, own)
        cliffords += own * is_clifford
    closing = cliffords and shorten(cliffords)
    return found + inverse(closing) + controlled(cube, closing)


def _needing(nodes: Iterable[Node]) -> Iterator[Node]:
    for node in nodes:
        yield from _needing(node.inner) if isinstance(node, Conjugation) else [node]


def _with_cliffords_opened(nodes: Iterable[Node]) -> Iterator[Node]:
    for node in nodes:
        if isinstance(node, Conjugation) and all(map(_is_clifford, node.outer)):
            yield from _with_cliffords_opened([*node.outer, *node.inner, *inverse(node.outer)])
        else:
            yield node


def _is_clifford(node: Node) -> bool:
    if isinstance(node, Conjugation):
        return all(map(_is_clifford, node.outer + node.inner))
    if len(qubits := qubits_of(node)) != 1:
        return len(qubits) == 2 and is_reflection(node)
    if isinstance(node, Matrix):
        images = (node.data @ PAULIS[axis] @ node.data.conj().T for axis in "xz")
        return all(np.abs(image - image.round()).max() <= TOLERANCE for image in images)
    return isinstance(node, Flip) or is_multiple(node.angle, math.pi / 2)


def _price(nodes: Iterable[Node]) -> int:
    """About the CNOTs that a program takes."""
    return sum(map(_own_price, opened(nodes)))


def _own_price(node: Primitive | Matrix) -> int:
    others = max(len(qubits_of(node)) - 1, 0)
    if others < 2:
        return others * (1 if is_reflection(node) else 2)
    return 4 * others if isinstance(node, Turn) else 6 * (others - 1)
