"""From a ``DAGCircuit`` to flat gates. Whatever is not known for certain becomes a fence."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterable
from typing import Any

import numpy as np
from qiskit.circuit import Gate, ParameterExpression
from qiskit.dagcircuit import DAGCircuit, DAGOpNode

from qiskit_stp.circuit import gates as g
from qiskit_stp.transpiler.convert.shapes import Shape, Shaper, checked_angle, fence
from qiskit_stp.transpiler.convert.symbols import Symbols
from qiskit_stp.transpiler.device import Device

_FREE_FENCE, _TWO_QUBIT_FENCE, _RETURN = range(3)
RETURNING = 1
"""The ``p`` of a link that leads back down a fence's chain."""


class FlatCircuit:
    """A DAG as gate records. A record's ``source`` is its node's position in ``nodes``.

    Wires are the qubits, then the classical bits and variables that fences touch. ``phases`` are
    the terms of the global phase that the records lack.
    """

    def __init__(
        self, dag: DAGCircuit, device: Device, freedom: g.Freedom, opened: Collection[str] = ()
    ) -> None:
        self.nodes: list[DAGOpNode] = list(dag.topological_op_nodes())
        self.symbols = Symbols()
        self._wires: dict[Any, int] = {qubit: index for index, qubit in enumerate(dag.qubits)}
        shapes, uses = self._scan(dag, Shaper(device, freedom, opened, self.symbols))
        self.gates, self.phases = _instantiate(shapes, np.array(uses, np.int64).reshape(-1, 4))
        self.num_wires = len(self._wires)

    def has_only_pairs(self) -> bool:
        """Whether nothing but barriers and two-qubit gates joins any qubits."""
        return all(
            node.name == "barrier" or (node.num_qubits == 2 and isinstance(node.op, Gate))
            for node in self.nodes
            if node.num_qubits > 1
        )

    def _scan(self, dag: DAGCircuit, shaper: Shaper) -> tuple[list[Shape], list[int]]:
        """The distinct shapes, and for each use of one: its number, two wires and a source."""
        shapes = [fence(cost=0), fence(cost=1), Shape([g.record(g.FENCE, 0, RETURNING, 1, 0)])]
        known: dict[tuple, int] = {}
        uses: list[int] = []
        wires = self._wires
        foreign = shaper.device.foreign if shaper.freedom == g.Freedom.FULL else ()
        sources: Iterable[int] = range(len(self.nodes))
        if shaper.freedom < g.Freedom.REAL and "h" in shaper.device.vocabulary.names:
            sources = _without_hadamard_pairs(self.nodes)
        for source in sources:
            node = self.nodes[source]
            qubits = node.qargs
            name = node.name
            is_read = node.is_standard_gate() or name in foreign
            if not (is_read and 0 < len(qubits) < 3 and node.label is None):
                uses += self._fence(dag, node, source)
                continue
            parameters = node.params
            shape = known.get(key := (name, *parameters))
            if shape is None:
                shape = len(shapes)
                if name in foreign:
                    shapes.append(shaper.defined(node.op))
                else:
                    shapes.append(shaper.shape(name, parameters))
                if not any(isinstance(angle, ParameterExpression) for angle in parameters):
                    known[key] = shape  # each unbound angle needs a symbol of its own
            uses += (shape, wires[qubits[0]], wires[qubits[-1]], source)
        return shapes, uses

    def _fence(self, dag: DAGCircuit, node: DAGOpNode, source: int) -> list[int]:
        """Chain the wires up to the record that stands for the node, and back again."""
        touched = [*node.qargs, *node.cargs]
        if node.is_standard_gate():
            for angle in node.params:
                checked_angle(angle, node.name)
        elif node.is_control_flow() or node.name == "store":
            # Conditions and stored expressions read bits and variables that are not arguments.
            unlisted = {wire for *_, wire in dag.edges(node)}.difference(touched)
            touched += sorted(unlisted, key=repr)
        wires = [self._wires.setdefault(wire, len(self._wires)) for wire in touched or [None]]
        links = [(_FREE_FENCE, a, b, g.NEW) for a, b in itertools.pairwise(wires[:-1])]
        counts = len(node.qargs) == 2 and isinstance(node.op, Gate)
        own = (_TWO_QUBIT_FENCE if counts else _FREE_FENCE, wires[-2:][0], wires[-1], source)
        back = [(_RETURN, *link[1:]) for link in reversed(links)]
        return list(itertools.chain(*links, own, *back))


def _without_hadamard_pairs(nodes: list[DAGOpNode]) -> Iterable[int]:
    """The positions of the nodes. Hadamards that are free to move need no such help to cancel."""
    kept = dict.fromkeys(range(len(nodes)))
    waiting: dict[Any, int] = {}
    for source, node in enumerate(nodes):
        is_hadamard = node.name == "h" and node.is_standard_gate() and node.label is None
        for qubit in node.qargs:
            earlier = waiting.pop(qubit, None)
            if is_hadamard and earlier is None:
                waiting[qubit] = source
            elif is_hadamard and earlier is not None:
                del kept[earlier], kept[source]
    return kept


def _instantiate(shapes: list[Shape], uses: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The records of each use of a shape, on its wires, and its global phase."""
    table = np.array([record for shape in shapes for record in shape.records], g.GATE)
    sizes = np.array([len(shape.records) for shape in shapes])
    lengths = sizes[uses[:, 0]]
    shape, a, b, source = uses.repeat(lengths, axis=0).T
    offsets = np.arange(len(shape)) - (lengths.cumsum() - lengths).repeat(lengths)
    gates = table.take((sizes.cumsum() - sizes)[shape] + offsets)
    for end in "ab":
        gates[end] = np.where(gates[end], b, a)
    gates["source"] = np.where(gates["source"] == g.NEW, g.NEW, source)
    return gates, np.array([shape.phase for shape in shapes])[uses[:, 0]]
