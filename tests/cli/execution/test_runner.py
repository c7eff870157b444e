"""Worker processes: their deaths, their time limits, and the first run."""

import os
import pickle
import signal
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from qiskit_stp.cli.console import COMPILING
from qiskit_stp.cli.execution import runner, tasks
from qiskit_stp.cli.execution.worker import Worker
from qiskit_stp.cli.records import Input, Outcome, Recipe, Settings, Status, Summary
from qiskit_stp.formats.source import Source, load_source

EMPTY = Input(Source("qasm2", b""))


@pytest.fixture
def workers_run(monkeypatch):
    """Makes new workers run another program."""

    def workers_run(program):
        line = [sys.executable, "-c", program]
        monkeypatch.setattr("qiskit_stp.cli.execution.worker.child_command", lambda *_: line)

    return workers_run


@pytest.mark.usefixtures("searches_run_out")
def test_a_search_that_is_cut_short_gives_the_best_so_far(command, examples):
    # It is not the final result, so a resumed run must not skip it.
    for flags in ("", "", "--basis cx,u"):
        run = command(
            f"optimize -o out --effort 2 --timeout 0.001 --verify --resume {flags}",
            examples / "qaoa.qasm",
        )
        assert (run.status, "partial, equivalent" in run.out) == (0, True)


def test_a_file_whose_worker_is_killed_gets_a_second_try(
    command, write_slow, shared_runner, wait_until
):
    write_slow("a.qasm", 3)
    command("optimize a.qasm -o calm")
    killed = []

    def kill():
        killed.extend(wait_until(lambda: list(shared_runner._busy)))
        killed[0]._process.kill()

    threading.Thread(target=kill).start()
    assert command("optimize a.qasm -o out").status == 0
    assert not killed[0].alive
    assert Path("out/a.qasm").read_bytes() == Path("calm/a.qasm").read_bytes()


def test_a_worker_that_always_dies_fails_its_file(workers_run):
    workers_run("import os; os.kill(os.getpid(), 9)")
    local = runner.Runner(print)
    summary = local.run(EMPTY, Settings(Recipe())).summary
    local.close()
    assert summary.status is Status.FAILED
    assert summary.message == "its worker process died (killed), perhaps for lack of memory"


def test_the_time_limit_ends_a_file_and_not_the_batch(command, write_slow, statuses):
    write_slow("in/huge.qasm", 10_000)
    write_slow("in/next.qasm", 10_000)
    run = command("optimize in -o out --timeout 0.2 --report r.json")
    assert run.status == 1
    assert statuses() == {"huge": "timeout", "next": "timeout"}
    assert "in/huge.qasm: the time limit of 0.2 s ran out" in run.err
    assert not os.listdir("out")


def test_a_check_that_runs_out_of_time_is_undecided(command, write_slow):
    write_slow("a.qasm", 3)
    run = command("optimize a.qasm -o out --verify --verify-timeout 0.001")
    assert run.status == 3
    assert "not verified: the time limit of 0.001 s ran out" in run.err


@pytest.mark.parametrize("line", ["optimize a.qasm -o out", "synth 011,101,111"])
def test_an_empty_cache_is_announced_and_ctrl_c_ends_the_wait(launch, write, tmp_path, line):
    write("a.qasm")
    process = launch(line, env={"NUMBA_CACHE_DIR": str(tmp_path / "cache")})
    assert process.stderr.readline() == f"qiskit-stp: {COMPILING}\n"
    process.send_signal(signal.SIGINT)
    _, err = process.communicate()
    assert (process.returncode, err.count("\n")) == (130, 1)


def test_the_first_run_says_once_that_it_is_compiling(monkeypatch):
    class ColdWorker:
        alive, compiled = True, False

        def call(self, task, *arguments, limit=None):
            if task == "compile_kernel":
                assert (said, limit) == ([COMPILING], runner._COMPILE_SECONDS)
                self.compiled = True
            return Outcome(Summary(Status.OK)) if self.compiled else None

    monkeypatch.setattr(runner, "Worker", ColdWorker)
    said = []
    local = runner.Runner(said.append)
    for _ in range(2):
        outcome = local.run(EMPTY, Settings(Recipe(), timeout=1))
        assert outcome.summary.status is Status.OK
        local._idle.clear()
    assert said == [COMPILING]


@pytest.mark.parametrize("transpiles", [False, True])
def test_the_mapper_is_compiled_outside_the_time_limit_if_it_may_run(monkeypatch, transpiles):
    compiled = []
    monkeypatch.setattr(tasks.mapper, "SHARES", {lambda: compiled.append("mapper"): 0})
    monkeypatch.setattr(tasks, "_loaded", set())
    tasks.compile_kernel("stp", transpiles, 1, False)
    assert (compiled, tasks._loaded) == (["mapper"] * transpiles, {("stp", transpiles, 1, False)})


def test_output_is_the_same_from_run_to_run(command, launch, examples, write, contents):
    write("in/dynamic.qasm", "qreg q[3]; creg c[1]; measure q[0]->c[0]; if(c==1) swap q[0],q[2];")
    Path("in/symbolic.qasm").write_text(
        'include "stdgates.inc"; input float a; input float b; qubit[2] q; qubit r; bit c;'
        "cp(a) q[0],q[1]; cp(a*b) q[1],q[0]; cx r,q[1]; for int i in [0:2] { rx(i*0.5) r; }"
    )
    Path("in/physical.qasm").write_text('include "stdgates.inc"; cx $0,$2; h $2;')
    Path("in/qaoa.qasm").write_bytes((examples / "qaoa.qasm").read_bytes())
    line = "optimize in --format qpy -o"
    process = launch(f"{line} second --jobs 1", env={"PYTHONHASHSEED": "1"})
    assert command(f"{line} first --jobs 2").status == process.wait() == 0
    assert contents("first") == contents("second")


def test_a_worker_that_hangs_as_it_starts_stops_the_run(
    command, write, statuses, workers_run, monkeypatch
):
    workers_run("import time; time.sleep(600)")
    monkeypatch.setattr(runner, "_START_SECONDS", 0.05)
    monkeypatch.setattr("qiskit_stp.cli.batch.command.Runner", runner.Runner)
    write("in/a.qasm")
    write("in/b.qasm")
    run = command("optimize in -o out --jobs 1 --report r.json")
    assert (run.status, run.err.count("\n")) == (1, 1)
    assert "a worker process did not start: the time limit of 0.05 s ran out" in run.err
    assert set(statuses().values()) == {"unfinished"}


def test_a_busy_worker_reads_no_pipe_and_still_notices_that_its_parent_is_gone(write_slow):
    """A thread that waits on standard input would hang NumPy's import on Windows."""
    worker = Worker()
    child, job = worker._process, Input(load_source(write_slow("a.qasm", 10_000)))
    try:
        pickle.dump(("optimize", (job, Settings(Recipe()))), child.stdin)
        child.stdin.close()
        # Whoever read the pipe would have ended the process by now.
        assert pickle.load(child.stdout) is ...
        assert sys.platform != "linux" or os.readlink(f"/proc/{child.pid}/fd/0") == os.devnull
        child.stdout.close()
        assert child.wait(60) == 0
    finally:
        worker.close()


def test_the_main_process_of_a_batch_loads_neither_qiskit_nor_numpy():
    program = "import sys, qiskit_stp.cli.batch.command; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert "qiskit_stp.cli.execution.runner" in loaded
    assert not {"qiskit", "numpy", "numba"}.intersection(loaded)
