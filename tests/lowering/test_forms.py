import math

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.library import MCPhaseGate, RZGate

from qiskit_stp.lowering.writing import forms
from qiskit_stp.lowering.writing.steps import count
from tests.lowering.programs import alone, assert_same_with_spare
from tests.random_circuits import STANDARD


def circuit_of(steps, width):
    circuit = QuantumCircuit(width)
    for name, qubits, angles in steps:
        circuit.append(STANDARD[name].base_class(*angles), qubits)
    return circuit


@pytest.mark.parametrize("helpers", [0, 1, 3])
@pytest.mark.parametrize("size", range(1, 9))
def test_a_rotation(size, helpers):
    width = size + 1 + helpers
    steps = forms.rotation(range(size), size, 0.7, range(size + 1, width))
    assert count(steps) == forms.rotation_plan(size, helpers)[0] <= 2**size
    gate = RZGate(0.7).control(size, annotated=True)
    assert_same_with_spare(alone(gate), circuit_of(steps, width), False)


@pytest.mark.parametrize(("helpers", "is_clean"), [(0, False), (1, False), (3, False), (1, True)])
@pytest.mark.parametrize("angle", [math.pi, -0.4])
@pytest.mark.parametrize("size", [2, 3, 4, 6, 9])
def test_a_phase(size, angle, helpers, is_clean):
    steps = forms.phase(range(size), angle, range(size, size + helpers), is_clean)
    assert count(steps) == forms.phase_plan(size, angle > 0, helpers, is_clean)[0]
    gate = MCPhaseGate(angle, size - 1)
    assert_same_with_spare(alone(gate), circuit_of(steps, size + helpers), is_clean)


def test_a_phase_on_many_qubits_by_a_gradient():
    steps = forms._by_a_gradient(range(9), 0.7, [9])
    assert_same_with_spare(alone(MCPhaseGate(0.7, 8)), circuit_of(steps, 10), False)
    for size in (24, 40):
        assert forms.phase_plan(size, False, 0) == (
            count(forms.phase(range(size), 0.7, ())),
            "gradient",
        )


@pytest.mark.parametrize("helpers", [0, 1, 2])
def test_gates_grow_in_proportion_to_the_controls(helpers):
    sizes = np.array([50, 100, 200])
    for plan in (forms.rotation_plan, lambda size, h: forms.phase_plan(size, True, h)):
        each = np.array([plan(size, helpers)[0] for size in sizes.tolist()]) / sizes
        assert each[2] < 1.4 * each[0]
