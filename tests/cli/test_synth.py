import math
import re
from pathlib import Path

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm2, qasm3, qpy
from qiskit.circuit.library import LinearFunction
from qiskit.quantum_info import Clifford, Operator, Statevector, random_clifford, random_unitary

from qiskit_stp.cli.synth.targets import read_target
from qiskit_stp.formats.errors import FormatWarning, UserError

MATRIX = [[1, 1, 0], [0, 1, 1], [0, 0, 1]]
CCZ = "0: pi/4; 1: pi/4; 2: pi/4; 0,1: -pi/4; 0,2: -pi/4; 1,2: -pi/4; 0,1,2: pi/4"


@pytest.mark.parametrize(
    "text",
    [
        "110 011 001",
        "110,011,001",
        "1 1 0; 0 1 1; 0 0 1",
        "1,1,0\n0,1,1\n0,0,1\n",
        "1;1;0\n0;1;1\n\n0;0;1  # the last row",
        str(MATRIX),
        str(np.array(MATRIX)),
        str(np.array(MATRIX, dtype=float)),
        repr(np.array(MATRIX, dtype=bool)),
        repr(np.array(MATRIX, dtype=np.uint8)),
        "\n".join(" ".join(f"{entry:.18e}" for entry in row) for row in MATRIX),
        'sep=;\n"1";"1";"0"\n"0";"1";"1"\n"0";"0";"1"\n',
        "Parity matrix 1: the 3 x 3 one\n\n1,1,0\n0,1,1\n0,0,1",
        "My matrix;;\nq0;q1;q2\n1;1;0\n0;1;1\n0;0;1\n;;",
    ],
)
def test_the_ways_to_type_a_matrix(text):
    assert read_target(text) == MATRIX


def test_columns_that_are_named_out_of_order_get_a_remark():
    with pytest.warns(FormatWarning, match="^line 1: the columns are read in the order given"):
        assert read_target("q2,q1,q0\n1,1,0\n0,1,1\n0,0,1") == MATRIX


@pytest.mark.parametrize("header", ["", "q0,q1,q2\n", "Matrix 1\n\nq0,q1,q2\n"])
@pytest.mark.parametrize("cell", ["NaN", "#N/A", "O", "2"])
@pytest.mark.parametrize("row", range(3))
def test_a_bad_cell_is_named_with_its_line(header, cell, row):
    rows = ["1,1,0", "0,1,1", "0,0,1"]
    rows[row] = f"0,{cell},1"
    line = header.count("\n") + row + 1
    with pytest.raises(UserError, match=f"^line {line}: .* not '{cell}'"):
        read_target(header + "\n".join(rows))


@pytest.mark.parametrize(
    "text",
    [
        "0,1: pi/4; 2: -0.5",
        "x0^x1: \N{GREEK SMALL LETTER PI}/4\nx2: -1/2\n",
        "0 1: pi/8; 0+1: pi/8; q2: -5e-1;",
        "{(0, 1): pi/4, (2,): -0.5}",
    ],
)
def test_the_ways_to_type_a_polynomial(text):
    assert read_target(text) == {(0, 1): math.pi / 4, (2,): -0.5}


def test_any_name_is_a_parameter():
    angle = read_target("0,1: lambda - 2*in + None/is_")[0, 1]
    values = {"lambda": 1, "in": 10, "None": 600, "is_": 2}
    assert angle.bind({each: values[each.name] for each in angle.parameters}) == 281


@pytest.mark.parametrize("dtype", [bool, np.uint8, ">f8"])
def test_a_matrix_that_numpy_saved(command, dtype):
    np.save("m.npy", np.asfortranarray(MATRIX, dtype))
    assert LinearFunction(qasm2.loads(command("synth m.npy -o -").out)).linear.tolist() == MATRIX


