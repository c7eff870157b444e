import itertools
import random
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator

from qiskit_stp import stp, synthesize_linear, synthesize_phase_polynomial
from qiskit_stp.kernel.problem import Problem, cost, is_solution
from qiskit_stp.kernel.sat.solver import solve_topology_sat
from qiskit_stp.kernel.solve import solve
from tests.kernel.brute_force import Table, line

CYCLE = np.roll(np.eye(9, dtype=int), 1, axis=0)
"""Far beyond what SAT proves."""


def ring(size):
    return tuple((qubit, (qubit + 1) % size) for qubit in range(size))


def random_problem(rng, size, gates, checkpoints, pairs=None, **options):
    wires, shown = [1 << qubit for qubit in range(size)], []
    for control, target in rng.choices(Problem(size, (), pairs=pairs).allowed_pairs(), k=gates):
        wires[target] ^= wires[control]
        shown.append(wires[target])
    return Problem(size, tuple(wires), tuple(rng.sample(shown, checkpoints)), pairs, **options)


@pytest.mark.parametrize("permute", [False, True])
@pytest.mark.parametrize(("size", "pairs"), [(3, None), (4, line(4)), (4, ring(4))])
def test_every_objective_equals_exhaustive_search(size, pairs, permute):
    rng = random.Random(size)
    for checkpoints in (0, 1, 2, 3):
        problem = random_problem(rng, size, 6, checkpoints, pairs, permute=permute)
        table = Table(size, pairs, problem.parities)
        for objective in ("count", "count-depth", "depth"):
            count, depth = table.best(problem.rows, objective, permute)
            least = {"count": (count,), "count-depth": (count, depth), "depth": (depth, count)}[
                objective
            ]
            asked = problem._replace(objective=objective)
            solution = solve(asked, method="sat")
            assert is_solution(asked, solution.cnots)
            assert cost(asked, solution.cnots) == least
            assert (solution.optimal, solution.lower_bound) == (True, least[0])


@pytest.mark.parametrize("objective", ["count", "depth", "count-depth"])
@pytest.mark.parametrize("size", [5, 6])
def test_sat_and_stp_agree(size, objective):
    rng = random.Random(f"{size}{objective}")
    for pairs, checkpoints, permute in itertools.product(
        (None, line(size), ring(size)), (0, 3), (False, True)
    ):
        problem = random_problem(
            rng, size, 7, checkpoints, pairs, objective=objective, permute=permute
        )
        by_sat, by_stp = solve(problem, method="sat"), solve(problem)
        assert (by_sat.optimal, by_stp.optimal) == (True, True), problem
        assert cost(problem, by_sat.cnots) == cost(problem, by_stp.cnots), problem


def test_ccz_takes_six_cnots():
    terms = {
        qubits: -((-1) ** size) * np.pi / 4
        for size in (1, 2, 3)
        for qubits in itertools.combinations(range(3), size)
    }
    result = synthesize_phase_polynomial(terms, method="sat")
    ccz = QuantumCircuit(3)
    ccz.ccz(0, 1, 2)
    assert (result.cnot_count, result.optimal) == (6, True)
    assert Operator(result.circuit).equiv(ccz)


@pytest.mark.parametrize("objective", ["count", "depth"])
@pytest.mark.parametrize("size", [1, 3])
def test_the_identity_takes_no_gate(size, objective):
    result = synthesize_linear(np.eye(size), method="sat", objective=objective)
    assert (result.cnots, result.optimal) == ([], True)


def test_a_topology_is_solved_just_when_factorization_solves_it():
    rng, verdicts = random.Random(0), set()
    for _ in range(60):
        topology = rng.choices([(0, 1), (0, 2), (1, 2)], k=5)
        problem = random_problem(rng, 3, 5, 0)
        matrix = [[row >> column & 1 for column in range(3)] for row in problem.rows]
        circuits = [
            [
                pair if way == stp.CT else pair[::-1]
                for pair, way in zip(topology, ways, strict=True)
            ]
            for ways in stp.solve(topology, matrix)
        ]
        assert solve_topology_sat(problem, topology) in (circuits or [None])
        verdicts.add(bool(circuits))
    assert verdicts == {False, True}


@pytest.mark.parametrize("limit", [{"timeout": 0.2}, {"max_steps": 200_000}])
def test_a_spent_budget_gives_a_valid_circuit_and_a_bound(limit):
    result = synthesize_linear(CYCLE, method="sat", **limit)
    assert not result.optimal
    assert 9 <= result.lower_bound < 24 <= result.cnot_count
    wires = np.eye(9, dtype=int)
    for control, target in result.cnots:
        wires[target] ^= wires[control]
    assert np.array_equal(wires, CYCLE)


def test_stop_ends_an_endless_search():
    stop = threading.Event()
    threading.Timer(0.2, stop.set).start()
    problem = Problem(9, tuple(1 << (qubit + 1) % 9 for qubit in range(9)))
    assert not solve(problem, method="sat", timeout=np.inf, stop=stop).optimal


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
def test_ctrl_c_interrupts_every_time_and_leaves_no_thread():
    script = """
import signal, threading
from qiskit_stp.kernel.problem import Problem
from qiskit_stp.kernel.sat.solver import solve_sat
signal.signal(signal.SIGINT, signal.default_int_handler)
problem = Problem(9, tuple(1 << (qubit + 1) % 9 for qubit in range(9)))
swaps = [gate for q in range(8) for gate in [(q, q + 1), (q + 1, q), (q, q + 1)]]
for _ in range(2):
    try:
        print("searching", flush=True)
        solve_sat(problem, incumbent=swaps, timeout=float("inf"))
    except KeyboardInterrupt:
        print("threads", threading.active_count(), flush=True)
"""
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as child:
        watchdog = threading.Timer(60, child.kill)
        watchdog.start()
        try:
            for _ in range(2):
                assert child.stdout.readline() == b"searching\n"
                threading.Event().wait(0.5)
                child.send_signal(signal.SIGINT)
                assert child.stdout.readline() == b"threads 1\n"
        finally:
            watchdog.cancel()
            child.kill()


@pytest.mark.parametrize("method", ["sat", "portfolio"])
def test_without_the_extra_the_error_says_what_to_install(method, monkeypatch):
    monkeypatch.setitem(sys.modules, "pysat.solvers", None)
    with pytest.raises(ImportError, match=r"pip install python-sat"):
        synthesize_linear(np.eye(2), method=method)
