import itertools
import math

import numpy as np
import pytest

from qiskit_stp import stp
from qiskit_stp.stp import CT, TC, Factor
from qiskit_stp.synthesis import solve_topology


def matrix_of(topology, decision, num_qubits):
    matrix = np.eye(num_qubits, dtype=int)
    for pair, direction in zip(topology, decision, strict=True):
        control, target = pair if direction == CT else pair[::-1]
        matrix[target] ^= matrix[control]
    return matrix


def brute_force(topology, matrix):
    decisions = itertools.product((CT, TC), repeat=len(topology))
    return {d for d in decisions if np.array_equal(matrix_of(topology, d, len(matrix)), matrix)}


def random_case(seed):
    """A topology, and a target made on it, or on it with one gate moved."""
    rng = np.random.default_rng(seed)
    num_qubits, num_gates = int(rng.integers(2, 7)), int(rng.integers(1, 9))
    pairs = [tuple(rng.permutation(num_qubits)[:2].tolist()) for _ in range(num_gates + 1)]
    topology, source = pairs[1:], pairs[1:]
    if seed % 2:
        source[rng.integers(num_gates)] = pairs[0]
    return topology, matrix_of(source, rng.integers(2, size=num_gates), num_qubits)


def test_the_papers_example():
    topology = [(1, 2), (0, 1)]
    assert stp.canonical_form(topology, 3, 0) == (Factor("first", 0, 1), Factor("first", 1, 0))
    assert stp.solve(topology, [[1, 0, 0], [1, 1, 0], [0, 1, 1]]) == {(CT, CT)}


@pytest.mark.parametrize("seed", range(12))
def test_canonical_form_multiplies_out_to_the_outputs_parity(seed):
    topology, matrix = random_case(seed)
    decision = np.random.default_rng(seed).integers(2, size=len(topology)).tolist()
    for output, row in enumerate(matrix_of(topology, decision, len(matrix))):
        factors = stp.canonical_form(topology, len(matrix), output)
        matrices = [f.matrix(None if f.gate is None else decision[f.gate]) for f in factors]
        assert np.array_equal(stp.semi_tensor_product(np.eye(2), *matrices), stp.parity_matrix(row))


def test_dense_and_packed_decisions_equal_brute_force():
    counts = set()
    for seed in range(200):
        topology, matrix = random_case(seed)
        expected = brute_force(topology, matrix)
        assert stp.solve(topology, matrix) == solve_topology(topology, matrix) == expected, seed
        counts.add(min(len(expected), 2))
    assert counts == {0, 1, 2}


def test_the_empty_topology_makes_only_the_identity():
    assert stp.solve([], np.eye(1)) == stp.solve([], np.eye(3)) == {()}
    assert stp.solve([], [[0, 1], [1, 0]]) == set()


def test_cost_follows_the_recursion():
    gate, swap, reduce = Factor("first", 0, 0), Factor("swap", 0), Factor("reduce", 0)
    assert stp.factorization_cost([], 2) == math.inf
    assert stp.factorization_cost([reduce, gate, swap], 8) == 4
    assert stp.factorization_cost([gate, reduce, swap, reduce], 8) == 4 * 8 + 4 * 16 + 16


def test_the_heuristic_changes_the_work_and_not_the_answer():
    def dearest_first(factors, width):
        return -stp.factorization_cost(factors, width)

    work = {stp.factorization_cost: 0, dearest_first: 0}
    for seed, heuristic in itertools.product(range(30), work):
        topology, matrix = random_case(seed)
        steps = list(stp.factorization_steps(topology, matrix, heuristic=heuristic))
        assert steps[-1].decisions == brute_force(topology, matrix)
        work[heuristic] += len(steps)
    assert work[stp.factorization_cost] < work[dearest_first]
