import numpy as np
import pytest
from qiskit.quantum_info import random_unitary
from threadpoolctl import threadpool_info

from qiskit_stp.kernel.fitting import unitaries
from qiskit_stp.kernel.fitting.fits import EXACT, Fit, Patience, as_matrices
from qiskit_stp.kernel.fitting.isometries import Residual, fit_isometry, steps_of
from tests.kernel.fitting.twin import X, Y, Z, unitary_of, unitary_of_fit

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


@pytest.mark.parametrize("fit", [fit_isometry, unitaries.fit_unitary])
def test_a_fit_converges_only_with_enough_gates_and_leaves_blas_as_it_was(fit):
    target, before = random_unitary(4, seed=1).data, threadpool_info()
    for gates in (2, 3):
        found = fit(target, [(0, 1)] * gates, 0, EXACT, Patience(15, 0.8), lambda: False)
        distance = np.linalg.norm(unitary_of_fit(found, 2) - target) / 2
        assert distance == pytest.approx(found.distance, abs=1e-13)
        assert (distance < 1e-12) == (gates == 3)
    assert threadpool_info() == before


def test_the_products_of_the_derivatives_of_a_unitary_are_those_of_the_twin(monkeypatch):
    seen = []

    def spy(target, pairs, work, *more):
        seen.append((as_matrices(*work.gates.T), work.gram))
        return iterate(target, pairs, work, *more)

    iterate, target = unitaries._iterate, random_unitary(8, seed=2).data
    monkeypatch.setattr(unitaries, "_iterate", spy)
    unitaries.fit_unitary(target, PAIRS, 1, EXACT, Patience(2, 0.5), lambda: True)
    ((matrices, gram),) = seen

    def turned(gate, pauli):
        changed = matrices.copy()
        changed[gate] = changed[gate] @ (-1j * pauli)
        return unitary_of_fit(Fit(PAIRS, changed, 0), 3).ravel()

    columns = [turned(wire, Z) for wire in range(3)]
    columns += [turned(gate, pauli) for gate in range(len(matrices)) for pauli in (X, Y)]
    start = unitary_of_fit(Fit(PAIRS, matrices, 0), 3)
    residual = target * np.exp(-1j * np.angle(np.vdot(start, target))) - start
    wanted = (np.conj(columns) @ np.transpose([*columns, residual.ravel()])).real
    assert np.triu(gram[:-1]) == pytest.approx(np.triu(wanted), abs=1e-12)
