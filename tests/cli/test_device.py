"""Compiling for a device, and outputs that end on other wires."""

import json
import random
from pathlib import Path

import pytest
from qiskit import transpile
from qiskit.providers.basic_provider import BasicSimulator
from qiskit.quantum_info import Operator
from qiskit.transpiler import CouplingMap

from qiskit_stp.cli.device import parse_coupling_map
from qiskit_stp.cli.execution.placement import Patch
from qiskit_stp.formats.lowering import walk
from tests.cli.layout_checks import assert_layout_file_holds, dump, load

# Two CNOTs are one, and a SWAP.
TURNED = "qreg q[3]; ry(0.4) q[0]; cx q[0],q[1]; cx q[1],q[0]; t q[1]; swap q[1],q[2]; h q[2];"


@pytest.mark.parametrize(("level", "format"), [(0, "qasm2"), (2, "qpy"), (3, "qasm3")])
def test_a_circuit_for_a_device_comes_with_its_layout(command, examples, level, format):
    path, output = examples / "fourier.qasm", f"out.{format}"
    flags = f"--basis cz,rz,sx,x --coupling-map line:5 --optimization-level {level}"
    assert command(f"optimize -o {output} {flags} --verify", path).status == 0
    result = load(output)
    assert set(result.count_ops()) <= {"cz", "rz", "sx", "x"}
    for gate in result.get_instructions("cz"):
        first, second = (result.find_bit(qubit).index for qubit in gate.qubits)
        assert abs(first - second) == 1
    assert_layout_file_holds(load(path), output)
    # A layout file never outlives its circuit.
    assert command(f"optimize -o {output}", path).status == 0
    assert not Path(f"{output}.layout.json").exists()


@pytest.mark.parametrize("basis", ["cz,rzz,rx,rz", "cz,r", "rxx,rx,ry,rz", "iswap,rz,sx,x"])
def test_the_report_sets_the_winning_route_beside_qiskit(command, examples, basis):
    original, gates = load(examples / "qaoa.qasm"), basis.split(",")
    original.remove_final_measurements()
    dump(original, path := "qaoa.qpy")
    line = f"optimize -o out --basis {basis} --coupling-map line:5 --report r.json"
    run = command(line, path)
    (row,) = json.loads(Path("r.json").read_text())["files"]
    result = load("out/qaoa.qpy")
    assert set(result.count_ops()) <= set(gates)
    assert_layout_file_holds(original, "out/qaoa.qpy")
    device = {"basis_gates": gates, "coupling_map": CouplingMap.from_line(5)}
    alone = transpile(original, seed_transpiler=0, **device).num_nonlocal_gates()
    assert result.num_nonlocal_gates() == row["two_qubit_after"] < row["two_qubit_qiskit"] == alone
    assert f"(route: {row['route']}; Qiskit alone: {alone})" in run.out


def test_a_device_may_be_told_to_permute_only_by_routing(command, write):
    original = load(write("a.qasm", "qreg q[2]; ry(0.4) q[0]; cx q[0],q[1]; cx q[1],q[0];"))
    line = "optimize a.qasm -o b.qasm --coupling-map line:2 --verify"
    for flags, count in (("", 1), ("--no-up-to-permutation", 2)):
        assert command(f"{line} {flags}").status == 0
        layout = assert_layout_file_holds(original, "b.qasm")
        assert load("b.qasm").count_ops()["cx"] == count
        assert (layout["initial"] == layout["final"]) == (count == 2)


def test_the_objective_depth_trades_gates_for_depth(command, write):
    pairs = [random.Random(seed).sample(range(12), 2) for seed in range(100)]
    write(
        "a.qasm", "qreg q[12];" + "".join(f"cx q[{a}],q[{b}]; u3(1,2,3) q[{b}];" for a, b in pairs)
    )
    line, depths = "optimize a.qasm -o b.qpy --coupling-map grid:3x4 --verify --objective", {}
    for objective in ("gates", "depth"):
        assert command(f"{line} {objective}").status == 0
        depths[objective] = load("b.qpy").depth(lambda item: len(item.qubits) == 2)
    assert depths["depth"] < depths["gates"]


