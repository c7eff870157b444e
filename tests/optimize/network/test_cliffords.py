"""A network for a Clifford always ends, and so does the elimination that stands in for it."""

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Clifford, random_clifford
from qiskit.synthesis import synth_clifford_full

from qiskit_stp.circuit.clifford import X, Y
from qiskit_stp.optimize.network.cliffords import shorten_clifford
from qiskit_stp.optimize.schedule import SCHEDULES
from tests.optimize.contexts import plain_context


def shorten(clifford, pairs=None, permute=False, timeout=None):
    context = plain_context(permutes=permute, timeout=timeout)
    moves = shorten_clifford(clifford.symplectic_matrix, pairs, SCHEDULES[1].portfolio, context)
    circuit = QuantumCircuit(clifford.num_qubits)
    for a, p, b, q in moves:
        assert pairs is None or (a, b) in pairs or (b, a) in pairs
        for step in range(2):
            for wire, axis in ((a, p), (b, q)):
                if axis in (X, Y):
                    (circuit.h if axis == X else circuit.sxdg if step else circuit.sx)(wire)
            if not step:
                circuit.cz(a, b)
    size = clifford.num_qubits
    rest = Clifford(circuit).adjoint().compose(clifford).symplectic_matrix
    reach = rest.reshape(2, size, 2, size).any(axis=(0, 2))
    assert (reach.sum(axis=0) == 1).all() if permute else (reach == np.eye(size)).all()
    return len(moves)


@pytest.mark.parametrize("timeout", [None, 0])
@pytest.mark.parametrize("permute", [False, True])
@pytest.mark.parametrize("shape", ["all", "line", "tree"])
def test_only_one_qubit_gates_are_left(shape, permute, timeout):
    random = np.random.default_rng(3)
    for size in (2, 3, 5, 9, 23):
        names = random.permutation(size).tolist()
        parents = range(size - 1) if shape == "line" else random.integers(range(1, size))
        pairs = [(names[child + 1], names[parent]) for child, parent in enumerate(parents)]
        shorten(random_clifford(size, random), None if shape == "all" else pairs, permute, timeout)


def test_it_is_far_below_qiskit():
    clifford = random_clifford(16, 0)
    assert (
        shorten(clifford) < 0.72 * synth_clifford_full(clifford).decompose("swap").count_ops()["cx"]
    )
