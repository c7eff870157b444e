"""What is returned when the search cannot finish."""

import itertools
import random

import pytest
from qiskit.synthesis import synth_cnot_count_full_pmh

from qiskit_stp.kernel.cuts import disjoint_cuts
from qiskit_stp.kernel.heuristic.estimates import counting_bound, heuristic_cnots
from qiskit_stp.kernel.problem import Problem
from qiskit_stp.kernel.solve import solve
from tests.kernel import brute_force as brute


@pytest.mark.parametrize("seed", range(60))
def test_the_heuristic_is_valid_on_any_map(seed):
    rng = random.Random(seed)
    size = rng.randint(2, 16 if seed % 6 == 0 else 8)
    some = rng.sample(brute.all_pairs(size), rng.randint(1, min(2 * size, size * (size - 1))))
    pairs = [None, tuple(some), brute.both_ways(some)][seed % 3]
    rows, shown = brute.run(size, brute.random_cnots(rng, pairs or brute.all_pairs(size), 80))
    parities = tuple(rng.sample(sorted(shown), min(len(shown), rng.choice([0, 3, 12]))))
    permute = rng.random() < 0.4
    rows = tuple(rng.sample(rows, size)) if permute else rows
    problem = Problem(size, rows, parities, pairs, rng.choice(["count", "depth"]), permute)
    for effort in (0, 1):
        brute.assert_solves(heuristic_cnots(problem, effort), rows, parities, pairs, permute)


@pytest.mark.parametrize("size", [8, 12])
def test_the_heuristic_beats_qiskit(size):
    rows = brute.random_rows(random.Random(size), size, 500)
    reference = synth_cnot_count_full_pmh(brute.as_matrix(rows)).size()
    assert len(heuristic_cnots(Problem(size, rows), 1)) < 0.7 * reference


@pytest.mark.parametrize("seed", range(8))
def test_the_counting_bound_is_a_bound(seed):
    rng = random.Random(seed)
    size = 3 + seed % 2
    parities = tuple(rng.sample(range(1, 1 << size), 4))
    table = brute.Table(size, parities=parities)
    for index in range(40):
        rows, permute = brute.random_rows(rng, size, index // 4), index % 2 == 1
        bound = counting_bound(Problem(size, rows, parities, permute=permute))
        assert bound <= table.count(rows, permute)


@pytest.mark.parametrize("size", [4, 5, 6, 10])
def test_a_full_diagonal_is_proven(size):
    parities = tuple(range(1, 1 << size))
    solution = solve(Problem(size, brute.identity(size), parities))
    brute.assert_solves(solution.cnots, brute.identity(size), parities)
    assert (len(solution.cnots), solution.optimal) == (2**size - 2, True)


def test_all_two_qubit_parities_are_proven():
    parities = tuple(1 << a | 1 << b for a, b in itertools.combinations(range(12), 2))
    solution = solve(Problem(12, brute.identity(12), parities))
    brute.assert_solves(solution.cnots, brute.identity(12), parities)
    assert (len(solution.cnots), solution.optimal) == (66 + 11, True)


@pytest.mark.parametrize("objective", ["count", "depth", "count-depth"])
def test_more_checkpoints_than_the_search_holds(objective):
    parities = tuple(random.Random(0).sample(range(1, 256), 70))
    solution = solve(Problem(8, brute.identity(8), parities, objective=objective))
    brute.assert_solves(solution.cnots, brute.identity(8), parities)
    reached = brute.depth_of(solution.cnots) if objective == "depth" else len(solution.cnots)
    assert not solution.optimal
    assert 0 < solution.lower_bound < reached


@pytest.mark.parametrize("seed", range(30))
def test_cuts_share_no_edge(seed):
    rng = random.Random(seed)
    size = rng.randint(4, 16)
    pairs = tuple(rng.sample(brute.all_pairs(size), rng.randint(1, 2 * size)))
    cuts = disjoint_cuts(size, pairs)
    assert 0 < len(cuts) < size
    for first, second in pairs:
        assert sum((side >> first ^ side >> second) & 1 for side in cuts) <= 1


def test_every_edge_of_a_line_is_a_cut():
    assert disjoint_cuts(5, brute.line(5)) == (1, 3, 7, 15)
