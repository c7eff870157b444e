import math

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm3
from qiskit.circuit import Parameter
from qiskit.circuit.library import HGate, RXGate, SXGate, UGate
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Operator

from qiskit_stp.formats.errors import FormatWarning, UserError
from qiskit_stp.formats.lowering import lower
from qiskit_stp.formats.writing import serialize
from tests.formats.programs import HEAD3, built, operator, read

HEAD = HEAD3 + "qubit[3] q;\n"

pytestmark = pytest.mark.filterwarnings("error::qiskit_stp.formats.errors.FormatWarning")


@pytest.mark.parametrize(
    ("body", "gate"),
    [
        ("pow(1/2) @ x q[0];", ("sx", 0)),
        ("rx(-3/2) q[0];", ("rx", -1.5, 0)),
        ("rx(1/2*pi) q[0];", ("rx", math.pi / 2, 0)),
        ("const int n = 4; rz(1/n) q[0];", ("rz", 0.25, 0)),
        ("const float f = 1/4; rz(f) q[0];", ("rz", 0.25, 0)),
        ("gate root a { pow(1/2) @ z a; } root q[0];", ("s", 0)),
        ("for int i in [1:1] { rz(i/2) q[i]; }", ("rz", 0.5, 1)),
    ],
)
def test_a_quotient_of_integers_in_an_angle_is_a_fraction_and_gets_a_remark(body, gate):
    with pytest.warns(FormatWarning, match="^line 4: .* specification would divide integers"):
        assert operator(HEAD + body) == built(3, gate)


def test_a_quotient_that_all_read_alike_gets_no_remark():
    body = "rz(4/2) q[3/2]; rx(pi/2) q[0]; ry(1./2) q[0];"
    assert operator(HEAD + body) == built(3, ("rz", 2, 1), ("rx", math.pi / 2, 0), ("ry", 0.5, 0))


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("tau/4 + π - euler", 1.5 * math.pi - math.e),
        ("-2**2", -4),
        ("2**-1", 0.5),
        ("2**3**0.5", 2**3**0.5),
        ("sqrt(2)*cos(0.3) + arctan(2) - exp(log(2))", 2**0.5 * math.cos(0.3) + math.atan(2) - 2),
        ("pi/2**3", math.pi / 8),
        ("7 % 4 + (1 << 2)", 7),
        ("1_0e-1", 1),
    ],
)
@pytest.mark.parametrize("modifier", ["", "inv @ inv @ "], ids=["quick", "reference"])
def test_angles_have_constants_powers_and_functions(text, value, modifier):
    assert operator(f"{HEAD}{modifier}rz({text}) q[0];") == built(3, ("rz", value, 0))


def test_unbound_angles_read_as_qiskit_exports_them_and_can_be_written_again():
    a, b = Parameter("a"), Parameter("lambda")
    circuit = QuantumCircuit(1)
    angles = [a**2, 2**a, (-a) ** 2, -(a**b), a.sin() * b.exp(), a.arccos(), (a - b).abs(), 1 / b]
    for angle in [*angles, a.log(), (a**b) ** a, a - (b - 1), a / (b * 2), (a + 1) ** -1]:
        circuit.rz(angle, 0)
        circuit.h(0)
    values = {"a": 0.3, "lambda": 0.7}
    for text in (qasm3.dumps(circuit), serialize([read(qasm3.dumps(circuit))], "qasm3")):
        assert operator(text, **values) == Operator(circuit.assign_parameters(values))


def test_lambda_may_name_a_gates_angle():
    body = "gate g(theta, lambda) a { rz(lambda) a; rx(theta) a; } g(1, 2) q[0];"
    assert operator(HEAD + body) == built(3, ("rz", 2, 0), ("rx", 1, 0))


@pytest.mark.parametrize("seed", range(3))
def test_qiskits_own_export_is_read_as_its_circuit(seed):
    circuit = random_circuit(4, 4, seed=seed)
    assert operator(qasm3.dumps(circuit)).equiv(Operator(circuit))


