import itertools
import math
import warnings

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm2, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.library import RXGate
from qiskit.quantum_info import Operator
from qiskit.synthesis import two_qubit_cnot_decompose

from qiskit_stp import STPPeephole, generate_stp_pass_manager
from qiskit_stp.verification.equality import compare
from tests import oracles
from tests.random_circuits import ansatz, long_circuit

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
QUARTER = math.pi / 2


def optimized(circuit, **options):
    result = STPPeephole(workers=1, **options)(circuit)
    oracles.assert_same_unitary(circuit, result, 1e-11)
    return result


def in_basis(circuit, basis):
    return transpile(circuit, basis_gates=basis.split(), optimization_level=0)


def hidden(angles):
    """Rotations about XX, YY and ZZ, in gates that no other pass sees through."""
    core, around = QuantumCircuit(2), ansatz(1, 2, 2)
    for name, angle in zip(("rxx", "ryy", "rzz"), angles, strict=True):
        getattr(core, name)(angle, 0, 1)
    return in_basis(around.compose(around.inverse()).compose(core), "cx u")


@pytest.mark.parametrize(
    "basis", ["cx u", "cx u3", "cz rz sx", "ecr rz sx x", "cx rx ry", "cx h p"]
)
@pytest.mark.parametrize("layers", [4, 300])
def test_a_run_keeps_three_gates_and_its_gate_set(basis, layers):
    circuit = in_basis(ansatz(layers, 2, layers), basis)
    result = optimized(circuit)
    assert oracles.two_qubit_count(result) == 3
    assert oracles.names(result) <= set(basis.split())


def test_each_class_gets_the_gates_that_it_needs():
    for angles in itertools.product([0, 0.3, -0.3, QUARTER, math.pi], repeat=3):
        circuit = hidden(angles)
        wanted = two_qubit_cnot_decompose.num_basis_gates(Operator(circuit).data)
        assert oracles.two_qubit_count(optimized(circuit)) == wanted, angles


@pytest.mark.parametrize(
    ("angles", "count"),
    [
        ((1e-9, 1e-9, 1e-9), 3),
        ((0.3, 0.3, 1e-11), 3),
        ((QUARTER + 1e-9, 0, 0), 2),
        ((0, 1e-10, 0), 2),
    ],
)
def test_tiny_angles_are_kept(angles, count):
    assert oracles.two_qubit_count(optimized(hidden(angles))) == count


def test_native_gates_are_part_of_a_run():
    circuit = QuantumCircuit(2)
    for turn in range(1, 4):
        circuit.cp(0.3 * turn, 0, 1)
        circuit.u(turn, 0.2, 0.4, [0, 1])
        circuit.swap(0, 1)
    assert oracles.two_qubit_count(optimized(circuit)) == 3


def test_a_circuit_and_its_inverse_unravel():
    half = ansatz(2, 5, 8)
    assert oracles.two_qubit_count(optimized(half.compose(half.inverse()))) == 0


@pytest.mark.parametrize("basis", ["cx h t tdg", "cx rz sx"])
def test_clifford_and_t_gets_no_new_angles(basis):
    circuit = oracles.build(2, *[("h", 0), ("t", 0), ("h", 1), ("t", 1), ("cx", 0, 1)] * 12)
    result = optimized(in_basis(circuit, basis), effort=2)
    assert oracles.two_qubit_count(result) > 3
    assert all(abs(math.sin(4 * angle)) < 1e-13 for item in result for angle in item.params)


def test_gates_that_cannot_make_every_rotation_are_kept():
    turns = [[("ry", 0.1 * k, 0), ("ry", 0.3 * k, 1), ("cx", k % 2, 1 - k % 2)] for k in range(9)]
    assert oracles.names(optimized(oracles.build(2, *itertools.chain(*turns)))) == {"cx", "ry"}


@pytest.mark.parametrize(
    "gate",
    [
        ("id", 0),
        ("rz", Parameter("a"), 0),
        ("u", Parameter("a"), 1, 2, 0),
        ("append", RXGate(0.3, label="mine"), [0]),
    ],
)
def test_a_run_ends_at_what_has_to_stay(gate):
    circuit = ansatz(1, 2, 5).compose(oracles.build(2, gate)).compose(ansatz(2, 2, 5))
    assert oracles.two_qubit_count(optimized(circuit)) == 6


def test_nothing_is_refitted_on_the_way_to_clifford_and_t():
    circuit = long_circuit(1, 2, 40, ("cx", "h", "t")).compose(oracles.build(2, ("rz", 0.3, 0)))
    options = {"basis_gates": ["cx", "h", "s", "sdg", "t", "tdg", "x", "z"], "seed_transpiler": 1}
    warnings.filterwarnings("ignore", "init_method")  # which older Qiskit has no use for
    plain = oracles.t_count(transpile(circuit, **options))
    assert oracles.t_count(transpile(circuit, init_method="stp", **options)) <= 1.5 * plain
    assert oracles.t_count(generate_stp_pass_manager(2, **options).run(circuit)) <= plain


def test_a_wide_result_can_still_be_verified():
    circuit, random = QuantumCircuit(40), np.random.default_rng(1)
    for seed in range(60):
        circuit.compose(ansatz(seed, 2, 5), random.permutation(40)[:2].tolist(), inplace=True)
    result = qasm2.loads(
        qasm2.dumps(STPPeephole()(circuit)), custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS
    )
    assert oracles.two_qubit_count(result) <= 180
    assert compare(circuit, result) == ("equivalent", "by Pauli rotations")
