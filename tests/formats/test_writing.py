import math

import numpy as np
import pytest
from pytket.qasm import circuit_from_qasm_str
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qasm2, qasm3
from qiskit.circuit import Clbit, Parameter, Qubit
from qiskit.quantum_info import Operator

from qiskit_stp.formats.errors import UserError
from qiskit_stp.formats.lowering import STANDARD_GATES, lower
from qiskit_stp.formats.writing import serialize
from tests.formats.programs import read

FORMATS = ["qasm2", "qasm3", "qpy"]
GATE_NAMES = [name for name, gate in STANDARD_GATES.items() if gate.num_qubits]


def one_gate(name):
    model = STANDARD_GATES[name]
    circuit = QuantumCircuit(model.num_qubits)
    circuit.append(model.base_class(*[0.3, 0.7, 1.1, 1.3][: len(model.params)]), circuit.qubits)
    return circuit


@pytest.mark.parametrize("name", GATE_NAMES)
def test_every_gate_means_the_same_to_every_qasm2_reader(name):
    circuit = one_gate(name)
    text = serialize([circuit], "qasm2").decode()
    assert Operator(qasm2.loads(text)) == Operator(circuit)
    assert Operator(QuantumCircuit.from_qasm_str(text)) == Operator(circuit)
    assert Operator(circuit_from_qasm_str(text).get_unitary()).reverse_qargs().equiv(circuit)


@pytest.mark.parametrize("name", GATE_NAMES)
def test_qasm3_keeps_every_gate_and_the_global_phase(name):
    circuit = one_gate(name)
    circuit.global_phase = 0.7
    assert Operator(lower(read(serialize([circuit], "qasm3")))) == Operator(circuit)


@pytest.mark.parametrize("format", FORMATS)
def test_angles_read_back_bit_for_bit(format):
    rng = np.random.default_rng(1)
    angles = [math.pi / 4 + 1e-13, math.nextafter(math.pi, 4), 1e-300, 5e-324, 1e22, -1e-7, 0.0]
    angles += [k * math.pi / d for k in range(-7, 8) for d in (1, 3, 8, 1024, 2**40)]
    angles += list(rng.normal(size=50) * 10.0 ** rng.integers(-20, 5, size=50))
    circuit = QuantumCircuit(1)
    for angle in angles:
        circuit.rz(angle, 0)
    assert [gate.params[0] for gate in read(serialize([circuit], format)).data] == angles


def test_qasm2_states_the_phase_that_it_cannot_hold():
    text = serialize([QuantumCircuit(1, global_phase=math.pi / 2)], "qasm2").decode()
    assert "// global phase, which OpenQASM 2 cannot hold: pi/2\n" in text


def test_a_condition_covers_each_gate_of_its_body_on_the_right_qubits():
    body = QuantumCircuit(2)
    body.h(0)
    body.cx(0, 1)
    flag = ClassicalRegister(2, "flag")
    circuit = QuantumCircuit(QuantumRegister(1, "a"), QuantumRegister(2, "b"), flag)
    circuit.measure(0, 1)
    circuit.if_test((flag, 2), body, [2, 1], [])
    circuit.if_test((flag, 1), QuantumCircuit(1), [0], [])
    text = serialize([circuit], "qasm2").decode()
    assert text.splitlines()[2:] == [
        "qreg a[1];",
        "qreg b[2];",
        "creg flag[2];",
        "measure a[0] -> flag[1];",
        "if(flag==2) h b[1];",
        "if(flag==2) cx b[1],b[0];",
    ]
    assert circuit_from_qasm_str(text).n_qubits == 3


def test_register_names_that_qasm2_forbids_are_changed():
    names = ["Data", "h", "my reg", "my_reg", "θ"]
    circuit = QuantumCircuit(*(QuantumRegister(1, name) for name in names))
    circuit.cx(4, 0)
    text = serialize([circuit], "qasm2").decode()
    assert Operator(qasm2.loads(text)) == Operator(circuit)
    assert circuit_from_qasm_str(text).n_qubits == 5


