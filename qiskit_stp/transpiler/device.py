"""Where a result may have two-qubit gates, which ones, and what each costs in error."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from qiskit.circuit import Parameter
from qiskit.transpiler import Target

from qiskit_stp.circuit.gates import Freedom
from qiskit_stp.transpiler.survey import Pair, Placement, Survey
from qiskit_stp.transpiler.vocabulary import (
    ENTANGLERS,
    STANDARD,
    Vocabulary,
    vocabulary_of_circuit,
    vocabulary_of_device,
)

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


def find_device(circuit: Survey, target: Target | None) -> Device:
    """The target, if the circuit is on its qubits. Otherwise, what the circuit itself shows."""
    placed = circuit.placement is Placement.PHYSICAL
    if target is not None and (placed or _lies_on(circuit, target)):
        return _of_target(target, circuit.num_qubits)
    vocabulary = vocabulary_of_circuit(circuit.names)
    entangler = (*_usable_entanglers(circuit.names, vocabulary), "cx")[0]
    if target is not None or circuit.placement is Placement.VIRTUAL:
        return Device(vocabulary, entangler, None, None)
    return Device(vocabulary, entangler, dict.fromkeys(circuit.pairs, (entangler, 0)), None)


def _usable_entanglers(names: set[str], vocabulary: Vocabulary) -> list[str]:
    """Those of the named gates with which a CNOT can be written, the plainest first."""
    return [name for name in ENTANGLERS if name in names and vocabulary.freedom >= _NEEDS[name]]


def _lies_on(circuit: Survey, target: Target) -> bool:
    """Whether a circuit without a layout can be read as one on the target's own qubits."""
    if target.num_qubits and circuit.num_qubits > target.num_qubits:
        return False
    on = [target.qargs_for_operation_name(name) for name in ENTANGLERS if name in target]
    if None in on:
        return True
    edges = set(target.qargs or ())
    return all(pair in edges or pair[::-1] in edges for pair in circuit.pairs)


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
