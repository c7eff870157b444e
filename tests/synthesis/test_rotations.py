import functools
import itertools
import math

import numpy as np
import pytest
from qiskit.circuit import Parameter, ParameterVector
from qiskit.circuit.library import PermutationGate
from qiskit.quantum_info import Operator, SparsePauliOp
from qiskit.transpiler import CouplingMap

from qiskit_stp import synthesize_pauli_rotations
from tests import oracles
from tests.random_circuits import random_angle, random_rotations


def product(rotations, size):
    def matrix(label, qubits, angle):
        pauli = SparsePauliOp.from_sparse_list([(label, qubits, 1)], size).to_matrix()
        return math.cos(angle / 2) * np.eye(2**size) - 1j * math.sin(angle / 2) * pauli

    return functools.reduce(lambda total, each: matrix(*each) @ total, rotations, np.eye(2**size))


def unitary(result):
    circuit = result.circuit.copy()
    circuit.append(PermutationGate(result.permutation), circuit.qubits)
    return Operator(circuit).data


@pytest.mark.parametrize("seed", range(60))
def test_random_rotations_keep_their_unitary_and_their_edges(seed):
    random = np.random.default_rng(seed)
    size = int(random.integers(1, 6))
    rotations = random_rotations(random, size, random.integers(25))
    rotations = [(label, qubits, random_angle(random)) for label, qubits, _ in rotations]
    edges = [
        (int(random.integers(wire)), wire)[:: random.choice([1, -1])] for wire in range(1, size)
    ]
    edges = edges if seed % 2 else None
    result = synthesize_pauli_rotations(
        rotations, num_qubits=size, coupling_map=edges, up_to_permutation=seed % 3 == 0,
        effort=2 if seed % 20 == 1 else int(seed % 5 > 0), seed=seed,
    )  # fmt: skip
    assert np.abs(unitary(result) - product(rotations, size)).max() < oracles.TOLERANCE
    assert seed % 3 == 0 or result.permutation == tuple(range(size))
    assert edges is None or set(result.cnots) <= set(edges)
    assert result.optimal == (result.cnot_count == 0)


def test_unbound_angles_cost_what_generic_ones_do():
    rotations = random_rotations(np.random.default_rng(1), 5, 40)
    rotations += [*rotations[-1:], ("", [], 0.4)]
    angles = ParameterVector("a", len(rotations))
    unbound = [(*each[:2], 2 * angle) for each, angle in zip(rotations, angles, strict=True)]
    result = synthesize_pauli_rotations(unbound, num_qubits=5)
    assert result.cnots == synthesize_pauli_rotations(rotations, num_qubits=5).cnots
    bound = result.circuit.assign_parameters([angle / 2 for *_, angle in rotations])
    assert np.allclose(Operator(bound).data, product(rotations, 5))


def test_any_order_is_shorter_and_is_some_order():
    few = [("XX", [0, 1], 0.3), ("ZZZ", [1, 2, 3], 0.5), ("XX", [0, 1], 0.7), ("YZ", [1, 3], 0.9)]
    result = synthesize_pauli_rotations(few, preserve_order=False)
    assert any(np.allclose(unitary(result), product(o, 4)) for o in itertools.permutations(few))
    many = random_rotations(np.random.default_rng(2), 6, 100)
    kept, free = (synthesize_pauli_rotations(many, preserve_order=flag) for flag in (True, False))
    assert free.cnot_count < 0.8 * kept.cnot_count


def test_out_of_time_the_circuit_is_still_right():
    rotations, line = random_rotations(np.random.default_rng(3), 5, 30), CouplingMap.from_line(5)
    result = synthesize_pauli_rotations(rotations, coupling_map=line, timeout=1e-9)
    assert np.allclose(unitary(result), product(rotations, 5))
    assert set(result.cnots) <= set(line)
    assert result.cnot_count > synthesize_pauli_rotations(rotations, coupling_map=line).cnot_count


def test_one_seed_gives_one_circuit_on_any_number_of_workers():
    rotations = random_rotations(np.random.default_rng(4), 6, 60)
    one, three = (synthesize_pauli_rotations(rotations, workers=n).circuit for n in (1, 3))
    assert one == three


@pytest.mark.parametrize(
    ("rotation", "options", "cause"),
    [
        (("XYZ", [0, 1], 0.1), {}, "label of length 3 for 2 qubits"),
        (("XY", [1, 1], 0.1), {}, "repeats qubit 1"),
        (("XQ", [0, 1], 0.1), {}, "letters I, X, Y and Z"),
        (("XY", [0, 4], 0.1), {}, "qubit 4, which is out of range for 4"),
        (("XY", [0, -1], 0.1), {}, "qubit -1"),
        (("XY", [0, 1], 0.1j), {}, "complex angle"),
        (("XY", [0, 1], Parameter("a") * 1j), {}, "complex angle"),
        (("XY", [0, 1], math.nan), {}, "not finite"),
        (("XY", [0, 1], math.inf), {}, "not finite"),
        (("XY", [0, 1], "pi"), {}, "str angle"),
        (("XY", [0, 1], Parameter("i") + 1j), {}, "complex angle"),
        (("XY", [0, 1], Parameter("2i") * 2j), {}, "complex angle"),
        (("XY", [0, 1.0], 0.1), {}, "qubit 1.0, which is not an integer"),
        (("XY", {1, 0}, 0.1), {}, "set of qubits"),
        (("XY", 0.1), {}, "a label, a list of qubits and an angle"),
        (("XY", [0, 3], 0.1), {"coupling_map": [(0, 1), (2, 3)]}, "disconnected.* 0 and 3"),
        (("XY", [0, 1], 0.1), {"effort": 3}, "effort"),
        (("XY", [0, 1], 0.1), {"preserve_order": "no"}, "preserve_order"),
    ],
)
def test_bad_input_is_named(rotation, options, cause):
    with pytest.raises(ValueError, match=cause):
        synthesize_pauli_rotations([("Z", [0], 0.2), rotation], num_qubits=4, **options)
