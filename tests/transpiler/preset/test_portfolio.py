import logging
import math
import re
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.library import QFTGate
from qiskit.quantum_info import Operator
from qiskit.transpiler import (
    AnalysisPass,
    CouplingMap,
    PassManager,
    StagedPassManager,
    TranspilerError,
)
from qiskit.transpiler.passes import BasicSwap, RemoveBarriers

from qiskit_stp import generate_stp_pass_manager
from qiskit_stp.transpiler.stages.branches import Branch
from tests.oracles import (
    assert_fits,
    build,
    instructions,
    names,
    two_qubit_count,
    two_qubit_depth,
    two_qubit_gates,
)
from tests.random_circuits import add_gates, long_circuit
from tests.transpiler.devices import TOFFOLIS, backend, compile_with
from tests.transpiler.preset import properties

CX = ["cx", "rz", "sx", "x"]
FRACTIONAL = ["cz", "rz", "sx", "x", "rzz", "rx"]
THREE_TOFFOLIS = build(5, ("ccx", 0, 1, 2), ("ccx", 2, 3, 4), ("ccx", 0, 1, 2))
FOURIER = build(6, ("append", QFTGate(6), range(6)))
LINE = CouplingMap.from_line(5)


def test_random_circuits_on_random_devices():
    names = set().union(*map(properties.check, range(24)))
    assert names == {"qiskit", "routed", "before layout", "network", "mapper", "before mapper"}


@pytest.mark.parametrize(
    ("circuit", "device", "most"),
    [
        (THREE_TOFFOLIS, {"basis_gates": FRACTIONAL, "coupling_map": LINE}, 20),
        (THREE_TOFFOLIS, {"basis_gates": ["cz", "r"]}, 14),
        (THREE_TOFFOLIS, {"basis_gates": ["rxx", "rx", "ry", "rz"]}, 13),
        (THREE_TOFFOLIS, {"basis_gates": ["iswap", "rz", "rx"]}, 26),
        (FOURIER, {"backend": backend("ecr", 6)}, 39),
        (
            build(3, ("rzz", 0.1, 0, 1), ("rzz", 0.2, 1, 2), ("rzz", 0.2, 0, 1)),
            {"basis_gates": FRACTIONAL},
            2,
        ),
    ],
)
@pytest.mark.parametrize("way", ["optimization", "preset"])
def test_every_gate_set_gains_about_as_much_as_cx(way, circuit, device, most):
    result = compile_with(way, circuit, **device)
    assert two_qubit_count(result) <= most
    assert Operator.from_circuit(result) == Operator(circuit)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    "circuit", [build(3, ("ccx", 0, 1, 2), ("h", 1), ("rzz", 0.4, 1, 0)), FOURIER]
)
def test_it_ends_above_neither_qiskit_nor_the_keyword(circuit, seed):
    options = {"optimization_level": 3, "basis_gates": CX, "seed_transpiler": seed}
    manager = generate_stp_pass_manager(**options)
    count = two_qubit_count(manager.run(circuit))
    alone, keyword = (
        two_qubit_count(transpile(circuit, optimization_method=method, **options))
        for method in (None, "stp")
    )
    assert count <= keyword <= alone == manager.property_set["stp"]["two_qubit_qiskit"]


def test_one_seed_gives_one_result_on_any_workers():
    circuit, device = long_circuit(1, 8, 300), backend(size=8)

    def run(**options):
        manager = generate_stp_pass_manager(2, device, seed_transpiler=1, **options)
        threads, passes = set(), []

        def callback(pass_, **_):
            threads.add(threading.get_ident())
            passes.append(pass_.name())

        result = manager.run(circuit, callback=callback)
        assert threads == {threading.get_ident()}
        for candidate in manager.property_set["stp"]["candidates"]:
            assert candidate.pop("seconds") > 0
        return result, result.layout, passes, manager.property_set["stp"]

    before = threading.active_count()
    with ThreadPoolExecutor(2) as executor:
        assert run(workers=1) == run(workers=3) == run(workers=2, executor=executor)
    assert threading.active_count() == before


