"""The reports, layout files and journals of each release keep opening, in any later release."""

import csv
import json
import shutil
from pathlib import Path

import pytest

from tests.cli.layout_checks import assert_layout_file_holds, load

WRITTEN = Path(__file__).parent / "written_by_0.1.0"
LATER = WRITTEN.with_name("written_by_0.2.0")


@pytest.fixture(autouse=True)
def folder(request, tmp_path, monkeypatch):
    shutil.copytree(getattr(request, "param", WRITTEN), tmp_path, dirs_exist_ok=True)
    monkeypatch.setattr("qiskit_stp.cli.batch.journal.package_version", lambda: "9.0")


def rows(path):
    report = json.loads(Path(path).read_text())
    assert report["format_version"] == 1
    return {Path(row["file"]).name: row for row in report["files"]}


def test_a_routed_folder_resumes_and_its_report_keeps_every_field(command, contents):
    shutil.copy("star.qasm", "in")
    line = "optimize in -o routed --coupling-map line:4 --verify --report r.json --resume"
    assert command(line).status == 0
    old, new = rows("routed/report.json"), rows("r.json")
    for name in ("triangle.qasm", "toffoli.qpy"):
        kept = old[name] | {"seconds": None, "resumed": True}
        assert list(new[name].items())[: len(kept)] == list(kept.items())
        for file in (name, f"{name}.layout.json"):
            assert contents("routed")[file] == contents(WRITTEN / "routed")[file]
    # That release misread some OpenQASM 3, so its results for such inputs are not trusted.
    assert [name for name in new if not new[name]["resumed"]] == ["phases.qasm3", "star.qasm"]
    for name in ("phases.qasm3", "star.qasm", "toffoli.qpy"):
        assert_layout_file_holds(load(f"in/{name}"), f"routed/{name}")


@pytest.mark.parametrize("folder", [WRITTEN, LATER], ids=lambda path: path.name, indirect=True)
def test_a_file_that_was_replaced_in_place_keeps_its_layout(command):
    line = "optimize in_place -o in_place --overwrite-inputs --resume --coupling-map"
    assert "1 of them in an earlier run" in command(f"{line} line:6").out
    assert "earlier run" not in command(f"{line} grid:2x3").out
    assert_layout_file_holds(load("star.qasm"), "in_place/star.qasm")


def test_results_beside_their_inputs_resume_and_the_columns_stay(command):
    assert command("optimize beside -o beside --format qpy --resume --report r.csv").status == 0
    (old,), (new,) = (
        csv.DictReader(Path(path).read_text().splitlines())
        for path in ("beside/report.csv", "r.csv")
    )
    assert new.items() >= (old | {"seconds": "", "resumed": "True"}).items()
    assert list(new)[: len(old) - 1] + list(new)[-1:] == list(old)


@pytest.mark.parametrize("folder", [LATER], ids=["0.2.0"], indirect=True)
def test_routed_and_permuted_results_resume(command, contents):
    line = "optimize in -o routed --coupling-map line:4 --verify --report r.json --resume"
    assert command(line).status == 0
    assert (
        command("optimize in -o permuted --up-to-permutation --report r.csv --resume").status == 0
    )
    old, new = rows("routed/report.json"), rows("r.json")
    tables = (Path(path).read_text().splitlines() for path in ("permuted/report.csv", "r.csv"))
    then, now = ({Path(row["file"]).name: row for row in csv.DictReader(t)} for t in tables)
    for name in ("crossing.qasm", "toffoli.qpy"):
        assert new[name].items() >= (old[name] | {"seconds": None, "resumed": True}).items()
        assert now[name].items() >= (then[name] | {"seconds": "", "resumed": "True"}).items()
        for output in ("routed", "permuted"):
            assert contents(output)[name] == contents(LATER / output)[name]
    # That release misread some OpenQASM 3 too.
    assert not new["phases.qasm3"]["resumed"]
    for name in old:
        assert_layout_file_holds(load(f"in/{name}"), f"routed/{name}")
    assert_layout_file_holds(load("in/crossing.qasm"), "permuted/crossing.qasm")
