"""Fixtures that run the command."""

import io
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import pytest

from qiskit_stp.cli import main
from qiskit_stp.cli.execution.runner import Runner
from qiskit_stp.cli.execution.worker import Worker

EXAMPLES = Path(__file__).parents[2] / "examples" / "circuits"
HEAD = 'OPENQASM 2.0;\ninclude "qelib1.inc";\n'


class Run(NamedTuple):
    status: int
    out: str
    err: str


class SharedRunner(Runner):
    """Keeps its workers from one test to the next, as each takes seconds to start."""

    def close(self):
        pass


RUNNER = SharedRunner(lambda message: None)


def heed_ctrl_c():
    """Under a shell's ``&``, the tests inherit a Ctrl-C that is ignored."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


@pytest.fixture(scope="session")
def shared_runner():
    yield RUNNER
    Runner.close(RUNNER)


@pytest.fixture
def command(shared_runner, tmp_path, monkeypatch, capfdbinary):
    """Runs the command in this process, in an empty folder, by default on one worker."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("qiskit_stp.cli.batch.command.Runner", lambda notify: shared_runner)
    monkeypatch.setattr("qiskit_stp.cli.batch.request._available_cores", lambda: 1)

    def run(line, *arguments, stdin=b""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin)))
        status = main([*line.split(), *map(str, arguments)])
        out, err = capfdbinary.readouterr()
        return Run(status, out.decode(errors="surrogateescape"), err.decode())

    return run


@pytest.fixture
def launch(tmp_path):
    """Starts the command as a process of its own, in the same folder."""
    started = []

    def start(line, env=(), **options):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        options = {**pipes, "preexec_fn": heed_ctrl_c, **options}
        arguments = [sys.executable, "-m", "qiskit_stp.cli", *line.split()]
        environment = {**os.environ, **dict(env)}
        process = subprocess.Popen(arguments, cwd=tmp_path, env=environment, text=True, **options)
        started.append(process)
        return process

    yield start
    for process in started:
        with process:
            process.kill()


@pytest.fixture
def examples():
    return EXAMPLES


@pytest.fixture
def write(tmp_path):
    """Writes an OpenQASM 2 file. By default it has three CNOTs where one would do."""

    def write(name, body="qreg q[2];\ncx q[0],q[1];\nt q[0];\ncx q[0],q[1];\ncx q[0],q[1];\n"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(HEAD + body)
        return path

    return write


@pytest.fixture
def write_slow(write):
    """Writes a short file that expands to this many layers of 33 Toffoli gates."""

    def write_slow(name, layers):
        registers = "".join(f"qreg {register}[33];" for register in "abc")
        orders = ("a,b,c", "b,c,a", "c,a,b")
        return write(name, registers + "".join(f"ccx {orders[i % 3]};" for i in range(layers)))

    return write_slow


@pytest.fixture
def contents():
    """Every file below a folder, hidden ones too, with its bytes."""

    def contents(folder):
        files = (path for path in Path(folder).rglob("*") if path.is_file())
        return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}

    return contents


@pytest.fixture
def statuses(tmp_path):
    """Of each file in the report ``r.json``, by its name without the extension."""

    def statuses():
        rows = json.loads((tmp_path / "r.json").read_text())["files"]
        return {Path(r["file"]).stem: "resumed" if r["resumed"] else r["status"] for r in rows}

    return statuses


@pytest.fixture
def cut_short(command, monkeypatch):
    """Runs the command, and ends it without any tidying after so many files have been renamed."""

    def cut_short(line, renames):
        replace, done = os.replace, []

        def counted(*paths):
            if len(done) < renames:
                done.append(replace(*paths))
            if len(done) == renames:
                raise SystemExit

        with monkeypatch.context() as patch:
            patch.setattr(os, "replace", counted)
            with pytest.raises(SystemExit):
                command(line)

    return cut_short


@pytest.fixture
def searches_run_out(monkeypatch):
    """With this, a tiny ``--timeout`` stops the search and nothing else, on any machine."""
    monkeypatch.setattr(Worker, "_expire", lambda self, expired: None)


@pytest.fixture
def wait_until():
    def wait_until(condition):
        deadline = time.monotonic() + 240
        while not (found := condition()):
            assert time.monotonic() < deadline
            time.sleep(0.005)
        return found

    return wait_until
