import itertools

import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import Operator, Pauli, SparseObservable, SparsePauliOp, random_pauli_list
from qiskit.synthesis import LieTrotter, MatrixExponential, QDrift, SuzukiTrotter
from qiskit.transpiler import CouplingMap
from qiskit.transpiler.passes import HLSConfig

from qiskit_stp.transpiler.plugins.high_level import STPPauliEvolutionSynthesis
from tests.transpiler.plugins.operations import BASIS, cnots, holding, pairs_used, synthesize

TERMS = [("XXYY", 0.3), ("IIII", 0.9), ("ZIZZ", -0.4), ("YYXX", 0.2), ("IXIZ", 0.7), ("XYYX", 0.1)]
HAMILTONIAN = SparsePauliOp.from_list(TERMS)
PROJECTORS = SparseObservable.from_list([("0X1I", 0.4), ("Z+rl", -0.3), ("I-IY", 0.8)])
FORMULAS = {
    "lie": lambda: LieTrotter(reps=2),
    "second order": lambda: SuzukiTrotter(2, reps=2, insert_barriers=True),
    "fourth order": lambda: SuzukiTrotter(4, wrap=True),
    "qdrift": lambda: QDrift(seed=3),
    "reordered": lambda: SuzukiTrotter(2, preserve_order=False),
}
OPERATORS = {
    "sum": HAMILTONIAN,
    "list": [HAMILTONIAN[:2], HAMILTONIAN[2:3], HAMILTONIAN[3:]],
    "projectors": PROJECTORS,
    "pauli": -Pauli("XIZY"),
    "identity": SparsePauliOp("IIII", 0.5),
}


def run(gate, **options):
    return STPPauliEvolutionSynthesis().run(gate, **options)


def product(terms, time):
    operator = SparsePauliOp.from_list(terms)
    return Operator(PauliEvolutionGate(operator, time).definition)


@pytest.mark.parametrize("operator", OPERATORS.values(), ids=OPERATORS)
@pytest.mark.parametrize("formula", FORMULAS.values(), ids=FORMULAS)
def test_each_formula_and_operator_keeps_the_unitary_of_qiskits_circuit(formula, operator):
    ours, twin = (PauliEvolutionGate(operator, 0.8, synthesis=formula()) for _ in range(2))
    assert Operator(run(ours, effort=0)) == Operator(twin.definition)


@pytest.mark.parametrize("operator", OPERATORS.values(), ids=OPERATORS)
def test_an_unbound_time(operator):
    gate = PauliEvolutionGate(operator, 2 * Parameter("t") - 1, synthesis=SuzukiTrotter())
    expected = Operator(gate.definition.assign_parameters([0.7]))
    assert Operator(run(gate).assign_parameters([0.7])) == expected


def test_it_beats_the_ladders_through_transpile():
    gate = PauliEvolutionGate(HAMILTONIAN, 0.8)
    config = HLSConfig(PauliEvolution=["stp"])
    result = transpile(holding(gate), basis_gates=BASIS, hls_config=config, optimization_level=1)
    assert Operator(result) == Operator(gate.definition)
    assert cnots(result) < 0.7 * cnots(gate.definition.decompose(["rzx", "rzz"]))


@pytest.mark.parametrize("by_option", [False, True])
def test_a_free_order_is_one_order_for_every_step(by_option):
    terms = [("XXX", 0.3), ("ZZZ", 0.5), ("XXI", 0.7), ("IZY", 0.4)]
    formula = LieTrotter(reps=2, preserve_order=by_option)
    gate = PauliEvolutionGate(SparsePauliOp.from_list(terms), 1.0, synthesis=formula)
    result = Operator(run(gate, **({"preserve_order": False} if by_option else {})))
    assert any(result == product(order, 0.5).power(2) for order in itertools.permutations(terms))
    assert formula.preserve_order == by_option
    assert Operator(run(gate, preserve_order=True)) == product(terms, 0.5).power(2)


def test_a_free_order_saves_gates():
    gate = PauliEvolutionGate(SparsePauliOp(random_pauli_list(5, 40, seed=0, phase=False)), 0.1)
    assert cnots(run(gate, preserve_order=False)) < cnots(run(gate))


def test_after_layout_it_keeps_to_the_edges_and_their_directions():
    gate, edges = PauliEvolutionGate(HAMILTONIAN, 0.8), [(0, 1), (2, 1), (2, 3), (3, 4)]
    result = synthesize(holding(gate, 5, [3, 1, 4, 2]), edges)
    assert pairs_used(result) <= set(edges)
    assert Operator(result) == Operator(QuantumCircuit(5).compose(gate.definition, [3, 1, 4, 2]))
    assert run(gate, coupling_map=CouplingMap.from_line(5), qubits=[0, 1, 3, 4]) is None


@pytest.mark.parametrize(
    ("operator", "formula"),
    [
        (HAMILTONIAN, MatrixExponential()),
        (HAMILTONIAN, LieTrotter(atomic_evolution=print, atomic_evolution_sparse_observable=True)),
        (SparseObservable("1" * 12), LieTrotter()),
    ],
)
def test_what_is_no_short_list_of_rotations_goes_to_the_next_method(operator, formula):
    assert run(PauliEvolutionGate(operator, 0.8, synthesis=formula)) is None


def test_bad_input_is_named():
    with pytest.raises(ValueError, match="preserve_order"):
        run(PauliEvolutionGate(HAMILTONIAN), preserve_order="no")
    with pytest.raises(ValueError, match="finite"):
        run(PauliEvolutionGate(HAMILTONIAN, float("nan")))