def test_numpy_files_that_hold_no_plain_matrix_are_refused(command):
    class Trap:
        def __reduce__(self):
            return open, ("unpickled", "w")

    np.save("objects.npy", np.array([[Trap()]]))
    np.save("words.npy", np.array([["1"]]))
    np.savez("several.npz", MATRIX)
    Path("cut.npy").write_bytes(Path("words.npy").read_bytes()[:20])
    causes = {
        "objects.npy": "plain",
        "words.npy": "type",
        "several.npz": "archive",
        "cut.npy": "plain",
    }
    for name, cause in causes.items():
        run = command(f"synth {name}")
        assert (run.status, cause in run.err) == (1, True)
    assert not Path("unpickled").exists()


def test_the_ways_to_give_a_clifford(command):
    clifford = random_clifford(3, seed=1)
    circuit = clifford.to_circuit()
    qasm2.dump(circuit, "a.qasm")
    with open("a.qpy", "wb") as stream:
        qpy.dump(circuit, stream)
    np.save("a.npy", clifford.tableau)
    texts = [str(clifford), str(clifford.to_dict()), " ".join(clifford.to_labels()), "a.qasm"]
    tableaus = [["--clifford", given] for given in ("a.npy", str(clifford.tableau))]
    for arguments in [*(["--", text] for text in texts), ["a.qpy"], *tableaus]:
        run = command("synth -o -", *arguments)
        assert run.err.endswith("5 CNOTs, CNOT depth 5: optimal\n")
        assert Clifford(QuantumCircuit.from_qasm_str(run.out)) == clifford


def test_a_remark_of_the_reader_is_passed_on(command):
    run = command("synth", 'OPENQASM 3; include "stdgates.inc"; qubit[1] q; pow(1/2) @ x q[0];')
    assert (run.status, "1 / 2 is read as 0.5" in run.err) == (0, True)


def test_a_matrix_is_drawn_and_written(command):
    run = command("synth -o a.qasm", "110 011 001")
    assert run.status == 0
    assert run.out.count("\N{BLACK SQUARE}") == 2
    assert run.out.endswith("2 CNOTs, CNOT depth 2: optimal\n")
    assert LinearFunction(qasm2.load("a.qasm")).linear.tolist() == MATRIX


def test_ccz_takes_six_from_a_file_or_from_standard_input(command):
    Path("ccz.txt").write_text(CCZ.replace("; ", "\r\n"), encoding="utf-16")
    run = command("synth ccz.txt -o -")
    assert "6 CNOTs" in run.err
    assert Operator(qasm2.loads(run.out)).equiv(np.diag([1] * 7 + [-1]))
    assert command("synth - -o -", stdin=CCZ.encode()).out == run.out


def test_symbols_a_linear_part_and_a_coupling_map(command):
    run = command("synth --linear 110,011,001 --coupling-map line:3 -o -", "0,2: 2*theta")
    circuit = qasm3.loads(run.out)
    assert [parameter.name for parameter in circuit.parameters] == ["theta"]
    for gate in circuit.get_instructions("cx"):
        assert circuit.qubits[1] in gate.qubits
    phases = np.diag([np.exp(-0.3j * (-1) ** ((x ^ x >> 2) & 1)) for x in range(8)])
    assert Operator(circuit.assign_parameters([0.3])) == Operator(LinearFunction(MATRIX)) @ phases


@pytest.mark.parametrize("method", ["two-stage", "sat", "portfolio"])
def test_every_method_finds_that_a_swap_takes_three(command, method):
    run = command(f"synth --method {method} -o a.qasm", "01 10")
    winner = ", from the STP kernel" if method == "portfolio" else ""
    assert run.out.endswith(f"3 CNOTs, CNOT depth 3{winner}: optimal\n")
    assert LinearFunction(qasm2.load("a.qasm")).linear.tolist() == [[0, 1], [1, 0]]


def test_a_permutation_is_written_with_its_circuit(command):
    matrix = [[0, 1, 0], [0, 1, 1], [1, 0, 0]]
    run = command("synth --up-to-permutation -o -", matrix)
    assert "1 CNOT," in run.err
    wires = re.search(r"// the outputs end on wires: (.*)", run.out)[1].split()
    assert LinearFunction(qasm2.loads(run.out)).linear[list(map(int, wires))].tolist() == matrix


