"""Two-qubit rotations, and one-qubit gate sets without ``rz``."""

import math

import pytest
from qiskit.circuit import Parameter
from qiskit.circuit.library import RZZGate
from qiskit.transpiler import Target

from qiskit_stp import STPPeephole
from tests.oracles import assert_fits, assert_same_unitary, build, names, two_qubit_count
from tests.random_circuits import make_target

A, B = Parameter("a"), Parameter("b")
CX = ("cx", 0, 1)
ANGLES = pytest.mark.parametrize(("first", "second"), [(0.1, 0.3), (A, B), (2 * A + 1, 0.3)])


def run(circuit, **options):
    result = STPPeephole(workers=1, **options)(circuit)
    assert_same_unitary(circuit, result)
    return result


def bounded_target():
    target = Target.from_configuration(["cz", "rz", "sx", "x"])
    target.add_instruction(RZZGate(A), angle_bounds=[(0, math.pi / 2)])
    return target


@ANGLES
@pytest.mark.parametrize("name", ["rzz", "rxx", "ryy", "rzx", "cp", "crz"])
def test_commuting_rotations_on_a_pair_merge(name, first, second):
    circuit = build(3, (name, first, 0, 1), (name, 0.2, 0, 2), (name, second, 0, 1))
    assert run(circuit).count_ops() == {name: 2}


@ANGLES
def test_rotations_merge_across_names_and_cliffords(first, second):
    turn = [("h", 0), ("h", 1), ("x", 1)]
    circuit = build(2, ("cp", first, 0, 1), *turn, ("rxx", second, 1, 0), ("sx", 0))
    assert two_qubit_count(run(circuit)) == 1


def test_rotations_that_do_not_commute_stay():
    circuit = build(3, ("rzz", A, 0, 1), ("rxx", 0.2, 1, 2), ("rzz", B, 0, 1))
    assert run(circuit) == circuit


def test_unbound_rotations_are_written_out_where_that_pays():
    swap = [CX, ("cx", 1, 0), CX]
    assert two_qubit_count(run(build(2, ("rzz", A, 0, 1), *swap, ("rzz", B, 0, 1)))) == 3


@pytest.mark.parametrize("angle", [0.3, A])
@pytest.mark.parametrize("gate", ["rzz", "rxx", "rzx", "cp"])
def test_a_native_rotation_replaces_two_cnots(gate, angle):
    target = make_target(3, ["cx", "rz", "sx"], {(0, 1): 0.01, (2, 1): 0.01})
    target.add_instruction(make_target(3, [gate], {}).operation_from_name(gate), {(1, 0): None})
    apart = [("cx", 2, 1), ("rz", 0.5, 1), ("cx", 2, 1)]
    result = run(build(3, CX, ("rz", angle, 1), CX, *apart), target=target)
    assert_fits(result, target)
    assert (result.count_ops()[gate], result.count_ops()["cx"]) == (1, 2)


@pytest.mark.parametrize("angle", [-5.0, -2.0, -0.3, 0.3, 2.0, 3.5, 40.0])
def test_a_new_angle_is_within_the_bounds(angle):
    result = run(build(2, CX, ("rz", angle, 1), CX), target=bounded_target())
    (gate,) = (item for item in result.data if len(item.qubits) == 2)
    assert gate.name == "rzz"
    assert 0 <= gate.params[0] <= math.pi / 2


def test_no_unbound_angle_is_made_for_a_gate_with_bounds():
    cz = [("sx", 1), ("cz", 0, 1)]
    for gates in ([("rzz", A, 0, 1), ("rzz", B, 0, 1)], [*cz, ("rx", A, 1), *cz[::-1]]):
        assert two_qubit_count(run(build(2, *gates), target=bounded_target())) == 2


def test_a_quarter_turn_stands_for_a_cnot():
    xx = [("rxx", math.pi / 2, 0, 1), ("ry", math.pi / 2, 0)]
    result = run(build(2, *xx * 7, ("rx", 0.3, 1)))
    assert names(result) <= {"rxx", "rx", "ry"}
    assert two_qubit_count(result) <= 2


def test_r_gates_are_read_and_written_as_rotations():
    around_z = [("r", math.pi, 0.2, 0), ("r", math.pi, 0.9, 0)]
    result = run(build(2, ("cz", 0, 1), *around_z, ("cz", 0, 1)))
    assert names(result) == {"r"}
