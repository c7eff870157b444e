"""Circuits for the gates that are given as a vector or as a matrix."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Sequence

import numpy as np
import rustworkx
from qiskit.circuit import Instruction, QuantumCircuit

from qiskit_stp.circuit.coupling import Pair, graph_of
from qiskit_stp.lowering.dense.targets import circuit_for
from qiskit_stp.optimize.context import Context


class Dense:
    """Makes each once. So a preparation and its inverse get the same unitary.

    ``edges`` are a device's, by the circuit's qubits, or ``None`` if it couples all pairs. Where
    they do not connect a gate's qubits, as before layout, it is fitted on a line.
    """

    def __init__(self, context: Context, edges: Collection[Pair] | None) -> None:
        self._context, self._edges = context, edges
        self._made: dict[tuple, QuantumCircuit] = {}

    def preparation(self, gate: Instruction, qubits: Sequence[int]) -> QuantumCircuit:
        """Of the vector of a ``StatePreparation`` or an ``Initialize``."""
        vector = np.array(gate.params, complex)
        return self._make((vector.tobytes(),), vector, self._among(qubits))

    def unitary(self, matrix: np.ndarray, qubits: Sequence[int]) -> QuantumCircuit:
        """On the edges among its qubits."""
        edges = self._among(qubits)
        return self._make((matrix.tobytes(), edges), matrix, edges)

    def _make(
        self, key: tuple, target: np.ndarray, edges: tuple[Pair, ...] | None
    ) -> QuantumCircuit:
        if key not in self._made:
            self._made[key] = circuit_for(target, edges, self._context)[0]
        return self._made[key]

    def _among(self, qubits: Sequence[int]) -> tuple[Pair, ...] | None:
        if self._edges is None:
            return None
        place = {qubit: index for index, qubit in enumerate(qubits)}
        inside = ((place[a], place[b]) for a, b in self._edges if a in place and b in place)
        own = tuple(sorted(inside))
        is_connected = rustworkx.is_connected(graph_of(len(qubits), own))
        return own if is_connected else tuple(itertools.pairwise(range(len(qubits))))
