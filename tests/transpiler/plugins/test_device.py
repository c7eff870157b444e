"""On a placed circuit the plugins keep off a target's dead edges."""

import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import SessionEquivalenceLibrary
from qiskit.circuit.library import LinearFunction, PauliEvolutionGate, UnitaryGate
from qiskit.quantum_info import Clifford, Operator, SparsePauliOp
from qiskit.transpiler import CouplingMap
from qiskit.transpiler.passes import HighLevelSynthesis, HLSConfig, UnitarySynthesis

from tests.oracles import build, two_qubit_gates
from tests.transpiler.devices import both_ways, device

ACROSS = build(4, ("cx", 1, 2), ("cx", 0, 1), ("cx", 2, 3))
GATES = {
    "linear_function": LinearFunction(ACROSS),
    "clifford": Clifford(ACROSS),
    "PauliEvolution": PauliEvolutionGate(SparsePauliOp(["IXYI", "ZZII"]), 0.3),
    "unitary": UnitaryGate(Operator(ACROSS)),
}


@pytest.mark.parametrize("is_ring", [True, False])
@pytest.mark.parametrize("name", GATES)
def test_a_dead_edge_is_used_only_if_nothing_else_connects_the_qubits(name, is_ring):
    edges = CouplingMap.from_ring(4) if is_ring else CouplingMap.from_line(4)
    target, circuit = device(edges, *both_ways(1, 2)), QuantumCircuit(4)
    circuit.append(GATES[name], range(4))
    config = HLSConfig(**{name: ["stp"]})
    synthesis = HighLevelSynthesis(
        config, target=target, use_qubit_indices=True, equivalence_library=SessionEquivalenceLibrary
    )
    if name == "unitary":
        synthesis = UnitarySynthesis(target=target, method="stp")
    result = synthesis(circuit)
    pairs = {pair for _, pair in two_qubit_gates(result)}
    assert pairs <= set(edges)
    assert pairs.isdisjoint({(1, 2), (2, 1)}) == is_ring
    wanted = GATES[name].definition if name == "PauliEvolution" else ACROSS
    assert Operator(result).equiv(Operator(wanted))