def test_an_unproven_circuit_is_not_called_optimal(command):
    lower, upper = np.random.default_rng(1).integers(2, size=(2, 12, 12))
    matrix = (
        (np.tril(lower, -1) + np.eye(12, dtype=int))
        @ (np.triu(upper, 1) + np.eye(12, dtype=int))
        % 2
    )
    assert "not proven optimal" in command("synth --timeout 0.05", matrix).out


@pytest.mark.parametrize(
    ("target", "message"),
    [
        ("11 11", "singular"),
        ("110 011", "square"),
        ("12 01", "only 0 and 1"),
        ("#N/A,1,0\n0,1,1\n0,0,1", "not '#N/A'"),
        ("1,0,#REF!\n0,1,#REF!", "not '#REF!'"),
        ("1 0.1; 0 1", "not '0.1'"),
        ("1 O 0\n0 1 1\n0 0 1", "not 'O'"),
        ("+XX +ZZ", "2n labels"),
        ("XI IX ZI ZZ", "not symplectic"),
        ('OPENQASM 2.0; include "qelib1.inc"; qreg q[1]; t q[0];', "not a Clifford"),
        ("absent.txt", "no such file"),
        ("", "empty"),
        ("0,1: nan", "finite"),
        ("0,1: 1/0", "division by zero"),
        ("0,1: 0,5", "decimal point"),
        ("0,1: exit()", "cannot read the angle"),
        ("011: 0.5", "not as bits"),
        ("0,99: 0.5", "out of range"),
        ("0: 1, 1: 2", "part terms by ';'"),
    ],
)
def test_a_bad_target_gets_one_line(command, target, message):
    run = command("synth", target)
    assert (run.status, run.out) == (1, "")
    assert message in run.err.splitlines()[-1]
    assert "Traceback" not in run.err


@pytest.mark.parametrize(
    "target",
    [
        "0.6 0 0 0.8j",
        "0.6, 0, 0, 0+0.8i",
        "0.6\n0\n0\n0.8j",
        "[0.6 +0.j  0.  +0.j  0.  +0.j  0.  +0.8j]",
        "Statevector([0.6+0.j , 0. +0.j , 0. +0.j , 0. +0.8j],\n dims=(2, 2))",
        "v.npy",
    ],
)
def test_a_state(command, target):
    np.save("v.npy", vector := np.array([0.6, 0, 0, 0.8j]))
    run = command("synth -o -", target)
    assert Statevector(qasm2.loads(run.out)).equiv(vector)
    assert "1 CNOT," in run.err


def test_outside_brackets_a_space_parts_two_amplitudes(command):
    result = qasm2.loads(command("synth -o -", "0.5 -0.5j 0.5 -0.5j").out)
    assert Statevector(result).equiv(np.array([0.5, -0.5j, 0.5, -0.5j]))


def test_a_unitary(command):
    np.save("u.npy", matrix := random_unitary(8, seed=1).data)
    Path("u.txt").write_text(np.array2string(matrix, precision=15))
    for name in ("u.npy", "u.txt"):
        run = command(f"synth {name} --coupling-map line:3 -o -")
        assert Operator(qasm2.loads(run.out)).equiv(Operator(matrix))
        assert "14 CNOTs" in run.err
    assert "14 CNOTs" not in command("synth u.npy --max-error 0.1").out
    flip = qasm2.loads(command("synth -o - --amplitudes", "0 1; 1 0").out)
    assert Operator(flip).equiv(np.eye(2)[::-1])


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        (["0.6 0.7"], 1, "not normalized"),
        (["0.5 0.5; 0.5 0.5"], 1, "not unitary"),
        (["0.6 x", "--amplitudes"], 1, "not 'x'"),
        (["0.6 0.8", "--up-to-permutation"], 2, "--up-to-permutation"),
        (["10 01", "--max-error", "0.1"], 2, "--max-error"),
    ],
)
def test_bad_amplitudes_are_named(command, arguments, status, cause):
    run = command("synth", *arguments)
    assert (run.status, cause in run.err) == (status, True)
