"""Each result of ours gets a verdict, and a wrong one stops its benchmark."""

import argparse
import csv
import json
import sys

import pytest
from qiskit.quantum_info import SparsePauliOp

from benchmarks import checks, comparison, pipelines
from benchmarks.circuits import load_folder
from benchmarks.networks import rotations
from benchmarks.networks import run as networks
from benchmarks.qasmbench import run as qasmbench
from qiskit_stp import synthesize_pauli_rotations
from qiskit_stp.transpiler.plugins import evolution

TERMS = [("XXYZ", 0.3), ("ZIZY", -0.2), ("YYXI", 0.5), ("IZZX", 0.1), ("XYIZ", 0.7), ("ZZZZ", 0.4)]


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "terms.json").write_text(json.dumps({"terms": TERMS}))
    return tmp_path


@pytest.mark.parametrize("simulates", [True, False])
@pytest.mark.parametrize("benchmark", [networks, qasmbench])
def test_all_rows_of_ours_have_a_verdict(benchmark, simulates, folder, monkeypatch, capsys):
    pytest.importorskip("pytket")
    if not simulates:
        monkeypatch.setattr(pipelines, "simulate", lambda *_: None)
    (folder / "ccx.qasm").write_text('include "qelib1.inc"; qreg q[3]; ccx q[0], q[1], q[2];')
    path = folder / "results.csv"
    monkeypatch.setattr(sys, "argv", ["run", str(folder), "--efforts", "1", "--csv", str(path)])
    benchmark.main()
    verdicts = {r["optimizer"]: r["check"] for r in csv.DictReader(path.read_text().splitlines())}
    ours = {t for t in verdicts if "stp" in t or t.startswith(("effort", "keyword"))}
    assert {title for title, verdict in verdicts.items() if verdict} == ours
    whole = pipelines.STATE_VECTOR if simulates else pipelines.REWRITINGS
    assert {verdicts[title] for title in ours} - {checks.SIMULATION} == {whole}
    assert capsys.readouterr().out.count("undecided: 0") == len(ours)


def test_a_wrong_result_is_not_stored(folder):
    results = comparison.compare(load_folder(folder), {"wrong": lambda c: c.inverse()})
    arguments = argparse.Namespace(no_check=False, qcec_seconds=0, csv=folder / "results.csv")
    with pytest.raises(SystemExit, match="WRONG: terms"):
        comparison.finish(results, arguments, {"wrong": checks.check})
    assert not arguments.csv.exists()


def test_undecided_results_are_named(capsys):
    checks.print_verdicts("ours", [("a", checks.QCEC), ("b", checks.UNDECIDED), ("c", "")])
    assert capsys.readouterr().out == "checks of ours: mqt.qcec: 1; undecided: 1 b\n"


@pytest.mark.parametrize("simulates", [True, False])
def test_a_wrong_plugin_is_caught(simulates, folder, monkeypatch):
    if not simulates:
        monkeypatch.setattr(pipelines, "simulate", lambda *_: None)
    monkeypatch.setattr(evolution, "orient", lambda circuit, _: circuit.inverse())
    circuit = load_folder(folder)["terms"]
    with pytest.raises(SystemExit, match="WRONG"):
        networks.check_plugin(folder, circuit, networks.plugin(circuit, "stp", folder), 0)


def test_a_wrong_permuted_result_is_caught(folder):
    circuit, permuted = load_folder(folder)["terms"], networks.Permuted()
    result = permuted(circuit)
    result.swap(0, 1)
    with pytest.raises(SystemExit, match="WRONG"):
        permuted.check(circuit, result, 0)


@pytest.mark.parametrize("fault", [("rz", 0.01, 0), ("x", 1), ("swap", 0, 1)])
def test_reordered_rotations_must_be_the_same(fault, folder):
    assert rotations.reorder(folder / "terms.json", True)[-2:] == [
        checks.SIMULATION,
        "the same rotations",
    ]
    terms = SparsePauliOp.from_list(TERMS)
    given = [(label, on, 2 * weight.real) for label, on, weight in terms.to_sparse_list()]
    result = synthesize_pauli_rotations(given, preserve_order=False).circuit
    assert rotations.check_reordered(terms, result)
    getattr(result, fault[0])(*fault[1:])
    with pytest.raises(SystemExit, match="WRONG"):
        rotations.check_reordered(terms, result)
