from qiskit import QuantumCircuit

from qiskit_stp import SynthesisResult


def test_a_finished_circuit_becomes_a_result():
    circuit = QuantumCircuit(4)
    circuit.h(0)
    circuit.cx([0, 3, 1], [1, 2, 2])
    result = SynthesisResult.from_circuit(circuit, [1, 2, 0, 3], lower_bound=2)
    assert result.circuit is circuit
    assert result.cnots == [(0, 1), (3, 2), (1, 2)]
    assert (result.cnot_count, result.cnot_depth, result.lower_bound) == (3, 2, 2)
    assert (result.permutation, result.optimal) == ((1, 2, 0, 3), False)
    assert list(result.solutions) == [result]
    assert SynthesisResult.from_circuit(circuit).permutation == (0, 1, 2, 3)