@pytest.mark.parametrize("runs", [0, 1])
def test_a_timeout_returns_the_best_so_far(runs, monkeypatch):
    """The clock is the number of runs of the pass."""
    optimize, done = Branch.optimize, []

    def counted(self, device, **changes):
        done.append(self)
        if len(done) > runs:
            self.context.deadline.time = 0
        return optimize(self, device, **changes)

    monkeypatch.setattr(Branch, "optimize", counted)
    device = backend()
    manager = generate_stp_pass_manager(3, device, seed_transpiler=3, workers=1, timeout=600)
    result = manager.run(TOFFOLIS)
    assert_fits(result, device.target)
    assert Operator.from_circuit(result) == Operator(TOFFOLIS)
    statistics = manager.property_set["stp"]
    assert statistics["timed_out"]
    assert (statistics["route"] == "qiskit") == (runs == 0)
    assert (two_qubit_count(result) < statistics["two_qubit_qiskit"]) == (runs > 0)


def test_effort_2_tries_more_layouts():
    def layouts(effort):
        manager = generate_stp_pass_manager(2, backend(), seed_transpiler=1, effort=effort)
        assert Operator.from_circuit(manager.run(THREE_TOFFOLIS)) == Operator(THREE_TOFFOLIS)
        return sum(each["name"] != "qiskit" for each in manager.reports[0]["candidates"])

    assert layouts(0) <= 1 < layouts(1) < layouts(2)


@pytest.mark.parametrize("effort", [1, 2])
def test_a_given_layout_holds_on_every_strategy(effort):
    wanted = [4, 2, 0, 1, 3]
    result = compile_with(
        "preset", THREE_TOFFOLIS, backend=backend(), initial_layout=wanted, effort=effort
    )
    assert result.layout.initial_index_layout() == wanted
    assert Operator.from_circuit(result) == Operator(THREE_TOFFOLIS)


def test_layout_and_routing_methods_hold_on_every_strategy():
    passes = set()
    manager = generate_stp_pass_manager(
        2, backend(), layout_method="trivial", routing_method="basic"
    )
    result = manager.run(TOFFOLIS, callback=lambda pass_, **_: passes.add(pass_.name()))
    assert result.layout.initial_index_layout() == list(range(5))
    assert "BasicSwap" in passes
    assert not [name for name in passes if name.startswith(("Sabre", "VF2"))]


@pytest.mark.parametrize(
    "device", [{}, {"coupling_map": LINE, "routing_method": "none", "layout_method": "trivial"}]
)
def test_no_output_moves_unless_the_pipeline_routes(device):
    circuit = QuantumCircuit(5)
    for first in [0, 1, 2, 3, 0, 1, 2]:
        circuit.cx(first, first + 1)
        circuit.t(first + 1)
        circuit.cx(first + 1, first)
    result = compile_with("preset", circuit, 1, basis_gates=CX, **device)
    assert Operator(result) == Operator(circuit)


def test_the_result_is_scheduled_once():
    passes = []
    manager = generate_stp_pass_manager(2, backend(), scheduling_method="alap", seed_transpiler=1)
    result = manager.run(TOFFOLIS, callback=lambda pass_, **_: passes.append(pass_.name()))
    assert passes.count("ALAPScheduleAnalysis") == 1
    assert len(result.op_start_times) == len(result.data)
    assert Operator.from_circuit(result) == Operator(TOFFOLIS)


def test_stages_can_be_extended_and_replaced():
    class Mark(AnalysisPass):
        def run(self, dag):
            self.property_set["marks"] = [*(self.property_set["marks"] or ()), dag.num_qubits()]

    device = backend(size=6)
    manager = generate_stp_pass_manager(2, device, layout_method="trivial", seed_transpiler=1)
    manager.pre_init = PassManager([RemoveBarriers()])
    manager.routing = PassManager([BasicSwap(device.coupling_map)])
    manager.init.append(Mark())
    manager.post_routing = PassManager([Mark()])
    manager.optimization.append(Mark())
    circuit, passes = TOFFOLIS.compose(build(5, ("barrier",))), set()
    result = manager.run(circuit, callback=lambda pass_, **_: passes.add(pass_.name()))
    assert manager.property_set["marks"] == [5, 6, 6]
    assert "barrier" not in names(result)
    assert "SabreSwap" not in passes
    assert_fits(result, device.target)
    properties.assert_same_through_layout(circuit, result, "basic")

    manager.optimization = None
    properties.assert_same_through_layout(circuit, manager.run(circuit), "basic")


