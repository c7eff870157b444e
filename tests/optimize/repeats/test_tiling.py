"""For a long run: ``python -m tests.optimize.repeats.test_tiling FIRST COUNT``."""

from unittest import mock

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.library import real_amplitudes
from qiskit.quantum_info import random_clifford

from qiskit_stp import STPPeephole
from qiskit_stp.optimize import schedule
from qiskit_stp.optimize.repeats import tiling
from qiskit_stp.transpiler import rewriting
from tests import oracles
from tests.long_runs import run_seeds
from tests.random_circuits import random_repeated_circuit

_DEFAULT = schedule.SCHEDULES[1]
(_REPEATS,) = (each for each in _DEFAULT.passes if isinstance(each, tiling.Repeats))
_EAGER = _REPEATS._replace(sample=1, gain=100, density=1000)


def optimized(circuit, repeats=_REPEATS):
    """And the most steps that were solved together, which is zero if none were tiled."""
    passes = [repeats if each is _REPEATS else each for each in _DEFAULT.passes]
    schedules = {1: _DEFAULT._replace(passes=passes)}
    spy = mock.patch.object(tiling._Tile, "tiled", autospec=True, side_effect=tiling._Tile.tiled)
    with mock.patch.object(rewriting, "SCHEDULES", schedules), spy as tiled:
        result = STPPeephole(workers=1)(circuit)
    return result, max((call.args[0].length for call in tiled.call_args_list), default=0)


def check(seed):
    circuit = random_repeated_circuit(np.random.default_rng(seed))
    result, length = optimized(circuit, _EAGER)
    oracles.assert_same_matrix(circuit, result)
    assert oracles.two_qubit_count(result) <= oracles.two_qubit_count(circuit)
    assert oracles.two_qubit_depth(result) <= 1.25 * oracles.two_qubit_depth(circuit)
    return length > 0


def test_tiles_keep_the_unitary():
    assert sum(map(check, range(40))) > 20


def exchange_chain(width, angles):
    circuit = QuantumCircuit(width)
    circuit.x(range(0, width, 2))
    for angle in angles:
        for a in [*range(0, width - 1, 2), *range(1, width - 1, 2)]:
            for gate in (circuit.rxx, circuit.ryy, circuit.rzz):
                gate(angle, a, a + 1)
    return transpile(circuit, basis_gates=["cx", "rz", "sx", "x"], optimization_level=0)


@pytest.mark.parametrize(
    "angles",
    [[0.2] * 24, np.linspace(0.1, 0.7, 24), [Parameter("dt")] * 24],
    ids=["equal", "ramp", "unbound"],
)
def test_each_repeat_gets_the_same_gates(angles):
    circuit = exchange_chain(6, angles)
    result, length = optimized(circuit)
    oracles.assert_same_matrix(circuit, result)
    assert length > 0
    assert oracles.two_qubit_count(result) <= 3 * 5 * 24
    for qubit in range(6):
        partners = [sum(on) - qubit for _, on in oracles.two_qubit_gates(result) if qubit in on]
        period = len(partners) // 24 * length
        assert partners[period:-period] == partners[2 * period :]


def test_steps_are_solved_together_where_that_saves_clearly_more():
    """Each step undoes the ladder that the next one begins with."""
    circuit = QuantumCircuit(5)
    for _ in range(40):
        circuit.cx(range(4), range(1, 5))
        circuit.rz(0.3, 4)
        circuit.rx(0.2, 4)
        circuit.ry(0.1, 0)
        circuit.rz(0.4, 2)
        circuit.cx([3, 2, 1], [4, 3, 2])
        circuit.rx(0.5, 1)
    whole = _REPEATS._replace(fewest=1000)
    counts = [oracles.two_qubit_count(optimized(circuit, r)[0]) for r in (whole, _EAGER)]
    assert oracles.two_qubit_count(optimized(circuit)[0]) <= 1.03 * counts[0] < 0.9 * counts[1]


def test_the_powers_of_a_clifford_are_one_clifford():
    step = random_clifford(6, seed=1).to_circuit()
    result, length = optimized(
        transpile(step.repeat(50), basis_gates=["cx", "h", "s"], optimization_level=0)
    )
    assert (length, oracles.two_qubit_count(result) < 30) == (0, True)


def test_each_layer_of_an_ansatz_keeps_its_own_parameters():
    circuit = real_amplitudes(5, entanglement="full", reps=30)
    result, length = optimized(circuit)
    assert length > 0
    assert oracles.two_qubit_count(result) <= 4 * 30
    oracles.assert_same_matrix(circuit, result)


if __name__ == "__main__":
    run_seeds(check)