@pytest.mark.parametrize(
    ("body", "gate", "wires"),
    [
        ("negctrl @ ctrl @ h q[2], q[0], q[1];", HGate().control(2, None, "10", False), [2, 0, 1]),
        ("pow(0.5) @ ctrl @ x q[1], q[0];", SXGate().control(), [1, 0]),
        ("inv @ pow(-2) @ rx(0.3) q[1];", RXGate(0.6), [1]),
        ("gate x a { h a; } ctrl @ x q[0], q[1];", HGate().control(), [0, 1]),
        ("gate g a { gphase(pi/4); rx(pi/2) a; } ctrl @ g q[0], q[2];", SXGate().control(), [0, 2]),
        ("ctrl @ gphase(0.3) q[1];", UGate(0, 0, 0.3), [1]),
    ],
)
def test_modifiers_keep_the_phase(body, gate, wires):
    assert operator(HEAD + body) == built(3, ("append", gate, wires))


@pytest.mark.parametrize(
    ("body", "gate", "remark"),
    [
        ("pow(0.5) @ p(5) q[0];", ("p", 2.5 - math.pi, 0), "takes the angle 5 as -1.28"),
        ("ctrl @ U(1, 2, 3) q[0], q[1];", ("cu", 1, 2, 3, 0, 0, 1), "phase that Qiskit gives"),
        ("angle[2] a = 1.0; rz(a) q[0];", ("rz", 1, 0), "would wrap or round"),
        ("const angle a = pi/2; rz(-a) q[0];", ("rz", -math.pi / 2, 0), "arithmetic on .* 'a'"),
        ("angle a = 4.0; gate g w { rz(a + a) w; } g q[0];", ("rz", 8, 0), "would wrap"),
        ("rz(3 * angle(3.0)) q[0];", ("rz", 9, 0), "would wrap"),
        ("rz(mod(7, 4)/2) q[0];", ("rz", 1.5, 0), "would divide integers"),
        ("rz(pow(3, 2)/2) q[0];", ("rz", 4.5, 0), "would divide integers"),
        ("x q[-3/2];", ("x", 1), "is read as -2, as in Python"),
        ("rz(mod(-1, 3)) q[0];", ("rz", 2, 0), "is read as 2, as in Python"),
        ("x q[2:3];", ("x", 2), "cut to fit"),
        ("@reversible\nx q[0];", ("x", 0), "'@reversible' is left out"),
    ],
)
def test_where_readings_differ_there_is_a_remark(body, gate, remark):
    with pytest.warns(FormatWarning, match=f"^line [45]: .*{remark}"):
        assert operator(HEAD + body) == built(3, gate)


def test_an_input_of_the_type_angle_gets_a_remark_only_in_arithmetic():
    head = f"{HEAD}input angle a; input float b;"
    assert operator(f"{head} rz(a) q[0]; rz(-b) q[0];", a=3, b=1) == built(3, ("rz", 2, 0))
    with pytest.warns(FormatWarning, match="^line 4: arithmetic on the angle 'a'"):
        read(f"{head} rz(-a) q[0];")


@pytest.mark.parametrize(
    ("index", "wires"),
    [
        ("mod(7, 4)/2*2", 2),
        ("mod(7/2, 2)", 1),
        ("int(true/2*2)", 0),
        ("int(mod(7.0, 4)/2*2) - 2", 1),
        ("1:-1", [1, 2]),
        ("-2:", [1, 2]),
        (":-2", [0, 1]),
        ("-1:-2:-3", [2, 0]),
    ],
)
def test_an_index_is_worked_out_in_integers(index, wires):
    assert operator(f"{HEAD}x q[{index}];") == built(3, ("x", wires))


def test_a_copy_of_the_specifications_library_gets_its_phase_of_u():
    library = "gate x a { U(pi, 0, pi) a; gphase(-pi/2); } gate cx a, b { ctrl @ x a, b; }"
    assert operator(f"OPENQASM 3; {library} qubit[2] q; cx q[0], q[1];") == built(2, ("cx", 0, 1))


