"""How far a circuit is from its target, by simulation that shares no code with what made it."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from qiskit.circuit import QuantumCircuit

_NEGLIGIBLE = 1e-15  # an amplitude that the sparse simulation drops


class Error(NamedTuple):
    """Between unit vectors, or between matrices whose columns count for an equal share."""

    distance: float  # with the global phase
    infidelity: float


def of_columns(circuit: QuantumCircuit, target: np.ndarray) -> Error:
    """Of the first columns of its unitary."""
    found = np.eye(len(target), target.shape[1]) * np.exp(1j * float(circuit.global_phase))
    place, rows = (
        {qubit: index for index, qubit in enumerate(circuit.qubits)},
        np.arange(len(target)),
    )
    for item in circuit.data:
        first, *second = (place[qubit] for qubit in item.qubits)
        if second:
            found = found[rows ^ (rows >> first & 1) << second[0]]
        else:
            halves = found.reshape(-1, 2, target.shape[1] << first)
            (a, b, c, d), low, high = item.matrix.ravel(), halves[:, 0], halves[:, 1]
            found = np.stack([a * low + b * high, c * low + d * high], 1).reshape(target.shape)
    return _between(found, target)


def of_amplitudes(circuit: QuantumCircuit, target: dict[int, complex]) -> Error:
    """Of the state that it makes from all zeros, which must have few amplitudes throughout."""
    state = {0: np.exp(1j * float(circuit.global_phase))}
    for item in circuit.data:
        first, *second = (circuit.find_bit(qubit).index for qubit in item.qubits)
        if second:
            state = {row ^ (row >> first & 1) << second[0]: value for row, value in state.items()}
            continue
        sums: dict[int, complex] = defaultdict(complex)
        columns = item.matrix.T.tolist()
        for row, value in state.items():
            low, high = columns[row >> first & 1]
            sums[row & ~(1 << first)] += low * value
            sums[row | 1 << first] += high * value
        state = {row: value for row, value in sums.items() if abs(value) > _NEGLIGIBLE}
    rows = state.keys() | target.keys()
    return _between(
        *(np.array([each.get(row, 0) for row in rows], complex) for each in (state, target))
    )


def _between(found: np.ndarray, target: np.ndarray) -> Error:
    found, target = (each.ravel() / np.linalg.norm(each) for each in (found, target))
    across = found - np.vdot(target, found) * target
    return Error(float(np.linalg.norm(found - target)), float(np.linalg.norm(across) ** 2))
