import itertools
import math
import random
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Barrier, Parameter
from qiskit.circuit.library import (
    CXGate,
    GlobalPhaseGate,
    LinearFunction,
    PermutationGate,
    RZGate,
    RZZGate,
    SwapGate,
    UnitaryGate,
    get_standard_gate_name_mapping,
    iSwapGate,
)
from qiskit.quantum_info import Clifford, Operator, random_clifford
from qiskit.synthesis import synth_clifford_full
from qiskit.transpiler import CouplingMap

from qiskit_stp import synthesize_clifford
from qiskit_stp.synthesis.arguments import both_ways
from qiskit_stp.synthesis.clifford.bounds import lower_bounds
from qiskit_stp.synthesis.clifford.target import Target, images_of
from tests.kernel.clifford import oracle

ONE_QUBIT = {"h", "s", "sdg", "sx", "sxdg", "x", "y", "z"}


def checked(clifford, coupling_map=None, **options):
    result = synthesize_clifford(clifford, coupling_map=coupling_map, **options)
    whole = result.circuit.compose(PermutationGate(result.permutation))
    assert Clifford(whole) == Clifford(clifford)
    assert options.get("up_to_permutation") or list(result.permutation) == sorted(
        result.permutation
    )
    assert set(result.circuit.count_ops()) <= {"cx", *ONE_QUBIT}
    assert coupling_map is None or set(result.cnots) <= set(coupling_map)
    reached = result.cnot_depth if options.get("objective") == "depth" else result.cnot_count
    assert result.lower_bound == reached if result.optimal else result.lower_bound <= reached
    return result


@pytest.mark.parametrize("permute", [False, True])
@pytest.mark.parametrize("edges", [oracle.line(2), oracle.complete(3), oracle.line(3)])
def test_every_class_of_two_and_three_qubits_gets_its_optimum(edges, permute):
    size, rng = max(edges[-1]) + 1, random.Random(0)
    gates = oracle.from_identity(size, 9, tuple((edge,) for edge in edges))
    assert sum(map(len, oracle.classes(size))) == len(gates) == {2: 20, 3: 6720}[size]
    for members in oracle.classes(size):
        state = rng.choice(members)
        clifford = oracle.clifford_of(state, rng)
        fewest = min(map(gates.get, itertools.permutations(state))) if permute else gates[state]
        result = checked(clifford, edges, up_to_permutation=permute)
        assert (result.cnot_count, result.optimal) == (fewest, True)
        target = Target(images_of(clifford.symplectic_matrix), both_ways(edges, size))
        assert lower_bounds(target._replace(permute=permute)).gates <= fewest


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("edges", "permute"),
    [(oracle.complete(4), False), (oracle.complete(4), True), (oracle.line(4), False)],
)
def test_no_circuit_on_four_qubits_is_shorter(edges, permute, seed):
    clifford = random_clifford(4, seed=seed)
    result = checked(clifford, edges, up_to_permutation=permute)
    assert result.optimal
    assert oracle.fewest(clifford, edges, result.cnot_count - 1, permute=permute) == math.inf


@pytest.mark.parametrize("edges", [oracle.complete(4), oracle.line(4)])
def test_both_objectives_on_depth(edges):
    rng, gains = random.Random(2), 0
    for _ in range(6):
        clifford = Clifford(oracle.random_circuit(rng, 4, 5, edges))
        plain = checked(clifford, edges)
        shallow = checked(clifford, edges, objective="depth")
        both = checked(clifford, edges, objective="count-depth")
        assert shallow.optimal
        assert both.optimal
        assert both.cnot_count == plain.cnot_count
        assert oracle.fewest(clifford, edges, both.cnot_depth - 1, by_layers=True) > both.cnot_count
        assert oracle.fewest(clifford, edges, shallow.cnot_depth - 1, by_layers=True) == math.inf
        if shallow.cnot_depth < 4:
            fewest = oracle.fewest(clifford, edges, shallow.cnot_depth, by_layers=True)
            assert shallow.cnot_count == fewest
        gains += plain.cnot_depth - shallow.cnot_depth
    assert gains


