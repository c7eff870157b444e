"""What ``qiskit-stp optimize`` makes of a circuit."""

import contextlib
import io
import runpy
import sys
from pathlib import Path

import pytest
import qiskit
from pytket.qasm import circuit_from_qasm
from qiskit import QuantumCircuit, qasm2, qpy
from qiskit.circuit import Parameter, ParameterVector
from qiskit.quantum_info import Operator, random_statevector
from qiskit.transpiler import PassManager

from qiskit_stp import STPPeephole
from qiskit_stp.cli import main
from qiskit_stp.formats.lowering import lower
from qiskit_stp.formats.reading import read_circuit
from tests.cli.layout_checks import dump, load

TELEPORT = """qreg data[1]; qreg pair[2]; creg zbit[1]; creg xbit[1];
h pair[0]; cx pair[0],pair[1]; cx data[0],pair[0]; h data[0];
measure data[0] -> zbit[0]; measure pair[0] -> xbit[0]; reset data[0];
if(xbit==1) x pair[1]; if(zbit==1) z pair[1]; if(zbit==1) swap data[0],pair[0];
"""


def test_every_example_gains_and_does_the_same(command, examples):
    run = command("optimize -o optimized --verify", examples)
    assert (run.status, run.err) == (0, "")
    assert run.out.endswith("6 of 6 written; 6 equivalent\n")
    for path in examples.iterdir():
        before, after = load(path), load(Path("optimized", path.name))
        assert (after.qregs, after.cregs) == (before.qregs, before.cregs)
        old, new = lower(before).count_ops()["cx"], after.count_ops()["cx"]
        assert new < old
        row = next(line for line in run.out.splitlines() if line.startswith(path.name))
        assert row.split()[2:5] == [str(old), "->", str(new)]
        state = random_statevector(2**before.num_qubits, seed=1)
        ours, theirs = (state.evolve(c.remove_final_measurements(False)) for c in (before, after))
        assert ours.equiv(theirs)


def test_the_examples_are_what_their_script_writes(examples, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["make_circuits.py", str(tmp_path)])
    runpy.run_path(examples.parent / "make_circuits.py", run_name="__main__")
    made = {path.name: load(path) for path in tmp_path.iterdir()}
    assert made == {path.name: load(path) for path in examples.iterdir()}


@pytest.mark.parametrize("format", ["qasm2", "qasm3", "qpy"])
def test_a_dynamic_circuit_keeps_its_parts_in_every_format(command, write, format):
    write("teleport.qasm", TELEPORT)
    assert command(f"optimize teleport.qasm -o out --verify --format {format}").status == 0
    (path,) = Path("out").glob("teleport.*")
    circuit = load(path)
    assert [register.name for register in circuit.qregs] == ["data", "pair"]
    assert [register.name for register in circuit.cregs] == ["zbit", "xbit"]
    counts = circuit.count_ops()
    assert (counts["measure"], counts["reset"]) == (2, 1)
    assert counts["if_else"] == (5 if format == "qasm2" else 3)
    if format == "qasm2":
        assert qasm2.load(path).num_qubits == circuit_from_qasm(path).n_qubits == 3
    # With no flag, the format stays.
    assert command("optimize -o again --verify", path).status == 0
    assert Path("again", path.name).read_bytes()[:10] == path.read_bytes()[:10]


@pytest.mark.parametrize("format", ["qasm3", "qpy"])
def test_the_global_phase_and_the_parameters_stay(command, format):
    angles = ParameterVector("x", 2)
    circuit = QuantumCircuit(2, global_phase=0.7)
    circuit.rzz(angles[0], 0, 1)
    circuit.cp(angles[1], 0, 1)
    dump(circuit, "in.qpy")
    run = command(f"optimize in.qpy -o out.{format} --verify")
    if qiskit.__version__.startswith("2.2.") and "upgrade Qiskit" in run.err:
        pytest.skip("this Qiskit's QPY would change an angle, so the result is refused")
    assert run.status == 0
    result = load(f"out.{format}")
    assert result.count_ops()["cx"] == 2
    bound = [each.assign_parameters([0.3, 1.1]) for each in (circuit, result)]
    assert Operator(bound[0]) == Operator(bound[1])


