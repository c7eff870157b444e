"""The searches against breadth-first search."""

import collections
import random

import pytest

from qiskit_stp.kernel.problem import Problem
from qiskit_stp.kernel.search.depth_first import search
from qiskit_stp.kernel.search.probes import NO_PROBE
from qiskit_stp.kernel.search.words import LAST_MOVE
from qiskit_stp.kernel.search.workspace import workspace_for
from qiskit_stp.kernel.solve import solve
from qiskit_stp.kernel.tasks import Level, Task, run_task
from qiskit_stp.kernel.two_stage.runner import run_two_stage
from tests.kernel import brute_force as brute
from tests.kernel.brute_force import MAPS, Table

# OEIS A381854.
MATRICES_BY_COUNT = {
    3: [1, 6, 24, 51, 60, 24, 2],
    4: [1, 12, 96, 542, 2058, 5316, 7530, 4058, 541, 6],
}


def proven(problem, **options):
    solution = solve(problem, workers=1, **options)
    assert solution.optimal
    _, rows, parities, pairs, _, permute = problem
    brute.assert_solves(solution.cnots, rows, parities, pairs, permute)
    return solution


def random_parities(rng, size, pairs, count):
    """Parities that the map can make."""
    shown = brute.run(size, brute.random_cnots(rng, pairs or brute.all_pairs(size), 60))[1]
    return tuple(rng.sample(sorted(shown), min(count, len(shown))))


@pytest.mark.parametrize("size", [3, 4])
def test_every_matrix_gets_its_optimum(size):
    table = Table(size)
    counts = collections.Counter()
    for rows in table.targets():
        solution = proven(Problem(size, rows))
        assert len(solution.cnots) == solution.lower_bound == table.count(rows)
        counts[len(solution.cnots)] += 1
    assert [counts[count] for count in sorted(counts)] == MATRICES_BY_COUNT[size]


@pytest.mark.parametrize("permute", [False, True])
@pytest.mark.parametrize("name", MAPS)
def test_counts_on_a_coupling_map(name, permute):
    table = Table(4, MAPS[name])
    targets = table.targets()
    rng = random.Random(name)
    for rows in rng.sample(targets, min(len(targets), 200)):
        rows = tuple(rng.sample(rows, 4)) if permute else rows
        solution = proven(Problem(4, rows, pairs=MAPS[name], permute=permute))
        assert len(solution.cnots) == table.count(rows, permute)


@pytest.mark.parametrize("name", [*MAPS, None])
def test_a_map_refuses_exactly_what_it_cannot_make(name):
    rng = random.Random(name or "")
    pairs = MAPS.get(name) or tuple(rng.sample(brute.all_pairs(4), 3))
    for _ in range(6):
        parities = (rng.randrange(1, 16),)
        table = Table(4, pairs, parities)
        for _ in range(15):
            rows, permute = brute.random_rows(rng, 4, rng.randrange(5)), rng.random() < 0.5
            problem = Problem(4, rows, parities, pairs, permute=permute)
            if table.count(rows, permute) == brute.UNREACHED:
                with pytest.raises(ValueError, match="coupling map cannot make"):
                    solve(problem)
            else:
                cnots = solve(problem, max_steps=1).cnots
                brute.assert_solves(cnots, rows, parities, pairs, permute)