def test_registers_slices_aliases_and_loops_name_the_right_qubits():
    body = """const int n = 3; let r = q[2:-1:1]; h r; cx q[0], r; t q[-1]; s q[{0, 2}];
        for uint i in [0:n - 2] { cp(pi / 2**(i + 1)) q[i], q[i + 1]; }"""
    gates = [("h", [2, 1]), ("cx", 0, 2), ("cx", 0, 1), ("t", 2), ("s", [0, 2])]
    gates += [("cp", np.pi / 2, 0, 1), ("cp", np.pi / 4, 1, 2)]
    assert operator(HEAD + body) == built(3, *gates)


def test_a_loops_variable_may_lack_its_type_and_is_written_with_one():
    circuit = read(HEAD + "for i in [0:2] { rz(i) q[0]; }")
    assert qasm3.loads(serialize([circuit], "qasm3").decode()).data[0].params[0] == range(3)


def test_a_loop_that_needs_no_constant_stays_a_loop():
    body = "bit c; for int i in [0:9] { c = measure q[0]; if (c) break; else continue; }"
    (loop,) = read(HEAD + body).data
    arms = loop.operation.blocks[0].data[-1].operation.blocks
    assert loop.params[0] == range(10)
    assert [arm.data[0].name for arm in arms] == ["break_loop", "continue_loop"]


def test_a_file_reads_to_the_same_bytes_every_time():
    text = f"{HEAD}input float a; for int i in [0:2] {{ rz(a * i) q[0]; }}"
    assert serialize([lower(read(text))], "qpy") == serialize([lower(read(text))], "qpy")


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("rz(2^3) q[0];", r"write '\*\*' for a power"),
        ("rz(1/0) q[0];", "division by zero"),
        ("rz(sqrt(-1)) q[0];", "not a finite real number"),
        ("rz(9**9**9) q[0];", "over the limit"),
        ("rz(frob(1)) q[0];", "the function 'frob' is not known"),
        ("rz(b) q[0];", "'b' is not defined"),
        ("h q[0.5];", "not an integer"),
        ("x q[-1:1];", "crosses zero"),
        ("x q[2:-1:-1];", "crosses zero"),
        ("x q[2:1];", "holds no bit"),
        ("reset q[3:5];", "holds no bit"),
        ("rz(mod(1)) q[0];", "cannot take 1 argument"),
        ("rx(a for a in b) q[0];", "syntax error"),
        ("rx(sin(a for a in b)) q[0];", "syntax error"),
        ("rx(1 if a else 2) q[0];", "syntax error"),
        ("cx q[0];", "takes 2 qubits"),
        ("cx q, q[0:1];", "differ in size"),
        ("h $0;", "both declare qubits and name physical ones"),
        ("float f = 1; f = 2;", "classical assignments are not read"),
        ("def f(qubit a) { h a; }", "subroutine definitions are not read"),
        ("input float a; pow(a) @ h q[0];", "a constant is needed"),
        ("gate g a { g a; }", "the gate 'g' is not defined"),
        ("for int i in [0:1] { h q[i]; break; }", "cannot be left early"),
    ],
)
def test_what_is_not_read_is_refused_with_its_line(body, message):
    with pytest.raises(UserError, match=f"^line 4: .*{message}"):
        read(HEAD + body)


@pytest.mark.parametrize("qubits", ["q[0], q[1], q[2]", "q", ""])
def test_a_delay_on_several_qubits_starts_on_all_at_once(qubits):
    circuit = read(f"{HEAD}delay[8ns] q[0]; delay[100ns] {qubits};")
    steps = [(step.name, len(step.qubits)) for step in circuit.data]
    assert steps == [("delay", 1), ("barrier", 3), *[("delay", 1)] * 3]


@pytest.mark.parametrize("fence", ["barrier;", "delay[8dt];", "box { barrier; }"])
def test_a_fence_that_names_no_qubit_holds_physical_ones_that_come_later(fence):
    circuit = read(f"{HEAD3}h $0; {fence} h $2;")
    assert circuit.data[1].qubits == tuple(circuit.qubits)
    assert circuit.num_qubits == 3
