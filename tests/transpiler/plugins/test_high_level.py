import itertools
import random
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Gate
from qiskit.circuit.library import DiagonalGate, LinearFunction, PermutationGate
from qiskit.quantum_info import Clifford, Operator, Statevector
from qiskit.transpiler import CouplingMap, Target
from qiskit.transpiler.passes import HighLevelSynthesis, HLSConfig

from qiskit_stp.transpiler.plugins import circuits
from tests.kernel.brute_force import MAPS, Table, as_matrix, line, random_rows
from tests.transpiler.plugins.operations import (
    BASIS,
    KINDS,
    cnots,
    config,
    holding,
    pairs_used,
    synthesize,
)


def default_cnots(circuit):
    return cnots(transpile(circuit, basis_gates=BASIS, optimization_level=1))


def linear_function(size, gates, seed=0):
    return LinearFunction(as_matrix(random_rows(random.Random(seed), size, gates)))


@pytest.mark.parametrize("name", [None, "line", "star", "ring"])
def test_linear_functions_get_their_optimum(name):
    table = Table(4, MAPS.get(name))
    for rows in random.Random(0).sample(table.targets(), 15):
        operation = LinearFunction(as_matrix(rows))
        result = synthesize(holding(operation), MAPS.get(name))
        assert LinearFunction(result) == operation
        assert result.size() == table.count(rows)
        assert pairs_used(result) <= set(table.pairs)


@pytest.mark.parametrize(("size", "gates"), [(10, 300), (20, 30), (24, 900), (70, 90)])
def test_wide_linear_functions_beat_the_default(size, gates):
    operation = linear_function(size, gates)
    result = synthesize(holding(operation), effort=0)
    assert LinearFunction(result) == operation
    assert cnots(result) < default_cnots(holding(operation))


@pytest.mark.parametrize("edges", [None, line(24)])
def test_a_linear_function_is_no_longer_than_the_circuit_it_was_made_from(edges):
    rng, source = random.Random(0), QuantumCircuit(24)
    for _ in range(90):
        source.cx(*(rng.choice(edges) if edges else rng.sample(range(24), 2)))
    result = synthesize(holding(LinearFunction(source)), edges, effort=0)
    assert LinearFunction(result) == LinearFunction(source)
    assert result.size() <= 90


@pytest.mark.parametrize("edges", [None, line(20)])
def test_windows_improve_the_heuristic_circuit(edges, monkeypatch):
    operation = linear_function(20, 400)
    result = synthesize(holding(operation), edges)
    monkeypatch.setattr(circuits, "rewrite", lambda dag, *_: SimpleNamespace(dag=dag))
    assert result.size() < synthesize(holding(operation), edges).size()
    assert LinearFunction(result) == operation
    assert edges is None or pairs_used(result) <= set(edges)


@pytest.mark.parametrize("edges", [None, line(6)])
def test_windows_keep_the_phase_of_a_diagonal(edges):
    circuit = holding(
        DiagonalGate(np.exp(0.25j * np.pi * np.random.default_rng(0).integers(8, size=64)))
    )
    result = synthesize(circuit, edges)
    assert Operator(result) == Operator(circuit)
    assert edges is None or pairs_used(result) <= set(edges)


def test_a_seed_gives_one_circuit_with_any_number_of_workers():
    circuit = holding(linear_function(18, 200))
    assert synthesize(circuit, seed=3, workers=1) == synthesize(circuit, seed=3, workers=2)


@pytest.mark.parametrize("operation", [linear_function(19, 60), PermutationGate(range(19)[::-1])])
def test_wide_operations_keep_to_a_directed_map(operation):
    edges = set(CouplingMap.from_heavy_hex(3, bidirectional=False).get_edges())
    circuit = holding(operation, 19, random.Random(0).sample(range(19), 19))
    result = synthesize(circuit, edges, effort=0)
    assert pairs_used(result) <= edges
    assert Clifford(result) == Clifford(circuit)


def test_before_layout_the_map_is_ignored():
    matrix = np.eye(4, dtype=bool)
    matrix[3, 0] = True
    synthesis = HighLevelSynthesis(config(), CouplingMap.from_line(4))
    assert pairs_used(synthesis(holding(LinearFunction(matrix)))) == {(0, 3)}


def test_a_map_that_is_too_sparse_leaves_it_to_the_next_method():
    circuit = holding(linear_function(3, 9), 4, [0, 1, 3])
    results = [
        HighLevelSynthesis(hls, CouplingMap.from_line(4), use_qubit_indices=True)(circuit)
        for hls in (config("kms"), HLSConfig(linear_function=["kms"]))
    ]
    assert results[0] == results[1]


@pytest.mark.parametrize("operation", [PermutationGate([2, 0, 1]), DiagonalGate([1] * 7 + [-1])])
def test_a_map_that_is_too_sparse_does_not_raise(operation):
    circuit = holding(operation, 4, [0, 1, 3])
    assert Operator(synthesize(circuit, MAPS["line"])) == Operator(circuit)