def test_five_qubits_are_proven_alike_with_any_workers():
    clifford = random_clifford(5, seed=4)
    alone = checked(clifford, workers=1)
    assert alone.optimal
    with ThreadPoolExecutor(3) as pool:
        assert checked(clifford, executor=pool, workers=3).circuit == alone.circuit
    assert checked(clifford.adjoint(), timeout=math.inf).cnot_count == alone.cnot_count


@pytest.mark.parametrize("limit", [{"max_steps": 1}, {"max_steps": 300}, {"timeout": 1e-9}])
@pytest.mark.parametrize("size", [4, 5])
def test_a_search_cut_short_has_a_circuit_and_a_true_bound(size, limit):
    clifford = random_clifford(size, seed=1)
    best, rough = (
        checked(clifford, oracle.line(size)),
        checked(clifford, oracle.line(size), **limit),
    )
    assert best.optimal
    assert 0 < rough.lower_bound <= best.cnot_count
    assert not rough.optimal


def test_a_wide_clifford_beats_qiskit_and_is_not_called_optimal():
    clifford = random_clifford(10, seed=0)
    default = synth_clifford_full(clifford).count_ops()
    result = checked(clifford)
    assert not result.optimal
    assert 10 < result.lower_bound < result.cnot_count < 0.75 * default["cx"]
    assert checked(clifford, timeout=1e-9).cnot_count <= default["cx"] + 3 * default["swap"]


