import random

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import PermutationGate
from qiskit.quantum_info import Clifford, Operator, random_clifford
from qiskit.transpiler import CouplingMap
from qiskit.transpiler.passes import HLSConfig

from qiskit_stp.transpiler.plugins.high_level import STPCliffordSynthesis
from tests.kernel.clifford import oracle
from tests.transpiler.plugins.operations import BASIS, cnots, holding, pairs_used, synthesize


def test_a_clifford_gets_its_optimum():
    clifford = random_clifford(4, seed=0)
    result = synthesize(holding(clifford))
    assert Clifford(result) == clifford
    assert oracle.fewest(clifford, oracle.complete(4), cnots(result) - 1) == np.inf


@pytest.mark.parametrize("size", [3, 7])
def test_after_layout_it_keeps_to_the_edges_and_their_directions(size):
    edges, qubits = oracle.line(size + 1), [2, 1, *range(3, size + 1)]
    circuit = holding(random_clifford(size, seed=1), size + 1, qubits)
    result = synthesize(circuit, edges, effort=0)
    assert Clifford(result) == Clifford(circuit)
    assert pairs_used(result) <= set(edges)


def test_qubits_that_the_map_leaves_apart_get_a_circuit_to_be_routed():
    plugin, line = STPCliffordSynthesis(), CouplingMap.from_line(3)
    clifford = random_clifford(2, seed=1)
    assert Clifford(plugin.run(clifford, line, qubits=[0, 2])) == clifford
    assert plugin.run(Clifford.from_label("HS"), line, qubits=[0, 2]).size() == 2


@pytest.mark.parametrize("level", [1, 2])
def test_it_never_loses_to_the_default_even_where_swaps_are_elided(level):
    rng, config = random.Random(0), HLSConfig(clifford=[("stp", {"effort": 0})])
    options = {"basis_gates": BASIS, "optimization_level": level}
    for size, gates in [(4, 0), (4, 2), (5, 4), (6, 30), (9, 6)]:
        source = oracle.random_circuit(rng, size, gates)
        source.append(PermutationGate(rng.sample(range(size), size)), range(size))
        circuit = holding(Clifford(source))
        result = transpile(circuit, hls_config=config, **options)
        assert cnots(result) <= cnots(transpile(circuit, **options))
        assert size > 6 or Operator.from_circuit(result).equiv(Operator(source))


def test_a_tableau_that_is_no_clifford_is_refused():
    circuit = QuantumCircuit(1)
    circuit.append(Clifford(np.ones((2, 2)), validate=False), [0])
    with pytest.raises(ValueError, match="not symplectic"):
        synthesize(circuit)
