"""For a long run: ``python -m tests.transpiler.preset.test_sources FIRST COUNT``."""

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.circuit import library as lib
from qiskit.providers.basic_provider import BasicSimulator
from qiskit.quantum_info import SparsePauliOp, Statevector, random_statevector, random_unitary
from qiskit.synthesis import synth_mcx_noaux_v24
from qiskit.transpiler import CouplingMap
from qiskit.transpiler.passes import HLSConfig
from qiskit.transpiler.passes.synthesis.plugin import HighLevelSynthesisPlugin

from qiskit_stp import generate_stp_pass_manager
from tests import oracles
from tests.long_runs import run_seeds
from tests.lowering.programs import alone, random_program
from tests.transpiler.devices import backend

CX = ["cx", "rz", "sx", "x"]
GRID = {"basis_gates": CX, "coupling_map": CouplingMap.from_grid(3, 3)}


def run(circuit, level=2, **options):
    manager = generate_stp_pass_manager(level, seed_transpiler=1, workers=1, **options)
    return manager.run(circuit), manager.reports[0]


def on_any_input(program):
    circuit = QuantumCircuit(program.num_qubits)
    for qubit in range(program.num_qubits):
        circuit.u(1 + qubit / 7, 0.5, 0.3, qubit)
    circuit.barrier()
    return circuit.compose(program)


def assert_promise_kept(circuit, result, preserve):
    """Through the layout, on every qubit of the device, and with the global phase."""
    size = 2**result.num_qubits
    state = Statevector.from_int(0, size) if preserve == "state" else random_statevector(size, 1)
    starts = result.layout.initial_index_layout()
    assert len(result.layout.final_index_layout()) == circuit.num_qubits
    expected = state.evolve(oracles.bind(circuit), starts[: circuit.num_qubits])
    found = state.evolve(oracles.bind(oracles.unpermuted(result)))
    assert np.abs(found.data - expected.data).max() < 1e-4


def check(seed):
    random = np.random.default_rng(seed)
    program = random_program(random, int(random.integers(3, 6)), [Parameter("a")] * (seed % 5 == 0))
    program.swap(0, 2)
    program.append(
        lib.PauliEvolutionGate(SparsePauliOp("XZY"), 0.4).definition.to_gate(), [1, 0, 2]
    )
    circuit, preserve = on_any_input(program), ["unitary", "state"][seed % 2]
    options = {"backend": backend(size=8)} if random.random() < 0.5 else GRID
    options = options | {"routing_method": [None, None, "sabre"][random.integers(3)]}
    result, report = run(circuit, int(random.integers(4)), preserve=preserve, **options)
    assert_promise_kept(circuit, result, preserve)
    assert oracles.two_qubit_count(result) <= (report["two_qubit_qiskit"] or np.inf)
    return report["route"].startswith("lowering")


def test_random_programs_on_devices():
    assert sum(map(check, range(10))) >= 5


def search(size=6):
    circuit = QuantumCircuit(size)
    circuit.x([0, 2])
    circuit.append(lib.MCPhaseGate(np.pi, size - 1), range(size))
    circuit.swap(0, 3)
    return on_any_input(circuit)


def test_spare_qubits_are_borrowed_and_may_be_clean():
    counts = []
    for preserve in ("unitary", "state"):
        result, report = run(search(), preserve=preserve, **GRID)
        assert_promise_kept(search(), result, preserve)
        assert len({q for _, on in oracles.two_qubit_gates(result) for q in on}) > 6
        counts.append(report["two_qubit_after"])
    assert counts[1] < counts[0] < report["two_qubit_qiskit"] / 2


@pytest.mark.parametrize("preserve", ["unitary", "state"])
def test_counts_and_observables_work_as_before(preserve):
    options = {"backend": backend("ecr", 9), "preserve": preserve, "scheduling_method": "alap"}
    result, _ = run(search(), **options)
    observable = SparsePauliOp(["IIIIIX", "ZIYIII", "IXIIZI"], [1, 2, 3])
    value = Statevector(result).expectation_value(observable.apply_layout(result.layout))
    assert value == pytest.approx(Statevector(search()).expectation_value(observable))
    circuit = oracles.build(6, ("x", range(5)), ("barrier",), ("mcx", [0, 1, 2, 3, 4], 5), ("x", 1))
    result, report = run(circuit.measure_all(inplace=False), **options)
    assert report["route"].startswith("lowering")
    assert BasicSimulator().run(result, shots=4).result().get_counts() == {"111101": 4}


def test_with_no_time_left_the_shorter_lowering_still_wins():
    result, report = run(search(), timeout=1e-9, **GRID)
    assert_promise_kept(search(), result, "unitary")
    assert report["timed_out"]
    assert report["two_qubit_after"] < report["two_qubit_qiskit"] / 1.5


def test_a_given_layout_is_kept_to():
    result, report = run(search(), initial_layout=range(6), preserve="state", **GRID)
    assert result.layout.initial_index_layout(True) == list(range(6))
    assert report["route"].startswith("lowering")
    assert_promise_kept(search(), result, "unitary")


