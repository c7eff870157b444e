"""Rotations merge across gates that undo each other, and across no others."""

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter

from qiskit_stp import STPPeephole
from qiskit_stp.optimize.folding import deep
from tests import oracles
from tests.random_circuits import mirrored

CLIFFORD_T = ["cx", "h", "t", "tdg", "s", "sdg", "x", "z"]


def lowered(circuit, basis=CLIFFORD_T):
    return transpile(circuit, basis_gates=basis, optimization_level=0)


def many_controls(controls):
    """An X with many controls, by Toffolis on borrowed qubits (Barenco et al., 1995)."""
    circuit = QuantumCircuit(2 * controls - 1)
    rungs = [(k, controls + k - 2, controls + k - 1) for k in range(2, controls)]
    for ladder in (rungs, rungs[:-1]):
        for qubits in [*ladder[::-1], (0, 1, controls), *ladder]:
            circuit.ccx(*qubits)
    return circuit


def t_count(circuit):
    return sum(item.name in ("t", "tdg") for item in circuit.data)


@pytest.mark.parametrize("controls", [4, 5])
def test_a_ladder_of_toffolis_loses_its_relative_phases(controls):
    circuit = lowered(many_controls(controls))
    result = STPPeephole()(circuit)
    oracles.assert_same_matrix(circuit, result)
    assert t_count(result) == 8 * controls - 8  # Maslov, Physical Review A 93, 022311 (2016)
    assert oracles.two_qubit_count(result) <= 8 * controls - 8


def around_two_toffolis(between, angle=0.3):
    circuit = QuantumCircuit(4, 1)
    circuit.rz(0.4, 2)
    circuit.ccx(0, 1, 2)
    circuit.h(3)
    circuit.ccx(2, 1, 3)
    between(circuit)
    circuit.ccx(0, 1, 2)
    circuit.rz(angle, 2)
    return lowered(circuit, [*CLIFFORD_T, "rz", "rx"])


def generic_angles(circuit):
    angles = [item.params[0] for item in circuit.data if item.name == "rz"]
    return sum(not isinstance(a, float) or abs(np.sin(4 * a)) > 1e-9 for a in angles)


@pytest.mark.parametrize(
    ("between", "left"),
    [
        (lambda c: None, 1),
        (lambda c: c.rx(0.2, 3), 1),
        (lambda c: c.barrier(3), 1),
        (lambda c: c.x(0), 2),
        (lambda c: c.rx(0.2, 0), 2),
        (lambda c: c.h(1), 2),
        (lambda c: c.barrier(0), 2),
    ],
)
def test_only_what_commutes_may_lie_between(between, left):
    circuit = around_two_toffolis(between)
    result = STPPeephole()(circuit)
    oracles.assert_same_matrix(circuit, result)
    assert generic_angles(result) == left


def test_an_unbound_angle_is_left_alone():
    circuit = around_two_toffolis(lambda c: None, Parameter("a"))
    oracles.assert_same_matrix(circuit, STPPeephole()(circuit))


@pytest.mark.parametrize(
    "basis", [["cx", "rz", "h"], ["cz", "rz", "sx", "x"], ["ecr", "rz", "sx", "x"]], ids=str
)
def test_random_mirrored_circuits_keep_their_matrix(basis, monkeypatch):
    merged, fold = [], deep.fold_deeply

    def watched(gates, *more):
        new = fold(gates, *more)
        merged.append(len(new[0]) < len(gates))
        return new

    monkeypatch.setattr(deep, "fold_deeply", watched)
    for seed in range(40):
        circuit = lowered(mirrored(np.random.default_rng(seed), 4 + seed % 2), basis)
        oracles.assert_same_matrix(circuit, STPPeephole()(circuit))
    assert sum(merged) >= 5
