"""Unbound angles that carry a global phase."""

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter, ParameterVector, SessionEquivalenceLibrary
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.transpiler import CouplingMap
from qiskit.transpiler.passes import BasisTranslator

from qiskit_stp import generate_stp_pass_manager
from qiskit_stp.transpiler.stages.unbound import translate_unbound
from tests import oracles
from tests.random_circuits import STANDARD, add_gates

WIDE = sorted(name for name, gate in STANDARD.items() if gate.params and gate.num_qubits > 1)


def translated(circuit, basis):
    dag, translator = circuit_to_dag(circuit), BasisTranslator(SessionEquivalenceLibrary, basis)
    translate_unbound(dag, translator, dag, dag.qubits)
    return dag_to_circuit(translator.run(dag)), dag_to_circuit(dag)


@pytest.mark.parametrize("basis", [["cz", "rz", "sx"], ["cx", "u"], ["rzz", "rx", "p"]])
@pytest.mark.parametrize("name", WIDE)
def test_each_gate_keeps_its_phase_and_takes_as_many_gates_as_from_qiskit(name, basis):
    circuit, parameters = QuantumCircuit(3, global_phase=0.3), ParameterVector("a", 3)
    add_gates(circuit, np.random.default_rng(1), [name], 4, parameters=list(parameters))
    circuit.append(
        STANDARD[name].base_class(parameters[0], *[100.0] * (len(STANDARD[name].params) - 1)),
        [2, 0],
    )
    result, _ = translated(circuit, basis)
    oracles.assert_same_unitary(circuit, result, 1e-9)
    alone = transpile(circuit, basis_gates=basis, optimization_level=0)
    assert oracles.two_qubit_count(result) == oracles.two_qubit_count(alone)


def test_bodies_are_translated_too():
    circuit = QuantumCircuit(3, 1)
    with circuit.if_test((0, 1)):
        circuit.cp(Parameter("a"), 2, 1)
    _, early = translated(circuit, ["cx", "rz", "if_else"])
    assert oracles.names(early) == {"if_else", "cx", "rz"}
    oracles.assert_same_unitary(*(each.data[0].operation.blocks[0] for each in (circuit, early)))


def test_the_preset_leaves_one_term_of_the_phase_for_each_angle():
    """Qiskit's own sum has several for each gate, and would not be finished in a day."""
    circuit, angles, gamma = QuantumCircuit(4), ParameterVector("w", 150), Parameter("gamma")
    for index, angle in enumerate(angles):
        circuit.ry(0.3, index % 4)
        circuit.cp(gamma * angle, index % 3, index % 3 + 1)
    options = {"basis_gates": ["cz", "rz", "sx"], "coupling_map": CouplingMap.from_line(4)}
    result = generate_stp_pass_manager(
        2, up_to_permutation=False, initial_layout=range(4), **options
    ).run(circuit)
    assert str(result.global_phase).count("gamma") <= 2 * len(angles)
    oracles.assert_same_unitary(circuit, result, 1e-7)