def test_a_method_in_hls_config_is_used_by_every_strategy():
    calls = []

    class Mine(HighLevelSynthesisPlugin):
        def run(self, operation, **options):
            calls.append(operation.num_qubits)
            return synth_mcx_noaux_v24(operation.num_ctrl_qubits)

    circuit = on_any_input(alone(lib.MCXGate(5)))
    _, report = run(circuit, hls_config=HLSConfig(mcx=[Mine()]), **GRID)
    assert calls
    assert not [each for each in report["candidates"] if "lowering" in each["name"]]


def test_what_qiskit_cannot_lower_or_would_take_for_ever_on():
    power = (
        oracles.build(2, ("rxx", 0.1, 0, 1), ("ry", 0.2, 0)).to_gate().power(10**7, annotated=True)
    )
    for gate in (lib.WeightedSumGate(3, [1, 2, 3]), lib.IntegerComparatorGate(40, 5 << 37), power):
        result, report = run(alone(gate), basis_gates=CX)
        assert report["two_qubit_qiskit"] is None
        assert 0 < oracles.two_qubit_count(result) < 40


def test_gates_that_are_left_to_qiskit_take_no_borrowed_qubit_for_a_clean_one():
    circuit = oracles.build(6, ("append", lib.QFTGate(3), [0, 1, 2])).compose(search())
    circuit.append(lib.PauliEvolutionGate(SparsePauliOp("XZY"), 0.4), [1, 0, 5])
    result, report = run(circuit, **GRID)
    assert report["route"].startswith("lowering")
    assert_promise_kept(circuit.decompose("PauliEvolution"), result, "unitary")


def test_a_gate_of_the_device_stays_whole():
    circuit = alone(lib.C3SXGate())
    assert run(circuit, basis_gates=[*CX, "c3sx"])[0].count_ops() == {"c3sx": 1}


def test_the_init_stage_keeps_the_operator_and_the_width():
    circuit = on_any_input(alone(lib.UGate(0.3, 0.8, 1.9).control(4, annotated=False), 1))
    result = transpile(circuit, basis_gates=CX, init_method="stp", optimization_level=1)
    oracles.assert_same_unitary(circuit, result, 1e-9)
    assert oracles.two_qubit_count(result) <= 28


def test_a_bad_promise_is_named():
    for preserve in ("operator", None, 3):
        with pytest.raises(ValueError, match="preserve must be"):
            generate_stp_pass_manager(2, basis_gates=CX, preserve=preserve)
    with pytest.raises(ValueError, match=r"preserve='state'.*qubits_initially_zero=False"):
        generate_stp_pass_manager(2, basis_gates=CX, preserve="state", qubits_initially_zero=False)


VECTOR = random_statevector(16, seed=1).data
LINE = {"basis_gates": CX, "coupling_map": CouplingMap.from_line(5)}


def test_a_matrix_is_fitted_on_the_edges_of_the_device():
    circuit = alone(lib.UnitaryGate(random_unitary(8, seed=1)))
    for options in ({}, {"initial_layout": [2, 1, 3]}):
        result, report = run(circuit, **LINE, **options)
        assert_promise_kept(circuit, result, "unitary")
        assert report["two_qubit_after"] == 14


def test_a_preparation_gains_only_on_qubits_that_are_known_to_be_zero():
    prepared = alone(lib.StatePreparation(VECTOR))
    for circuit, preserve, gains in (
        (prepared, "state", True),
        (prepared, "unitary", False),
        (on_any_input(prepared), "state", False),
        (oracles.build(4, ("x", 1)).compose(prepared), "state", False),
    ):
        result, report = run(circuit, preserve=preserve, **LINE)
        assert_promise_kept(circuit, result, preserve)
        assert (report["two_qubit_after"] <= 7) == gains


def test_initialize_gains_by_default():
    circuit = oracles.build(4, ("h", 0), ("initialize", VECTOR))
    result, report = run(circuit, **LINE)
    assert (report["two_qubit_after"] <= 7, result.count_ops()["reset"]) == (True, 4)
    found = Statevector(result).to_operator().data
    expected = Statevector.from_int(0, 32).evolve(
        alone(lib.StatePreparation(VECTOR)), result.layout.final_index_layout()
    )
    assert np.abs(found - expected.to_operator().data).max() < 1e-6


@pytest.mark.parametrize("preserve", ["unitary", "state"])
def test_where_qiskit_has_no_preparation_its_inverse_gets_the_same_unitary(preserve, monkeypatch):
    def fail(self):
        raise ValueError("Input matrix is not unitary.")

    monkeypatch.setattr(lib.StatePreparation, "_define", fail)
    circuit, gate = oracles.build(4, ("x", 1)), lib.StatePreparation(VECTOR)
    for step in (gate, lib.Barrier(4), gate.inverse()):
        circuit.append(step, range(4))
    result, report = run(circuit, preserve=preserve, basis_gates=CX)
    assert report["two_qubit_qiskit"] is None
    assert Statevector(result) == Statevector.from_int(2, 16)


if __name__ == "__main__":
    run_seeds(check)