@pytest.mark.filterwarnings("ignore:OpenQASM 2 tests only whole registers")
def test_what_qasm2_cannot_hold_is_refused_and_qasm3_holds_it():
    symbolic = QuantumCircuit(1)
    symbolic.rz(Parameter("theta"), 0)
    loop = QuantumCircuit(1, 1)
    with loop.while_loop((0, 0)):
        loop.measure(0, 0)
    mixed = QuantumCircuit(1, 2)
    for tested in (mixed.clbits[0], mixed.cregs[0]):
        with mixed.if_test((tested, 1)):
            mixed.x(0)
    for circuit, cause in [(symbolic, "theta"), (loop, "while_loop"), (mixed, "one register")]:
        with pytest.raises(UserError, match=f"cannot hold .*{cause}.*--format qasm3"):
            serialize([circuit], "qasm2")
        loaded = qasm3.loads(serialize([circuit], "qasm3").decode())
        assert loaded.count_ops() == circuit.count_ops()


def test_a_symbolic_global_phase_survives_qasm3():
    theta = Parameter("theta")
    circuit = QuantumCircuit(1, global_phase=theta / 2)
    circuit.rz(theta, 0)
    loaded = read(serialize([circuit], "qasm3"))
    assert Operator(loaded.assign_parameters([0.4])) == Operator(circuit.assign_parameters([0.4]))


@pytest.mark.parametrize("format", FORMATS)
def test_bits_keep_their_places_whatever_the_registers(format):
    qubits, clbits = [Qubit() for _ in range(5)], [Clbit() for _ in range(4)]
    flag = ClassicalRegister(name="flag", bits=clbits[1:3])
    late = QuantumRegister(name="late", bits=qubits[1:3])
    mixed = QuantumRegister(name="mixed", bits=[qubits[4], qubits[0]])
    circuit = QuantumCircuit(qubits, clbits, mixed, late, flag)
    for index in range(4):
        circuit.cx(index, index + 1)
        circuit.measure(index, index)
    with circuit.if_test((flag, 2)):
        circuit.x(3)
    loaded = read(serialize([circuit], format))

    def places(circuit):
        return [[circuit.find_bit(b).index for b in g.qubits + g.clbits] for g in circuit.data[:-1]]

    assert places(loaded) == places(circuit)
    register, value = loaded.data[-1].operation.condition
    assert ([loaded.find_bit(bit).index for bit in register], value) == ([1, 2], 2)
    assert "late" in [register.name for register in loaded.qregs]


def test_qasm3_registers_keep_their_names_and_order():
    declarations = ["bit done;", "bit[2] Out;", "qubit a;", "qubit[2] Data;", "qubit w;"]
    text = 'OPENQASM 3.0; include "stdgates.inc";' + "".join(declarations)
    circuit = read(f"{text} cx w, a; done = measure w; if (done) x Data[1];".encode())
    written = serialize([circuit], "qasm3").decode()
    assert written.splitlines()[2:7] == [line.replace("bit ", "bit[1] ") for line in declarations]
    assert "if(done==1) x r_Data[1];" in serialize([circuit], "qasm2").decode()


def test_qpy_does_not_turn_nanoseconds_into_dt():
    circuit = QuantumCircuit(1)
    circuit.delay(10, 0, "ns")
    with pytest.raises(UserError, match="unit of a delay"):
        serialize([circuit], "qpy")
    assert read(serialize([circuit], "qasm3")).data[0].operation.unit == "ns"


def test_qasm3_that_qiskit_cannot_load_is_not_written():
    circuit = QuantumCircuit(1, 2)
    with circuit.switch(circuit.cregs[0]) as case, case(1):
        circuit.x(0)
    with pytest.raises(UserError, match=r"classical code.*--format qpy"):
        serialize([circuit], "qasm3")


def test_qpy_that_reads_back_with_another_angle_is_not_written(monkeypatch):
    a, b = Parameter("a"), Parameter("b")
    circuit, misread = QuantumCircuit(1), QuantumCircuit(1)
    circuit.rz(a - b / 2, 0)
    misread.rz(b / 2 - a, 0)
    monkeypatch.setattr("qiskit.qpy.load", lambda stream: [misread])
    with pytest.raises(UserError, match="changes a symbolic angle"):
        serialize([circuit], "qpy")
    assert serialize([misread], "qpy").startswith(b"QISKIT")
