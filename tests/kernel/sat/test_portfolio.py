import math
import random
import subprocess
import sys
import threading
import time

import pytest

from qiskit_stp.kernel.heuristic.estimates import heuristic_cnots
from qiskit_stp.kernel.problem import Problem, Solution, is_solution
from qiskit_stp.kernel.sat import portfolio
from qiskit_stp.kernel.sat.backend import Budget
from qiskit_stp.kernel.sat.process import SatProcess
from qiskit_stp.kernel.solve import solve


def cycle(size):
    """It takes 3 (size - 1) CNOTs."""
    return Problem(size, tuple(1 << (qubit + 1) % size for qubit in range(size)))


def scrambled(size, gates):
    rng, wires = random.Random(0), [1 << qubit for qubit in range(size)]
    for _ in range(gates):
        control, target = rng.sample(range(size), 2)
        wires[target] ^= wires[control]
    return Problem(size, tuple(wires))


def race(problem, search):
    return portfolio.race(
        problem, heuristic_cnots(problem), Budget.of(math.inf, None, None), search
    )


HARD = scrambled(10, 200)


@pytest.fixture
def children(monkeypatch):
    """The processes that a test starts."""
    started, start = [], subprocess.Popen

    def record(*arguments, **options):
        started.append(start(*arguments, **options))
        return started[-1]

    solve(cycle(3))  # Compiling would use up the head start.
    monkeypatch.setattr(subprocess, "Popen", record)
    return started


def test_an_easy_target_starts_no_process(children, monkeypatch):
    monkeypatch.setattr(portfolio, "_HEAD_START_SECONDS", 60)
    solution = solve(cycle(4), method="portfolio")
    assert (len(solution.cnots), solution.optimal, solution.kernel) == (9, True, "stp")
    assert children == []


def test_sat_is_killed_when_stp_wins(children, monkeypatch):
    monkeypatch.setattr(portfolio, "_HEAD_START_SECONDS", 0)
    solution = solve(scrambled(5, 50), method="portfolio", timeout=math.inf)
    assert (solution.optimal, solution.kernel) == (True, "stp")
    assert [child.returncode not in (None, 0) for child in children] == [True]


def test_stp_is_stopped_when_sat_wins(children):
    def endless(stop):
        limit = time.monotonic() + 60
        while not stop.is_set():
            assert time.monotonic() < limit
            time.sleep(0.01)
        return Solution(heuristic_cnots(cycle(3)), False, 0)

    solution = race(cycle(3), endless)
    assert (len(solution.cnots), solution.optimal, solution.kernel) == (6, True, "sat")
    assert is_solution(cycle(3), solution.cnots)
    assert [child.returncode is not None for child in children] == [True]


def test_sat_takes_over_when_stp_gives_up_early(children):
    solution = race(cycle(3), lambda stop: Solution(heuristic_cnots(cycle(3)), False, 4))
    assert (len(solution.cnots), solution.optimal, solution.kernel) == (6, True, "sat")
    assert children == []


@pytest.mark.parametrize("limit", [{"timeout": 0.3}, {"max_steps": 1000}])
def test_a_spent_budget_stops_both(children, limit):
    threads = threading.active_count()
    solution = solve(HARD, method="portfolio", **limit)
    assert is_solution(HARD, solution.cnots)
    assert not solution.optimal
    assert 10 <= solution.lower_bound < len(solution.cnots)
    assert all(child.returncode is not None for child in children)
    assert threading.active_count() == threads


def test_ctrl_c_kills_sat(children, monkeypatch):
    def interrupted(stop):
        stop.is_set()
        raise KeyboardInterrupt

    monkeypatch.setattr(portfolio, "_HEAD_START_SECONDS", 0)
    with pytest.raises(KeyboardInterrupt):
        race(HARD, interrupted)
    assert [child.returncode is not None for child in children] == [True]


def test_sat_ends_by_itself_when_its_parent_is_gone(children):
    process = SatProcess(HARD, heuristic_cnots(HARD), math.inf)
    try:
        while process.latest is None:
            assert not process.finished.wait(0.01)
        children[0].stdin.close()
        assert children[0].wait(60) == 0
    finally:
        process.close()


def test_stp_goes_on_alone_if_no_process_can_start(monkeypatch, tmp_path):
    monkeypatch.setattr(portfolio, "_HEAD_START_SECONDS", 0)
    monkeypatch.setattr(sys, "executable", str(tmp_path / "missing"))
    with pytest.warns(RuntimeWarning, match="SAT process failed"):
        assert solve(cycle(4), method="portfolio").optimal