def test_a_renamed_parameter_and_integer_angles_can_be_verified(command):
    circuit = QuantumCircuit(1)
    circuit.rz(Parameter("t"), 0)
    dump(circuit, "renamed.qpy")
    assert command("optimize renamed.qpy -o out.qasm3 --verify").status == 0
    text = b'include "stdgates.inc"; qubit[2] q; gate g a { gphase(0.3); x a; } ctrl @ g q[0],q[1];'
    assert command("optimize - -o out.qpy --verify", stdin=text).status == 0


def test_a_qpy_file_keeps_all_its_circuits_with_their_names(command):
    circuits = [QuantumCircuit(2, name=name, metadata={"id": name}) for name in "ab"]
    circuits[1].cx([0, 0], [1, 1])
    dump(circuits, "two.qpy")
    assert command("optimize two.qpy -o out --verify").status == 0
    with open("out/two.qpy", "rb") as stream:
        kept = [(c.name, c.metadata, c.size()) for c in qpy.load(stream)]
    assert kept == [("a", {"id": "a"}, 0), ("b", {"id": "b"}, 0)]
    run = command("optimize two.qpy -o out --format qasm2")
    assert (run.status, "one circuit, not 2" in run.err) == (1, True)


def test_standard_input_goes_to_standard_output(command, write):
    path = write("a.qasm")
    command("optimize a.qasm -o out")
    run = command("optimize -", stdin=path.read_text().encode("utf-16"))
    assert (run.status, run.out) == (0, Path("out/a.qasm").read_text())
    assert "3 -> 1" in run.err
    binary = command("optimize a.qasm -o - --format qpy").out.encode(errors="surrogateescape")
    assert command("optimize - -o out", stdin=binary).status == 0
    assert load("out/stdin.qpy").count_ops() == {"cx": 1, "t": 1}
    assert "<stdin>: line 1: " in command("optimize -", stdin=b"qreg q[1]; h r;").err


@pytest.mark.usefixtures("command")
def test_main_works_on_streams_that_hold_only_text(write, monkeypatch):
    def run(line, stdin=""):
        monkeypatch.setattr(sys, "stdin", io.StringIO(stdin))
        out, err = io.StringIO(), io.StringIO()
        with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
            return main(line.split()), out.getvalue(), err.getvalue()

    status, out, err = run("optimize -", write("a.qasm").read_text())
    assert (status, qasm2.loads(out).count_ops()["cx"], "3 -> 1" in err) == (0, 1, True)
    assert run("synth -", "10 11")[1].endswith(": optimal\n")
    status, out, err = run("optimize a.qasm -o - --format qpy")
    assert (status, out, "give -o a file" in err) == (1, "", True)


def test_one_bad_file_does_not_end_the_batch(command, write):
    write("in/a.qasm")
    write("in/b.qasm", "qreg q[1];\nh r[0];\n")
    write("in/c.qasm")
    run = command("optimize in absent.qasm -o out")
    assert run.status == 1
    assert sorted(run.err.splitlines()) == [
        "qiskit-stp: absent.qasm: no such file or directory",
        "qiskit-stp: in/b.qasm: line 4: 'r' is not defined in this scope",
    ]
    assert sorted(path.name for path in Path("out").glob("*.qasm")) == ["a.qasm", "c.qasm"]


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--effort 0", {"effort": 0}),
        ("--seed 7", {"seed": 7}),
        ("--max-depth-increase 0", {"max_depth_increase": 0}),
        ("--max-depth-increase none", {"max_depth_increase": None}),
        ("--effort 0 --method two-stage", {"effort": 0, "method": "two-stage"}),
    ],
)
def test_the_flags_give_what_the_pass_gives(command, examples, flags, options):
    path = examples / "qaoa.qasm"
    assert command(f"optimize -o out.qpy {flags}", path).status == 0
    assert load("out.qpy") == PassManager([STPPeephole(**options)]).run(lower(read_circuit(path)))


@pytest.mark.parametrize("method", ["sat", "portfolio"])
def test_the_sat_kernel_can_be_selected(command, write, method):
    write("a.qasm", "qreg q[3]; cx q[0],q[1]; cx q[1],q[2]; cx q[0],q[1]; cx q[1],q[2];")
    run = command(f"optimize a.qasm -o out --effort 0 --method {method} --verify")
    assert (run.status, load("out/a.qasm").count_ops()) == (0, {"cx": 1})


def test_kept_gates_are_not_lowered(command, write):
    write("a.qasm", "qreg q[2]; rzz(0.5) q[0],q[1];")
    assert "1 -> 1" in command("optimize a.qasm -o out --keep rzz --verify").out
    assert load("out/a.qasm").count_ops() == {"rzz": 1}
