"""For a long run: ``python -m tests.lowering.test_circuits FIRST COUNT``."""

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import AnnotatedOperation, ControlModifier, Gate, Parameter, PowerModifier
from qiskit.circuit import library as lib
from qiskit.quantum_info import Operator, random_unitary
from qiskit.synthesis import synth_weighted_sum_carry

from qiskit_stp import STPPeephole
from tests import oracles
from tests.long_runs import run_seeds
from tests.lowering.programs import alone, assert_same_with_spare, lowerings, random_program


def check(seed):
    random = np.random.default_rng(seed)
    parameters = [Parameter("a"), Parameter("b")] * (random.random() < 0.2)
    circuit = random_program(random, int(random.integers(3, 8)), parameters)
    if circuit.parameters and "annotated" not in circuit.count_ops():
        a, b = parameters[:2]
        values = [{a: 2 * Parameter("c")}, {a: 0.4, b: -1.3}, {}][random.integers(3)]
        circuit = circuit.assign_parameters(values, strict=False)
    is_clean = bool(random.random() < 0.6)
    for lowered in lowerings(circuit, int(random.integers(5)), is_clean):
        assert not [
            x for x in lowered.decompose("circuit*", 3) if x.qubits[3:] and "rc" not in x.name
        ]
        assert_same_with_spare(circuit, lowered, is_clean)


def test_random_nested_programs():
    for seed in [*range(60), 1498]:
        check(seed)


def shortest(circuit, spare=0, is_clean=False):
    """Its two-qubit gates, after each way has been checked."""
    ways = lowerings(circuit, spare, is_clean)
    for lowered in ways:
        assert_same_with_spare(circuit, lowered, is_clean)
    assert all(len(item.qubits) < 3 for item in ways[0].data)
    return oracles.two_qubit_count(ways[0])


def group(width, *gates):
    return oracles.build(width, *gates).to_gate()


def fourier_adder(size):
    circuit = alone(lib.QFTGate(size))
    phases = oracles.build(size, *(("p", 0.3 * 2**qubit, qubit) for qubit in range(size)))
    return circuit.compose(phases).compose(circuit.inverse()).to_gate()


def ladders():
    return oracles.build(
        4,
        *[("cx", a, a + 1) for a in range(3)],
        ("rz", 0.3, 3), *[("cx", a, a + 1) for a in (2, 1, 0)],
        ("h", 1), ("cx", 1, 0), ("cx", 0, 2), ("rz", 0.4, 2), ("cx", 0, 2), ("cx", 1, 0), ("h", 1),
    )  # fmt: skip


A = Parameter("a")
GATES = {
    "u": (lib.UGate(0.3, 0.8, 1.9).control(2, annotated=False), 6),
    "matrix": (lib.UnitaryGate(random_unitary(2, seed=3)).control(3, annotated=False), 14),
    "rotation": (lib.RZGate(0.7).control(3, annotated=False), 8),
    "unbound rotation": (lib.RYGate(A).control(3, ctrl_state=5, annotated=True), 8),
    "cu has a phase": (lib.CUGate(0.1, 0.2, 0.3, 0.4).control(2, annotated=False), 14),
    "toffoli as a matrix": (lib.UnitaryGate(Operator(lib.C3XGate(ctrl_state=2))), 14),
    "toffoli in a block": (group(3, ("ccx", 0, 1, 2)).control(1, annotated=False), 14),
    "conjugation": (fourier_adder(3).control(1, annotated=False), 24),
    "paulis": (group(3, ("x", 0), ("y", 1), ("z", 2)).control(3, annotated=False), 18),
    "ladders": (ladders().to_gate().control(1, annotated=False), 14),
    "several targets": (lib.MCMTGate(lib.HGate(), 3, 3, ctrl_state=1), 18),
    "relabelling": (lib.UnitaryGate(np.eye(8)[:, [0, 2, 4, 6, 1, 3, 5, 7]]), 6),
    "comparator": (lib.IntegerComparatorGate(4, 12), 7),
    "oracle": (lib.PhaseOracleGate("(a & b & c) ^ (d & e)"), 7),
}


@pytest.mark.parametrize(("gate", "most"), GATES.values(), ids=GATES)
def test_only_what_needs_the_control_gets_it(gate, most):
    assert shortest(alone(gate)) <= most


def test_cliffords_that_are_no_mirror_images_need_no_control():
    circuit = QuantumCircuit(3)
    for angle in (0.1, 0.2, 0.3):  # three rounds of these CNOTs are the identity
        circuit.cx([0, 1], [1, 0])
        circuit.rz(angle, 0)
    assert shortest(alone(circuit.to_gate().control(2, annotated=False))) <= 6 + 3 * 4