@pytest.mark.parametrize("permute", [False, True])
@pytest.mark.parametrize("size", [6, 12, 40])
def test_no_bound_exceeds_a_circuit_that_exists(size, permute):
    rng = random.Random(size)
    for edges in (oracle.complete(size), oracle.line(size), (*oracle.line(size), (0, size - 1))):
        for gates in (2, size // 2, size, 2 * size):
            circuit = oracle.random_circuit(rng, size, gates, edges)
            images = images_of(Clifford(circuit).symplectic_matrix)
            bounds = lower_bounds(Target(images, both_ways(edges, size), permute=permute))
            assert bounds.gates <= gates
            assert bounds.depth <= circuit.depth(lambda gate: gate.name == "cx")


def test_a_wide_tree_and_a_wide_permutation_are_proven():
    tree = QuantumCircuit(70)
    tree.h(0)
    tree.cx([qubit // 2 for qubit in range(69)], range(1, 70))
    result = checked(tree)
    assert (result.cnot_count, result.optimal) == (69, True)
    cycles = PermutationGate([qubit // 3 * 3 + (qubit + 1) % 3 for qubit in range(36)])
    result = checked(cycles)
    assert (result.cnot_count, result.optimal) == (3 * 24, True)
    assert checked(cycles, up_to_permutation=True).cnot_count == 0


def test_independent_groups_are_solved_apart_also_on_a_map_in_pieces():
    first, second = random_clifford(4, seed=0), random_clifford(3, seed=0)
    apart = sum(checked(each, oracle.line(each.num_qubits)).cnot_count for each in (first, second))
    for edges in (oracle.line(7), [edge for edge in oracle.line(7) if edge != (3, 4)]):
        assert checked(second.tensor(first), edges, max_steps=50_000).cnot_count == apart


def test_a_gate_goes_through_an_idle_qubit():
    circuit = QuantumCircuit(3)
    circuit.cz(0, 2)
    assert checked(circuit, [(1, 0), (1, 2)]).cnot_count == 4
    assert checked(circuit, CouplingMap.from_line(3)).optimal


@pytest.mark.parametrize("seed", range(12))
def test_a_circuit_keeps_its_global_phase(seed):
    rng, size = random.Random(seed), 1 + seed % 5
    gates = [
        *map(
            get_standard_gate_name_mapping().get, ("h", "s", "y", "sx", "cz", "cy", "ecr", "iswap")
        ),
        *(RZZGate(math.pi / 2), RZGate(-2.5 * math.pi), GlobalPhaseGate(0.2), CXGate(ctrl_state=0)),
        *(UnitaryGate(1j * random_clifford(2, seed).to_matrix()), PermutationGate([1, 2, 0])),
        *(Barrier(1), QuantumCircuit(4, global_phase=0.1).compose(SwapGate(), [3, 1]).to_gate()),
    ]
    circuit = QuantumCircuit(size, global_phase=0.7)
    for gate in rng.sample(gates, len(gates)):
        if gate.num_qubits <= size:
            circuit.append(gate, rng.sample(range(size), gate.num_qubits))
    result = synthesize_clifford(circuit, up_to_permutation=seed % 2)
    assert Operator(result.circuit.compose(PermutationGate(result.permutation))) == Operator(
        circuit
    )


def test_a_gate_is_not_taken_by_its_name():
    impostor, circuit = QuantumCircuit(2, name="cx"), QuantumCircuit(2)
    impostor.cz(0, 1)
    circuit.append(impostor.to_gate(), [0, 1])
    assert Operator(synthesize_clifford(circuit).circuit) == Operator(impostor)


def test_a_circuit_never_gains_gates():
    circuit = oracle.random_circuit(random.Random(0), 14, 45, oracle.line(14))
    assert checked(circuit, oracle.line(14), timeout=1e-9).cnot_count <= 45


def test_the_forms_of_input():
    clifford = random_clifford(2, seed=5)
    for given in (clifford.tableau, (clifford.tableau * 1).tolist(), clifford.to_circuit()):
        assert Clifford(synthesize_clifford(given).circuit) == clifford
    for given in (clifford.symplectic_matrix, iSwapGate(), LinearFunction([[1, 1], [0, 1]])):
        assert checked(given).optimal


def test_few_one_qubit_gates_are_written():
    ladder = QuantumCircuit(4)
    ladder.h(0)
    ladder.cx([0, 1, 2], [1, 2, 3])
    assert checked(Clifford(ladder)).circuit.size() == 4
    result = checked(random_clifford(5, seed=1))
    assert result.circuit.size() - result.cnot_count < 2.5 * result.cnot_count


def holding(name, *arguments):
    circuit = QuantumCircuit(2, 1)
    getattr(circuit, name)(*arguments)
    return circuit


@pytest.mark.parametrize(
    ("given", "options", "message"),
    [
        (np.ones((4, 4)), {}, "not symplectic: rows 0 and 2 must anticommute"),
        (Clifford(np.ones((2, 2)), validate=False), {}, "not symplectic"),
        (np.eye(3), {}, "2n rows"),
        (np.eye(4)[:2], {}, "2n rows"),
        ("XZ", {}, "2n rows"),
        ([[1, 0], [0]], {}, "differ in length"),
        (2 * np.eye(2), {}, "binary"),
        (QuantumCircuit(0), {}, "no qubits"),
        (holding("t", 0), {}, "not a Clifford.* t"),
        (holding("rz", Parameter("a"), 0), {}, "not a Clifford"),
        (holding("rz", math.pi / 2 + 1e-11, 0), {}, r"not a Clifford.*rz\(1.5707"),
        (holding("rzz", 1e-9, 0, 1), {}, "not a Clifford.*rzz"),
        (holding("rx", math.nan, 0), {}, "not a Clifford.*nan"),
        (holding("ch", 0, 1), {}, "not a Clifford.*ch"),
        (holding("reset", 0), {}, "not a Clifford.*reset"),
        (QuantumCircuit(257), {}, "global phase"),
        (holding("measure", 0, 0), {}, "not a Clifford.*measure"),
        (random_clifford(4, seed=0), {"coupling_map": [(0, 1), (2, 3)]}, "disconnected"),
        (np.eye(4), {"coupling_map": [(0, 2)]}, "out of range"),
        (np.eye(2), {"method": "sat"}, "method='sat'"),
        (np.eye(2), {"all_solutions": True}, "all_solutions"),
        (np.eye(2), {"objective": "width"}, "objective"),
        (np.eye(2), {"timeout": 0}, "timeout"),
    ],
)
def test_bad_input_is_named(given, options, message):
    with pytest.raises(ValueError, match=message):
        synthesize_clifford(given, **options)
