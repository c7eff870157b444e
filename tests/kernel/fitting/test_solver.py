import numpy as np
import pytest
from qiskit.quantum_info import random_unitary
from threadpoolctl import threadpool_info

from qiskit_stp.kernel.fitting.solver import EXACT, Patience, Residual, fit, steps_of
from tests.kernel.fitting.twin import unitary_of

PAIRS = [(0, 1), (2, 1), (0, 2)]


@pytest.mark.parametrize("columns", [1, 3, 8])
def test_the_residual_and_its_derivatives_are_those_of_the_twin(columns):
    target, steps = random_unitary(8, seed=columns).data[:, :columns], steps_of(PAIRS, 3)
    problem = Residual(target, steps)
    angles = np.random.default_rng(1).normal(size=problem.size)

    def squared(angles):
        return np.linalg.norm(unitary_of(steps, angles, 3)[:, :columns] - target) ** 2 / columns

    residual, jacobian = problem.at(angles), problem.jacobian(angles)
    assert residual @ residual == pytest.approx(squared(angles))
    for step, column in zip(1e-6 * np.eye(problem.size), jacobian.T, strict=True):
        change = (problem.at(angles + step) - problem.at(angles - step)) / 2e-6
        assert change == pytest.approx(column, abs=1e-8)
        slope = (squared(angles + step) - squared(angles - step)) / 2e-6
        assert slope == pytest.approx(2 * residual @ column, abs=1e-7)


def test_a_fit_converges_only_with_enough_gates_and_leaves_blas_as_it_was():
    target, before = random_unitary(4, seed=1).data, threadpool_info()
    for gates in (2, 3):
        steps = steps_of([(0, 1)] * gates, 2)
        found = fit(target, steps, 0, EXACT, Patience(15, 0.8), lambda: False)
        distance = np.linalg.norm(unitary_of(steps, found.angles, 2) - target) / 2
        assert distance == pytest.approx(found.distance, abs=1e-13)
        assert (distance < 1e-12) == (gates == 3)
    assert threadpool_info() == before
