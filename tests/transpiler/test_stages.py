import subprocess
import sys

import numpy as np
import pytest
import qiskit
from qiskit import QuantumCircuit
from qiskit.circuit import ParameterVector
from qiskit.providers.basic_provider import BasicSimulator
from qiskit.quantum_info import Operator, SparsePauliOp, Statevector
from qiskit.transpiler import CouplingMap

from qiskit_stp import generate_stp_pass_manager
from tests.oracles import (
    assert_fits,
    assert_same_instrument,
    bind,
    build,
    names,
    t_count,
    two_qubit_count,
    two_qubit_gates,
)
from tests.transpiler.devices import TOFFOLIS, backend, compile_with

WAYS = ["init", "optimization", "both", "preset"]


@pytest.mark.parametrize("gate", ["cx", "cz", "ecr"])
@pytest.mark.parametrize("level", range(4))
@pytest.mark.parametrize("way", WAYS)
def test_the_result_fits_the_device_and_equals_the_input(way, level, gate):
    device = backend(gate)
    result = compile_with(way, TOFFOLIS, level, backend=device)
    assert_fits(result, device.target)
    assert Operator.from_circuit(result) == Operator(TOFFOLIS)
    if way in ("optimization", "preset"):
        alone = compile_with("qiskit", TOFFOLIS, level, backend=device)
        assert two_qubit_count(result) < two_qubit_count(alone)


@pytest.mark.parametrize("level", range(4))
@pytest.mark.parametrize("way", WAYS)
def test_with_a_basis_alone(way, level):
    basis = ["cz", "rz", "sx"]
    result = compile_with(way, TOFFOLIS, level, basis_gates=basis)
    assert names(result) <= set(basis)
    assert Operator.from_circuit(result) == Operator(TOFFOLIS)
    alone = compile_with("qiskit", TOFFOLIS, level, basis_gates=basis)
    assert two_qubit_count(result) < two_qubit_count(alone)


@pytest.mark.parametrize("way", WAYS)
def test_with_a_coupling_map_alone_or_with_nothing(way):
    line = CouplingMap.from_line(5)
    routed = compile_with(way, TOFFOLIS, coupling_map=line)
    assert {pair for _, pair in two_qubit_gates(routed)} <= set(line.get_edges())
    for result in (routed, compile_with(way, TOFFOLIS)):
        assert Operator.from_circuit(result) == Operator(TOFFOLIS)


@pytest.mark.parametrize("way", WAYS)
def test_observables_and_counts_follow_the_layout(way):
    device = backend("ecr", size=8)
    observable = SparsePauliOp(["ZIIXI", "IZZIZ", "IIIIZ"], [1.0, 0.5, 0.25])
    result = compile_with(way, TOFFOLIS, backend=device)
    value = Statevector(result).expectation_value(observable.apply_layout(result.layout))
    assert value == pytest.approx(Statevector(TOFFOLIS).expectation_value(observable))

    classical = build(4, ("x", 0), ("x", 3), ("ccx", 0, 3, 1), ("cswap", 1, 0, 2))
    classical.measure_all()
    result = compile_with(way, classical, backend=device)
    assert BasicSimulator().run(result, shots=8).result().get_counts() == {"1110": 8}


@pytest.mark.filterwarnings("ignore:init_method='stp' does nothing")
@pytest.mark.parametrize("device", [{}, {"coupling_map": CouplingMap.from_line(5)}])
@pytest.mark.parametrize("level", [0, 2])
@pytest.mark.parametrize("way", WAYS)
def test_a_clifford_t_target_stays_exact_and_gets_no_more_t_gates(way, level, device):
    circuit = build(5, ("ccx", 0, 1, 2), ("ccx", 2, 3, 4), ("ccx", 0, 1, 2))
    basis = ["cx", "h", "s", "sdg", "t", "tdg"]
    result = compile_with(way, circuit, level, basis_gates=basis, **device)
    alone = compile_with("qiskit", circuit, level, basis_gates=basis, **device)
    assert names(result) <= set(basis)
    assert t_count(result) <= t_count(alone) <= 21
    assert Operator.from_circuit(result) == Operator(circuit)
    # Qiskit 2.4 calls no stage plugin for this basis.
    if way == "preset" or (way == "optimization" and not qiskit.__version__.startswith("2.4.")):
        assert two_qubit_count(result) < two_qubit_count(alone)


