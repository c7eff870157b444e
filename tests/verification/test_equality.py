import sys

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Gate, Parameter
from qiskit.circuit.classical import expr
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import DensityMatrix, Kraus, Operator, random_statevector
from qiskit.transpiler import CouplingMap

from qiskit_stp.formats.records import Layout
from qiskit_stp.verification import equality, simulation
from qiskit_stp.verification.equality import compare
from tests.oracles import build

METHODS = ["every outcome", "blend", "qcec", "rotations"]


@pytest.fixture(params=METHODS)
def method(request, monkeypatch):
    """Makes small circuits take the way that larger ones would."""
    if request.param == "blend":
        monkeypatch.setattr(simulation, "_MAX_WORK_FOR_ALL_OUTCOMES", 0)
    if request.param in ("qcec", "rotations"):
        monkeypatch.setattr(equality, "can_simulate", lambda pair: False)
    if request.param == "qcec":
        monkeypatch.setattr(equality, "check_by_rotations", equality.check_with_qcec)
    return request.param


def program(statements):
    head = 'OPENQASM 2.0; include "qelib1.inc"; qreg q[3]; creg a[1]; creg b[1];'
    return QuantumCircuit.from_qasm_str(head + statements)


def result(before, after, *layout, **options):
    return compare(before, after, *layout, **options).result


SAME = [
    ("cx q[0],q[1]; cx q[0],q[1];", ""),
    ("z q[0];", "rz(pi) q[0];"),
    ("cz q[0],q[1]; measure q[0]->a[0];", "h q[0]; cx q[1],q[0]; h q[0]; measure q[0]->a[0];"),
    ("t q[0]; measure q[0]->a[0]; h q[0];", "measure q[0]->a[0]; t q[0]; h q[0];"),
    ("reset q[0]; h q[1]; h q[1]; reset q[1];", "reset q[1]; reset q[0];"),
    ("measure q[0]->a[0]; if(a==1) z q[1];", "measure q[0]->a[0]; if(a==1) rz(pi) q[1];"),
]
NOT_THE_SAME = [
    ("cx q[0],q[1];", "cx q[1],q[0];"),
    ("rz(1e-6) q[0];", ""),
    ("ccx q[0],q[1],q[2]; t q[2];", "ccx q[0],q[1],q[2]; tdg q[2];"),
    ("measure q[0]->a[0];", ""),
    ("measure q[0]->a[0];", "measure q[1]->a[0];"),
    ("measure q[0]->a[0]; measure q[1]->b[0];", "measure q[0]->b[0]; measure q[1]->a[0];"),
    ("measure q[0]->a[0]; measure q[1]->a[0];", "measure q[1]->a[0]; measure q[0]->a[0];"),
    ("cx q[0],q[1]; measure q[1]->a[0]; cx q[0],q[1];", "measure q[1]->a[0];"),
    ("cx q[0],q[1]; reset q[0]; cx q[0],q[1];", "reset q[0];"),
    ("reset q[0]; x q[0];", "x q[0]; reset q[0];"),
    ("measure q[0]->a[0]; if(a==1) x q[1];", "measure q[0]->a[0]; if(a==0) x q[1];"),
    ("measure q[0]->a[0]; if(a==1) x q[1];", "if(a==1) x q[1]; measure q[0]->a[0];"),
    ("measure q[0]->a[0]; if(a==1) x q[1];", "measure q[0]->a[0]; x q[1];"),
    # The first outcome tells of another qubit, behind measurements that hide any phase.
    (
        "measure q[0]->a[0]; measure q[0]->b[0]; measure q[1]->b[0];",
        "measure q[1]->a[0]; measure q[0]->b[0]; measure q[1]->b[0];",
    ),
]


@pytest.mark.parametrize(("before", "after"), SAME)
def test_equal_circuits_are_equivalent(method, before, after):
    assert result(program(before), program(after)) == "equivalent"


@pytest.mark.parametrize(("before", "after"), NOT_THE_SAME)
def test_unequal_circuits_never_pass(method, before, after):
    verdict = result(program(before), program(after))
    assert verdict != "equivalent"
    if "measure" not in before and "reset" not in before:
        assert verdict == "different"


def test_a_phase_before_a_measurement_is_no_difference(method):
    verdict = result(program("t q[0]; measure q[0]->a[0];"), program("measure q[0]->a[0];"))
    assert verdict == ("undecided" if method in ("qcec", "rotations") else "equivalent")


def test_what_a_reset_hides_is_not_called_a_difference(method):
    assert result(program("h q[0]; reset q[0];"), program("reset q[0];")) == "undecided"


def test_a_wrong_gate_before_the_final_measurements_is_a_difference():
    end = "measure q[0]->a[0]; measure q[1]->b[0];"
    assert result(program(f"t q[0]; h q[0]; {end}"), program(f"h q[0]; {end}")) == "different"


