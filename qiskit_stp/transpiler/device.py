"""Where a result may have two-qubit gates, which ones, and what each costs in error."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterator, Sequence
from types import FrameType
from typing import NamedTuple

from qiskit.circuit import Parameter, QuantumCircuit
from qiskit.converters import circuit_to_dag
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import PropertySet, Target

from qiskit_stp.circuit.gates import Freedom
from qiskit_stp.transpiler.convert.vocabulary import (
    ENTANGLERS,
    STANDARD,
    Vocabulary,
    vocabulary_of_circuit,
    vocabulary_of_device,
)

Pair = tuple[int, int]

_DEAD = 0.5  # the error rate from which an edge gets no new gate
_WEIGHT_UNIT = 1e-7
_NEEDS = {"cx": Freedom.NONE, "cz": Freedom.REAL, "ecr": Freedom.FULL}


class Device(NamedTuple):
    """What a result may be written with."""

    vocabulary: Vocabulary
    entangler: str  # for new gates, where ``links`` is ``None``
    links: dict[Pair, tuple[str, int]] | None  # for each usable directed pair, a gate and its error
    supported: frozenset[str] | None  # the names of a real device's gates

    def within(self, qubits: Sequence[int]) -> Device:
        """The same device as seen from a block on these qubits."""
        if self.links is None:
            return self
        index = {qubit: position for position, qubit in enumerate(qubits)}
        links = {
            (index[a], index[b]): link
            for (a, b), link in self.links.items()
            if a in index and b in index
        }
        return self._replace(links=links)

    def weights(self, reversible: bool) -> dict[Pair, int] | None:
        """The error on each pair that may get a CNOT. Hadamards can make a gate ``reversible``."""
        if self.links is None:
            return None
        forward = {pair: weight for pair, (_, weight) in self.links.items()}
        if not reversible:
            return forward
        both = {pair: min(w, forward.get(pair[::-1], w)) for pair, w in forward.items()}
        return both | {(b, a): weight for (a, b), weight in both.items()}


def find_device(dag: DAGCircuit, target: Target | None, laid_out: bool) -> Device:
    """The target, if the circuit is on its qubits. Otherwise, what the circuit itself shows."""
    names = set(dag.count_ops(recurse=True))
    if target is not None and (laid_out or _lies_on(dag, target)):
        return _of_target(target, dag.num_qubits())
    vocabulary = vocabulary_of_circuit(names)
    usable = _usable_entanglers(names, vocabulary)
    entangler = (*usable, "cx")[0]
    if not laid_out:
        return Device(vocabulary, entangler, None, None)
    links = dict.fromkeys(_pairs(dag, range(dag.num_qubits())), (entangler, 0))
    return Device(vocabulary, entangler, links, None)


def _usable_entanglers(names: set[str], vocabulary: Vocabulary) -> list[str]:
    """Those of the named gates with which a CNOT can be written, the plainest first."""
    return [name for name in ENTANGLERS if name in names and vocabulary.freedom >= _NEEDS[name]]


def has_layout(properties: PropertySet) -> bool:
    """Whether the circuit that the caller is running this pass on has a layout.

    Qiskit tells a pass of a layout made in the same run, but not of one that its input came with.
    The only trace is the circuit itself, in the frame of the ``run`` or ``__call__`` above us.
    """
    if properties["layout"] is not None:
        return True
    frame: FrameType | None = sys._getframe()
    while frame is not None:
        if frame.f_globals.get("__name__", "").startswith(("qiskit.passm", "qiskit.transpiler.")):
            for value in frame.f_locals.values():
                if isinstance(value, QuantumCircuit):
                    return value.layout is not None
        frame = frame.f_back
    return False


def _pairs(dag: DAGCircuit, qubits: Sequence[int]) -> Iterator[Pair]:
    """The directed pairs that have a gate, in the circuit and in its blocks."""
    index = dict(zip(dag.qubits, qubits, strict=True))
    for node in dag.op_nodes(include_directives=False):
        if node.is_control_flow():
            for block in node.op.blocks:
                yield from _pairs(circuit_to_dag(block), [index[qubit] for qubit in node.qargs])
        elif node.num_qubits == 2:
            yield index[node.qargs[0]], index[node.qargs[1]]


def _lies_on(dag: DAGCircuit, target: Target) -> bool:
    """Whether a circuit without a layout can be read as one on the target's own qubits."""
    if target.num_qubits and dag.num_qubits() > target.num_qubits:
        return False
    on = [target.qargs_for_operation_name(name) for name in ENTANGLERS if name in target]
    if None in on:
        return True
    edges = set(target.qargs or ())
    return all(p in edges or p[::-1] in edges for p in _pairs(dag, range(dag.num_qubits())))


def _of_target(target: Target, num_qubits: int) -> Device:
    names = {name for name in target.operation_names if _is_unrestricted(target, name)}
    singles = {name: target.qargs_for_operation_name(name) for name in names}
    singles = {name: on for name, on in singles.items() if STANDARD[name].num_qubits == 1}
    anywhere = set().union(*(on for on in singles.values() if on is not None))
    vocabulary = vocabulary_of_device(
        {name for name, on in singles.items() if on is None or anywhere <= set(on)}
    )
    usable = _usable_entanglers(names, vocabulary)
    links: dict[Pair, tuple[str, int]] = {}
    for name in usable:
        if target.qargs_for_operation_name(name) is None:
            return Device(vocabulary, name, None, frozenset(names))
        for pair, properties in target[name].items():
            error = (properties and properties.error) or 0.0
            if error < _DEAD and max(pair) < num_qubits:
                link = (name, round(-math.log1p(-error) / _WEIGHT_UNIT))
                links[pair] = min(links.get(pair, link), link, key=lambda each: each[1])
    return Device(vocabulary, (*usable, "cx")[0], links, frozenset(names))


def _is_unrestricted(target: Target, name: str) -> bool:
    """Whether the target's gate of this name is the standard one, with any angles."""
    gate = target.operation_from_name(name)
    return (
        name in STANDARD
        and getattr(gate, "base_class", None) is getattr(STANDARD[name], "base_class", False)
        and all(isinstance(angle, Parameter) for angle in gate.params)
        and not target.gate_has_angle_bounds(name)
    )
