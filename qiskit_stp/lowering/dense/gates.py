"""Circuits as lists of CNOTs and one-qubit matrices, which also carry the global phase."""

from __future__ import annotations

import itertools
import math
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
import rustworkx
from qiskit.circuit import QuantumCircuit
from qiskit.synthesis import OneQubitEulerDecomposer

from qiskit_stp.circuit.coupling import Pair, graph_of
from qiskit_stp.convert.instructions import maker
from qiskit_stp.formats.lowering import lower
from qiskit_stp.kernel.fitting.fits import Fit
from qiskit_stp.optimize.fitting.search import Wall, in_layers

_EULER = OneQubitEulerDecomposer("U")
_HADAMARD = np.array([[1, 1], [1, -1]]) / math.sqrt(2)
_APART = 1 << 20
_LAID_OUT = 1.7  # about what a CNOT comes to on a sparse device


class Gate(NamedTuple):
    """A matrix on one qubit, or with none a CNOT."""

    qubits: tuple[int, ...]
    matrix: np.ndarray | None = None


Gates: TypeAlias = list[Gate]


class Wiring:
    """The pairs that may have a gate, in either direction. Without ``edges``, all may.

    Unless it ``is_final``, a layout is still to come, which may bring other pairs together.
    """

    def __init__(self, width: int, edges: Collection[Pair] | None, is_final: bool) -> None:
        self._dearest = math.inf if is_final else _LAID_OUT
        self.edges, self.graph = edges, graph_of(width, edges or ())
        self._distance = rustworkx.distance_matrix(self.graph, null_value=_APART)

    def price(self, gates: Gates) -> float:
        """About its CNOTs, once it is routed."""
        pairs = [gate.qubits for gate in gates if gate.matrix is None]
        return (
            len(pairs)
            if self.edges is None
            else sum(min(2 * self._distance[p] - 1, self._dearest) for p in pairs)
        )

    def in_order(self, qubits: Sequence[int]) -> list[int]:
        """Along a path, as far as there is one."""
        if self.edges is None:
            return list(qubits)
        if self._distance[qubits[0], qubits].max() >= _APART:
            raise ValueError(f"the coupling map does not connect the qubits {sorted(qubits)}")
        order = [qubits[int(self._distance[qubits[0], qubits].argmax())]]
        while rest := [qubit for qubit in qubits if qubit not in order]:
            order.append(min(rest, key=lambda qubit: self._distance[order[-1], qubit]))
        return order[::-1] if order[0] > order[-1] else order

    def walls(self, qubits: Sequence[int]) -> list[Wall]:
        """Layers of pairs, by their places among the qubits: of a line, and of all edges."""
        line = list(itertools.pairwise(range(len(qubits))))
        own = [
            (a, b)
            for a, b in itertools.combinations(range(len(qubits)), 2)
            if self.edges is None or self._distance[qubits[a], qubits[b]] == 1
        ]
        if not rustworkx.is_connected(graph_of(len(qubits), own)):
            own = line
        return [in_layers(pairs) for pairs in ([line, own] if set(line) < set(own) else [own])]


def count(gates: Gates) -> int:
    """Its CNOTs."""
    return sum(gate.matrix is None for gate in gates)


def inverse(gates: Gates) -> Gates:
    """The circuit that undoes it."""
    return [Gate(on, None if m is None else m.conj().T) for on, m in reversed(gates)]


def phase(qubit: int, factor: complex) -> Gate:
    """A global phase."""
    return Gate((qubit,), factor * np.eye(2))


def of_fit(found: Fit, qubits: Sequence[int]) -> Gates:
    """Its wires go on these qubits."""
    turns = (Gate((qubits[w],), m) for w, m in zip(found.wires(), found.matrices, strict=True))
    gates = list(itertools.islice(turns, len(qubits)))
    for a, b in found.pairs:
        gates += between_hadamards([qubits[b]], Gate((qubits[a], qubits[b])))
        gates += itertools.islice(turns, 2)
    return gates


def of_circuit(circuit: QuantumCircuit, qubits: Sequence[int]) -> Gates:
    """Of one with bound angles."""
    circuit = lower(circuit)
    place = dict(zip(circuit.qubits, qubits, strict=True)).__getitem__
    return [phase(qubits[0], np.exp(1j * float(circuit.global_phase)))] + [
        Gate(tuple(map(place, item.qubits)), None if item.name == "cx" else item.matrix)
        for item in circuit.data
    ]


def to_circuit(gates: Gates, width: int, edges: Collection[Pair] | None = None) -> QuantumCircuit:
    """In ``cx`` and ``u``. A CNOT that is against the direction of its edge is turned round."""
    circuit, phases = QuantumCircuit(width), []
    waiting: dict[int, np.ndarray] = {}

    def flush(qubits: Iterable[int]) -> None:
        for qubit in qubits:
            if (matrix := waiting.pop(qubit, None)) is not None:
                *angles, angle = _EULER.angles_and_phase(matrix.astype(complex))
                phases.append(angle)
                if np.abs(matrix - np.exp(1j * angle) * np.eye(2)).max() > 1e-15:
                    circuit._append(maker("u")(qubits=(circuit.qubits[qubit],), params=angles))

    for gate in gates:
        is_against = edges is not None and gate.matrix is None and gate.qubits not in edges
        turned = between_hadamards(gate.qubits, Gate(gate.qubits[::-1])) if is_against else [gate]
        for on, matrix in turned:
            if matrix is None:
                flush(on)
                circuit._append(maker("cx")(qubits=[circuit.qubits[q] for q in on], params=()))
            else:
                waiting[on[0]] = matrix @ waiting[on[0]] if on[0] in waiting else matrix
    flush(range(width))
    circuit.global_phase = math.fsum(phases)
    return circuit


def between_hadamards(qubits: Iterable[int], gate: Gate) -> Gates:
    """On these qubits."""
    turns = [Gate((qubit,), _HADAMARD) for qubit in qubits]
    return [*turns, gate, *turns]
