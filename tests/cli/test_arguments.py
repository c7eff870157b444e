import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from qiskit_stp.cli.device import parse_coupling_map

MANUAL = Path(__file__).parents[2] / "docs" / "command.md"


def test_help_imports_neither_numba_nor_qiskit():
    arguments = [sys.executable, "-X", "importtime", "-m", "qiskit_stp.cli", "optimize", "--help"]
    run = subprocess.run(arguments, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in run.stderr.splitlines()}
    assert "--effort" in run.stdout
    assert "argparse" in imported
    assert not imported & {"numba", "qiskit", "numpy"}


@pytest.mark.parametrize("name", ["optimize", "synth"])
def test_the_manual_names_every_flag(command, capfdbinary, name):
    with pytest.raises(SystemExit):
        command(f"{name} --help")
    flags = set(re.findall(r"--[a-z-]+[a-z]", capfdbinary.readouterr().out.decode()))
    assert len(flags) > 5
    assert [flag for flag in flags - {"--help"} if flag not in MANUAL.read_text()] == []


def test_the_manuals_first_commands_run(command, examples):
    shutil.copytree(examples, "examples/circuits")
    for line in re.search(r"```sh\n(.*?)```", MANUAL.read_text(), re.DOTALL)[1].splitlines():
        words, _, redirection = line.partition(" < ")
        stdin = Path(redirection.split()[0]).read_bytes() if redirection else b""
        assert command("", *shlex.split(words)[1:], stdin=stdin).status == 0, line


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "-o DIR"),
        ("-o out --effort 99", "--effort"),
        ("-o out --jobs 0", "--jobs"),
        ("-o out --seed -1", "--seed"),
        ("-o out --timeout nan", "--timeout"),
        ("-o out --max-depth-increase -1", "--max-depth-increase"),
        ("-o out --method magic", "--method"),
        ("-o out --report r.xlsx", ".csv or .json"),
        ("-o out --basis cx,warp", "'warp'"),
        ("-o out --keep cz --basis cx,u", "--keep"),
        ("-o out --keep cz --objective depth", "--keep"),
        ("-o out --objective count", "--objective"),
        ("-o out --coupling-map absent.json", "line:N"),
        ("-o out --coupling-map 0-0", "joined to itself"),
        ("-o out --coupling-map [[0,-1]]", "whole numbers"),
        ("-o out --coupling-map [[0,1.5]]", "whole numbers"),
        ("-o out --coupling-map 0,1,2", "table of pairs"),
        ("-o out --coupling-map heavy-hex:4", "odd"),
        ("-o out --coupling-map grid:99999x99999", "limit of 10,000"),
        ("-o out.qpy --format qasm2", "does not fit"),
        ("b.qasm -o -", "single input"),
        ("-o - --resume", "--resume"),
    ],
)
def test_a_wrong_flag_gets_one_line_and_nothing_is_done(command, write, flags, message):
    write("a.qasm")
    run = command(f"optimize a.qasm {flags}")
    assert (run.status, run.out, run.err.count("\n")) == (2, "", 1)
    assert message in run.err
    assert [path.name for path in Path().iterdir()] == ["a.qasm"]


@pytest.mark.parametrize(
    ("flag", "module", "extra"),
    [
        ("--plot p.png", "matplotlib", "plot"),
        ("--method sat", "pysat", "sat"),
        ("--scheduler 127.0.0.1:0", "distributed", "dask"),
    ],
)
def test_a_missing_extra_is_named(command, monkeypatch, flag, module, extra):
    monkeypatch.setitem(sys.modules, module, None)
    run = command(f"optimize a.qasm -o out {flag}")
    assert run.status == 2
    assert f'pip install ".[{extra}]"' in run.err


def test_the_forms_of_a_coupling_map(tmp_path):
    line = ((0, 1), (1, 0), (1, 2), (2, 1))
    assert parse_coupling_map("line:3") == parse_coupling_map("0-1,1-2") == line
    assert parse_coupling_map("grid:1x3") == line
    assert parse_coupling_map("[(1, 0), (1, 2)]") == ((1, 0), (1, 2))
    (tmp_path / "map.json").write_text("[[1, 0],\r\n [1, 2]]", encoding="utf-16")
    assert parse_coupling_map(str(tmp_path / "map.json")) == ((1, 0), (1, 2))
    assert len(parse_coupling_map("ring:5")) == 10
    assert max(map(max, parse_coupling_map("heavy-hex:3"))) == 18


@pytest.mark.parametrize(
    "text",
    [
        "control,target\r\n1,0\r\n1,2\r\n",
        "# from savetxt\n1.0e+00 0.0e+00\n1.0e+00 2.0e+00\n",
        '"1";"0"\n\n"1";"2"',
        "// edges\n[[1.0, 0], [1, 2],\n]",
    ],
)
def test_a_file_of_directed_pairs(tmp_path, text):
    (tmp_path / "map").write_text(text)
    assert parse_coupling_map(str(tmp_path / "map")) == ((1, 0), (1, 2))
