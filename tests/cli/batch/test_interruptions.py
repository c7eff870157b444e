"""Nothing is lost: signals, resuming, full disks and folders that refuse files."""

import errno
import fcntl
import json
import os
import pty
import resource
import signal
import struct
import termios
from pathlib import Path

import psutil
import pytest


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL], ids=["ctrl-c", "kill"])
def test_a_stopped_run_resumes(command, launch, write, contents, statuses, wait_until, number):
    write("a.qasm")
    os.mkfifo("b.qasm")  # The run waits here, at no cost, until it is stopped.
    write("c.qasm")
    line = "optimize a.qasm b.qasm c.qasm --jobs 1 --report r.json -o"
    process = launch(f"{line} out")
    wait_until(Path("out/a.qasm").exists)
    (worker,) = psutil.Process(process.pid).children()
    process.send_signal(number)
    _, err = process.communicate()
    assert [path.name for path in Path("out").glob("[!.]*")] == ["a.qasm"]
    assert statuses()["b"] == statuses()["c"] == "unfinished"
    if number == signal.SIGINT:
        assert (process.returncode, statuses()["a"]) == (130, "ok")
        assert err.splitlines()[-1] == "qiskit-stp: interrupted; add --resume to go on from here"
    wait_until(lambda: not worker.is_running() or worker.status() == psutil.STATUS_ZOMBIE)
    os.unlink("b.qasm")
    write("b.qasm")
    assert command(f"{line} out --resume").status == 0
    assert statuses()["b"] == "ok"
    assert number == signal.SIGKILL or statuses()["a"] == "resumed"
    assert command(f"{line} whole").status == 0
    assert contents("out") == contents("whole")


def test_resume_redoes_whatever_has_changed(command, write, statuses):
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


@pytest.mark.parametrize(
    ("flags", "redone"),
    [
        ("-o out", ["three"]),
        ("-o out --format qpy", ["three"]),
        ("-o out --format qasm3", ["three", "two"]),
        ("-o in --format qpy", ["three"]),
        ("-o in --overwrite-inputs", []),
    ],
)
def test_resume_redoes_openqasm_3_from_before_it_was_mended(
    command, write, statuses, flags, redone
):
    write("in/two.qasm")
    Path("in/three.qasm").write_text("OPENQASM 3.0; qubit[1] q; h q[0];")
    line = f"optimize in {flags} --report r.json --resume"
    command(line)
    journal = Path(flags.split()[1], ".qiskit-stp-resume.jsonl")
    entries = [json.loads(text) for text in journal.read_text().splitlines()]
    for entry in entries:
        del entry["revision"]  # Release 0.2.0 wrote all but this.
    journal.write_text("\n".join(map(json.dumps, entries)))
    assert command(line).status == 0
    assert [name for name, status in statuses().items() if status != "resumed"] == redone
    command(line)
    assert statuses() == {"three": "resumed", "two": "resumed"}


def test_a_full_disk_leaves_whole_files_and_a_true_report(
    command, write, contents, statuses, monkeypatch
):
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


BESIDE = "optimize in -o in --format qpy --jobs 1"


@pytest.mark.parametrize("renames", range(4))
def test_a_batch_beside_its_inputs_resumes_wherever_it_was_cut(
    command, cut_short, write, contents, statuses, renames
):
    inputs = {path.name: path.read_bytes() for path in (write("in/a.qasm"), write("in/b.qasm"))}
    cut_short(BESIDE, renames)
    assert command(f"{BESIDE} --resume --report r.json").status == 0
    assert list(statuses().values()).count("resumed") == max(renames - 1, 0)
    assert sorted(path.name for path in Path("in").glob("*.qpy")) == ["a.qpy", "b.qpy"]
    assert contents("in").items() >= inputs.items()


@pytest.mark.usefixtures("searches_run_out")
def test_only_its_own_results_beside_the_inputs_are_replaced(command, write, statuses):
    write("in/a.qasm")
    assert "partial" in command(f"{BESIDE} --timeout 0.00001").out
    write("in/a.qasm", "qreg q[1]; h q;")
    assert command(f"{BESIDE} --resume --report r.json").status == 0
    assert statuses() == {"a": "ok"}
    write("in/a.qasm")
    assert command("optimize in/a.qasm in/a.qpy -o in --format qpy").status == 0
    result = Path("in/a.qpy").read_bytes()
    Path("in/a.qpy").write_bytes(result + b"edited")
    assert "would overwrite the input in/a.qpy" in command(f"{BESIDE} --resume").err
    # A file that was replaced in place is the only copy of its circuit.
    Path("in/a.qpy").write_bytes(result)
    assert command("optimize in/a.qpy -o in --overwrite-inputs --basis cz,u").status == 0
    assert "would overwrite the input in/a.qpy" in command(f"{BESIDE} --resume").err


@pytest.mark.parametrize(
    ("flags", "written"),
    [
        ("in -o locked", 0),
        ("in -o locked/new/er", 0),
        ("in -o locked --resume", 0),
        ("in/a.qasm -o locked/a.qasm", 0),
        ("in -o out --plot locked/p.png", 0),
        ("in -o out --report locked/r.csv", 0),
        ("in -o .", 1),
    ],
)
def test_a_folder_that_refuses_files_is_found_before_the_work(
    command, write, shared_runner, monkeypatch, flags, written
):
    """Permissions would not stop a superuser, so the refusal is made here."""
    write("in/a.qasm")
    write("in/locked/b.qasm")
    Path("locked").mkdir()
    run_one, open_file, started = shared_runner.run, Path.open, []

    def refusing(path, mode="r", *arguments, **options):
        if path.parts[0] == "locked" and "r" not in mode:
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
        return open_file(path, mode, *arguments, **options)

    monkeypatch.setattr(Path, "open", refusing)
    monkeypatch.setattr(shared_runner, "run", lambda *job: started.append(job) or run_one(*job))
    run = command(f"optimize {flags}")
    assert (run.status, len(started)) == (1, written)
    assert "cannot write in the folder locked: permission denied" in run.err
