import math

import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Gate
from qiskit.circuit.library import CXGate, LinearFunction, MCXGate, PermutationGate, UnitaryGate
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Operator, random_clifford, random_unitary

from qiskit_stp.formats.errors import UserError
from qiskit_stp.formats.lowering import count, lower


def wide_gates(circuit):
    return {gate.name for gate in circuit.data if len(gate.qubits) > 1}


@pytest.mark.parametrize("seed", range(10))
def test_lowering_keeps_the_operator_and_its_phase(seed):
    circuit = random_circuit(4, 6, seed=seed)
    lowered = lower(circuit)
    assert wide_gates(lowered) == {"cx"}
    assert Operator(lowered) == Operator(circuit)


@pytest.mark.parametrize(
    "operation",
    [
        CXGate(ctrl_state=0),
        MCXGate(3),
        PermutationGate([1, 2, 0]),
        LinearFunction([[1, 1], [0, 1]]),
        UnitaryGate(random_unitary(4, seed=1)),
        random_clifford(3, seed=1),
    ],
    ids=lambda operation: operation.name,
)
def test_high_level_operations_are_lowered(operation):
    circuit = QuantumCircuit(operation.num_qubits)
    circuit.append(operation, circuit.qubits)
    lowered = lower(circuit)
    assert wide_gates(lowered) == {"cx"}
    assert Operator(lowered).equiv(Operator(circuit))


def test_a_toffoli_is_six_cnots_and_seven_t_gates():
    circuit = QuantumCircuit(3)
    circuit.ccx(0, 1, 2)
    lowered = lower(circuit)
    assert set(lowered.count_ops()) == {"cx", "h", "t", "tdg"}
    assert count(lowered) == (6, 15, 11, 7)


def test_kept_and_opaque_gates_stay():
    circuit = QuantumCircuit(2)
    circuit.rzz(0.3, 0, 1)
    circuit.swap(0, 1)
    circuit.append(Gate("mystery", 2, []), [0, 1])
    assert lower(circuit, keep=["rzz"]).count_ops() == {"rzz": 1, "cx": 3, "mystery": 1}


def test_bodies_are_lowered_and_counted():
    circuit = QuantumCircuit(2, 1)
    circuit.rz(3 * math.pi / 4, 0)
    circuit.rz(math.pi / 2, 0)
    circuit.measure(0, 0)
    with circuit.if_test((0, 1)):
        circuit.swap(0, 1)
    counts = count(lower(circuit))
    assert (counts.two_qubit, counts.gates, counts.t_count) == (3, 5, 1)


@pytest.mark.parametrize("angle", [math.nan, math.inf])
def test_an_angle_must_be_finite(angle):
    circuit = QuantumCircuit(1)
    circuit.rz(angle, 0)
    with pytest.raises(UserError, match=f"'rz' gate has the angle {angle}"):
        lower(circuit)