def test_only_the_objective_depth_runs_the_pipeline_and_is_new_work(command, write, statuses):
    write("a.qasm", TURNED)
    runs = [("", "ok"), ("gates", "resumed"), ("depth", "ok"), ("depth", "resumed"), ("", "ok")]
    for objective, status in runs:
        flag = objective and f"--objective {objective}"
        assert (
            command(f"optimize a.qasm -o out --verify --resume --report r.json {flag}").status == 0
        )
        (row,) = json.loads(Path("r.json").read_text())["files"]
        assert statuses() == {"a": status}
        assert bool(row["route"]) == (objective == "depth")


def test_swaps_that_qiskit_elides_are_recorded(command, write):
    write("a.qasm", "qreg data[3]; h data[0]; swap data[0],data[2];")
    run = command("optimize a.qasm -o - --optimization-level 3 --format qasm3 --verify")
    assert run.status == 0
    assert "// the input's qubits end on wires: 2 1 0\n" in run.out
    assert "qubit[3] data;" in run.out


def test_a_circuit_wider_than_the_device_is_refused(command, examples):
    run = command("optimize -o out --coupling-map line:4", examples / "qaoa.qasm")
    assert run.status == 1
    assert "it has 5 qubits, and the coupling map 4" in run.err


def test_a_circuit_on_physical_qubits_stays_on_them(command):
    text = b'OPENQASM 3; include "stdgates.inc"; cx $0,$1; cx $1,$2; cx $0,$1; cx $1,$2;'
    run = command("optimize - --verify", stdin=text)
    assert run.status == 0
    assert "$1" in run.out
    assert "cx $0, $2" not in run.out


def test_a_huge_device_is_routed_on_a_patch(command, write):
    body = "qreg a[4]; creg c[4]; h a[0]; cx a[0],a[1]; t a[1]; cx a[0],a[2]; ry(0.3) a[2];"
    path = write("a.qasm", body + "cx a[1],a[2]; cx a[3],a[0]; measure a -> c;")
    edges = parse_coupling_map("grid:50x50")
    patch = Patch(edges, 4).coupling_map
    assert (patch.size(), patch.is_connected()) == (1024, True)
    assert command("optimize a.qasm -o out.qpy --coupling-map grid:50x50 --verify").status == 0
    result = load("out.qpy")
    (layout,) = json.loads(Path("out.qpy.layout.json").read_text())["circuits"]
    assert result.num_qubits == 2500
    assert result.layout.initial_index_layout(filter_ancillas=True) == layout["initial"]
    assert result.layout.final_index_layout() == layout["final"]
    pairs = {
        tuple(result.find_bit(q).index for q in g.qubits) for g in result.get_instructions("cx")
    }
    assert pairs <= set(edges)
    measured = {g.clbits[0]: result.find_bit(g.qubits[0]).index for g in result if g.clbits}
    assert [measured[bit] for bit in load(path).clbits] == layout["final"]


@pytest.mark.parametrize("jump", ["break", "continue"])
def test_a_jump_in_a_loop_is_translated_but_not_routed(command, jump):
    loop = f"for int i in [0:3] {{ cx q[0],q[1]; c = measure q[0]; if (c) {{ {jump}; }} h q[1]; }}"
    Path("a.qasm").write_text(f'OPENQASM 3; include "stdgates.inc"; qubit[2] q; bit c; {loop}')
    assert command("optimize a.qasm -o out.qpy --basis cz,u").status == 0
    names = [step.name for step in walk(load("out.qpy")) if step.name != "u"]
    assert names == ["for_loop", "cz", "measure", "if_else", f"{jump}_loop"]
    run = command("optimize a.qasm -o out.qpy --coupling-map line:2")
    assert (run.status, f"a loop with '{jump}' cannot be routed" in run.err) == (1, True)


@pytest.mark.parametrize("flags", ["--format qasm2", "--format qasm3", "--format qpy"])
def test_outputs_move_only_when_allowed_and_the_layout_tells(command, write, statuses, flags):
    original = load(write("a.qasm", TURNED))
    line = f"optimize a.qasm -o out --verify --resume --report r.json {flags}"
    assert command(line).status == 0
    (path,) = Path("out").glob("a.*")
    assert Operator(load(path)).equiv(original)
    for status in ("ok", "resumed"):
        assert command(f"{line} --up-to-permutation").status == 0
        assert (statuses(), load(path).count_ops()["cx"]) == ({"a": status}, 1)
        assert assert_layout_file_holds(original, path)["initial"] == [0, 1, 2]
    assert path.suffix != ".qpy" or Operator.from_circuit(load(path)).equiv(original)
    assert command(f"{line} --no-up-to-permutation").status == 0
    assert list(Path("out").glob("a.*")) == [path]


