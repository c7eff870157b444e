"""The benchmarks' own checks must be able to fail."""

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.quantum_info import Operator

from benchmarks import checks
from benchmarks.rotations import cancels
from tests.random_circuits import add_gates, long_circuit

NAMES = [
    "cx",
    "cz",
    "ecr",
    "swap",
    "h",
    "s",
    "sdg",
    "sx",
    "sxdg",
    "t",
    "tdg",
    "x",
    "y",
    "z",
    "rx",
    "ry",
    "rz",
    "p",
    "u",
    "u2",
]


def test_rotations_cancel_after_a_translation_and_never_between_different_circuits():
    random = np.random.default_rng(1)
    for _ in range(100):
        circuit = QuantumCircuit(3)
        add_gates(circuit, random, NAMES, 25)
        basis = ["cx", "rz", "sx"]
        assert cancels(circuit, transpile(circuit, basis_gates=basis, optimization_level=0))
        damaged = circuit.copy()
        damaged.data.insert(random.integers(25), damaged.data.pop(random.integers(25)))
        if cancels(circuit, damaged):
            assert Operator(circuit).equiv(Operator(damaged))


def test_a_wrong_result_is_never_passed():
    small, wide = long_circuit(1, 4, 30), long_circuit(1, 20, 60)
    assert checks.check(small, small) == checks.SIMULATION
    assert checks.check(wide, wide, 60) == checks.QCEC
    assert checks.check(wide, wide, 0) == checks.ROTATIONS
    other = small.copy()
    other.global_phase += 1e-6
    with pytest.raises(SystemExit, match="WRONG"):
        checks.check(small, other)
    other = wide.copy()
    other.t(3)
    assert checks.check(wide, other) == checks.UNDECIDED
