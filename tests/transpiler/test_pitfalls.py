"""One test for each kind of fault that circuit optimizers are known for."""

import math

import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, transpile
from qiskit.circuit import Parameter, ParameterVector
from qiskit.circuit.classical import expr
from qiskit.circuit.library import CXGate
from qiskit.transpiler import CouplingMap, PassManager

from qiskit_stp import STPPeephole
from tests.oracles import (
    assert_same_instrument,
    assert_same_unitary,
    build,
    instructions,
    two_qubit_count,
    two_qubit_gates,
)
from tests.random_circuits import long_circuit

CX = ("cx", 0, 1)


@pytest.fixture(params=[0, 1, 2], ids="effort={}".format)
def run(request):
    return PassManager([STPPeephole(effort=request.param)]).run


@pytest.mark.parametrize(
    "circuit",
    [
        build(2, CX, CX, global_phase=0.7),
        build(2, ("rz", math.pi, 0), CX, ("rz", math.pi, 0), CX),
        build(2, ("p", math.pi, 0), CX, ("p", math.pi, 0), CX),
        build(2, ("rz", 2 * math.pi, 1), CX, ("p", 0.3, 0), ("rz", -0.3, 0), CX),
        build(2, ("h", 0), ("s", 0), ("h", 0), ("s", 0), ("h", 0), ("s", 0), CX, CX),
    ],
)
def test_the_global_phase_is_kept(run, circuit):
    result = run(circuit)
    assert_same_unitary(circuit, result)
    assert two_qubit_count(result) == 0


def _impostor(name):
    definition = QuantumCircuit(2, name=name)
    definition.iswap(0, 1)
    return definition.to_gate()


@pytest.mark.parametrize("gate", [CXGate(ctrl_state=0), _impostor("cx"), _impostor("swap")])
def test_an_open_control_or_a_borrowed_name_does_not_cancel(run, gate):
    circuit = build(2, ("append", gate, [0, 1]), CX, ("append", gate, [0, 1]))
    assert run(circuit) == circuit


@pytest.mark.parametrize("angle", [1e-7, 1e-12, math.pi / 4 + 1e-6, math.pi + 1e-12])
def test_an_angle_is_neither_snapped_nor_dropped(run, angle):
    result = run(build(2, CX, ("rz", angle, 1), CX, CX, CX))
    assert two_qubit_count(result) == 2
    (kept,) = (item.params[0] for item in result.data if item.name == "rz")
    assert abs(math.remainder(kept - angle, math.tau)) < 1e-15


@pytest.mark.parametrize("qubit", [0, 1])
@pytest.mark.parametrize("fence", ["measure", "reset", "barrier", "delay"])
def test_no_fence_is_crossed(run, fence, qubit):
    arguments = {"measure": (qubit, 0), "delay": (16, qubit)}.get(fence, (qubit,))
    circuit = QuantumCircuit(2, 1)
    circuit.cx(0, 1)
    getattr(circuit, fence)(*arguments)
    circuit.cx(0, 1)
    assert run(circuit) == circuit


def test_measurements_into_one_bit_keep_their_order(run):
    circuit = QuantumCircuit(3, 1)
    circuit.cx(1, 2)
    circuit.cx(1, 2)
    for qubit in (2, 0, 1):
        circuit.measure(qubit, 0)
    assert [(item.name, on) for item, on in instructions(run(circuit))] == [
        ("measure", (qubit,)) for qubit in (2, 0, 1)
    ]


def test_a_condition_stays_between_the_writes_to_its_variable(run):
    qubits, bits = QuantumRegister(4), ClassicalRegister(1)
    circuit = QuantumCircuit(qubits, bits)
    flag = circuit.add_var("flag", False)
    circuit.cx(2, 3)
    circuit.cx(2, 3)
    circuit.measure(3, 0)
    circuit.store(flag, bits[0])
    with circuit.if_test(flag):
        circuit.x(0)
    circuit.store(flag, expr.logic_not(flag))
    assert [item.name for item in run(circuit).data] == [
        *("store", "measure", "store", "if_else", "store")
    ]


def test_bodies_of_control_flow_are_optimized_alone(run):
    circuit = QuantumCircuit(3, 1)
    circuit.h(2)
    circuit.measure(2, 0)
    circuit.cx(0, 1)
    with circuit.if_test((circuit.clbits[0], 1)):
        circuit.cx(0, 1)
    with circuit.for_loop(range(3)):
        circuit.cx(1, 2)
        circuit.t(1)
        circuit.cx(1, 2)
    result = run(circuit)
    assert two_qubit_gates(result) == [("cx", (0, 1))] * 2
    assert_same_instrument(circuit, result)


def test_every_kind_of_control_flow_is_entered(run):
    circuit = QuantumCircuit(2, 2)

    def cancelling():
        circuit.cx(0, 1)
        circuit.cx(0, 1)

    with circuit.while_loop((circuit.clbits[0], 0)):
        cancelling()
        circuit.measure(0, 0)
        with circuit.if_test((circuit.clbits[1], 1)) as otherwise:
            cancelling()
            circuit.break_loop()
        with otherwise:
            cancelling()
    with circuit.switch(circuit.cregs[0]) as case:
        for value in (0, case.DEFAULT):
            with case(value):
                cancelling()
    with circuit.box():
        cancelling()
    with circuit.for_loop(range(2)) as turn:
        circuit.rz(turn, 0)
        cancelling()
        circuit.rz(-turn, 0)
    result = run(circuit)
    assert [item.name for item, _ in instructions(result) if item.name != "rz"] == [
        item.name for item, _ in instructions(circuit) if item.name not in ("cx", "rz")
    ]
    assert result.parameters == circuit.parameters


