"""The public synthesis functions."""

import json
import math
import pickle
import random
from pathlib import Path

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.circuit.library import CCZGate, LinearFunction, PermutationGate
from qiskit.quantum_info import Operator
from qiskit.transpiler import CouplingMap

from qiskit_stp import synthesize_linear, synthesize_phase_polynomial
from tests.kernel import brute_force as brute

TARGETS = Path(__file__).parents[3] / "shared/data/reference/linear_targets.jsonl"
SWAP = [[0, 1], [1, 0]]


def unitary(terms, matrix):
    """The definition: a phase for each basis state, then the matrix."""
    size = len(matrix)
    result = np.zeros((1 << size, 1 << size), complex)
    for state in range(1 << size):
        bits = state >> np.arange(size) & 1
        phase = sum(angle * (-1) ** bits[list(parity)].sum() for parity, angle in terms.items())
        result[(matrix @ bits % 2) @ (1 << np.arange(size)), state] = np.exp(-0.5j * phase)
    return Operator(result)


@pytest.mark.skipif(not TARGETS.exists(), reason="needs the reference targets")
def test_the_reference_targets_get_their_optimum():
    targets = [json.loads(line) for line in TARGETS.read_text().splitlines()]
    assert len(targets) == 130
    for target in targets:
        matrix = brute.as_matrix(target["rows"])
        result = synthesize_linear(matrix)
        assert result.optimal
        assert result.cnot_count == result.lower_bound == result.circuit.size() == target["optimum"]
        assert np.array_equal(LinearFunction(result.circuit).linear, matrix)


def test_ccz_takes_six():
    parities = map(brute.as_qubits, range(1, 8))
    result = synthesize_phase_polynomial({p: -math.pi / 4 * (-1) ** len(p) for p in parities})
    assert (result.cnot_count, result.optimal) == (6, True)
    assert Operator(result.circuit).equiv(CCZGate())


@pytest.mark.parametrize("seed", range(30))
def test_the_circuit_is_the_unitary_phase_included(seed):
    rng = random.Random(seed)
    size = rng.randint(2, 5)
    matrix = brute.as_matrix(brute.random_rows(rng, size, rng.randrange(7)))
    terms = {brute.as_qubits(rng.randrange(1, 1 << size)): rng.uniform(-9, 9) for _ in range(4)}
    coupling_map = CouplingMap.from_ring(size, bidirectional=False) if seed % 3 == 0 else None
    result = synthesize_phase_polynomial(
        terms,
        linear=matrix,
        coupling_map=coupling_map,
        objective=rng.choice(["count", "depth", "count-depth"]),
        up_to_permutation=seed % 2 == 1,
        max_steps=rng.choice([1, 30_000]),
    )
    circuit = result.circuit.copy()
    assert circuit.count_ops().get("cx", 0) == result.cnot_count
    assert circuit.depth(lambda gate: gate.name == "cx") == result.cnot_depth
    assert coupling_map is None or set(result.cnots) <= set(coupling_map)
    assert seed % 2 == 1 or result.permutation == tuple(range(size))
    circuit.append(PermutationGate(result.permutation), range(size))
    assert Operator(circuit) == unitary(terms, matrix)


def test_a_permutation_is_free_if_the_outputs_may_move():
    result = synthesize_linear(LinearFunction(PermutationGate([2, 0, 1])), up_to_permutation=True)
    assert (result.cnot_count, result.permutation) == (0, (2, 0, 1))


def test_symbolic_and_tiny_angles_are_kept():
    theta = Parameter("theta")
    result = synthesize_phase_polynomial({(0, 1): 1e-17, (1, 2): theta, (2, 1): 2 * theta})
    assert result.cnot_count == 4
    bound = result.circuit.assign_parameters([0.25])
    assert sorted(gate.params[0] for gate in bound.data if gate.name == "rz") == [1e-17, 0.75]


def test_terms_that_sum_to_zero_ask_for_nothing():
    result = synthesize_phase_polynomial({(0, 1): 0.5, (1, 0): -0.5, (0, 2): 0})
    assert result.circuit == QuantumCircuit(3)


@pytest.mark.parametrize(
    "matrix",
    [SWAP, np.array(SWAP, float), np.array(SWAP, np.uint8), np.array(SWAP, bool)[::-1, ::-1],
     LinearFunction(SWAP), ((False, True), (True, False))],
)  # fmt: skip
def test_a_matrix_can_come_in_any_form(matrix):
    assert synthesize_linear(matrix).cnot_count == 3


