"""The checks of whole compilations accept a right result, and no wrong one."""

import dataclasses
import functools

import pytest
from qiskit import QuantumCircuit
from qiskit.synthesis import synth_qft_full
from qiskit.transpiler import CouplingMap, Target

from benchmarks import pipelines
from benchmarks.checks import UNDECIDED
from benchmarks.circuits import level_3
from benchmarks.device.ways import KEYWORD, PRESET, Compiler
from qiskit_stp.mapping.networks import NetworkMapping

CIRCUIT = synth_qft_full(6, do_swaps=False)
LINE = Target.from_configuration(
    ["cx", "rz", "sx", "x", "measure", "reset"], 6, CouplingMap.from_line(6)
)


@pytest.fixture
def _no_simulation(monkeypatch):
    monkeypatch.setattr(pipelines, "simulate", lambda *_: None)


@pytest.mark.parametrize("way", [KEYWORD, PRESET])
def test_simulation_sees_a_wrong_gate(way):
    compiler = Compiler(way, LINE, seed=1)
    result, _ = compiler.run(CIRCUIT)
    assert compiler.check(CIRCUIT, result) == pipelines.STATE_VECTOR
    result.rz(0.01, 2)
    with pytest.raises(SystemExit, match="WRONG"):
        compiler.check(CIRCUIT, result)


def test_a_wide_result_with_a_wrong_gate_is_not_passed():
    circuit = QuantumCircuit(20)
    circuit.cx(range(19), range(1, 20))
    result = level_3(circuit)
    assert pipelines.check_compiled(circuit, result, None) == pipelines.PRODUCT_STATE
    result.rz(0.01, 2)
    assert pipelines.check_compiled(circuit, result, None) == UNDECIDED


def test_a_wide_circuit_of_rxx_gates_is_simulated():
    circuit = QuantumCircuit(80)
    for _ in range(40):
        circuit.rxx(1e-3, range(79), range(1, 80))
    assert pipelines.check_compiled(circuit, circuit, None) == pipelines.PRODUCT_STATE


@pytest.mark.usefixtures("_no_simulation")
def test_a_wrong_rewriting_stops_the_benchmark(monkeypatch):
    place = NetworkMapping.__call__

    def misplace(self, circuit, context):
        placed = place(self._replace(goal=1000), circuit, context)
        return dataclasses.replace(placed, ends=placed.ends[::-1])

    compiler = Compiler(PRESET, LINE, seed=1)
    assert compiler.check(CIRCUIT, compiler.run(CIRCUIT)[0]) == pipelines.REWRITINGS
    monkeypatch.setattr(NetworkMapping, "__call__", misplace)
    with pytest.raises(SystemExit, match="WRONG"):
        compiler.check(CIRCUIT, compiler.run(CIRCUIT)[0])


@pytest.mark.usefixtures("_no_simulation")
def test_a_recompilation_speaks_only_for_the_same_gates_and_layout():
    compiler = Compiler(PRESET, LINE, seed=1)
    longer, misplaced = (compiler.run(CIRCUIT)[0] for _ in range(2))
    longer.x(0)
    misplaced.layout.initial_layout.swap(0, 1)
    assert compiler.check(CIRCUIT, longer) == compiler.check(CIRCUIT, misplaced) == UNDECIDED


@pytest.mark.usefixtures("_no_simulation")
def test_a_result_without_a_rewriting_is_qiskits_own():
    circuit, keyword = QuantumCircuit(2), functools.partial(level_3, optimization_method="stp")
    circuit.cx(0, 1)
    assert pipelines.check_repeatable(keyword, circuit, keyword(circuit)) == pipelines.QISKITS_OWN


@pytest.mark.parametrize("way", [KEYWORD, PRESET])
def test_a_circuit_may_measure_and_reset_in_the_middle(way):
    circuit = QuantumCircuit(6, 1).compose(CIRCUIT)
    circuit.measure(2, 0)
    circuit.reset([2, 4])
    circuit.compose(CIRCUIT, inplace=True)
    compiler = Compiler(
        way, LINE, seed=1, effort=0
    )  # the check cannot follow a reset through SWAPs
    assert compiler.check(circuit, compiler.run(circuit)[0]) == pipelines.REWRITINGS
