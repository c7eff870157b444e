"""For a long run: ``python -m tests.lowering.dense.test_targets FIRST COUNT``."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.library import CCXGate, QFTGate
from qiskit.quantum_info import (
    Operator,
    Statevector,
    random_clifford,
    random_statevector,
    random_unitary,
)
from qiskit.transpiler import CouplingMap
from scipy.linalg import expm

from qiskit_stp import synthesize_state, synthesize_unitary
from qiskit_stp.lowering.dense import gates, targets
from tests.long_runs import run_seeds
from tests.lowering.programs import random_matrix
from tests.random_circuits import add_gates


def count(target, edges=None, max_error=0.0, **options):
    """The CNOTs of a result that has been checked."""
    target, size = np.asarray(target), len(np.asarray(target))
    function, simulate = (
        (synthesize_state, Statevector) if target.ndim == 1 else (synthesize_unitary, Operator)
    )
    result = function(target, coupling_map=edges, max_error=max_error, **{"workers": 1} | options)
    found, scale = simulate(result.circuit).data, size ** (target.ndim - 1)
    infidelity = 1 - abs(np.vdot(found, target) / scale) ** 2
    assert result.error == pytest.approx(infidelity, abs=1e-11)
    assert (
        infidelity <= max_error
        if max_error
        else np.linalg.norm(found - target) <= 1e-10 * math.sqrt(scale)
    )
    assert set(result.circuit.count_ops()) <= {"cx", "u"}
    assert edges is None or set(result.cnots) <= set(edges)
    return result.cnot_count


def unit(vector):
    return np.asarray(vector) / np.linalg.norm(vector)


def sparse(width, amplitudes):
    vector = np.zeros(2**width, complex)
    vector[list(amplitudes)] = list(amplitudes.values())
    return unit(vector)


def random_target(random, width, is_state):
    kind, size = random.integers(6), 2**width
    if kind == 0 and width > 1:
        cut = int(random.integers(1, width))
        parts = [random_target(random, each, is_state) for each in (cut, width - cut)]
        order = random.permutation(width)
        axes = [*order] if is_state else [*order, *order + width]
        return (
            np.kron(*parts).reshape([2] * len(axes)).transpose(axes).reshape([size] * parts[0].ndim)
        )
    if kind == 1:
        matrix = random_clifford(width, random).to_matrix()
    elif kind == 2:
        circuit = QuantumCircuit(width, global_phase=random.normal())
        add_gates(circuit, random, ["cx", "ry", "h", "t", "u", "cp"], random.integers(25))
        matrix = Operator(circuit).data
    elif kind == 3 and is_state:
        places = random.integers(size, size=random.integers(1, 9)).tolist()
        return sparse(width, {at: complex(*random.normal(size=2)) for at in places})
    elif kind == 4 and is_state:
        return unit(np.exp(-(np.linspace(-2, random.uniform(1, 6), size) ** 2)))
    else:
        matrix = random_matrix(random, width) if kind == 3 else random_unitary(size, random).data
    return matrix[:, 0] if is_state else matrix


def nudged(random, target):
    """Just off its structure, by anything from a rounding error to a millionth."""
    noise = random.normal(size=target.shape) * 10 ** random.uniform(-15, -6)
    if target.ndim == 1:
        return unit(target + noise)
    return target @ expm(1j * (noise + noise.T))


def check(seed):
    random, is_state = np.random.default_rng(seed), seed % 2 == 0
    width = int(random.integers(1, 7 if is_state else 4))
    order = random.permutation(width).tolist()
    tree = [
        (order[k], order[random.integers(k)])[:: random.choice([1, -1])] for k in range(1, width)
    ]
    max_error = float(random.choice([0, 0, 1e-9, 1e-2]))
    target = random_target(random, width, is_state)
    target = nudged(random, target) if random.random() < 0.4 else target
    count(target, tree if random.random() < 0.6 else None, max_error, seed=seed)


def test_random_targets_on_random_trees():
    for seed in range(60):
        check(seed)


STATES = {
    "dense on 4": (random_statevector(16, seed=1).data, 7),
    "dense on 6": (random_statevector(64, seed=1).data, 31),
    "two halves": (np.kron(*(random_statevector(16, seed=s).data for s in (1, 2))), 14),
    "ghz": (sparse(8, {0: 1, 255: 1}), 7),
    "w": (sparse(8, {1 << k: 1 for k in range(8)}), 13),
    "a product": (np.kron(unit([1, 2j]), unit([3, -1, 6, -2])), 0),
}


@pytest.mark.parametrize(("vector", "most"), STATES.values(), ids=STATES)
def test_a_state_on_a_line(vector, most):
    assert count(vector, CouplingMap.from_line(len(vector).bit_length() - 1)) <= most


@pytest.mark.parametrize(
    ("matrix", "most"),
    [
        (random_unitary(4, seed=1), 3),
        (random_unitary(8, seed=1), 14),
        (random_unitary(16, seed=1), 62),
        (random_unitary(32, seed=1), 296),
        (Operator(CCXGate()), 6),
        (Operator(QFTGate(3)), 9),
        (Operator(random_clifford(4, seed=1)), 7),
        (random_unitary(4, seed=1).tensor(random_unitary(4, seed=2)), 6),
    ],
)
def test_a_unitary(matrix, most):
    assert count(matrix) <= most


def test_an_error_buys_gates():
    gaussian, line = unit(np.exp(-(np.linspace(-3, 3, 64) ** 2) / 4)), CouplingMap.from_line(6)
    assert count(gaussian, line, 1e-2) <= count(gaussian, line, 1e-5) < count(gaussian, line)


def test_a_large_state_is_cut_in_the_middle_and_gains_from_a_low_rank():
    assert count(random_statevector(2**9, seed=1).data) < 2**9 * 0.65
    halves = [random_unitary(32, seed=seed).data[:, :2] for seed in (1, 2)]
    assert count((halves[0] * [0.8, 0.6] @ halves[1].T).ravel()) < 80


def test_a_wide_state_with_few_amplitudes():
    vector = sparse(18, {3: 1, 77_777: 2j, 130_001: -3, 200_000: 4, 2**18 - 1: 5})
    assert count(vector) < 40


def test_one_seed_gives_one_circuit_on_any_workers():
    for function, target in (
        (synthesize_state, STATES["dense on 6"][0]),
        (synthesize_unitary, random_unitary(8, seed=3)),
    ):
        with ThreadPoolExecutor(3) as executor:
            ways = [{"workers": 1}, {"workers": 3}, {"workers": 2, "executor": executor}]
            first, *others = (function(target, seed=5, **way).circuit for way in ways)
        assert all([x.params for x in first] == [x.params for x in each] for each in others)


def test_with_no_time_left_it_still_gives_a_circuit():
    line = CouplingMap.from_line(4)
    assert count(random_unitary(16, seed=1), line, timeout=1e-9) > 61
    assert count(STATES["dense on 4"][0], line, timeout=1e-9) > 7


def test_a_circuit_that_misses_its_target_is_not_returned(monkeypatch):
    monkeypatch.setattr(targets, "to_circuit", lambda own, *more: gates.to_circuit(own[1:], *more))
    with pytest.raises(RuntimeError, match="from its target"):
        synthesize_state(STATES["dense on 4"][0])


@pytest.mark.parametrize(
    ("function", "target", "options", "cause"),
    [
        (synthesize_state, [1, 1], {}, "not normalized"),
        (synthesize_state, [0, 0], {}, "not normalized"),
        (synthesize_state, [0.6, 0.8, 0], {}, "power of two"),
        (synthesize_state, [1], {}, "power of two"),
        (synthesize_state, [1, math.nan], {}, "NaN"),
        (synthesize_state, np.eye(2), {}, "one axis"),
        (synthesize_state, "01", {}, "array of numbers"),
        (synthesize_state, unit(np.random.default_rng(0).random(2**17)), {}, "over 16 qubits"),
        (synthesize_state, [1, 0], {"max_error": 1}, "max_error"),
        (synthesize_state, [1, 0], {"max_error": math.nan}, "max_error"),
        (synthesize_state, [1, 0], {"effort": 3}, "effort"),
        (synthesize_state, sparse(3, {0: 1, 7: 1}), {"coupling_map": [(0, 1)]}, "does not connect"),
        (synthesize_unitary, [[1, 1], [0, 1]], {}, "not unitary"),
        (synthesize_unitary, np.eye(3), {}, "power of two"),
        (synthesize_unitary, np.eye(4)[:2], {}, "square"),
        (synthesize_unitary, np.diag([1, math.inf]), {}, "not finite"),
        (synthesize_unitary, np.eye(512), {}, "8 qubits, not 9"),
    ],
)
def test_bad_input_is_named(function, target, options, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        function(target, **options)


if __name__ == "__main__":
    run_seeds(check)
