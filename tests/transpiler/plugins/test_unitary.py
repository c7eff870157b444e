import random

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import library
from qiskit.converters import dag_to_circuit
from qiskit.exceptions import QiskitError
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Operator, random_unitary
from qiskit.transpiler import CouplingMap
from qiskit.transpiler.passes import UnitarySynthesis

from qiskit_stp.transpiler.plugins import circuits as plugin_circuits
from qiskit_stp.transpiler.plugins.unitary import STPUnitarySynthesis

BASIS = ["cx", "rz", "sx", "x"]


def hidden(circuit, width=None, qubits=None):
    """A circuit that holds only the matrix of the given one."""
    outer = QuantumCircuit(width or circuit.num_qubits)
    outer.unitary(Operator(circuit), qubits or range(circuit.num_qubits))
    return outer


def six_cnots(size, seed):
    rng = random.Random(seed)
    circuit = QuantumCircuit(size, global_phase=rng.uniform(0, 6))
    for _ in range(6):
        control, target = rng.sample(range(size), 2)
        circuit.cx(control, target)
        circuit.rz(rng.choice([rng.uniform(-7, 7), np.pi / 4, np.pi / 2]), target)
        circuit.x(rng.randrange(size))
    return circuit


def line_backend(gate):
    edges = [[0, 1], [2, 1], [2, 3], [4, 3]]
    return GenericBackendV2(5, [gate, "rz", "sx", "x"], coupling_map=edges, seed=0)


def assert_native(circuit, target):
    for instruction in circuit.data:
        qubits = tuple(circuit.find_bit(qubit).index for qubit in instruction.qubits)
        assert target.instruction_supported(instruction.name, qubits)


@pytest.mark.parametrize("level", range(4))
@pytest.mark.parametrize("size", [2, 3, 5, 8])
def test_six_cnots_come_back_as_at_most_six(size, level):
    circuit = hidden(six_cnots(size, level))
    result = transpile(
        circuit, basis_gates=BASIS, unitary_synthesis_method="stp", optimization_level=level
    )
    assert Operator.from_circuit(result) == Operator(circuit)
    assert result.num_nonlocal_gates() <= 6


@pytest.mark.parametrize("degree", [1.0, 0.8])
@pytest.mark.parametrize("size", [1, 2])
def test_any_other_small_matrix_gets_the_default_result(size, degree):
    circuit = hidden(random_unitary(2**size, seed=size))
    ours, default = (
        UnitarySynthesis(BASIS, degree, method=method)(circuit) for method in ("stp", "default")
    )
    assert ours.decompose(reps=3) == default.decompose(reps=3)


@pytest.mark.parametrize("level", range(4))
@pytest.mark.parametrize("size", [1, 2, 3])
def test_without_a_basis_only_what_we_recognize_is_synthesized(size, level):
    circuit = hidden(random_unitary(2**size, seed=size), 3)
    circuit.barrier()
    circuit.compose(hidden(six_cnots(3, 0)), inplace=True)
    result = transpile(circuit, unitary_synthesis_method="stp", optimization_level=level)
    assert result.data[0] == circuit.data[0]
    assert "cx" in result.count_ops()
    assert Operator.from_circuit(result) == Operator(circuit)


@pytest.mark.parametrize("basis", [["cx", "rz"], BASIS, ["cx", "h", "s", "t", "tdg"]])
def test_two_qubits_need_no_other_one_qubit_gates(basis):
    circuit = QuantumCircuit(2)
    circuit.cs(0, 1)
    result = UnitarySynthesis(basis, method="stp")(hidden(circuit))
    assert set(result.count_ops()) <= set(basis)
    assert (result.count_ops()["cx"], result.size()) == (2, 5)
    assert Operator(result) == Operator(circuit)


@pytest.mark.parametrize("angle", [1e-7, 1e-10])
def test_a_default_that_drops_a_small_angle_does_not_win(angle):
    circuit = QuantumCircuit(3)
    circuit.rzz(angle, 0, 1)
    result = UnitarySynthesis(BASIS, method="stp")(hidden(circuit))
    assert np.abs(Operator(result).data - Operator(circuit).data).max() < 1e-12


def test_the_default_wins_where_other_one_qubit_gates_save_a_cnot():
    circuit = QuantumCircuit(2)
    circuit.rzz(np.pi / 2, 0, 1)
    result = UnitarySynthesis(BASIS, method="stp")(hidden(circuit))
    assert result.num_nonlocal_gates() == 1