def test_results_are_independent_and_can_be_pickled():
    first, second = synthesize_linear(SWAP), synthesize_linear(SWAP, all_solutions=True)
    first.circuit.h(0)
    first.cnots.clear()
    assert (first.cnot_count, first.circuit.size(), second.circuit.size()) == (3, 4, 3)
    assert list(first.solutions) == [first]
    assert not first.complete
    copy = pickle.loads(pickle.dumps(second))
    assert [each.cnots for each in copy.solutions[:]] == [
        [(0, 1), (1, 0), (0, 1)],
        [(1, 0), (0, 1), (1, 0)],
    ]
    assert (copy.complete, copy.kernel) == (True, "stp")


def test_every_listed_circuit_has_its_rotations():
    terms = {(0, 1): 0.3, (1, 2): 0.7}
    solutions = synthesize_phase_polynomial(terms, all_solutions=True).solutions
    assert len(solutions) > 4
    assert all(Operator(each.circuit) == unitary(terms, np.eye(3, dtype=int)) for each in solutions)


@pytest.mark.parametrize("method", ["stp", "two-stage"])
@pytest.mark.parametrize(
    ("matrix", "options", "message"),
    [
        ([[1, 1], [1, 1]], {}, "singular"),
        ([[0]], {"objective": "depth"}, "singular"),
        ([[1, 0, 0], [0, 1, 0]], {}, "square"),
        ([[1, 0], [1]], {}, "square"),
        ([1, 0], {}, "square"),
        (None, {}, "square"),
        ([[1, 2], [0, 1]], {}, "binary"),
        ([[1, math.nan], [0, 1]], {}, "binary"),
        ([["1", "0"], ["0", "1"]], {}, "binary"),
        ([[{}, 0], [0, 1]], {}, "binary"),
        (np.eye(17), {}, "1 to 16 qubits, not 17"),
        (np.eye(0), {}, "1 to 16 qubits, not 0"),
        (SWAP, {"coupling_map": [(0, 1)]}, "no directed path leads from 1 to 0"),
        (SWAP, {"coupling_map": []}, "no directed path"),
        (SWAP, {"coupling_map": CouplingMap.from_line(3)}, "out of range for a target on 2"),
        (SWAP, {"coupling_map": [(0, 0)]}, "pairs of different qubit"),
        (SWAP, {"coupling_map": [0, 1]}, "pairs of different qubit"),
        (SWAP, {"objective": "size"}, "objective"),
        (SWAP, {"method": "z3"}, "method"),
        (SWAP, {"method": "sat", "all_solutions": True}, "all_solutions"),
        *((SWAP, {"workers": value}, "workers") for value in (0, -1, 1.5, True)),
        *((SWAP, {"max_steps": value}, "max_steps") for value in (0, 1e6)),
        *((SWAP, {"timeout": value}, "timeout") for value in (0, -1, math.nan, "1")),
    ],
)
def test_bad_linear_input_is_named(method, matrix, options, message):
    with pytest.raises(ValueError, match=message):
        synthesize_linear(matrix, **{"method": method, **options})
    assert synthesize_linear(SWAP).cnot_count == 3


@pytest.mark.parametrize(
    ("terms", "options", "error", "message"),
    [
        ({(0, 3): 1}, {"num_qubits": 3}, ValueError, "out of range for 3"),
        ({(-1, 0): 1}, {}, ValueError, "out of range"),
        ({(0, 16): 1}, {}, ValueError, "out of range for 16"),
        ({(1, 1): 1}, {}, ValueError, "qubit 1 twice"),
        ({(): 1}, {}, ValueError, "at least one qubit"),
        ({(0,): math.nan}, {}, ValueError, "NaN"),
        ({(0,): math.inf}, {}, ValueError, "finite"),
        ({(0, 1): 1e308, (1, 0): 1e308}, {}, ValueError, "finite"),
        ({(0,): 1j}, {}, TypeError, "real"),
        ({"01": 1}, {}, TypeError, "tuple of qubit indices"),
        ({3: 1}, {}, TypeError, "tuple of qubit indices"),
        ({(0.5,): 1}, {}, TypeError, "qubit indices"),
        ([((0, 1), 1)], {}, TypeError, "map parities to angles"),
        ({}, {}, ValueError, "num_qubits is needed"),
        ({}, {"num_qubits": 2.0}, TypeError, "num_qubits"),
        ({}, {"num_qubits": 3, "linear": SWAP}, ValueError, "linear acts on 2"),
        ({(0, 1): 1}, {"linear": [[1, 1], [1, 1]]}, ValueError, "singular"),
        ({(0, 2): 1}, {"coupling_map": [(1, 0), (1, 2)]}, ValueError, r"parity of qubits \[0, 2\]"),
        ({(0,): 1}, {"executor": 4}, TypeError, "executor"),
    ],
)
def test_bad_phase_input_is_named(terms, options, error, message):
    with pytest.raises(error, match=message):
        synthesize_phase_polynomial(terms, **options)
