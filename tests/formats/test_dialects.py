"""Small files in other tools' dialects. scripts/check_dialects.py asks the tools themselves."""

import itertools
import re

import numpy as np
import pytest
from qiskit import qasm2
from qiskit.quantum_info import Operator, Pauli
from scipy.linalg import expm

from qiskit_stp.formats.errors import FormatWarning, UserError
from qiskit_stp.formats.writing import serialize
from tests.formats.programs import HEAD2, HEAD3, built, operator, read

BRAKET = "OPENQASM 3.0;\nqubit[2] q;\n"
HQSLIB1 = 'OPENQASM 2.0;\ninclude "hqslib1.inc";\nqreg q[2];\n'
E = np.exp(0.3j)


def turn(*terms):
    """The rotation about a sum of Paulis, with the first letter on the first operand."""
    return expm(-0.5j * sum(angle * Pauli(label).to_matrix() for label, angle in terms))


@pytest.mark.parametrize(
    ("head", "call", "matrix"),
    [
        (BRAKET, "cnot", np.eye(4)[[0, 1, 3, 2]]),
        (BRAKET, "vi", np.array([[1 - 1j, 1 + 1j], [1 + 1j, 1 - 1j]]) / 2),
        (BRAKET, "gpi(0.3)", [[0, 1 / E], [E, 0]]),
        (BRAKET, "gpi2(0.3)", np.array([[1, -1j / E], [-1j * E, 1]]) / np.sqrt(2)),
        (BRAKET, "cphaseshift00(0.3)", np.diag([E, 1, 1, 1])),
        (BRAKET, "cphaseshift01(0.3)", np.diag([1, E, 1, 1])),
        (BRAKET, "cphaseshift10(0.3)", np.diag([1, 1, E, 1])),
        (BRAKET, "pswap(0.3)", np.diag([1, E, E, 1])[[0, 2, 1, 3]]),
        (BRAKET, "xy(0.3)", turn(("XX", -0.15), ("YY", -0.15))),
        (BRAKET, "ms(0, pi/2, 0.3)", turn(("XY", 0.3))),
        (BRAKET, "#pragma braket unitary([[0, 1.0im], [1, 0]])", [[0, 1j], [1, 0]]),
        (HQSLIB1, "U1q(0.3, pi/2)", turn(("Y", 0.3))),
        (HQSLIB1, "ZZ", turn(("ZZ", np.pi / 2))),
        (HQSLIB1, "Rxxyyzz(0.1,0.2,0.3)", turn(("XX", 0.1), ("YY", 0.2), ("ZZ", 0.3))),
        (HEAD3 + "qubit[2] q;", "sxdg", np.array([[1 - 1j, 1 + 1j], [1 + 1j, 1 - 1j]]) / 2),
        (HEAD2 + "qreg q[2];", "gphase(0.3)", np.eye(2) / E),
        (HEAD2 + "qreg q[2];", "gphase(0.3)", np.eye(4) / E),
        (HEAD3 + "qubit[2] q;", "rzx(0.3)", turn(("ZX", 0.3))),
        (HEAD2 + "qreg q[2];", "rx(-3**2 / 2**3**0)", turn(("X", -4.5))),
        (HEAD2 + "gate Own id, b { cx id, b; } qreg q[2];", "Own", np.eye(4)[[0, 1, 3, 2]]),
        (HEAD2 + "qreg q[2];", "id", np.eye(4)),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_a_tools_gate_has_that_tools_matrix(head, call, matrix):
    operands = "q[0], q[1]" if len(matrix) == 4 else "q[0]"
    found = operator(f"{head}{call} {operands}{';' * (call[0] != '#')}\n").reverse_qargs()
    assert found == Operator(np.kron(matrix, np.eye(4 // len(matrix))))


def test_brakets_names_are_not_guessed_beside_an_include():
    with pytest.raises(UserError, match="line 4: the gate 'gpi' is not defined"):
        read(f"{HEAD3}qubit q;\ngpi(0.25) q;")


def test_a_files_own_gphase_or_id_wins():
    assert operator(f"{HEAD2}gate id a,b {{ cx a,b; }} qreg q[2]; id q[0],q[1];") == built(
        2, ("cx", 0, 1)
    )
    circuit = read(f"{HEAD2}opaque gphase(a) w; qreg q[1]; gphase(1) q[0];")
    assert circuit.data[0].operation.definition is None


def test_a_pragma_is_left_out_with_a_remark_and_noise_is_refused():
    with pytest.warns(FormatWarning, match="line 4: the pragma 'braket result probability'"):
        assert len(read(f"{BRAKET}h q[0];\n#pragma braket result probability all\n")) == 1
    with pytest.raises(UserError, match="line 3: a noise channel"):
        read(f"{BRAKET}#pragma braket noise bit_flip(0.1) q[0]\n")


def gates_run(circuit, value):
    """The names of the gates that run when the bits have a value, for plain conditions."""
    names = []
    for instruction in circuit.data:
        if not instruction.is_control_flow():
            names.append(instruction.name)
            continue
        subject, wanted = instruction.operation.condition
        bits = list(subject) if hasattr(subject, "size") else [subject]
        found = sum(value(bit) << place for place, bit in enumerate(bits))
        for body in instruction.operation.blocks[found != wanted :][:1]:
            names += gates_run(body, value)
    return names


@pytest.mark.filterwarnings("ignore:OpenQASM 2 tests only whole registers")
@pytest.mark.parametrize(
    ("head", "condition", "holds", "formats"),
    [
        (HEAD2, "c[1]==1", lambda a, b: b, ["qasm2", "qasm3"]),
        (HEAD2, "c[0] != 1", lambda a, b: not a, ["qasm2", "qasm3"]),
        (HEAD2, "c!=2", lambda a, b: a or not b, ["qasm3"]),
        (HEAD3, "c != 0", lambda a, b: a or b, ["qasm3", "qpy"]),
        (HEAD3, "c[0] != 0 && !c[1]", lambda a, b: a and not b, ["qasm3"]),
        (HEAD3, "1 == c", lambda a, b: a and not b, ["qasm2"]),
        (HEAD3, 'c == "10"', lambda a, b: b and not a, ["qasm2"]),
        (HEAD3, "c < 4", lambda a, b: True, ["qasm2"]),
    ],
)
def test_a_condition_holds_for_the_same_bits_when_read_and_written(head, condition, holds, formats):
    circuit = read(f"{head}qreg q[1]; creg c[2]; if({condition}) x q[0]; h q[0];")
    versions = [circuit, *(read(serialize([circuit], format)) for format in formats)]
    for version, bits in itertools.product(versions, np.ndindex(2, 2)):
        values = dict(zip(version.clbits, bits, strict=True))
        assert gates_run(version, values.get) == ["x"] * bool(holds(*bits)) + ["h"]


def test_a_measurement_under_a_condition_on_one_bit_keeps_its_bits():
    circuit = read(f"{HEAD2}qreg q[3]; creg c[2]; creg d[2]; if(c[1]==1) measure q[2] -> d[1];")
    (branch,) = circuit.data
    (measure,) = branch.operation.blocks[0].data
    assert branch.operation.condition == (circuit.clbits[1], True)
    assert (measure.qubits, measure.clbits) == ((circuit.qubits[2],), (circuit.clbits[3],))


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("if(c[2]==1) x q[0];", "line 5: index 2 is out of range"),
        ("c = c ^ 1;", "line 5: classical assignments are not read"),
        ("Rz(1, 2) q[0];", "line 5: 'Rz' takes 1 parameter"),
        ("Rz q[0];", "line 5: 'Rz' needs its angles"),
        ("gate g(a) w { rx(a) w; } gate f w { g w; }", "line 5: 'g' needs its angles"),
    ],
)
def test_what_a_dialect_gets_wrong_is_refused_with_its_line(body, message):
    with pytest.raises(UserError, match=message):
        read(f"{HQSLIB1}creg c[2];\n{body}")


@pytest.mark.parametrize("head", [HEAD2, HEAD3])
def test_each_gate_of_qiskits_library_is_read_as_that_file_defines_it(head):
    library = (qasm2.LEGACY_INCLUDE_PATH[0] / "qelib1.inc").read_text()
    defined = re.findall(r"^gate (\w+)(\(.*?\))? ([^{\n]+)", library, re.MULTILINE)
    assert len(defined) > 40
    for name, angles, qubits in defined:
        values = iter("1234")
        call = re.sub(r"\w+", lambda _, values=values: next(values), angles) + " "
        call += ",".join(f"q[{wire}]" for wire in range(qubits.count(",") + 1))
        wanted = Operator(qasm2.loads(f"{library} qreg q[5]; {name}{call};"))
        for spelling in {name, {"c3sqrtx": "c3sx", "rc3x": "rcccx"}.get(name, name)}:
            assert operator(f"{head}qreg q[5]; {spelling}{call};").equiv(wanted), spelling
