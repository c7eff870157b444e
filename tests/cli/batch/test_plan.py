import os
from pathlib import Path

import pytest

from qiskit_stp.cli.batch.inputs import expand_patterns, find_inputs
from qiskit_stp.cli.batch.plan import plan_jobs


@pytest.fixture
def outputs(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def outputs(files, paths, format=None, output="out"):
        for name in files:
            write(name)
        jobs = plan_jobs(find_inputs(paths, Path(output)), output, format, "qasm2")
        return {job.label: job.refusal or job.output.relative_to(output).as_posix() for job in jobs}

    return outputs


def test_a_folder_keeps_its_tree_and_its_names(outputs):
    files = ["in/A b.QASM", "in/deep/er/c.qpy", "in/notes.txt", "in/._c.qasm", "in/out/old.qasm"]
    assert outputs(files, ["in"], output="in/out") == {
        "in/A b.QASM": "A b.QASM",
        "in/deep/er/c.qpy": "deep/er/c.qpy",
    }


def test_inputs_with_one_name_keep_the_folders_that_tell_them_apart(outputs):
    files = ["runs/a/x.qasm", "runs/b/x.qasm", "runs/b/y.qasm"]
    expected = dict(zip(files, ["a/x.qasm", "b/x.qasm", "y.qasm"], strict=True))
    assert outputs(files, files) == outputs(files, ["runs/a", "runs/b"]) == expected


def test_names_that_still_collide_are_numbered(outputs):
    files = ["in/X.QASM", "in/x-2.qasm", "in/x.qasm3", "in/x.qpy"]
    assert list(outputs(files, ["in"], "qasm2").values()) == [
        "X.QASM",
        "x-2.qasm",
        "x-3.qasm",
        "x-4.qasm",
    ]


def test_a_file_that_is_named_twice_is_done_once(outputs):
    assert outputs(["in/a.qasm"], ["in", "in/../in/a.qasm"]) == {"in/a.qasm": "a.qasm"}


def test_a_link_back_and_a_named_pipe_hang_nothing(outputs, write):
    write("in/sub/a.qasm")
    Path("in/sub/back").symlink_to("..")
    os.mkfifo("in/pipe.qasm")
    assert outputs([], ["in"]) == {
        "in/pipe.qasm": "not a regular file",
        "in/sub/a.qasm": "sub/a.qasm",
    }


def test_patterns_that_the_shell_left_are_expanded(command, write):
    for name in ("b.qasm", "a.qasm", "?.qasm", "-", "run[1]/deep/c.qasm"):
        write(name)
    assert expand_patterns(["[ba].qasm", "?.qasm", "-"]) == ["a.qasm", "b.qasm", "?.qasm", "-"]
    assert expand_patterns(["run[1]/**/*.qasm", "?"]) == ["run[1]/deep/c.qasm", "./-"]
    run = command("optimize a* *.qpy -o out")
    assert run.err == "qiskit-stp: *.qpy: no such file or directory\n"
    assert Path("out/a.qasm").exists()
    assert "takes a single input" in command("optimize *.qasm -o -").err


def test_a_drive_that_numbers_no_files_keeps_them_apart(command, write, monkeypatch):
    write("in/deep/a.qasm")
    write("out/deep/a.qasm")
    stat = Path.stat

    def unnumbered(path, **options):
        mode, _, *rest = stat(path, **options)
        return os.stat_result((mode, 0, *rest))

    monkeypatch.setattr(Path, "stat", unnumbered)
    assert command("optimize in -o out").status == 0
    assert "would overwrite the input" in command("optimize in -o out/../in").err


def test_a_folder_without_circuits_is_a_failure(outputs):
    assert "holds no .qasm" in outputs(["in/notes.txt"], ["in"])["in"]


@pytest.mark.parametrize(
    "line",
    [
        "in -o in",
        "in/a.qasm -o in/../in",
        "in/a.qasm -o in/a.qasm",
        "in -o link",
        "in -o twin",
        "in/a.qasm in/a.csv -o out --report in/a.csv",
        "in/a.qasm -o out --coupling-map map.json --report map.json",
        "main.qasm -o in/a.qasm",
        "main.qasm -o x.qasm --coupling-map x.qasm.layout.json",
        "in/a.qasm -o out --report in/a.qasm.layout.json",
        "main.qasm in/a.qasm -o in --overwrite-inputs",
        "in/a.qasm in/a.qpy -o in --format qpy --overwrite-inputs",
    ],
)
def test_an_input_is_never_overwritten_unasked(command, write, contents, line):
    for name in ("a.qasm", "a.csv", "a.qpy"):
        write(f"in/{name}")
    write("main.qasm", 'include "in/a.qasm";')
    for name in ("map.json", "x.qasm.layout.json"):
        Path(name).write_text("[[0, 1]]")
    Path("link").symlink_to("in")
    Path("twin").mkdir()
    Path("twin/a.qasm").hardlink_to("in/a.qasm")
    before = contents(".")
    run = command(f"optimize {line}")
    assert (run.status, "overwrit" in run.err) == (2, True)
    assert contents(".") == before


def test_an_input_is_overwritten_when_asked(command, write):
    path = write("in/a.qasm")
    path.chmod(0o600)
    assert command("optimize in -o in --overwrite-inputs").status == 0
    assert (path.read_text().count("cx"), path.stat().st_mode & 0o777) == (1, 0o600)
    assert (
        "1 of them in an earlier run"
        in command("optimize in -o in --overwrite-inputs --resume").out
    )


def test_definitions_for_other_files_are_no_circuit_to_replace(command, write):
    write("in/main.qasm", 'include "gates.qasm"; qreg q[1]; own q[0];')
    libraries = [write(f"in/{name}.qasm", "gate own a { h a; }") for name in ("gates", "spare")]
    run = command("optimize in -o in --overwrite-inputs")
    assert run.err == "qiskit-stp: in/spare.qasm: the file declares no qubits\n"
    assert run.out.endswith("1 of 2 written\n")
    assert all("gate own" in path.read_text() for path in libraries)
