"""Dense layers take a gate a pair also where they are longer than a stretch."""

import numpy as np
import pytest
from qiskit import QuantumCircuit

from qiskit_stp import STPPeephole
from qiskit_stp.optimize.network import reading
from tests import oracles
from tests.dense_layers import assert_same_at_quarter_turns, fourier, qaoa
from tests.random_circuits import long_circuit

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.mark.parametrize(
    ("make", "size", "layers"),
    [
        (lambda: qaoa(100, 1), 100, 1),
        (lambda: fourier(100), 100, 1),
        (lambda: qaoa(30, 6), 30, 6),
        (lambda: qaoa(50, 2, density=0.9), 50, 2),
    ],
    ids=["wide", "fourier", "long", "with gaps"],
)
def test_each_pair_takes_one_gate(make, size, layers):
    result = STPPeephole()(circuit := make())
    assert oracles.two_qubit_count(result) <= 1.01 * layers * (size * (size - 1) // 2 + size - 1)
    assert_same_at_quarter_turns(circuit, result)


@pytest.mark.parametrize("seed", range(3))
def test_what_sweeps_leave_of_too_many_rows_is_searched(seed, monkeypatch):
    random, circuit = np.random.default_rng(seed), QuantumCircuit(8)
    for _ in range(3):
        circuit.compose(qaoa(8, 1), inplace=True)
        for wire in random.choice(8, 5).tolist():
            circuit.u(*random.normal(size=3), wire)
    circuit.compose(long_circuit(seed, 8, 20, ("cx", "u", "rz")), inplace=True)
    monkeypatch.setattr(reading, "MAX_ROWS", 128)
    result = STPPeephole(max_depth_increase=None)(circuit)
    assert oracles.two_qubit_count(result) < 0.75 * oracles.two_qubit_count(circuit)
    oracles.assert_same_matrix(circuit, result)


def test_no_layer_crosses_a_barrier():
    circuit, layer = QuantumCircuit(50), qaoa(50, 1)
    for _ in range(2):
        circuit.compose(layer, inplace=True)
        circuit.barrier()
    result = STPPeephole()(circuit)
    first = QuantumCircuit(50)
    for item in result.data[: [item.name for item in result.data].index("barrier")]:
        first.append(item)
    assert oracles.two_qubit_count(result) <= 2 * (50 * 49 // 2 + 49)
    assert_same_at_quarter_turns(layer, first)
