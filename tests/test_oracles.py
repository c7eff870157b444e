import numpy as np
import pytest
from qiskit.quantum_info import Operator

from tests import oracles
from tests.random_circuits import random_circuit


@pytest.mark.parametrize("seed", range(20))
def test_the_quick_oracle_agrees_with_operator_and_sees_a_phase(seed):
    circuit = oracles.bind(random_circuit(np.random.default_rng(seed)))
    dense = oracles.build(circuit.num_qubits, ("unitary", Operator(circuit), circuit.qubits))
    oracles.assert_same_matrix(circuit, dense)
    dense.global_phase = 1e-9
    with pytest.raises(AssertionError):
        oracles.assert_same_matrix(circuit, dense)