@pytest.mark.parametrize("way", WAYS)
def test_a_circuit_is_compiled_once_and_bound_later(way):
    circuit = QuantumCircuit(5)
    circuit.h(range(5))
    angles = iter(ParameterVector("a", 15))
    for first, second in zip(*np.triu_indices(5, 1), strict=True):
        circuit.rzz(next(angles), first, second)
    for qubit in range(5):
        circuit.rx(next(angles), qubit)
    result = compile_with(way, circuit, backend=backend("cz"))
    assert result.parameters == circuit.parameters
    for seed in range(2):
        assert Operator.from_circuit(bind(result, seed)) == Operator(bind(circuit, seed))


@pytest.mark.parametrize("way", WAYS)
def test_a_dynamic_circuit(way):
    circuit = QuantumCircuit(3, 1)
    circuit.h(0)
    circuit.measure(0, 0)
    with circuit.if_test((circuit.clbits[0], 1)):
        for _ in range(3):
            circuit.cx(0, 1)
            circuit.cx(1, 2)
    circuit.reset(0)
    device = backend(size=3)
    result = compile_with(way, circuit, 0, backend=device)
    assert two_qubit_count(result) < two_qubit_count(circuit)
    assert_fits(result, device.target)
    assert_same_instrument(circuit, result)


def test_a_list_gives_the_same_in_parallel_processes():
    program = """
import os
os.environ["QISKIT_PARALLEL"] = "TRUE"
from tests.transpiler.devices import backend, generate_stp_pass_manager, transpile
from tests.random_circuits import long_circuit
from qiskit.utils import should_run_in_parallel

assert should_run_in_parallel(2)
circuits = [long_circuit(seed, 8, 400) for seed in range(3)]
device = backend(size=8)
manager = generate_stp_pass_manager(2, device, seed_transpiler=1, workers=2)
one_by_one = [manager.run(circuit) for circuit in circuits]
assert manager.run(circuits, num_processes=1) == one_by_one
counts = [report["two_qubit_after"] for report in manager.reports]
assert manager.run(circuits, num_processes=2) == one_by_one
assert [report["two_qubit_after"] for report in manager.reports] == counts
assert counts == [each.num_nonlocal_gates() for each in one_by_one]
options = dict(init_method="stp", optimization_method="stp", seed_transpiler=1)
serial, parallel = (transpile(circuits, device, num_processes=n, **options) for n in (1, 2))
assert serial == parallel
"""
    subprocess.run([sys.executable, "-c", program], check=True, timeout=600)


def test_the_preset_hands_its_options_to_the_pass():
    counts = [
        two_qubit_count(compile_with("preset", TOFFOLIS, 0, backend=backend(), effort=effort))
        for effort in (0, 1)
    ]
    assert counts[0] > counts[1]
    with pytest.raises(ValueError, match="effort must be"):
        generate_stp_pass_manager(effort=7)
    with pytest.raises(ValueError, match="optimization_method must be"):
        generate_stp_pass_manager(optimization_method="default")
    with pytest.raises(TypeError, match="colour"):
        generate_stp_pass_manager(colour="red")


def test_a_fake_ibm_backend_with_dead_edges():
    fakes = pytest.importorskip("qiskit_ibm_runtime.fake_provider")
    device = fakes.FakeTorino()
    result = compile_with("preset", TOFFOLIS, backend=device)
    assert_fits(result, device.target)
    assert all(device.target[name][pair].error < 0.5 for name, pair in two_qubit_gates(result))
    alone = compile_with("qiskit", TOFFOLIS, backend=device)
    assert two_qubit_count(result) < two_qubit_count(alone)
