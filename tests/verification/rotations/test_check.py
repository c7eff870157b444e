import math

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import CircuitInstruction
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.quantum_info import Operator, random_clifford
from qiskit.synthesis import synth_qft_full, two_qubit_cnot_decompose
from qiskit.synthesis.evolution.pauli_network import synth_pauli_network_rustiq

from qiskit_stp.formats.records import Layout
from qiskit_stp.verification.equality import compare
from qiskit_stp.verification.rotations.check import check_by_rotations

GATES = get_standard_gate_name_mapping()
ONE_QUBIT = "id x y z h s sdg sx sxdg t tdg rx ry rz p u1 u2 u3 u r"
SPECIAL_ANGLES = [math.pi / 4, math.pi / 2, math.pi, 3 * math.pi / 4, 1e-3, 7.0]


def result(before, after, layout=None):
    return compare(before, after, layout, check=check_by_rotations).result


def drawn(rng, width, length, names=ONE_QUBIT + " cx cx cx cx cz ecr swap rzz"):
    circuit = QuantumCircuit(width)
    for name in rng.choice(names.split(), length):
        model = GATES[name]
        angles = [rng.choice([rng.normal(), rng.choice(SPECIAL_ANGLES)]) for _ in model.params]
        wires = rng.permutation(width)[: model.num_qubits].tolist()
        circuit.append(model.base_class(*angles), wires)
    return circuit


def translated(circuit, basis, level=0):
    return transpile(
        circuit, basis_gates=basis.split(), optimization_level=level, routing_method="none"
    )


def test_every_gate_cancels_against_its_translation():
    rng = np.random.default_rng(1)
    for basis in ("cx rz sx", "cz rx ry", "ecr u"):
        circuit = drawn(rng, 4, 300)
        assert result(circuit, translated(circuit, basis)) == "equivalent"


@pytest.mark.parametrize("basis", ["cx rz sx x", "cx u", "cz r", "cx rx ry"])
def test_runs_of_one_qubit_gates_may_get_other_euler_angles(basis):
    circuit = drawn(np.random.default_rng(2), 30, 1000, ONE_QUBIT + " cx cx")
    fused = translated(circuit, basis, level=1)
    assert result(circuit, fused) == "equivalent"


@pytest.mark.parametrize("basis", ["cx rz sx x", "cx u", "ecr rz sx"])
def test_runs_on_one_pair_may_get_other_angles_until_one_is_wrong(basis):
    rng, circuit, other = np.random.default_rng(6), QuantumCircuit(30), QuantumCircuit(30)
    for _ in range(40):
        wires, block = rng.permutation(30)[:2].tolist(), drawn(rng, 2, 30, "u u u cx cx rzz")
        circuit.compose(block, wires, inplace=True)
        other.compose(two_qubit_cnot_decompose(Operator(block).data), wires, inplace=True)
    assert result(circuit, translated(other, basis, level=1)) == "equivalent"
    for at in rng.integers(len(other), size=4):
        wrong = other.copy()
        wrong.data.insert(
            at, CircuitInstruction(GATES["rx"].base_class(1e-7), other[at].qubits[:1])
        )
        assert result(circuit, wrong) == "undecided"


def test_every_verdict_agrees_with_the_matrices():
    rng, seen = np.random.default_rng(3), set()
    for trial in range(300):
        circuit = drawn(rng, 2 + trial % 2, 14)
        other = (
            translated(circuit, "cx u", level=1 + trial % 2) if trial % 5 == 0 else circuit.copy()
        )
        at = rng.integers(len(other) - 1)
        other.data.insert(at + 1, other.data.pop(at))
        if trial % 3 == 0:
            other.data.pop(at)
        same = Operator(circuit).equiv(Operator(other), rtol=0, atol=1e-9)
        verdict = result(circuit, other)
        assert verdict in ("undecided", "equivalent" if same else "different"), trial
        seen.add(verdict)
    assert seen == {"equivalent", "different", "undecided"}


def test_two_pauli_networks_on_a_hundred_qubits_are_equal_until_an_angle_or_the_order_changes():
    rng = np.random.default_rng(4)
    terms = [
        ("".join(rng.choice(list("XYZ"), 4)), rng.permutation(100)[:4].tolist(), rng.normal())
        for _ in range(40)
    ]
    terms[20:20] = [("XZ", [0, 99], 0.3), ("ZZ", [0, 99], 0.4)]

    def network(terms, **options):
        return synth_pauli_network_rustiq(100, terms, upto_phase=True, **options)

    circuit = network(terms, optimize_count=False)
    assert result(circuit, network(terms)) == "equivalent"
    swapped = [*terms[:20], terms[21], terms[20], *terms[22:]]
    assert result(circuit, network(swapped)) == "undecided"
    terms[20] = ("XZ", [0, 99], 0.3 + 1e-8)
    assert result(circuit, network(terms)) == "undecided"


def test_outputs_may_end_only_where_the_layout_says():
    circuit = random_clifford(30, seed=1).to_circuit()
    circuit.t(range(30))
    moved, start = circuit.copy(), tuple(range(30))
    moved.swap([0, 1], [1, 2])
    assert result(circuit, moved, Layout(start, (2, 0, 1, *start[3:]), 30)) == "equivalent"
    assert result(circuit, moved, Layout(start, (1, 2, 0, *start[3:]), 30)) != "equivalent"
    assert result(circuit, moved) != "equivalent"


def test_a_sign_in_the_clifford_is_a_difference():
    circuit = drawn(np.random.default_rng(5), 50, 300)
    flipped = QuantumCircuit(50)
    flipped.z(7)
    assert result(circuit, flipped.compose(circuit)) == "different"


def test_a_fourier_transform_may_lose_its_angles_below_rounding_and_no_others():
    whole = synth_qft_full(60, do_swaps=False)
    for kept, verdict in [(46, "equivalent"), (40, "equivalent"), (25, "undecided")]:
        cut = synth_qft_full(60, do_swaps=False, approximation_degree=59 - kept)
        assert result(whole, cut) == verdict


def test_small_errors_add_up():
    circuit = QuantumCircuit(1)
    for _ in range(300):
        circuit.rz(0.3, 0)
        circuit.rx(9e-12, 0)
        circuit.rz(-0.3, 0)
    assert not Operator(circuit).equiv(np.eye(2), rtol=0, atol=1e-9)
    assert result(circuit, QuantumCircuit(1)) == "undecided"


def test_a_huge_angle_is_not_taken_for_a_multiple_of_pi():
    circuit = QuantumCircuit(1)
    circuit.rz(2**60 * math.pi, 0)
    assert not Operator(circuit).equiv(np.eye(2))
    assert result(circuit, QuantumCircuit(1)) == "undecided"
