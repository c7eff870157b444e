"""Take the controls whose values are known out of a program that starts from all zeros."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

from qiskit.circuit import Reset

from qiskit_stp.lowering.nodes import Flip, Kept, Matrix, Node, Phase, Turn, changed_by, opened


def without_known_controls(program: Iterable[Node | Kept], width: int) -> Iterator[Node | Kept]:
    """A value is followed through flips, and through all that is diagonal. A barrier ends it."""
    values = dict.fromkeys(range(width), False)
    for whole in program:
        if isinstance(whole, Kept):
            for qubit in changed_by(whole):
                values.pop(qubit, None)
            if isinstance(whole.operation, Reset):
                values[whole.qubits[0]] = False
            yield whole
            continue
        for node in opened([whole]):
            if any(values.get(qubit, value) != value for qubit, value in node.cube):
                continue
            node = replace(node, cube=frozenset(x for x in node.cube if x[0] not in values))
            if isinstance(node, Turn) and node.axis == "z" and node.target in values:
                node = Phase(node.cube, node.angle * (0.5 if values[node.target] else -0.5))
            if isinstance(node, Flip) and not node.cube and node.target in values:
                values[node.target] ^= True
            else:
                for qubit in node.qubits if isinstance(node, Matrix) else changed_by(node):
                    values.pop(qubit, None)
            yield node
