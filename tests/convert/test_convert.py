import math

import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import ClassicalRegister, Instruction, Parameter
from qiskit.converters import circuit_to_dag
from qiskit.quantum_info import Operator
from qiskit.transpiler import CouplingMap, PassManager, Target

from qiskit_stp import STPPeephole
from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.angles import Phase
from qiskit_stp.convert import reader, writer
from qiskit_stp.convert.instructions import maker
from qiskit_stp.transpiler import rewriting
from qiskit_stp.transpiler.device import find_device
from qiskit_stp.transpiler.survey import Placement, Survey
from tests import properties
from tests.oracles import assert_same_unitary, build


@pytest.mark.parametrize(("name", "angles"), [("rz", [0.3]), ("u3", [0.1, 0.2, 0.3]), ("h", [])])
def test_a_made_instruction_has_its_angles_in_its_gate_too(name, angles):
    qubits = QuantumCircuit(1).qubits
    assert maker(name)(qubits=qubits, params=[9.0] * len(angles)).operation.name == name
    made = maker(name)(qubits=qubits, params=angles)
    assert (made.params, made.operation.params, list(made.qubits)) == (angles, angles, qubits)


def test_eighths_of_a_turn_add_up_exactly():
    assert float(Phase.of([math.pi / 4] * 800_001) + Phase.of([0.125])) == math.pi / 4 + 0.125


def test_fences_and_runs_may_reach_over_chunks(monkeypatch):
    for module in (reader, writer):
        monkeypatch.setattr(module, "CHUNK", 3)
    monkeypatch.setattr(reader, "_FEW", 3)
    monkeypatch.setattr(reader, "_REMEMBERED_GATES", 1)
    monkeypatch.setattr(writer, "_REMEMBERED_PIECES", 1)
    assert sum(map(properties.check, range(600, 640))) > 40


def test_a_rewritten_dag_keeps_all_but_its_gates():
    circuit = build(2, ("cx", 0, 1), ("cx", 0, 1), ("rz", 100.0, 0))
    circuit.add_register(ClassicalRegister(1, "flag"))
    circuit.add_input("given", circuit.add_var("kept", True).type)
    dag = circuit_to_dag(circuit)
    dag.name, dag.metadata = None, {"who": "me"}
    result = STPPeephole().run(dag)
    assert result.count_ops() == {"rz": 1, "store": 1}
    assert (result.name, result.metadata, result.cregs) == (None, dag.metadata, dag.cregs)
    assert set(result.iter_vars()) == set(dag.iter_vars())


def _branches(bodies, width):
    circuit = QuantumCircuit(width, 1)
    for body, qubits in bodies:
        circuit.if_test((0, 1), body.copy(), qubits, [])
    return circuit


def test_a_body_that_recurs_is_searched_once(monkeypatch):
    searches = []
    monkeypatch.setattr(rewriting, "read", lambda *a: searches.append(a) or reader.read(*a))
    shrinks = build(2, ("cx", 0, 1), ("rz", 0.5, 0), ("cx", 0, 1), ("x", 1))
    shifted = shrinks.copy()
    shifted.global_phase = 0.7
    turned = build(2, ("cx", 0, 1), ("rz", 0.5, 0), ("cx", 0, 1), ("x", 0))
    bodies = [shrinks, shifted, turned, build(2, ("cx", 1, 0))] * 5
    manager = PassManager([STPPeephole()])
    result = manager.run(_branches([(b, [i % 3, 3]) for i, b in enumerate(bodies)], 4))
    assert len(searches) == 5
    for body, item in zip(bodies, result.data, strict=True):
        assert_same_unitary(item.operation.blocks[0], body)
    counts = manager.property_set["stp"]
    assert (counts["two_qubit_before"], counts["two_qubit_after"]) == (35, 5)


def test_a_body_that_recurs_keeps_to_the_edges_of_each_place():
    edges = CouplingMap([(0, 1), (1, 2), (0, 2), (2, 3), (3, 4)])
    target = Target.from_configuration(["cx", "rz"], coupling_map=edges)
    body = build(3, ("cx", 0, 1), ("cx", 1, 2), ("cx", 0, 1), ("cx", 1, 2))
    result = STPPeephole(target=target)(_branches([(body, [0, 1, 2]), (body, [2, 3, 4])], 5))
    blocks = [item.operation.blocks[0] for item in result.data]
    assert [len(block) for block in blocks] == [1, 4]
    assert all(Operator(block) == Operator(body) for block in blocks)


def test_measurements_and_resets_are_kinds_of_their_own():
    circuit = QuantumCircuit(2, 1)
    circuit.measure(1, 0)
    circuit.reset(0)
    circuit.append(Instruction("reset", 1, 0, []), [1])
    dag = circuit_to_dag(circuit)
    read, _ = reader.read(dag, find_device(Survey(dag, Placement.VIRTUAL), None), g.Freedom.NONE)
    found = sorted(read.gates[["kind", "a", "b"]].tolist())
    assert found == [(g.FENCE, 1, 1), (g.MEASURE, 1, 2), (g.RESET, 0, 0)]


def test_a_sum_of_sums_that_are_not_affine_stays_short_enough_to_bind():
    a, b = Parameter("a"), Parameter("b")
    turns = [("rz", a * b + index / 7, 0) for index in range(1, 30)]
    circuit = build(2, ("cx", 0, 1), *turns, ("cx", 0, 1))
    result = STPPeephole()(circuit)
    assert "cx" not in result.count_ops()
    assert max(str(item.params[0]).count("a") for item in result.data) <= 4
    assert_same_unitary(circuit, result)
