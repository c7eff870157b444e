"""Workers, executors, budgets and Ctrl-C."""

import math
import multiprocessing
import os
import random
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor

import pytest

from qiskit_stp import synthesize_linear
from qiskit_stp.kernel import fanout
from qiskit_stp.kernel.problem import Problem
from qiskit_stp.kernel.solve import solve
from tests.kernel import brute_force as brute


def scrambled(size, seed):
    return brute.random_rows(random.Random(seed), size, 300)


HARD = scrambled(7, 6)
HOPELESS = scrambled(16, 0)


class Watched(Executor):
    """Passes tasks on, and calls ``action`` with the number submitted so far."""

    def __init__(self, executor, action=lambda count: None):
        self.executor, self.action, self.futures = executor, action, []

    def submit(self, function, *arguments):
        self.futures.append(self.executor.submit(function, *arguments))
        self.action(len(self.futures))
        return self.futures[-1]


@pytest.mark.parametrize(
    ("problem", "options"),
    [
        (Problem(7, HARD), {}),
        (
            Problem(6, scrambled(6, 1), pairs=brute.both_ways([(0, q) for q in range(1, 6)])),
            {"max_steps": 400_000},
        ),
        (Problem(7, HARD), {"max_steps": 50_000}),
        (Problem(5, scrambled(5, 1), (3, 13, 22, 31), brute.line(5)), {"max_steps": 300_000}),
        (Problem(6, scrambled(6, 3), objective="depth"), {"max_steps": 300_000}),
        (Problem(7, scrambled(7, 5)), {"all_solutions": True}),
        (Problem(5, scrambled(5, 0)), {"method": "two-stage"}),
    ],
)
def test_the_answer_does_not_depend_on_the_workers(problem, options):
    def answer(**workers):
        solution = solve(problem, **options, **workers)
        return solution._replace(alternatives=list(solution.alternatives))

    alone = answer(workers=1)
    assert answer(workers=2) == answer(workers=5) == alone
    with ThreadPoolExecutor(3) as pool:
        watched = Watched(pool)
        assert answer(executor=watched) == alone
    assert len(watched.futures) > 1


def test_an_easy_target_never_makes_a_pool(monkeypatch):
    monkeypatch.setattr(fanout, "ThreadPoolExecutor", None)
    assert solve(Problem(5, scrambled(5, 0)), workers=8).optimal
    with pytest.raises(TypeError, match="not callable"):
        solve(Problem(7, HARD), workers=8)


def test_no_work_outlives_the_call():
    threads = threading.active_count()
    solve(Problem(7, HARD), workers=4)
    assert threading.active_count() == threads
    with ThreadPoolExecutor(1) as pool:
        watched = Watched(pool)
        solve(Problem(7, HARD), executor=watched)
        assert sum(not future.done() for future in watched.futures) <= 1
        assert pool.submit(int).result() == 0


def test_threads_can_solve_different_problems_at_once():
    problems = [Problem(6, scrambled(6, seed)) for seed in range(12)]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(solve, problems)) == list(map(solve, problems))


@pytest.mark.parametrize("method", ["stp", "two-stage"])
@pytest.mark.parametrize("limit", [{"timeout": 0.1}, {"max_steps": 1}, {"max_steps": 40_000}])
def test_a_spent_budget_gives_a_valid_circuit_and_a_true_bound(method, limit):
    cnots = brute.random_cnots(random.Random(0), brute.all_pairs(12), 40)
    rows = brute.run(12, cnots)[0]
    solution = solve(Problem(12, rows), method=method, **limit)
    brute.assert_solves(solution.cnots, rows)
    assert not solution.optimal
    assert solution.lower_bound < len(solution.cnots)
    assert solution.lower_bound <= len(cnots)


def test_the_bound_rises_to_the_optimum_with_the_budget():
    optimum = len(solve(Problem(7, HARD)).cnots)
    bounds = [solve(Problem(7, HARD), max_steps=8**power).lower_bound for power in range(8)]
    assert bounds == sorted(bounds)
    assert bounds[0] < bounds[-1] == optimum


def test_the_default_budget_gives_up_on_a_hopeless_target():
    solution = solve(Problem(16, HOPELESS))
    brute.assert_solves(solution.cnots, HOPELESS)
    assert not solution.optimal
    assert 30 <= solution.lower_bound < len(solution.cnots) < 75


def test_setting_stop_ends_the_search():
    stop = threading.Event()
    with ThreadPoolExecutor(2) as pool:
        watched = Watched(pool, lambda count: stop.set())
        solution = solve(Problem(16, HOPELESS), executor=watched, timeout=math.inf, stop=stop)
    brute.assert_solves(solution.cnots, HOPELESS)
    assert not solution.optimal


def test_the_list_of_solutions_says_when_it_is_cut_short(monkeypatch):
    monkeypatch.setattr(fanout, "MAX_SOLUTIONS", 5)
    solution = solve(Problem(5, (2, 4, 8, 16, 1)), all_solutions=True)
    assert (solution.optimal, solution.complete) == (True, False)
    assert {len(cnots) for cnots in solution.alternatives} == {12}


_ENDLESS = """
import math, signal, time
from qiskit_stp.kernel.problem import Problem
from qiskit_stp.kernel.solve import solve
signal.signal(signal.SIGINT, signal.default_int_handler)
for method, workers in (("stp", 1), ("stp", 2), ("two-stage", 2)):
    solve(Problem(2, (2, 1)), method=method)
    try:
        print("searching", flush=True)
        solve(Problem(16, {rows}), method=method, workers=workers, timeout=math.inf)
    except KeyboardInterrupt:
        print("stopped", flush=True)
"""


@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
def test_ctrl_c_stops_a_search_within_a_second():
    command = [sys.executable, "-c", _ENDLESS.format(rows=HOPELESS)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as child:
        try:
            for _ in range(3):
                assert child.stdout.readline() == "searching\n"
                time.sleep(0.7)
                child.send_signal(signal.SIGINT)
                sent = time.monotonic()
                assert child.stdout.readline() == "stopped\n"
                assert time.monotonic() - sent < 1
            assert child.wait(30) == 0
        finally:
            child.kill()


def test_a_process_pool_gives_the_local_answer():
    alone = solve(Problem(7, HARD), workers=1)
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert solve(Problem(7, HARD), executor=pool, workers=2) == alone


@pytest.mark.skipif(os.name != "posix", reason="sends SIGKILL")
def test_a_dask_cluster_survives_a_killed_worker():
    distributed = pytest.importorskip("distributed")
    matrix = brute.as_matrix(HARD)
    alone = synthesize_linear(matrix, workers=1)
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            worker_dashboard_address="127.0.0.1:0",
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        victim, pid = min(client.run(os.getpid).items())

        def kill_midway(count):
            if count == 20:
                os.kill(pid, signal.SIGKILL)

        watched = Watched(client.get_executor(), kill_midway)
        spread = synthesize_linear(matrix, executor=watched, workers=2)
        assert len(watched.futures) > 40  # So the kill came in the first half.
        assert victim not in client.scheduler_info()["workers"]
        again = synthesize_linear(matrix, executor=client.get_executor())
    assert spread.optimal
    assert spread.circuit == again.circuit == alone.circuit