@pytest.mark.parametrize(
    "circuit",
    [
        build(4, CX, ("cx", 2, 3), ("h", 1), ("h", 3), ("cx", 2, 1), ("cx", 0, 3)),
        build(3, ("swap", 0, 1), ("rz", 0.4, 1), ("swap", 1, 2), ("swap", 0, 1), ("swap", 0, 1)),
        build(2, ("x", 0), ("rz", 0.4, 0), CX, ("ry", 0.9, 0), CX, CX, ("x", 0), ("rz", 0.2, 0)),
    ],
    ids=["rewrites that form a cycle", "a permutation", "a sign under X"],
)
def test_the_unitary_is_kept(run, circuit):
    result = run(circuit)
    assert_same_unitary(circuit, result)
    assert two_qubit_count(result) <= two_qubit_count(circuit)


@pytest.mark.parametrize(
    "circuit",
    [
        build(12, *[("cx", qubit, qubit + 1) for qubit in range(11)]),
        build(3, ("rzz", 0.3, 0, 1), ("rzz", 0.4, 1, 2), ("rzz", 0.5, 0, 2)),
        build(3, ("swap", 0, 1), ("cp", 0.3, 1, 2), ("crz", 0.2, 0, 1)),
    ],
)
def test_a_circuit_that_cannot_gain_stays_as_it_is(run, circuit):
    assert run(circuit) == circuit


def test_routing_is_not_undone(run):
    line = CouplingMap.from_line(6, bidirectional=False)
    options = {"basis_gates": ["cx", "rz", "h"], "optimization_level": 0, "seed_transpiler": 1}
    routed = transpile(long_circuit(1, 6, 80), coupling_map=line, **options)
    result = run(routed)
    assert two_qubit_count(result) < two_qubit_count(routed)
    assert {pair for _, pair in two_qubit_gates(result)} <= set(line.get_edges())
    assert_same_unitary(routed, result)


def test_a_labelled_gate_is_left_alone(run):
    labelled = ("append", CXGate(label="mine"), [0, 1])
    result = run(build(2, CX, CX, CX, labelled, CX))
    assert [item.label for item in result.data] == [None, "mine", None]


@pytest.mark.parametrize("gate", ["rz", "p"])
@pytest.mark.parametrize("form", [lambda a: a, lambda a: 0.1 - 2 * a, lambda a: a * a + 1])
def test_a_thousand_unbound_angles_fold_into_short_sums_that_bind(gate, form):
    circuit = QuantumCircuit(2)
    for angle in ParameterVector("a", 1000):
        circuit.cx(0, 1)
        getattr(circuit, gate)(form(angle), 1)
        circuit.cx(0, 1)
    result = PassManager([STPPeephole()]).run(circuit)
    assert dict(result.count_ops()) == {"cx": 2, gate: math.ceil(1000 / 16)}
    assert max(len(angle.parameters) for item in result.data for angle in item.params) == 16
    assert_same_unitary(circuit, result, tolerance=1e-9)


@pytest.mark.parametrize("form", [lambda a, b: a, lambda a, b: 2 * a - b + 1, lambda a, b: a * b])
def test_parameters_that_cancel_can_still_be_bound(form):
    angle = form(Parameter("a"), Parameter("b"))
    circuit = build(2, CX, ("rz", angle, 1), CX, CX, ("rz", -angle, 1), CX)
    result = STPPeephole()(circuit)
    assert two_qubit_count(result) == 0
    assert_same_unitary(circuit, result)


@pytest.mark.parametrize("form", [abs, lambda a: a.sign(), lambda a: a / abs(a), lambda a: 1 / a])
def test_angles_that_are_no_polynomials_are_not_added_up_wrongly(run, form):
    a = Parameter("a")
    circuit = build(2, CX, ("rz", form(a), 1), CX, CX, ("rz", form(a - 1), 1), CX)
    for value in (-2.0, 0.5, 2.0):
        assert_same_unitary(*(each.assign_parameters([value]) for each in (circuit, run(circuit))))


def test_one_pass_keeps_nothing_between_circuits(run):
    first, second = long_circuit(1, 4, 40), long_circuit(2, 5, 40, ("cz", "h", "rz"))
    alone = run(second)
    run(first)
    assert run(second) == alone


@pytest.mark.parametrize("angle", [math.nan, math.inf])
@pytest.mark.parametrize("gate", [("rz", 0), ("rx", 0), ("rzz", 0, 1), ("crx", 0, 1)])
def test_an_angle_that_is_no_number_is_refused(run, gate, angle):
    with pytest.raises(ValueError, match=f"has the angle {angle}"):
        run(build(2, CX, (gate[0], angle, *gate[1:])))


@pytest.mark.parametrize("gate", ["rz", "u", "rzz"])
def test_an_unbound_angle_may_come_to_a_negative_number(gate):
    a, circuit = Parameter("a"), QuantumCircuit(2)
    circuit.cx([0, 0], [1, 1])
    getattr(circuit, gate)(a - a - 1, *{"rz": [0], "u": [1, 2, 0], "rzz": [0, 1]}[gate])
    assert_same_unitary(circuit, STPPeephole()(circuit))