def test_after_qiskits_pipeline_a_tiny_difference_is_undecided():
    assert result(program("rz(1e-6) q[0];"), program(""), rounded=True) == "undecided"
    assert result(program("rz(0.1) q[0];"), program(""), rounded=True) == "different"


def channel(statements, state):
    """The density matrix for each value of the two bits, by the textbook rules."""
    states = {(0, 0): DensityMatrix(state)}
    for gate in program(statements).data:
        qubits, after = [qubit._index for qubit in gate.qubits], {}
        for bits, rho in states.items():
            if gate.name == "measure":
                index = "ab".index(gate.clbits[0]._register.name)
                branches = [
                    ((*bits[:index], v, *bits[index + 1 :]), Kraus([np.diag([1 - v, v])]))
                    for v in (0, 1)
                ]
            elif gate.name == "if_else":
                register, value = gate.operation.condition
                taken = bits["ab".index(register.name)] == value
                branches = [(bits, gate.operation.blocks[0].data[0].operation if taken else None)]
            else:
                branches = [(bits, gate.operation)]
            for key, operation in branches:
                new = rho if operation is None else rho.evolve(operation, qubits)
                after[key] = after[key] + new if key in after else new
        states = after
    return np.array([states[k].data if k in states else np.zeros((8, 8)) for k in np.ndindex(2, 2)])


def test_verdicts_agree_with_density_matrices_on_shuffled_dynamic_circuits(method):
    rng = np.random.default_rng(0)
    forms = ["h q[{0}];", "t q[{0}];", "cx q[{0}],q[{1}];", "measure q[{0}]->{2}[0];"]
    forms += ["reset q[{0}];", "if({2}==1) x q[{0}];", "measure q[{0}]->{2}[0];"]
    seen = set()
    for trial in range(40):
        lines = [
            rng.choice(forms).format(*rng.permutation(3)[:2], rng.choice(["a", "b"]))
            for _ in range(7)
        ]
        before, at = "".join(lines), rng.integers(6)
        lines[at : at + 2] = lines[at + 1], lines[at]
        state = random_statevector(8, seed=trial)
        same = np.allclose(channel(before, state), channel("".join(lines), state))
        verdict = result(program(before), program("".join(lines)))
        assert verdict in ("undecided", "equivalent" if same else "different"), (before, lines)
        seen.add((same, verdict == "equivalent"))
    assert {(True, True), (False, False)} <= seen


@pytest.mark.parametrize("seed", range(3))
def test_a_routed_circuit_is_equivalent_under_its_layout_and_no_other(method, seed):
    circuit = random_circuit(4, 6, max_operands=2, seed=seed)
    circuit.swap(0, 3)
    circuit.measure_all()
    routed = transpile(
        circuit,
        basis_gates=["cx", "rz", "sx"],
        coupling_map=CouplingMap.from_line(6),
        optimization_level=1,
        seed_transpiler=seed,
    )
    initial = tuple(routed.layout.initial_index_layout())
    final = tuple(routed.layout.final_index_layout(filter_ancillas=False))
    assert result(circuit, routed, Layout(initial, final, 4)) == "equivalent"
    wrong = (final[1], final[0], *final[2:])
    assert result(circuit, routed, Layout(initial, wrong, 4)) != "equivalent"


def test_a_cycle_of_wires_goes_the_right_way_round(method):
    cycle = program("swap q[0],q[1]; swap q[1],q[2];")
    assert Operator(cycle).data[0b100, 0b001] == 1
    # Without the SWAPs, what should end on qubit 2 is still on wire 0.
    assert result(cycle, program(""), Layout((0, 1, 2), (1, 2, 0), 3)) == "equivalent"
    assert result(cycle, program(""), Layout((0, 1, 2), (2, 0, 1), 3)) == "different"


def test_parameters_are_compared_by_name():
    def rotation(*names):
        circuit = QuantumCircuit(2)
        for qubit, name in enumerate(names):
            circuit.rz(Parameter(name), qubit)
        return circuit

    assert result(rotation("a", "b"), rotation("a", "b")) == "equivalent"
    assert result(rotation("a", "b"), rotation("b", "a")) == "different"
    assert result(rotation("a", "b"), rotation("a", "c")) == "undecided"


def test_parameters_get_values_for_which_the_angles_are_real():
    def rotations(angle):
        circuit = QuantumCircuit(1)
        for name in "abcdefgh":
            circuit.rz(angle(Parameter(name)), 0)
        return circuit

    roots, arcs = rotations(lambda x: x**0.5), rotations(lambda x: x.arccos() + x.log())
    assert result(roots, roots) == result(arcs, arcs) == "equivalent"
    assert result(roots, arcs) == "different"
    assert result(roots, rotations(lambda x: (x - 9) ** 0.5)) == "undecided"