@pytest.mark.parametrize("seed", range(24))
def test_phase_polynomials(seed):
    rng = random.Random(seed)
    size = rng.choice([2, 3, 3]) if seed < 6 else 4
    pairs = list(MAPS.values())[seed - 15] if seed >= 15 else None
    parities = random_parities(rng, size, pairs, rng.randint(2, 5))
    table = Table(size, pairs, parities)
    for index in range(30):
        rows, permute = brute.random_rows(rng, size, index // 2, pairs), index % 3 == 2
        solution = proven(Problem(size, rows, parities, pairs, permute=permute))
        assert len(solution.cnots) == table.count(rows, permute)


@pytest.mark.parametrize("objective", ["depth", "count-depth"])
@pytest.mark.parametrize("name", [None, "line", "ring", "one-way ring", "mixed"])
@pytest.mark.parametrize("num_parities", [0, 3])
def test_depth_objectives(objective, name, num_parities):
    rng = random.Random(f"{name}{num_parities}")
    pairs = MAPS.get(name)
    parities = random_parities(rng, 4, pairs, num_parities)
    table = Table(4, pairs, parities)
    for index in range(24):
        rows, permute = brute.random_rows(rng, 4, index, pairs), index % 4 == 3
        solution = proven(Problem(4, rows, parities, pairs, objective, permute))
        count, depth = table.best(rows, objective, permute)
        assert (len(solution.cnots), brute.depth_of(solution.cnots)) == (count, depth)
        assert solution.lower_bound == (depth if objective == "depth" else count)


@pytest.mark.parametrize("objective", ["count", "depth", "count-depth"])
@pytest.mark.parametrize("name", [None, "line", "mixed"])
def test_two_stage_search(objective, name):
    rng = random.Random(f"{name}{objective}")
    pairs = MAPS.get(name)
    parities = random_parities(rng, 4, pairs, 2)
    table = Table(4, pairs, parities)
    for index in range(12):
        rows, permute = brute.random_rows(rng, 4, index, pairs), index % 4 == 3
        solution = proven(Problem(4, rows, parities, pairs, objective, permute), method="two-stage")
        count, depth = table.best(rows, objective, permute)
        assert len(solution.cnots) == count
        assert objective == "count" or brute.depth_of(solution.cnots) == depth
        assert solution.kernel == "two-stage"


@pytest.mark.parametrize("seed", range(18))
def test_all_optimal_circuits_are_listed_once(seed):
    rng = random.Random(seed)
    size, drawn, pairs = [(3, 5, None), (4, 4, None), (4, 5, MAPS["line"])][seed % 3]
    objective = "count-depth" if seed % 5 == 4 else "count"
    rows, shown = brute.run(size, brute.random_cnots(rng, pairs or brute.all_pairs(size), drawn))
    parities, permute = tuple(sorted(shown)[: seed % 2 * 9]), seed % 4 == 2
    count = Table(size, pairs, parities).count(rows, permute)
    expected = list(brute.circuits(size, count, rows, parities, pairs, permute))
    if objective == "count-depth":
        least = min(map(brute.depth_of, expected))
        expected = [cnots for cnots in expected if brute.depth_of(cnots) == least]
    for method in ("stp", "two-stage"):
        problem = Problem(size, rows, parities, pairs, objective, permute)
        solution = proven(problem, method=method, all_solutions=True)
        listed = sorted(map(brute.wire_histories, solution.alternatives))
        assert solution.complete
        assert listed == sorted(set(map(brute.wire_histories, expected)))


@pytest.mark.parametrize("seed", range(20))
def test_a_small_target_keeps_its_count_among_16_qubits(seed):
    rng = random.Random(seed)
    cnots = brute.random_cnots(rng, brute.all_pairs(4), 7)
    wires = [15, *rng.sample(range(15), 3)]
    rows = brute.run(16, [(wires[control], wires[target]) for control, target in cnots])[0]
    assert len(proven(Problem(16, rows)).cnots) == Table(4).count(brute.run(4, cnots)[0])


@pytest.mark.parametrize("seed", range(40))
def test_no_bound_exceeds_a_known_circuit(seed):
    rng = random.Random(seed)
    size = rng.randint(5, 16)
    pairs = brute.line(size) if seed % 2 else None
    cnots = brute.random_cnots(rng, pairs or brute.all_pairs(size), rng.randint(4, 9))
    rows, shown = brute.run(size, cnots)
    parities = tuple(rng.sample(sorted(shown), len(shown) - 2))
    problem = Problem(size, rows, parities, pairs, permute=seed % 5 == 0)
    assert len(proven(problem).cnots) <= len(cnots)


@pytest.mark.parametrize("size", [2, 3, 6, 11, 16])
def test_the_link_bound_is_tight_on_cycles(size):
    rows = (*brute.identity(size)[1:], 1)
    states = workspace_for(Problem(size, rows)).states
    _, bound, steps = search(
        states, 2 * size - 2, 2 * size - 2, None, NO_PROBE, 0, 0, LAST_MOVE, 10
    )
    assert (steps, bound) == (1, 3 * (size - 1))
    assert len(proven(Problem(size, rows)).cnots) == 3 * (size - 1)


@pytest.mark.parametrize("runner", [run_task, run_two_stage])
@pytest.mark.parametrize("slice_steps", [12, 50, 1000])
def test_slicing_loses_and_repeats_nothing(runner, slice_steps):
    problem = Problem(4, (2, 4, 1, 9), (3,))
    count = len(proven(problem).cnots)
    level = Level(problem, count, count, find_all=True)
    whole = runner(level, Task(), 1 << 40)
    assert len(whole.solutions) > 10
    assert whole.rest is None
    solutions, tasks, rng = [], [Task()], random.Random(0)
    while tasks:
        outcome = runner(level, tasks.pop(), slice_steps)
        solutions += outcome.solutions
        if outcome.rest is not None:
            tasks += outcome.pieces[::-1] if rng.random() < 0.7 else [outcome.rest]
    assert solutions == whole.solutions


def test_an_incumbent_is_kept_unless_beaten():
    swap, problem = [(1, 0), (0, 1), (1, 0)], Problem(3, (2, 1, 4))
    for method in ("stp", "two-stage"):
        assert proven(problem, method=method, incumbent=swap).cnots == swap
        assert len(proven(problem, method=method, incumbent=[*swap, (0, 2), (0, 2)]).cnots) == 3
    assert proven(Problem(1, (1,)), incumbent=[]).cnots == []
