"""A text that means something else than its circuit is not handed over."""

import pytest
from qiskit import QuantumCircuit, qasm3
from qiskit.circuit import Gate, Parameter, ParameterVector
from qiskit.circuit.classical import expr

from qiskit_stp.formats.errors import UserError
from qiskit_stp.formats.lowering import lower
from qiskit_stp.formats.writing import serialize
from tests.formats.programs import HEAD2, HEAD3, read

pytestmark = pytest.mark.filterwarnings("ignore::qiskit_stp.formats.errors.FormatWarning")

PROGRAM = f"""{HEAD3}input float a; input float b; qubit[2] q; bit[2] c;
    rz(a - b) q[0]; ry(0.5) q[1]; cx q[0], q[1]; sxdg q[0]; c[1] = measure q[0]; reset q[1];
    if (c == 2) x q[0]; else y q[0];
    for int i in [0:2] {{ gphase(0.25); rx(0.5 * i) q[0]; if (c[0]) break; }}"""


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("cx q[0], q[1]", "cx q[0] q[1]"),
        ("cx q[0], q[1]", "cx q[1], q[0]"),
        ("cx q[0], q[1]", "cz q[0], q[1]"),
        ("cx q[0], q[1];", ""),
        ("  h _gate_q_0;", ""),
        ("a - b", "b - a"),
        ("ry(0.5)", "ry(0.500001)"),
        ("ry(0.5)", "ry(1/2)"),
        ("c[1] = ", "c[0] = "),
        ("reset", "barrier"),
        ("c == 2", "c == 1"),
        ("} else {", "}\n{"),
        ("[0:2]", "[0:3]"),
        ("gphase(0.25)", "gphase(0.5)"),
        ("break", "continue"),
    ],
)
def test_a_mistake_of_the_exporter_is_refused(right, wrong, monkeypatch):
    circuit, dumps = lower(read(PROGRAM)), qasm3.dumps
    assert right.encode() in serialize([circuit], "qasm3")
    monkeypatch.setattr(qasm3, "dumps", lambda *a, **k: dumps(*a, **k).replace(right, wrong))
    with pytest.raises(UserError, match=r"would not read back from OpenQASM 3 \(.*--format qpy"):
        serialize([circuit], "qasm3")


@pytest.mark.parametrize("wrong", ["0.6", "0.5)"])
def test_a_mistake_in_qasm2_is_refused(wrong, monkeypatch):
    circuit = read(f"{HEAD2}qreg q[1]; creg c[1]; if(c==1) rz(0.5) q[0];")
    monkeypatch.setattr("qiskit_stp.formats.qasm2.writer.format_angle", lambda _: wrong)
    with pytest.raises(UserError, match="would not read back from OpenQASM 2"):
        serialize([circuit], "qasm2")


def test_new_names_and_other_spellings_of_a_condition_are_no_mistakes():
    circuit = QuantumCircuit(2, 2)
    for angle in [*ParameterVector("x", 11), Parameter("t"), Parameter("r")]:
        circuit.r(angle, 0.5, 0)
    circuit.delay(1500, 0, "ps")
    bits = circuit.cregs[0]
    for condition in (expr.not_equal(bits, 2), expr.logic_and(*bits), (bits, 1)):
        with circuit.if_test(condition) as else_:
            circuit.x(0)
        with else_:
            circuit.rz(0.5, 0)
    assert read(serialize([circuit], "qasm3")).count_ops()["if_else"] == 3
    for body in ("if (c == 9 && c[0]) x q; else y q;", "if (c == 1) x q; else if (false) y q;"):
        assert len(read(serialize([read(f"{HEAD3}qubit q; bit[2] c; {body}")], "qasm3"))) == 1
    opaque = QuantumCircuit(1)
    opaque.append(Gate("My gate", 1, [0.5]), [0])
    assert b"r_My_gate(0.5) q[0];" in serialize([opaque], "qasm2")