def test_without_its_routing_stage_it_keeps_a_routed_circuit_on_the_map():
    options = {"basis_gates": CX, "coupling_map": LINE, "seed_transpiler": 1}
    routed = transpile(TOFFOLIS, optimization_level=1, **options)
    manager = generate_stp_pass_manager(1, **options)
    manager.layout = manager.routing = None
    result = manager.run(routed)
    assert {pair for _, pair in two_qubit_gates(result)} <= set(LINE.get_edges())
    assert Operator(result) == Operator(routed)


@pytest.mark.parametrize("device", [{}, {"coupling_map": LINE}])
def test_a_jump_that_the_device_lacks_is_named(device):
    circuit = QuantumCircuit(2, 1)
    with circuit.for_loop(range(3)):
        circuit.cx(0, 1)
        circuit.measure(0, 0)
        with circuit.if_test((0, 1)):
            circuit.break_loop()
    with pytest.raises(TranspilerError, match=r"^the circuit has 'break_loop', which the device"):
        generate_stp_pass_manager(2, basis_gates=CX, **device).run(circuit)
    assert "break_loop" in names(generate_stp_pass_manager(2).run(circuit))


def test_bad_options_are_named():
    with pytest.raises(ValueError, match="up_to_permutation must be None, True or False"):
        generate_stp_pass_manager(up_to_permutation="yes")
    with pytest.raises(ValueError, match="timeout must be"):
        generate_stp_pass_manager(timeout=0)
    with pytest.raises(ValueError, match="progress must be True or False"):
        generate_stp_pass_manager(progress="yes")
    with pytest.raises(ValueError, match="objective must be 'gates' or 'depth', not 'count'"):
        generate_stp_pass_manager(objective="count")


@pytest.mark.parametrize(
    "nest",
    [
        lambda preset: StagedPassManager(["compile"], compile=preset),
        lambda preset: PassManager([RemoveBarriers()]) + preset,
        lambda preset: preset + PassManager([RemoveBarriers()]),
    ],
)
def test_it_keeps_its_strategies_inside_another_manager(nest):
    manager = nest(generate_stp_pass_manager(2, backend(size=6), seed_transpiler=1))
    result = manager.run(FOURIER)
    assert "network" in [each["name"] for each in manager.property_set["stp"]["candidates"]]
    assert Operator.from_circuit(result) == Operator(FOURIER)
    assert result.metadata == {}


def test_the_candidates_describe_each_strategy_and_the_result():
    device = backend(size=6)
    device.target.qubit_properties = None  # so that waiting costs nothing
    manager = generate_stp_pass_manager(2, device, seed_transpiler=1)
    result, report = manager.run(FOURIER), manager.property_set["stp"]
    candidates = {each["name"]: each for each in report["candidates"]}
    assert candidates.keys() == {"qiskit", "routed", "network", "mapper", "before mapper"}
    assert candidates["qiskit"]["two_qubit"] == report["two_qubit_qiskit"]
    winner = candidates[report["route"]]
    assert list(winner) == ["name", "two_qubit", "depth", "layers", "success", "seconds"]
    assert winner["two_qubit"] == two_qubit_count(result)
    assert winner["depth"] == two_qubit_depth(result)
    rates = (device.target[item.name][on].error for item, on in instructions(result))
    assert winner["success"] == pytest.approx(math.prod(1 - rate for rate in rates))


def test_equal_layers_count_once():
    step = [("cx", 0, 1), ("cx", 2, 3), ("barrier",), ("cx", 1, 2), ("barrier",)]
    manager = generate_stp_pass_manager(1, basis_gates=CX)
    manager.run(build(4, *step * 5))
    assert {(c["depth"], c["layers"]) for c in manager.reports[0]["candidates"]} == {(10, 2)}


