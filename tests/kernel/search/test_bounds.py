"""No bound exceeds the true distance, or strikes a gate with which a circuit could begin."""

import functools
import random

import numpy as np
import pytest

from qiskit_stp.kernel.problem import Problem
from qiskit_stp.kernel.search.depth_first import EXHAUSTED, search
from qiskit_stp.kernel.search.probes import NO_PROBE
from qiskit_stp.kernel.search.words import CNOTS, LAST_MOVE
from qiskit_stp.kernel.search.workspace import workspace_for
from qiskit_stp.kernel.solve import solve
from tests.kernel import brute_force as brute


def first_gates(problem, max_gates):
    """The gates that the search would try first, within a limit."""
    space = workspace_for(problem)
    limits = max_gates, max_gates, None, NO_PROBE
    status, length, _ = search(space.states, *limits, 0, 0, LAST_MOVE, 1)
    if status == EXHAUSTED or not length:
        return set()
    later = enumerate(space.untried(0))
    return {CNOTS[space.path[0]]} | {(c, t) for c, mask in later for t in brute.as_qubits(mask)}


def after(parities, control, target):
    """The parities, written in the wires as they are after a gate."""
    return tuple(parity ^ (parity >> target & 1) << control for parity in parities)


@functools.cache
def spheres(size, radius):
    """The matrices that need each number of gates, and that number for each matrix."""
    counts = np.full(1 << size**2, brute.UNREACHED, np.int8)
    found = [np.array([pack(brute.identity(size))])]
    counts[found[0]] = 0
    for count in range(1, radius + 1):
        for control, target in brute.all_pairs(size):
            states = found[-1] ^ (found[-1] >> control * size & 2**size - 1) << target * size
            counts[states] = np.minimum(counts[states], count)
        found.append(np.flatnonzero(counts == count))
    return found, counts


def pack(rows):
    return sum(row << wire * len(rows) for wire, row in enumerate(rows))


def check_sphere(size, radius, count, number):
    found, counts = spheres(size, radius)
    for state in np.random.default_rng(count).permutation(found[count])[:number].tolist():
        rows = tuple(state >> wire * size & 2**size - 1 for wire in range(size))
        rest = {gate: counts[pack(after(rows, *gate))] for gate in brute.all_pairs(size)}
        for limit in range(count, count + 2):
            possible = {gate for gate in rest if rest[gate] < limit}
            assert possible <= first_gates(Problem(size, rows), limit)


@pytest.mark.parametrize("count", range(1, 9))
@pytest.mark.parametrize("size", [4, 5])
def test_every_gate_that_begins_a_short_circuit_is_tried(size, count):
    check_sphere(size, 8, count, 400)


@pytest.mark.parametrize("size", [3, 4, 5, 6, 7, 8, 9, 12, 16])
@pytest.mark.parametrize("share_of_parities", [0, 0.6, 1])
def test_every_gate_of_a_known_circuit_is_tried(size, share_of_parities):
    rng = random.Random(size)
    for index in range(60):
        cnots = brute.random_cnots(rng, brute.all_pairs(size), rng.randint(size, 2 * size))
        rows, shown = brute.run(size, cnots)
        parities = tuple(parity for parity in sorted(shown) if rng.random() < share_of_parities)
        permute = index % 4 == 3
        rows = tuple(rng.sample(rows, size)) if permute else rows
        for placed, gate in enumerate(cnots):
            parities = tuple(parity for parity in parities if parity.bit_count() > 1)
            problem = Problem(size, rows, parities, permute=permute)
            is_done = tuple(sorted(rows) if permute else rows) == brute.identity(size)
            if is_done and not problem.checkpoints():
                break
            assert gate in first_gates(problem, len(cnots) - placed)
            rows, parities = after(rows, *gate), after(parities, *gate)


@pytest.mark.parametrize("seed", range(3))
def test_many_parities_get_their_optimum(seed):
    rng = random.Random(seed)
    parities = tuple(rng.sample([p for p in range(16) if p.bit_count() > 1], 6))
    table = brute.Table(4, parities=parities)
    for index in range(150):
        rows, permute = brute.random_rows(rng, 4, index % 12), index % 5 == 4
        solution = solve(Problem(4, rows, parities, permute=permute), workers=1)
        brute.assert_solves(solution.cnots, rows, parities, permute=permute)
        assert (len(solution.cnots), solution.optimal) == (table.count(rows, permute), True)


def test_arrows_refute_what_links_and_middles_allow():
    rows = (3, 2, 15, 10)  # Three links and no middle.
    assert brute.Table(4).count(rows) == 4
    assert not first_gates(Problem(4, rows), 3)


def test_triples_keep_a_proof_with_many_parities_short():
    parities = (7, 14, 21, 27, 35, 44, 50, 57, 62)  # Without them, 40 million steps.
    assert solve(Problem(6, brute.identity(6), parities), max_steps=2_000_000, workers=1).optimal


def test_a_probe_finds_the_circuit_and_proves_nothing():
    rows = brute.random_rows(random.Random(1), 7, 300)
    solution = solve(Problem(7, rows), max_steps=30_000, workers=1)
    brute.assert_solves(solution.cnots, rows)
    assert (len(solution.cnots), solution.optimal) == (14, True)


def test_probes_that_miss_leave_the_optimum(monkeypatch):
    found, _ = spheres(5, 8)
    monkeypatch.setattr("qiskit_stp.kernel.solve._EASY_STEPS", 1)
    monkeypatch.setattr("qiskit_stp.kernel.deepening._MIN_PROBE_STEPS", 1)
    for state in found[8][::10_000].tolist():
        rows = tuple(state >> wire * 5 & 31 for wire in range(5))
        solution = solve(Problem(5, rows), workers=1)
        brute.assert_solves(solution.cnots, rows)
        assert (len(solution.cnots), solution.lower_bound) == (8, 8)
