"""Show that a circuit compiled for a device equals its input once the layout is applied.

A random product state goes in at the initial layout and through the result. The input is then
undone at the final layout, as is the state, and every qubit of the device must be back at zero.
"""

from __future__ import annotations

import numpy as np
from qiskit import QuantumCircuit
from qiskit.converters import dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.synthesis import synth_permutation_basic

from benchmarks.checks import UNDECIDED, cancels
from benchmarks.device.ways import Compiler
from qiskit_stp.optimize.context import observer

# Qiskit's own level 3 drops tiny rotations.
_INFIDELITY = 1e-6
_MAX_DENSE = 16
_MAX_BOND = 6


def check_placed(circuit: QuantumCircuit, result: QuantumCircuit, compiler: Compiler) -> str:
    """How it was shown, or ``"undecided"``."""
    random = np.random.default_rng(1)
    state = QuantumCircuit(circuit.num_qubits)
    for qubit in state.qubits:
        state.u(*random.uniform(0.5, 2.5, 3), qubit)
    trip = _round_trip(state, circuit, result)
    if trip.num_qubits <= _MAX_DENSE:
        if not _returns(trip, "statevector"):
            raise SystemExit(f"WRONG: {circuit.name} and its result differ")
        return "state vector"
    if _returns(trip, "matrix_product_state"):
        return "matrix product state"
    return "each run of the pass" if _each_run_cancels(circuit, result, compiler) else UNDECIDED


def _each_run_cancels(circuit: QuantumCircuit, result: QuantumCircuit, compiler: Compiler) -> bool:
    """Compile again, and check our rewritings alone. Qiskit's passes are taken on trust."""
    rewritings = []

    def record(before: DAGCircuit, after: DAGCircuit, ends: list[int]) -> None:
        home = dag_to_circuit(after).compose(synth_permutation_basic(ends))
        rewritings.append((dag_to_circuit(before), home))

    token = observer.set(record)
    try:
        is_same = compiler.run(circuit)[0] == result
    finally:
        observer.reset(token)
    return is_same and bool(rewritings) and all(cancels(*each) for each in rewritings)


def _round_trip(
    state: QuantumCircuit, circuit: QuantumCircuit, result: QuantumCircuit
) -> QuantumCircuit:
    """On the qubits that are used, in the order in which gates first reach them."""
    initial = final = list(range(circuit.num_qubits))
    if result.layout is not None:
        initial = result.layout.initial_index_layout(filter_ancillas=True)
        final = result.layout.final_index_layout()
    whole = QuantumCircuit(result.num_qubits).compose(state, initial).compose(result)
    whole.compose(state.compose(circuit).inverse(), final, inplace=True)
    gates = [item for item in whole.data if item.name != "barrier"]
    widest_first = sorted(gates, key=lambda item: -len(item.qubits))
    trip = QuantumCircuit(list(dict.fromkeys(q for item in widest_first for q in item.qubits)))
    for item in gates:
        trip._append(item)
    return trip


def _returns(trip: QuantumCircuit, method: str) -> bool:
    from qiskit_aer import AerSimulator

    simulator = AerSimulator(method=method, matrix_product_state_max_bond_dimension=_MAX_BOND)
    trip.save_amplitudes([0])
    (amplitude,) = simulator.run(trip, shots=1).result().data()["amplitudes"]
    return abs(1 - abs(amplitude) ** 2) < _INFIDELITY