def test_parts_of_a_disconnected_map_are_used():
    circuit = holding(DiagonalGate(np.exp(0.3j * np.array([q & 5 in (1, 4) for q in range(16)]))))
    result = synthesize(circuit, MAPS["two parts"])
    assert (cnots(result), Operator(result)) == (2, Operator(circuit))
    assert pairs_used(result) <= set(MAPS["two parts"])


def test_a_permutation_stays_swaps_that_qiskit_can_elide():
    circuit = holding(PermutationGate([1, 2, 0]))
    assert synthesize(circuit).count_ops() == {"swap": 2}
    result = transpile(circuit, basis_gates=BASIS, hls_config=config(), optimization_level=2)
    assert cnots(result) <= cnots(transpile(circuit, basis_gates=BASIS, optimization_level=2))


def test_permutations_on_a_line_get_their_optimum():
    table = Table(4, MAPS["line"])
    for pattern in itertools.permutations(range(4)):
        circuit = holding(PermutationGate(pattern))
        result = synthesize(circuit, MAPS["line"])
        assert Operator(result) == Operator(circuit)
        assert cnots(result) == table.count([1 << qubit for qubit in pattern])
        assert pairs_used(result) <= set(MAPS["line"])


def test_a_native_swap_counts_as_one_gate():
    target = Target.from_configuration([*BASIS, "swap"], 3, CouplingMap.from_line(3))
    synthesis = HighLevelSynthesis(config(), target=target, use_qubit_indices=True)
    assert synthesis(holding(PermutationGate([2, 1, 0]))).count_ops() == {"swap": 3}


@pytest.mark.parametrize("size", range(1, 8))
@pytest.mark.parametrize("steps", [2, 8, None])
def test_diagonals_keep_their_phase_and_never_lose_to_the_default(size, steps):
    rng = np.random.default_rng(size)
    turns = rng.random(2**size) if steps is None else rng.integers(steps, size=2**size) / steps
    circuit = holding(DiagonalGate(np.exp(2j * np.pi * turns)))
    result = synthesize(circuit, effort=0)
    assert Operator(result) == Operator(circuit)
    assert cnots(result) <= default_cnots(circuit)


def test_a_wide_ising_diagonal_takes_two_cnots_a_term():
    layer, start = QuantumCircuit(12), Statevector.from_label("+" * 12)
    for qubit in range(11):
        layer.rzz(1 + qubit, qubit, qubit + 1)
    result = synthesize(holding(DiagonalGate(start.evolve(layer).data * 2**6)))
    assert (cnots(result), start.evolve(result)) == (22, start.evolve(layer))


def test_a_dense_diagonal_on_a_one_way_line():
    circuit = holding(DiagonalGate(np.exp(1j * np.random.default_rng(0).random(16))))
    result = synthesize(circuit, MAPS["one-way line"], effort=0)
    assert Operator(result) == Operator(circuit)
    assert pairs_used(result) <= set(MAPS["one-way line"])


@pytest.mark.parametrize("level", range(4))
def test_all_three_through_transpile(level):
    circuit = QuantumCircuit(4)
    circuit.append(linear_function(4, 9), [2, 0, 3, 1])
    circuit.append(DiagonalGate([1] * 7 + [-1]), [3, 1, 0])
    circuit.append(PermutationGate([1, 2, 0]), [0, 2, 3])
    result = transpile(
        circuit, basis_gates=BASIS, coupling_map=CouplingMap.from_line(4), hls_config=config(),
        optimization_level=level, seed_transpiler=0,
    )  # fmt: skip
    assert Operator.from_circuit(result) == Operator(circuit)


@pytest.mark.parametrize("name", KINDS)
def test_a_users_gate_with_the_same_name_keeps_its_definition(name):
    gate = Gate(name, 2, [])
    gate.definition = QuantumCircuit(2)
    gate.definition.h(1)
    synthesis = HighLevelSynthesis(config(), basis_gates=["h", "cx"])
    assert synthesis(holding(gate)).count_ops() == {"h": 1}


@pytest.mark.parametrize("size", [3, 20])
def test_a_singular_matrix_is_refused(size):
    with pytest.raises(ValueError, match="singular"):
        synthesize(holding(LinearFunction(np.ones((size, size), bool))))


@pytest.mark.parametrize(
    "options",
    [{"effort": 3}, {"seed": -1}, {"workers": 0}, {"timeout": 0}, {"efort": 2}, {"trials": 9}],
)
def test_a_bad_option_is_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        synthesize(holding(linear_function(3, 3)), **options)


def test_a_transpile_that_does_not_select_us_imports_no_numba():
    script = """
import sys
import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import DiagonalGate, LinearFunction, PermutationGate
from qiskit.transpiler.passes.synthesis import unitary_synthesis_plugin_names
circuit = QuantumCircuit(3)
for gate in (DiagonalGate([1] * 7 + [-1]), LinearFunction(np.tri(3)), PermutationGate([1, 2, 0])):
    circuit.append(gate, range(3))
circuit.unitary(np.eye(8)[::-1], range(3))
for level in range(4):
    transpile(circuit, None, ["cx", "u"], [[0, 1], [1, 2]], optimization_level=level)
assert "stp" in unitary_synthesis_plugin_names()
assert "qiskit_stp.transpiler.plugins.high_level" in sys.modules
assert not {"numba", "llvmlite", "pysat"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True)
