import csv
import json
import os
from dataclasses import replace
from pathlib import Path

import pytest
from qiskit import QuantumCircuit
from qiskit.transpiler import CouplingMap

from qiskit_stp import generate_stp_pass_manager

WHILE = b'OPENQASM 3; include "stdgates.inc"; qubit q; bit c; while (!c) { h q; c = measure q; }'


def test_csv_and_json_tell_the_same_of_each_file(command, write):
    write("good.qasm")
    write("bad.qasm", "h q;")
    for name in ("r.csv", "r.json"):
        assert command(f"optimize good.qasm bad.qasm -o out --verify --report {name}").status == 1
    report = json.loads(Path("r.json").read_text())
    good, bad = report["files"]
    assert report["format_version"] == 1
    assert good.pop("seconds") > 0
    assert good == {
        "file": "good.qasm",
        "output": "out/good.qasm",
        "status": "ok",
        "qubits": 2,
        "two_qubit_before": 3,
        "two_qubit_after": 1,
        "gates_before": 4,
        "gates_after": 2,
        "depth_before": 4,
        "depth_after": 2,
        "t_count_before": 1,
        "t_count_after": 1,
        "resumed": False,
        "verification": "equivalent",
        "verification_detail": "by simulation (the operator)",
        "message": None,
        "route": None,
        "two_qubit_qiskit": None,
    }
    assert (bad["status"], bad["output"], bad["message"][:7]) == ("failed", None, "line 3:")
    with open("r.csv", newline="") as stream:
        for row, expected in zip(csv.DictReader(stream), (good, bad), strict=True):
            assert all(row[k] == ("" if v is None else str(v)) for k, v in expected.items())


def test_file_names_stay_text(command, write):
    names = ["=1+1.qasm", "@sum.qasm", "+x.qasm", "-x.qasm", 'a,"b".qasm', "\x1b[2J\n$\\x$.qasm"]
    names.append(os.fsdecode(b"caf\xe9.qasm"))
    for name in names:
        write(name)
    run = command("optimize -o out --report r.csv --plot p.svg --", *names)
    assert run.status == 0
    assert "\x1b" not in run.out
    with open("r.csv", newline="", encoding="utf-8") as stream:
        cells = [row["file"] for row in csv.DictReader(stream)]
    assert cells[:5] == ["'=1+1.qasm", "'@sum.qasm", "'+x.qasm", "'-x.qasm", 'a,"b".qasm']
    assert all(Path("out", name).exists() for name in names)
    picture = Path("p.svg").read_text()
    assert "=1+1.qasm" in picture
    assert "3 \N{RIGHTWARDS ARROW} 1" in picture


def test_undecided_is_not_a_pass(command):
    run = command("optimize - -o out --verify --report r.json", stdin=WHILE)
    assert run.status == 3
    assert "written, but not verified" in run.err
    assert "equivalent" not in run.out + Path("r.json").read_text()
    assert Path("out/stdin.qasm").exists()


def test_a_result_that_differs_is_not_written(command, write, shared_runner, monkeypatch):
    optimize = shared_runner._optimize

    def faulty(source, settings):
        outcome = optimize(source, settings)
        return replace(outcome, data=outcome.data + b"s q[1];")

    monkeypatch.setattr(shared_runner, "_optimize", faulty)
    write("a.qasm")
    run = command("optimize a.qasm -o out --verify")
    assert run.status == 1
    assert "failed, different" in run.out
    assert not Path("out/a.qasm").exists()


@pytest.mark.parametrize("flags", ["-o taken", "-o out --report taken/r.csv"])
def test_a_place_that_cannot_be_written_stops_the_run_at_once(command, write, flags):
    write("a.qasm")
    write("taken")
    run = command(f"optimize a.qasm {flags}")
    assert run == (1, "", "qiskit-stp: cannot create the folder taken: a file has that name\n")


def test_a_device_run_names_its_route_also_when_resumed(command, examples):
    path = examples / "qaoa.qasm"
    device = {"basis_gates": ["cx", "rz", "sx", "x"], "coupling_map": CouplingMap.from_line(5)}
    manager = generate_stp_pass_manager(2, seed_transpiler=0, qubits_initially_zero=False, **device)
    manager.run(QuantumCircuit.from_qasm_file(path))
    expected = manager.property_set["stp"]
    for resumed in (False, True):
        run = command("optimize -o out --coupling-map line:5 --report r.json --resume", path)
        (row,) = json.loads(Path("r.json").read_text())["files"]
        assert row["resumed"] is resumed
        assert all(row[k] == expected[k] for k in ("route", "two_qubit_qiskit", "two_qubit_after"))
        assert (
            f"ok (route: {expected['route']}; Qiskit alone: {row['two_qubit_qiskit']})" in run.out
        )


def test_a_remark_on_a_file_is_told_even_when_quiet(command):
    text = b'OPENQASM 3;\ninclude "stdgates.inc";\nqubit q;\npow(1/2) @ x q;\n'
    run = command("optimize - -o out --quiet --verify --report r.json", stdin=text)
    (row,) = json.loads(Path("r.json").read_text())["files"]
    assert (run.status, run.err) == (0, f"qiskit-stp: <stdin>: {row['message']}\n")
    assert row["message"].startswith("line 4: ")
