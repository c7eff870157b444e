"""Nothing is lost: interruptions, dead workers, full disks and time limits."""

import errno
import fcntl
import json
import os
import pty
import resource
import signal
import struct
import termios
import threading
from pathlib import Path

import psutil
import pytest

from qiskit_stp.cli.console import COMPILING
from qiskit_stp.cli.execution import runner
from qiskit_stp.cli.execution.worker import Worker
from qiskit_stp.cli.records import Outcome, Recipe, Settings, Status, Summary
from qiskit_stp.formats.source import Source


def statuses(path="r.json"):
    files = json.loads(Path(path).read_text())["files"]
    return {Path(row["file"]).stem: "resumed" if row["resumed"] else row["status"] for row in files}


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL], ids=["ctrl-c", "kill"])
def test_a_stopped_run_resumes(command, launch, write, write_slow, contents, wait_until, number):
    write("in/a.qasm")
    write_slow("in/b.qasm", 6)
    write("in/c.qasm")
    line = "optimize in --jobs 1 --report r.json -o"
    process = launch(f"{line} out")
    wait_until(Path("out/.qiskit-stp-resume.jsonl").exists)
    workers = psutil.Process(process.pid).children()
    process.send_signal(number)
    _, err = process.communicate()
    assert [path.name for path in Path("out").glob("[!.]*")] == ["a.qasm"]
    assert statuses()["b"] == statuses()["c"] == "unfinished"
    if number == signal.SIGINT:
        assert (process.returncode, statuses()["a"]) == (130, "ok")
        assert err.splitlines()[-1] == "qiskit-stp: interrupted; add --resume to go on from here"
    assert len(workers) == 1
    wait_until(lambda: not workers[0].is_running() or workers[0].status() == psutil.STATUS_ZOMBIE)
    assert command(f"{line} out --resume").status == 0
    assert statuses()["b"] == "ok"
    assert number == signal.SIGKILL or statuses()["a"] == "resumed"
    assert command(f"{line} whole").status == 0
    assert contents("out") == contents("whole")


def test_resume_redoes_whatever_has_changed(command, write):
    for name in ("same", "edited", "damaged", "deleted"):
        write(f"in/{name}.qasm")
    write("in/including.qasm", 'include "gates.inc"; qreg q[1]; g q[0];')
    Path("in/gates.inc").write_text("gate g a { h a; }")
    line = "optimize in -o out --report r.json --resume"
    command(line)
    write("in/edited.qasm", "qreg q[1];")
    Path("in/gates.inc").write_text("gate g a { x a; }")
    Path("out/damaged.qasm").write_text("OPENQASM")
    Path("out/deleted.qasm").unlink()
    with open("out/.qiskit-stp-resume.jsonl", "a") as journal:
        journal.write('[]\n{"format_version": 1, "outp')
    command(line)
    assert [name for name, status in statuses().items() if status != "ok"] == ["same"]
    for flags, status in [
        ("", "resumed"),
        ("--verify", "ok"),
        ("--verify", "resumed"),
        ("--seed 1", "ok"),
    ]:
        command(f"{line} {flags}")
        assert set(statuses().values()) == {status}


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


def test_a_worker_that_always_dies_fails_its_file(monkeypatch):
    monkeypatch.setattr(
        "qiskit_stp.cli.execution.worker._BOOT", "import os; os.kill(os.getpid(), 9)"
    )
    local = runner.Runner(print)
    summary = local.run(Source("qasm2", b""), Settings(Recipe())).summary
    local.close()
    assert summary.status is Status.FAILED
    assert summary.message == "its worker process died (killed), perhaps for lack of memory"


def test_a_full_disk_leaves_whole_files_and_a_true_report(command, write, contents, monkeypatch):
    write("in/a.qasm")
    write("in/b.qasm", "qreg q[999]; h q;")
    earlier = write("out/b.qasm").read_bytes()

    def sync(descriptor):
        if os.fstat(descriptor).st_size > 5_000:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    line = "optimize in -o out --report r.json"
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", sync)
        run = command(line)
    assert run.status == 1
    assert run.err == "qiskit-stp: in/b.qasm: cannot write out/b.qasm: no space left on device\n"
    assert statuses() == {"a": "ok", "b": "failed"}
    assert contents("out").keys() == {"a.qasm", "b.qasm", ".qiskit-stp-resume.jsonl"}
    assert Path("out/b.qasm").read_bytes() == earlier
    assert command(f"{line} --resume").status == 0
    assert statuses() == {"a": "resumed", "b": "ok"}


def test_a_write_that_breaks_off_leaves_nothing_and_a_terminal_shows_progress(
    command, launch, write
):
    write("in/a.qasm")
    write("in/b.qasm", "qreg q[999]; h q;")
    command("optimize in/a.qasm -o compiled")
    screen, terminal = pty.openpty()
    fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
    process = launch(
        "optimize in -o out --jobs 1",
        stderr=terminal,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (5_000, 5_000)),
    )
    assert process.wait() == 1
    shown = os.read(screen, 100_000).decode()
    os.close(screen)
    os.close(terminal)
    assert "cannot write out/b.qasm: file too large" in shown
    assert "0/2" in shown
    assert sorted(os.listdir("out")) == [".qiskit-stp-resume.jsonl", "a.qasm"]


def test_the_time_limit_ends_a_file_and_not_the_batch(command, write_slow):
    write_slow("in/huge.qasm", 10_000)
    write_slow("in/next.qasm", 10_000)
    run = command("optimize in -o out --timeout 0.2 --report r.json")
    assert run.status == 1
    assert statuses() == {"huge": "timeout", "next": "timeout"}
    assert "in/huge.qasm: the time limit of 0.2 s ran out" in run.err
    assert not os.listdir("out")


def test_a_search_that_is_cut_short_gives_the_best_so_far(command, examples, monkeypatch):
    # However slow the machine, only the search is to feel the limit.
    monkeypatch.setattr(Worker, "_expire", lambda self, expired: None)
    for flags in ("", "--basis cx,u"):
        run = command(
            f"optimize -o out --effort 2 --timeout 0.001 --verify {flags}", examples / "qaoa.qasm"
        )
        assert (run.status, "partial, equivalent" in run.out) == (0, True)
        # It is not the final result, so a resumed run must not skip it.
        assert not Path("out/.qiskit-stp-resume.jsonl").exists()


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
                assert (said, limit) == ([COMPILING], None)
                self.compiled = True
            return Outcome(Summary(Status.OK)) if self.compiled else None

    monkeypatch.setattr(runner, "Worker", ColdWorker)
    said = []
    local = runner.Runner(said.append)
    for _ in range(2):
        outcome = local.run(Source("qasm2", b""), Settings(Recipe(), timeout=1))
        assert outcome.summary.status is Status.OK
        local._idle.clear()
    assert said == [COMPILING]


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