def test_nothing_moves_through_an_opaque_gate():
    def around(first, last):
        circuit = program(first)
        circuit.append(Gate("mystery", 2, [0.5]), [0, 1])
        return circuit.compose(program(last))

    assert result(around("t q[2];", ""), around("", "t q[2];")) == "equivalent"
    assert result(around("t q[0];", ""), around("", "t q[0];")) == "undecided"


def test_for_loops_and_switches_are_followed():
    def flow(turns, default):
        circuit = QuantumCircuit(2, 1)
        with circuit.for_loop(range(turns)) as index:
            circuit.rx(index * 0.1, 0)
        circuit.measure(0, 0)
        with circuit.switch(circuit.cregs[0]) as case:
            with case(0):
                circuit.h(1)
            with case(case.DEFAULT):
                circuit.rx(default, 1)
        return circuit

    assert result(flow(3, 0.5), flow(3, 0.5)) == "equivalent"
    assert result(flow(3, 0.5), flow(4, 0.5)) == "different"
    assert result(flow(3, 0.5), flow(3, 0.6)) == "different"


@pytest.mark.parametrize(
    ("condition", "values"),
    [
        (lambda c: expr.less(c, 2), [0, 1]),
        (lambda c: expr.greater_equal(c, 1), [1, 2, 3]),
        (lambda c: expr.logic_or(c[0], expr.logic_not(c[1])), [0, 1, 3]),
        (lambda c: expr.logic_and(c, expr.not_equal(c, 2)), [1, 3]),
        (lambda c: expr.bit_xor(c[0], c[1]), [1, 2]),
        (lambda c: expr.equal(expr.bit_and(c, 2), 2), [2, 3]),
    ],
)
def test_a_condition_that_is_an_expression_is_followed(condition, values):
    def flipped_if(conditions):
        circuit = QuantumCircuit(3, 2)
        circuit.measure([0, 1], [0, 1])
        for each in conditions(circuit.cregs[0]):
            with circuit.if_test(each):
                circuit.x(2)
        return circuit

    circuit = flipped_if(lambda c: [condition(c)])
    assert result(circuit, flipped_if(lambda c: [(c, v) for v in values])) == "equivalent"
    assert result(circuit, flipped_if(lambda c: [(c, v) for v in values[1:]])) == "different"


def test_while_loops_and_arithmetic_are_undecided():
    loop, branch = QuantumCircuit(1, 1), QuantumCircuit(1, 2)
    with loop.while_loop((0, 0)):
        loop.measure(0, 0)
    with branch.if_test(expr.equal(expr.add(branch.cregs[0], 1), 2)):
        branch.x(0)
    assert compare(loop, loop) == ("undecided", "a 'while_loop' cannot be checked")
    assert result(branch, branch) == "undecided"


def test_a_wide_circuit_needs_the_extra_only_if_its_rotations_do_not_cancel(monkeypatch):
    ladder = QuantumCircuit(40)
    ladder.cx(range(39), range(1, 40))
    other = ladder.copy()
    other.t(0)
    assert compare(ladder, other) == ("different", "mqt.qcec has found a difference")
    monkeypatch.setitem(sys.modules, "mqt", None)
    assert compare(ladder, ladder) == ("equivalent", "by Pauli rotations")
    verdict = compare(ladder, other)
    assert verdict.result == "undecided"
    assert '".[verify]"' in verdict.reason


def test_a_matrix_is_not_rounded_before_it_is_compared():
    exact, rounded, matrix = QuantumCircuit(2), QuantumCircuit(2), QuantumCircuit(2)
    exact.cp(1e-4, 0, 1)
    rounded.p(0.5e-4, [0, 1])
    matrix.unitary(np.diag([1, 1, 1, np.exp(1e-4j)]), [0, 1])
    assert compare(matrix, exact).result == "equivalent"
    assert compare(matrix, rounded).result == "different"


def test_the_state_from_zero_is_a_weaker_promise():
    before = build(2, ("h", 0))
    from_zero = build(2, ("cx", 1, 0), ("h", 0))
    assert compare(before, from_zero).result == "different"
    assert compare(before, from_zero, preserve="state").result == "equivalent"
    assert compare(before, build(2, ("h", 0), ("cx", 0, 1)), preserve="state").result == "different"
    wide = QuantumCircuit(30)
    wide.h(range(30))
    for front, verdict in [
        (("cx", 1, 0), "equivalent"),
        (("h", 0), "different"),
        (("ry", 1, 0), "undecided"),
    ]:
        other = wide.compose(build(2, front), front=True)
        assert compare(wide, other, preserve="state").result == verdict