@pytest.mark.parametrize("is_swapped", [False, True])
def test_a_controlled_gate_has_the_angles_that_were_bound_last(is_swapped):
    """Qiskit leaves the definition of its base as it was."""
    b = Parameter("b")
    body = oracles.build(2, ("rx", A, 0), ("rzz", b, 0, 1))
    gate = (
        alone(body.to_gate())
        .assign_parameters({A: b, b: A} if is_swapped else {})
        .data[0]
        .operation
    )
    circuit = alone(gate.control(2, annotated=False))
    for values in ({}, {A: b, b: A}, {A: 0.4, b: 1.1}):
        count = shortest(circuit.assign_parameters(values))
        assert is_swapped or count <= 10


@pytest.mark.parametrize("exponent", [10**9 + 1, -(2**40)])
def test_a_large_power_is_not_written_out(exponent):
    eighths = group(3, ("h", 0), ("cx", 0, 1), ("t", 1), ("ccz", 0, 1, 2), ("cx", 0, 1), ("h", 0))
    (lowered,) = lowerings(alone(eighths.power(exponent, annotated=True).control(1)))
    short = alone(eighths.power(exponent % 8, annotated=True).control(1))
    assert_same_with_spare(short, lowered, False, 1e-3)
    assert oracles.two_qubit_count(lowered) <= 20


@pytest.mark.parametrize("exponent", [0.5, -1.25, 1000])
def test_the_power_of_a_small_gate_is_that_of_its_matrix(exponent):
    base = group(2, ("rxx", 0.3, 0, 1), ("ry", 0.5, 0), ("cx", 0, 1))
    gate = AnnotatedOperation(base, [PowerModifier(exponent), ControlModifier(1)])
    assert shortest(alone(gate)) <= 3 + 4 + 3


def test_neighbours_share_their_ands():
    counter, select = QuantumCircuit(7), QuantumCircuit(6)
    for top in reversed(range(1, 7)):
        counter.mcx(list(range(top)), top)
    for value in range(16):
        select.append(
            lib.RZGate(0.1 * value + 0.1).control(4, ctrl_state=value, annotated=True),
            [0, 1, 2, 3, 4 + value % 2],
        )
    assert shortest(counter, 5, True) <= 6 * 5 + 6
    assert shortest(select, 3, True) <= 7 * 16


def test_an_and_that_is_undone_later_may_have_any_phase():
    wide = ("mcx", [0, 1, 2], 3)
    assert shortest(oracles.build(5, wide, ("crx", 0.3, 3, 4), ("t", 1), wide)) <= 2 * 6 + 1
    assert shortest(oracles.build(5, wide, ("h", 1), wide)) > 2 * 6


def test_idle_qubits_are_borrowed_but_not_after_their_measurement():
    circuit = QuantumCircuit(9, 1).compose(alone(lib.MCXGate(6)))
    assert shortest(circuit) < shortest(alone(lib.MCXGate(6))) / 2
    measured = QuantumCircuit(9, 1)
    measured.measure(7, 0)
    (lowered,) = lowerings(measured.compose(circuit))
    assert [item.name for item, on in oracles.instructions(lowered) if 7 in on] == ["measure"]


@pytest.mark.parametrize("geq", [True, False])
def test_comparators(geq):
    for value in range(1, 8):
        assert shortest(alone(lib.IntegerComparatorGate(3, value, geq)), 2, True) <= 16


def test_a_weighted_sum_adds_as_qiskits_does_with_ancillas():
    gate = lib.WeightedSumGate(3, [3, 0, 2])
    (ours,), theirs = lowerings(alone(gate)), synth_weighted_sum_carry(gate)
    assert_same_with_spare(ours, theirs, True)


@pytest.mark.parametrize(
    "gate", [lib.HalfAdderGate(3), lib.ModularAdderGate(4), lib.FullAdderGate(2)]
)
def test_adders_gain_from_a_clean_qubit(gate):
    assert shortest(alone(gate), 1, True) <= min(shortest(alone(gate)), 5 * gate.num_qubits)


def test_bodies_of_control_flow_are_lowered_and_opaque_gates_are_kept():
    circuit, body = QuantumCircuit(4, 1), alone(GATES["u"][0], 1)
    circuit.h(3)
    circuit.measure(3, 0)
    circuit.if_test((circuit.clbits[0], 1), body, range(4), [])
    (lowered,) = lowerings(circuit)
    oracles.assert_same_instrument(circuit, STPPeephole()(lowered))
    assert oracles.two_qubit_count(lowered) == 6
    opaque = alone(Gate("mine", 1, []).control(3, annotated=True))
    assert lowerings(opaque)[0].count_ops() == {"annotated": 1}


if __name__ == "__main__":
    run_seeds(check)