@pytest.mark.parametrize("flags", ["", "--basis cx,u", "--basis cx,u --coupling-map line:3"])
def test_measurements_follow_their_qubits(command, write, flags):
    body = "qreg q[3]; creg c[3]; x q[0]; barrier q; cx q[0],q[1]; cx q[1],q[0]; swap q[1],q[2];"
    write("a.qasm", body + "measure q -> c;")
    assert command(f"optimize a.qasm -o b.qasm --up-to-permutation --verify {flags}").status == 0
    result = load("b.qasm")
    assert result.count_ops().get("cx", 0) <= 1
    assert BasicSimulator().run(result, shots=4).result().get_counts() == {"100": 4}


def test_a_permutation_builds_on_the_layout_of_a_qpy_input(command, write):
    original = load(write("a.qasm", TURNED))
    device = {"coupling_map": CouplingMap.from_line(3), "basis_gates": ["cx", "u"]}
    routed = transpile(original, initial_layout=[2, 1, 0], optimization_level=0, **device)
    dump(routed, "a.qpy")
    assert command("optimize a.qpy -o b.qpy --up-to-permutation --verify").status == 0
    result = load("b.qpy")
    assert result.count_ops()["cx"] < routed.count_ops()["cx"]
    assert Operator.from_circuit(result).equiv(original)
    assert result.metadata == routed.metadata
    assert_layout_file_holds(routed, "b.qpy")


WIDE = """OPENQASM 3.0; include "stdgates.inc"; qubit[6] q;
gate shift a, b { h a; cx a, b; rz(0.3) b; cx a, b; h a; swap a, b; }
ry(0.7) q; barrier q;
ctrl(5) @ x q[0], q[1], q[2], q[3], q[4], q[5];
negctrl @ ctrl(2) @ shift q[0], q[1], q[2], q[3], q[4];
"""


@pytest.mark.parametrize(
    ("flags", "most", "promise"),
    [
        ("", 0.4, "the operator"),
        ("--coupling-map grid:3x3", 0.5, "the operator"),
        ("--coupling-map grid:3x3 --preserve state", 0.35, "the state from all zeros"),
    ],
)
def test_wide_gates_are_kept_until_we_lower_them(command, flags, most, promise):
    Path("wide.qasm").write_text(WIDE)
    assert command(f"optimize wide.qasm -o out.qpy --verify --report r.json {flags}").status == 0
    (row,) = json.loads(Path("r.json").read_text())["files"]
    assert (row["verification"], row["verification_detail"]) == (
        "equivalent",
        f"by simulation ({promise})",
    )
    assert row["two_qubit_after"] <= most * row["two_qubit_before"]


@pytest.mark.parametrize("flags", ["", "--coupling-map line:4"])
def test_counts_are_kept_checked_and_reported(command, write, flags):
    gates = "h q[0]; cx q[0],q[1]; ry(0.3) q[2]; cx q[2],q[3]; cz q[0],q[2]; measure q[1]->c[0];"
    write("in/cone.qasm", f"qreg q[4]; creg c[1]; {gates}")
    write("in/sum.qasm", "qreg q[3]; creg c[3]; x q[0]; x q[1]; ccx q[0],q[1],q[2]; measure q->c;")
    write("in/unread.qasm", "qreg q[2]; h q[0]; cx q[0],q[1];")
    run = command(f"optimize in -o out --preserve counts --verify --report r.json {flags}")
    cone, total, unread = json.loads(Path("r.json").read_text())["files"]
    assert (run.status, cone["two_qubit_after"] <= 1, total["two_qubit_after"]) == (1, True, 0)
    for row in (cone, total):
        assert row["verification"] == "equivalent"
        assert row["verification_detail"] == "by simulation (the counts from all zeros)"
    assert "its readout saved" in cone["message"]
    assert "put a barrier" in total["message"]
    assert "measures something" in unread["message"]


def test_a_bad_promise_is_named(command, write):
    run = command("optimize -o out.qasm --preserve all", write("a.qasm"))
    assert run.status == 2
    assert "--preserve" in run.err
