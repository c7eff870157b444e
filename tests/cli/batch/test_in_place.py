"""However often a file replaces itself, its layout tells where the first input's qubits are."""

from pathlib import Path

import pytest
from qiskit import QuantumCircuit, qasm2, qasm3, transpile
from qiskit.quantum_info import Operator
from qiskit.transpiler import CouplingMap

from qiskit_stp.cli.layouts import as_comments, recorded_layouts
from qiskit_stp.formats.records import Layout
from tests.cli.layout_checks import assert_layout_file_holds, dump, load, widened

IN_PLACE = "optimize in -o in --overwrite-inputs --verify"
# Level 0 keeps each qubit on its wire at first. So it takes SWAPs here, also of spare qubits.
SCATTERED = "--optimization-level 0 --effort 0 --coupling-map 0-4,4-1,1-3,3-2"

ORIGINAL = QuantumCircuit(4)
for turn, pair in enumerate([(0, 1), (0, 2), (3, 0), (1, 2), (3, 1)]):
    ORIGINAL.ry(0.3 + turn, pair[0])
    ORIGINAL.cx(*pair)
ORIGINAL.swap(0, 3)


@pytest.fixture(params=["qasm2", "qasm3", "qpy"])
def path(request, command):
    Path("in").mkdir()
    path = Path(f"in/a.{request.param}")
    if request.param == "qpy":
        dump(ORIGINAL, path)
    else:
        path.write_text((qasm2 if request.param == "qasm2" else qasm3).dumps(ORIGINAL))
    return path


def assert_nothing_is_lost(path):
    layout = assert_layout_file_holds(ORIGINAL, path)
    if path.suffix == ".qpy":
        result = load(path)
        assert result.layout.final_index_layout() == layout["final"]
        assert Operator.from_circuit(result).equiv(widened(ORIGINAL, result.num_qubits))
    else:
        for verb, end in (("start", "initial"), ("end", "final")):
            wires = " ".join(map(str, layout[end]))
            assert f"// the input's qubits {verb} on wires: {wires}\n" in path.read_text()


@pytest.mark.usefixtures("searches_run_out")
def test_a_partial_result_is_resumed_from_its_layout(command, path):
    line = f"{IN_PLACE} --coupling-map line:5"
    assert "partial" in command(f"{line} --timeout 0.00001").out
    assert "ok, equivalent" in command(f"{line} --resume").out
    assert_nothing_is_lost(path)


def test_each_run_builds_on_the_last(command, path):
    for flags in (
        SCATTERED,
        "",
        "--up-to-permutation",
        "--coupling-map grid:2x3",
        "--basis cz,u",
        "--coupling-map line:7",
    ):
        assert command(f"{IN_PLACE} {flags}").status == 0
        assert_nothing_is_lost(path)


@pytest.mark.parametrize("renames", [1, 2], ids=["after the layout file", "after the result"])
def test_a_run_may_be_killed_between_any_two_writes(command, cut_short, path, renames):
    for flags in (SCATTERED, "--coupling-map ring:5 --effort 0"):
        cut_short(f"{IN_PLACE} {flags}", renames)
        assert command(f"{IN_PLACE} {flags} --resume").status == 0
        assert_nothing_is_lost(path)


def test_a_result_without_its_layout_file_still_knows_its_layout(command, path):
    command(f"{IN_PLACE} {SCATTERED}")
    layout = assert_layout_file_holds(ORIGINAL, path)
    assert layout["spare_initial"] != layout["spare_final"]
    Path(f"{path}.layout.json").unlink()
    assert command(f"{IN_PLACE} --coupling-map line:5 --effort 0").status == 0
    assert_nothing_is_lost(path)


def test_the_layout_that_qiskit_gave_a_qpy_file_is_kept(command):
    Path("in").mkdir()
    routed = transpile(ORIGINAL, coupling_map=CouplingMap.from_line(5), seed_transpiler=1)
    dump(routed, "in/a.qpy")
    assert command(f"{IN_PLACE} --coupling-map grid:2x3").status == 0
    assert_nothing_is_lost(Path("in/a.qpy"))
    assert load("in/a.qpy").layout.initial_virtual_layout(True).get_virtual_bits().keys() == {
        *ORIGINAL.qubits
    }


def test_the_wires_that_synth_noted_are_kept(command):
    assert command("synth 010,011,100 --up-to-permutation -o in/a.qasm").status == 0
    assert command("synth 010,011,100 -o exact.qasm").status == 0
    assert command(f"{IN_PLACE} --coupling-map line:3").status == 0
    assert_layout_file_holds(load("exact.qasm"), "in/a.qasm")


def test_comments_hold_a_whole_layout(tmp_path):
    layout = Layout((4, 0, 2, 1, 3, 5), (1, 0, 2, 5, 4, 3), 2)
    (tmp_path / "a.qasm").write_text("".join(f"// {line}\r\n" for line in as_comments(layout)))
    (found,) = recorded_layouts(tmp_path / "a.qasm", "qasm2")
    assert (found.initial[:2], found.num_inputs) == ((4, 0), 2)
    assert set(zip(*found[:2], strict=True)) == set(zip(*layout[:2], strict=True))


@pytest.mark.parametrize("ends", ["0 0", "0", "1 999999999"])
def test_a_file_with_a_damaged_layout_is_left_alone(command, write, ends):
    comments = "// the input's qubits start on wires: 0 1\n// the input's qubits end on wires: "
    before = write("in/a.qasm", f"{comments}{ends}\nqreg q[2];").read_bytes()
    run = command(IN_PLACE)
    assert (run.status, "layout are damaged" in run.err) == (1, True)
    assert Path("in/a.qasm").read_bytes() == before
