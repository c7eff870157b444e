"""Show that a circuit compiled for a device equals its input once the layout is applied.

A random product state goes in at the initial layout and through the result. The input is then
undone at the final layout, as is the state, and every qubit of the device must be back at zero.
"""

from __future__ import annotations

from unittest import mock

import numpy as np
from qiskit import QuantumCircuit
from qiskit.converters import dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import PassManager

from benchmarks.checks import UNDECIDED, cancels
from qiskit_stp import STPPeephole

# Qiskit's own level 3 drops tiny rotations.
_INFIDELITY = 1e-6
_MAX_DENSE = 16
_MAX_BOND = 6


def check_placed(circuit: QuantumCircuit, result: QuantumCircuit, manager: PassManager) -> str:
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
    return "each run of the pass" if _each_run_cancels(circuit, result, manager) else UNDECIDED


def _each_run_cancels(
    circuit: QuantumCircuit, result: QuantumCircuit, manager: PassManager
) -> bool:
    """Compile again, and check the pass alone. Qiskit's passes are taken on trust."""
    run, verdicts = STPPeephole.run, []

    def watched(self: STPPeephole, dag: DAGCircuit) -> DAGCircuit:
        before = dag_to_circuit(dag)
        dag = run(self, dag)
        verdicts.append(cancels(before, dag_to_circuit(dag)))
        return dag

    with mock.patch.object(STPPeephole, "run", watched):
        return manager.run(circuit) == result and bool(verdicts) and all(verdicts)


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