def test_a_shorter_default_is_preferred(monkeypatch):
    circuit = QuantumCircuit(3)
    circuit.cz(0, 2)
    padded = circuit.copy()
    for _ in range(40):
        padded.cx(0, 1)
    monkeypatch.setattr(plugin_circuits, "phased_circuit", lambda *_: padded)
    result = dag_to_circuit(STPUnitarySynthesis().run(Operator(circuit).data))
    assert result.decompose(reps=3).count_ops().get("cx", 0) < 40
    assert Operator(result) == Operator(circuit)


def test_a_failure_of_the_default_does_not_lose_our_circuit(monkeypatch):
    def fail(*_arguments, **_options):
        raise QiskitError("Failed to decompose unitary")

    monkeypatch.setattr(STPUnitarySynthesis.__base__, "run", fail)
    wanted = Operator(six_cnots(4, 0))
    assert Operator(dag_to_circuit(STPUnitarySynthesis().run(wanted.data))) == wanted


@pytest.mark.parametrize("gate", ["cx", "cz", "ecr"])
def test_after_layout_only_the_targets_gates_and_edges_are_used(gate):
    target = line_backend(gate).target
    circuit = hidden(six_cnots(4, 0), 5, [3, 1, 4, 2])
    result = UnitarySynthesis(method="stp", target=target)(circuit)
    assert_native(result, target)
    assert Operator(result) == Operator(circuit)


@pytest.mark.parametrize("translation", ["translator", "synthesis"])
@pytest.mark.parametrize("qubits", [[0, 1, 2], [4, 0, 2]])
@pytest.mark.parametrize("level", [0, 3])
def test_compiling_for_a_device(level, qubits, translation):
    backend = line_backend("ecr")
    circuit = hidden(six_cnots(3, 1), 5, qubits)
    result = transpile(
        circuit, backend, unitary_synthesis_method="stp", translation_method=translation,
        optimization_level=level, seed_transpiler=0,
    )  # fmt: skip
    assert_native(result, backend.target)
    assert Operator.from_circuit(result).equiv(circuit)


@pytest.mark.parametrize(("use", "count"), [(True, 4), (False, 1)])
def test_the_map_can_be_left_to_layout(use, count):
    circuit = QuantumCircuit(3)
    circuit.cx(0, 2)
    synthesis = UnitarySynthesis(
        BASIS,
        coupling_map=CouplingMap.from_line(3),
        method="stp",
        plugin_config={"use_coupling_map": use},
    )
    assert synthesis(hidden(circuit)).count_ops() == {"cx": count}


def test_a_clifford_t_basis_gets_t_gates():
    circuit = QuantumCircuit(3)
    circuit.ccz(0, 1, 2)
    basis = ["cx", "h", "s", "sdg", "t", "tdg", "z"]
    result = UnitarySynthesis(basis, method="stp")(hidden(circuit))
    counts = result.count_ops()
    assert set(counts) <= set(basis)
    assert (counts["cx"], counts.get("t", 0) + counts.get("tdg", 0)) == (6, 7)
    assert Operator(result) == Operator(circuit)


def test_a_unitary_inside_control_flow():
    circuit = QuantumCircuit(3, 1)
    body = hidden(six_cnots(3, 2))
    circuit.if_test((0, True), body, range(3), [])
    (result,) = UnitarySynthesis(BASIS, method="stp")(circuit).data[0].operation.blocks
    assert Operator(result) == Operator(body)
    assert result.count_ops()["cx"] <= 6


@pytest.mark.parametrize(
    "config", [{"effort": 99}, {"timeout": -1}, {"efort": 1}, {"use_coupling_map": "no"}]
)
def test_a_bad_option_is_named(config):
    with pytest.raises(ValueError, match=next(iter(config))):
        UnitarySynthesis(BASIS, method="stp", plugin_config=config)(hidden(six_cnots(3, 0)))


@pytest.mark.parametrize(
    ("matrix", "most"),
    [
        (Operator(library.C3XGate()).data, 14),
        (Operator(library.UGate(0.3, 0.8, 1.9).control(2, annotated=True)).data, 6),
        (np.eye(16)[:, np.roll(range(16), 3)] * np.exp(1j * np.arange(16) ** 2), 50),
        (random_unitary(8, seed=1).data, 14),
    ],
    ids=["toffoli", "controlled", "permutation", "dense"],
)
def test_a_wider_matrix_goes_by_its_structure_or_is_fitted(matrix, most):
    circuit = QuantumCircuit(len(matrix).bit_length() - 1)
    circuit.unitary(matrix, circuit.qubits)
    options = {"basis_gates": ["cz", "rz", "sx"], "optimization_level": 0}
    result = transpile(circuit, unitary_synthesis_method="stp", **options)
    assert Operator(result) == Operator(matrix)
    assert result.count_ops()["cz"] <= most
