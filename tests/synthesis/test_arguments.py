"""No public function guesses what an object means."""

import functools
import math

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit import quantum_info as qi
from qiskit.circuit import Parameter, ParameterVector, library
from qiskit.synthesis import QDrift

import qiskit_stp as stp

CNOT = QuantumCircuit(2).compose(library.CXGate())
OPERATIONS = [
    CNOT,
    library.CXGate(),
    library.XGate(),
    library.PermutationGate([1, 0]),
    library.UnitaryGate(qi.Operator(CNOT)),
    library.UnitaryGate(1j * qi.random_clifford(4, seed=0).to_matrix()),
    qi.Pauli("-iXYZI").to_instruction(),
    qi.Clifford(CNOT),
]
OTHERS = [
    qi.Operator(CNOT),
    qi.Operator(CNOT).data,
    qi.Operator(CNOT).data.tolist(),
    qi.Pauli("X"),
    qi.PauliList(["XI", "IX"]),
    qi.SparsePauliOp("XX"),
    qi.SparseObservable("XX"),
    qi.ScalarOp(2),
    qi.CNOTDihedral(CNOT),
    qi.SuperOp(library.XGate()),
    qi.Statevector([0, 1]),
    [qi.Statevector([0, 1]), qi.Statevector([1, 0])],
    qi.DensityMatrix([0, 1]),
    qi.StabilizerState(CNOT),
]
TAKE_A_MATRIX = [
    stp.synthesize_linear,
    functools.partial(stp.synthesize_phase_polynomial, {(0,): 0.1}, None),
    functools.partial(stp.enumerate_topologies, num_gates=1),
    functools.partial(stp.solve_topology, [(0, 1)]),
]


@pytest.mark.parametrize("given", OPERATIONS + OTHERS)
def test_a_quantum_object_is_no_binary_matrix(given):
    for function in TAKE_A_MATRIX:
        with pytest.raises(TypeError, match="pass LinearFunction"):
            function(given)


@pytest.mark.parametrize("given", OTHERS)
def test_an_operator_or_a_state_is_no_tableau(given):
    with pytest.raises(TypeError, match="pass a Clifford"):
        stp.synthesize_clifford(given)


@pytest.mark.parametrize("given", OPERATIONS)
def test_an_operation_is_its_unitary(given):
    assert qi.Operator(stp.synthesize_clifford(given).circuit).equiv(qi.Operator(given))


@pytest.mark.parametrize("kind", [qi.SparsePauliOp, qi.SparseObservable])
def test_a_wide_evolution_is_not_taken_for_its_approximation(kind):
    first, second, clashing = kind("XXXX"), kind("ZZII"), kind("ZIII")
    wanted = (qi.Operator(qi.Pauli("IIII")) - 1j * qi.Operator(qi.Pauli("XXXX"))) / math.sqrt(2)
    wanted @= (qi.Operator(qi.Pauli("IIII")) - 1j * qi.Operator(qi.Pauli("ZZII"))) / math.sqrt(2)
    for terms, formula in ((first + second, QDrift(seed=0)), ([first, second], None)):
        gate = library.PauliEvolutionGate(terms, math.pi / 4, synthesis=formula)
        assert qi.Operator(stp.synthesize_clifford(gate).circuit) == wanted
    for terms in (first + clashing, [first, clashing]):
        with pytest.raises(ValueError, match="do not commute"):
            stp.synthesize_clifford(library.PauliEvolutionGate(terms, math.pi / 4))


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("given", OPERATIONS + OTHERS)
def test_a_quantum_object_is_no_list_of_terms(given):
    for function in (stp.synthesize_pauli_rotations, stp.synthesize_phase_polynomial):
        with pytest.raises((TypeError, ValueError)):
            function(given)


@pytest.mark.parametrize("kind", [bool, np.uint8, float, complex, object])
def test_zeros_and_ones_that_are_no_unitary_may_have_any_type(kind):
    matrix, tableau = np.tri(4, dtype=int), qi.Clifford(CNOT).symplectic_matrix
    found = stp.synthesize_linear(matrix.astype(kind)).circuit
    assert np.array_equal(library.LinearFunction(found).linear, matrix)
    assert qi.Clifford(stp.synthesize_clifford(tableau.astype(kind)).circuit) == qi.Clifford(CNOT)


@pytest.mark.parametrize(
    "angle",
    [
        2 * Parameter("theta_{2i}"),
        Parameter("1i") + Parameter("p0"),
        ParameterVector("3i", 1)[0] / 2,
        (Parameter("2i") - 1).log(),
        abs(1j * Parameter("a")),
        0.3 + 0j,
    ],
)
def test_a_real_angle_is_accepted_however_it_is_written(angle):
    wanted = QuantumCircuit(2)
    wanted.rzz(angle.real if isinstance(angle, complex) else angle, 0, 1)
    values = dict.fromkeys(wanted.parameters, 1.7)
    for result in (
        stp.synthesize_pauli_rotations([("ZZ", [0, 1], angle)]),
        stp.synthesize_phase_polynomial({(0, 1): angle}),
    ):
        found = result.circuit.assign_parameters(values)
        assert qi.Operator(found) == qi.Operator(wanted.assign_parameters(values))