@pytest.mark.parametrize("progress", [False, True])
def test_a_list_has_a_report_for_each_circuit_and_a_bar_if_asked(progress, capsys):
    circuits = [FOURIER.copy(), THREE_TOFFOLIS.copy()]
    circuits[0].metadata = {"mine": 1}
    manager = generate_stp_pass_manager(2, backend(size=6), seed_transpiler=1, progress=progress)
    results = manager.run(circuits)
    assert [each["two_qubit_after"] for each in manager.reports] == [*map(two_qubit_count, results)]
    assert [each.metadata for each in results] == [each.metadata for each in circuits]
    assert circuits[0].metadata == {"mine": 1}
    shown = capsys.readouterr().err
    assert ("2/2" in shown and "step" in shown) if progress else not shown


def test_the_log_tells_what_each_pass_gained(caplog):
    with caplog.at_level(logging.DEBUG, "qiskit_stp"):
        generate_stp_pass_manager(2, backend(), seed_transpiler=1).run(TOFFOLIS)
    gains = re.findall(r"(\w+): (\d+) -> (\d+) two-qubit gates.* in [\d.]+ s", caplog.text)
    assert {"Shards", "Folding", "walks", "NetworkMapping"} <= {name for name, _, _ in gains}
    assert any(int(after) < int(before) for name, before, after in gains if name == "walks")
    assert "candidate: {'name': 'qiskit'" in caplog.text


@pytest.mark.parametrize("seed", range(4))
def test_the_limit_on_depth_is_measured_from_qiskits_result(seed):
    options = {"backend": backend(size=8), "seed_transpiler": seed}
    manager = generate_stp_pass_manager(3, max_depth_increase=0, **options)
    result = manager.run(long_circuit(seed, 8, 80, ("cx", "u", "rzz")))
    (alone,) = (each for each in manager.reports[0]["candidates"] if each["name"] == "qiskit")
    assert two_qubit_depth(result) <= alone["depth"]
    assert two_qubit_count(result) <= alone["two_qubit"]


def test_the_objective_of_depth_trades_gates_for_layers():
    options = {"basis_gates": CX, "coupling_map": CouplingMap.from_grid(4, 4), "seed_transpiler": 1}
    circuit = QuantumCircuit(12)
    add_gates(circuit, np.random.default_rng(1), ["cx", "u"], 120)
    gates, depth = (
        generate_stp_pass_manager(1, objective=each, **options).run(circuit)
        for each in ("gates", "depth")
    )
    assert two_qubit_depth(depth) < two_qubit_depth(gates)


def test_a_circuit_that_fits_and_gains_nothing_is_not_mapped_again():
    circuit = QuantumCircuit(6)
    for _ in range(8):
        for gate in (circuit.rxx, circuit.ryy, circuit.rzz):
            gate(0.1, [0, 2, 4], [1, 3, 5])
        for gate in (circuit.rxx, circuit.ryy, circuit.rzz):
            gate(0.1, [1, 3], [2, 4])
    device = {"basis_gates": ["cz", "rz", "sx"], "coupling_map": CouplingMap.from_heavy_hex(3)}
    manager = generate_stp_pass_manager(3, seed_transpiler=1, **device)
    manager.run(circuit)
    assert {each["name"] for each in manager.reports[0]["candidates"]} == {"qiskit", "routed"}


@pytest.mark.parametrize("preserve", ["unitary", "state", "counts"])
def test_a_parameter_stays_though_qiskit_drops_its_gate_before_a_measurement(preserve):
    circuit, (a, b) = QuantumCircuit(2, 1), map(Parameter, "ab")
    circuit.ry(a, 0)
    circuit.rz(b, 0)
    circuit.measure(0, 0)
    circuit.cx(0, 1)
    manager = generate_stp_pass_manager(3, backend(), seed_transpiler=1, preserve=preserve)
    assert list((result := manager.run(circuit)).parameters) == [a, b]
    assert not result.assign_parameters([0.1, 0.2]).parameters
