import random

import pytest

from qiskit_stp.kernel.problem import Problem
from qiskit_stp.synthesis.heuristic.budgeted import find_cnots
from qiskit_stp.synthesis.heuristic.linear import linear_circuits
from tests.kernel.brute_force import assert_solves, identity, line, random_rows, run
from tests.optimize.contexts import plain_context


@pytest.mark.parametrize("size", [2, 3, 7, 18, 40])
def test_every_linear_guess_is_valid(size):
    rng = random.Random(size)
    shuffled = tuple(rng.sample(identity(size), size))
    for rows in (shuffled, random_rows(rng, size, size), random_rows(rng, size, size**2)):
        for cnots in linear_circuits(rows, 3, 0, lambda: False):
            assert_solves(cnots, rows)


def test_independent_groups_are_solved_exactly_at_any_width():
    rng = random.Random(0)
    qubits = rng.sample(range(70), 70)
    swaps = [(qubits[i], qubits[i + 1]) for i in range(0, 60, 2)]
    rows, _ = run(70, [gate for a, b in swaps for gate in [(a, b), (b, a), (a, b)]])
    solution = find_cnots(Problem(70, rows), plain_context())
    assert_solves(solution.cnots, rows)
    assert (len(solution.cnots), solution.optimal) == (90, True)


@pytest.mark.parametrize("on_line", [False, True])
@pytest.mark.parametrize(("size", "count"), [(7, 40), (9, 300), (20, 0)])
def test_targets_beyond_the_search_get_a_valid_circuit(size, count, on_line):
    rng = random.Random(size)
    rows, parities = random_rows(rng, size, 100), tuple(rng.sample(range(1, 1 << size), count))
    pairs = line(size) if on_line else None
    solution = find_cnots(Problem(size, rows, parities, pairs), plain_context(effort=0))
    assert_solves(solution.cnots, rows, parities, pairs)
    assert not solution.optimal


@pytest.mark.parametrize(
    ("size", "count", "on_line"), [(9, 0, False), (9, 60, False), (24, 0, False), (24, 0, True)]
)
def test_a_deadline_that_has_passed_cuts_even_the_first_guess_short(size, count, on_line):
    rng = random.Random(0)
    rows, parities = random_rows(rng, size, 100), tuple(rng.sample(range(1, 1 << size), count))
    pairs = line(size) if on_line else None
    problem = Problem(size, rows, parities, pairs)
    hasty = find_cnots(problem, plain_context(-1000, effort=2)).cnots
    assert_solves(hasty, rows, parities, pairs)
    assert len(hasty) > len(find_cnots(problem, plain_context(effort=0)).cnots)
