import random

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator, random_unitary

from qiskit_stp.kernel.problem import Problem
from qiskit_stp.synthesis.heuristic.budgeted import find_cnots
from qiskit_stp.synthesis.recognition.matrices import PhasedAffineMap, recognize_unitary
from qiskit_stp.synthesis.recognition.search import choose_angles
from tests.kernel.brute_force import all_pairs, identity, line, random_cnots, run
from tests.optimize.contexts import plain_context

ANGLES = {
    "any": lambda rng: rng.uniform(-7, 7),
    "clifford": lambda rng: rng.randrange(4) * np.pi / 2,
    "t": lambda rng: rng.randrange(8) * np.pi / 4,
    "fine": lambda rng: rng.randrange(128) * np.pi / 64,
    "mixed": lambda rng: ANGLES[rng.choice(["any", "clifford", "t"])](rng),
}


def phases_of(terms, size):
    phases = np.zeros(1 << size)
    for parity, angle in terms:
        holds = np.zeros(1, bool)
        for qubit in range(size):
            holds = np.concatenate([holds, holds ^ bool(parity >> qubit & 1)])
        phases += angle * holds
    return np.exp(1j * phases)


def checked_angles(terms, rows, pairs=None):
    wanted = phases_of(terms, len(rows))
    angles = choose_angles(PhasedAffineMap(rows, 0, np.angle(wanted)), pairs, plain_context())
    assert np.abs(phases_of(angles.items(), len(rows)) - wanted).max() < 1e-11
    return angles


def test_the_affine_map_and_phases_are_read_off():
    circuit = QuantumCircuit(3, global_phase=0.5)
    circuit.p(0.25, 2)
    circuit.x(0)
    circuit.cx(0, 2)
    phased = recognize_unitary(Operator(circuit).data)
    assert (phased.rows, phased.flips) == ((0b001, 0b010, 0b101), 0b101)
    assert np.allclose(phased.phases, [0.5] * 4 + [0.75] * 4)


def test_other_matrices_are_not_recognized():
    toffoli, tilted = QuantumCircuit(3), QuantumCircuit(3)
    toffoli.ccx(0, 1, 2)
    tilted.rx(1e-9, 0)
    collapsed = np.zeros((8, 8))
    collapsed[0] = 1
    matrices = [Operator(each).data for each in (toffoli, tilted, random_unitary(8, seed=0))]
    for matrix in [*matrices, collapsed, np.diag([1, 1, 1, np.nan]), 2 * np.eye(4)]:
        assert recognize_unitary(matrix) is None


@pytest.mark.parametrize("on_line", [False, True])
@pytest.mark.parametrize("kind", ANGLES)
def test_six_cnots_come_back_as_at_most_six(kind, on_line):
    rng = random.Random(kind)
    for case in range(60):
        size = rng.randint(3, 8)
        cnots = random_cnots(rng, (line if on_line else all_pairs)(rng.randint(3, size)), 6)
        if case % 3 == 0:
            cnots[3:] = cnots[2::-1]
        rows, shown = run(size, cnots)
        pairs = line(size) if on_line else None
        angles = checked_angles([(p, ANGLES[kind](rng)) for p in sorted(shown)], rows, pairs)
        found = find_cnots(Problem(size, rows, tuple(angles), pairs), plain_context())
        assert len(found.cnots) <= 6, cnots


def test_phases_that_wrap_around_keep_their_few_parities():
    terms = {0b11: 3.0, 0b1100: 2.9, 0b110000: -3.1}
    angles = checked_angles(terms.items(), identity(6))
    assert angles == pytest.approx(terms)


def test_a_parity_with_angle_pi_needs_no_cnot():
    assert set(checked_angles([(0b11111, np.pi)], identity(5))) == set(identity(5))


@pytest.mark.parametrize("angle", [1e-7, 1e-10, np.pi / 4 + 1e-6])
def test_angles_are_not_snapped(angle):
    assert checked_angles([(0b101, angle)], identity(3))[0b101] == pytest.approx(angle, abs=1e-15)


@pytest.mark.parametrize("kind", ["any", "clifford"])
def test_wide_diagonals_stay_sparse(kind):
    rng = random.Random(1)
    terms = [(1 << qubit | 1 << (qubit + 1) % 14, ANGLES[kind](rng)) for qubit in range(14)]
    terms.append((0b11111111111, 0.3))
    angles = checked_angles(terms, identity(14))
    assert sum(parity.bit_count() > 1 for parity in angles) <= len(terms)


@pytest.mark.parametrize(("size", "kind"), [(4, "any"), (5, "t"), (6, "clifford"), (10, "t")])
def test_dense_phases_are_reproduced(size, kind):
    rng = random.Random(size)
    wanted = np.exp([1j * ANGLES[kind](rng) for _ in range(1 << size)])
    angles = choose_angles(
        PhasedAffineMap(identity(size), 0, np.angle(wanted)), None, plain_context(effort=0)
    )
    assert np.abs(wanted[0] * phases_of(angles.items(), size) - wanted).max() < 1e-11
