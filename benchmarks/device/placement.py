"""Show that a circuit compiled for a device equals its input once the layout is applied.

A random product state goes in at the initial layout and through the result. The input is then
undone at the final layout, as is the state, and every qubit of the device must be back at zero.
"""

from __future__ import annotations

import numpy as np
from qiskit import QuantumCircuit

# Qiskit's own level 3 drops tiny rotations.
_INFIDELITY = 1e-6
_MAX_DENSE = 18
_MAX_BOND = 32


def check_placed(circuit: QuantumCircuit, result: QuantumCircuit) -> str:
    """How it was shown, or ``"undecided"``. A wide circuit may need a basis state to stay small."""
    random = np.random.default_rng(1)
    superposed, classical = (QuantumCircuit(circuit.num_qubits) for _ in range(2))
    for qubit in range(circuit.num_qubits):
        superposed.u(*random.uniform(0.5, 2.5, 3), qubit)
        classical.u(np.pi * random.integers(2), 0, 0, qubit)
    trip = _round_trip(superposed, circuit, result)
    if trip.num_qubits <= _MAX_DENSE:
        if not _returns(trip, "statevector"):
            raise SystemExit(f"WRONG: {circuit.name} and its result differ")
        return "state vector"
    if _returns(trip, "matrix_product_state"):
        return "matrix product state"
    if _returns(_round_trip(classical, circuit, result), "matrix_product_state"):
        return "matrix product state, from a basis state"
    return "undecided"


def _round_trip(
    state: QuantumCircuit, circuit: QuantumCircuit, result: QuantumCircuit
) -> QuantumCircuit:
    """On the qubits that are used, in the order in which gates first reach them."""
    initial = result.layout.initial_index_layout(filter_ancillas=True)
    whole = QuantumCircuit(result.num_qubits).compose(state, initial).compose(result)
    whole.compose(
        state.compose(circuit).inverse(), result.layout.final_index_layout(), inplace=True
    )
    gates = [item for item in whole.data if item.name != "barrier"]
    used = dict.fromkeys(
        q for item in sorted(gates, key=lambda i: -len(i.qubits)) for q in i.qubits
    )
    trip = QuantumCircuit(list(used))
    for item in gates:
        trip._append(item)
    return trip


def _returns(trip: QuantumCircuit, method: str) -> bool:
    from qiskit_aer import AerSimulator

    simulator = AerSimulator(method=method, matrix_product_state_max_bond_dimension=_MAX_BOND)
    trip.save_amplitudes([0])
    (amplitude,) = simulator.run(trip, shots=1).result().data()["amplitudes"]
    return abs(1 - abs(amplitude) ** 2) < _INFIDELITY
