import functools
import math
import random

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.library import PermutationGate
from qiskit.quantum_info import Clifford, random_clifford

from qiskit_stp.kernel.clifford import table
from qiskit_stp.kernel.clifford.search import gates_of, run_task
from qiskit_stp.kernel.clifford.state import shape_of
from qiskit_stp.kernel.fanout import OutOfBudget, Scheduler
from qiskit_stp.kernel.problem import Problem
from qiskit_stp.kernel.tasks import Level
from qiskit_stp.synthesis.arguments import both_ways
from qiskit_stp.synthesis.clifford.target import Target, images_of
from qiskit_stp.synthesis.clifford.writing import write_circuit
from tests.kernel.clifford import oracle

NO_TABLE = -1


def search(clifford, gates, radius=NO_TABLE, edges=None, permute=False):
    """A circuit of so many gates, or None. No heuristic helps."""
    pairs = both_ways(edges, clifford.num_qubits)
    problem = Target(images_of(clifford.symplectic_matrix), pairs, permute=permute).problem()
    runner, found = functools.partial(run_task, radius), []
    Scheduler(runner, 1, None, math.inf, math.inf, None).explore(Level(problem, gates), found)
    return write_circuit(clifford, gates_of(problem, found[0]), None)[0] if found else None


@pytest.mark.parametrize(
    ("size", "counts"),
    [
        (2, [1, 1, 1, 1, 0]),
        (3, [1, 1, 3, 8, 10, 3, 1, 0]),
        (4, [1, 1, 4, 20, 112, 525]),
        (5, [1, 1, 4, 22, 183, 1958]),
        (6, [1, 1, 4, 23, 198, 2549]),
    ],
)
def test_the_table_has_one_entry_for_each_class(size, counts):
    shape = shape_of(Problem(size, ()))
    assert [table.ball_for(shape, radius).rim for radius in range(len(counts))] == counts


@pytest.mark.parametrize("permute", [False, True])
@pytest.mark.parametrize("on_line", [False, True])
@pytest.mark.parametrize("size", [4, 5, 8])
def test_a_whole_class_has_one_key_and_others_rarely_share_it(size, on_line, permute):
    rng, pairs = random.Random(size), both_ways(oracle.line(size) if on_line else None, size)

    def key(circuit):
        problem = Target(images_of(Clifford(circuit).symplectic_matrix), pairs, permute=permute)
        rows = np.array([problem.problem().rows])
        return table._describe(shape_of(problem.problem()), rows, table._NO_MOVE, False)[0][0]

    def shuffle():
        layer = QuantumCircuit(size)
        for qubit in rng.choices(range(size), k=4 * size):
            rng.choice([layer.h, layer.s])(qubit)
        return layer

    keys = set()
    for gates in range(1, 13):
        circuit = oracle.random_circuit(rng, size, gates)
        member = shuffle().compose(circuit, None if on_line else rng.sample(range(size), size))
        if permute:
            member.append(PermutationGate(rng.sample(range(size), size)), range(size))
        assert key(member.compose(shuffle())) == key(circuit)
        keys.add(key(circuit))
    assert len(keys) > 8


def test_an_interrupted_table_is_none_the_worse():
    shape = shape_of(Problem(7, ()))
    for calls in range(2):
        table.ball_for(shape, 3)
        with pytest.raises(OutOfBudget):
            table.ball_for(shape, 4, iter([False] * calls + [True]).__next__)
    assert table.ball_for(shape, 4).rim == table._Builder(shape).ball(4, lambda: False).rim


def test_a_table_stops_growing_at_its_cap():
    shape = shape_of(Problem(6, ()))
    ball = table.ball_for(shape, 5)
    assert table.growth_steps(shape, ball) == 2549 * 9 * 15
    assert table.growth_steps(shape, ball._replace(rim=800_000)) == math.inf


@pytest.mark.parametrize("permute", [False, True])
@pytest.mark.parametrize("edges", [oracle.complete(4), oracle.line(4), ((0, 1), (0, 2), (0, 3))])
def test_the_bounds_and_each_radius_lose_no_circuit(edges, permute):
    rng = random.Random(0)
    for _ in range(12):
        clifford = Clifford(oracle.random_circuit(rng, 4, 4, edges))
        gates = min(oracle.fewest(clifford, edges, 3, permute=permute), 4)
        for radius in range(NO_TABLE, 4) if gates > 1 else ():
            assert search(clifford, gates - 1, radius, edges, permute) is None
            assert search(clifford, gates, radius, edges, permute).count_ops()["cx"] == gates


def test_a_search_in_many_pieces_finds_what_the_table_finds():
    clifford = random_clifford(4, seed=1)
    assert search(clifford, 5, 5) is search(clifford, 5, 1) is None
    assert Clifford(search(clifford, 6, 1)) == clifford


@pytest.mark.parametrize("on_line", [False, True])
def test_the_highest_of_32_qubits_work_like_any_other(on_line):
    small = Clifford(oracle.random_circuit(random.Random(3), 3, 4, oracle.line(3)))
    gates = oracle.fewest(small, oracle.line(3) if on_line else oracle.complete(3), 4)
    wide = small.tensor(Clifford.from_label("H" * 29))
    edges = oracle.line(32) if on_line else None
    assert gates > 2
    assert search(wide, gates - 1, edges=edges) is None
    assert Clifford(search(wide, gates, edges=edges)) == wide
