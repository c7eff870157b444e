"""A run on one pair of wires gets the fewest entanglers that its rotations allow."""

import itertools

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter, ParameterVector
from qiskit.circuit.library import XXPlusYYGate
from qiskit.transpiler import CouplingMap

from qiskit_stp import STPPeephole
from tests import oracles
from tests.random_circuits import add_gates

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

ANGLES = ParameterVector("a", 3)
EXCHANGE = ("rxx", "ryy", "rzz")
BASES = [[gate, "rz", "sx", "x"] for gate in ("cx", "cz", "ecr")] + [["cx", "u", "swap"]]


def count_after_the_pass(circuit, basis=BASES[0]):
    circuit = transpile(circuit, basis_gates=basis, optimization_level=0)
    result = STPPeephole()(circuit)
    oracles.assert_same_matrix(circuit, result)
    return oracles.two_qubit_count(result)


@pytest.mark.parametrize("basis", BASES, ids="-".join)
@pytest.mark.parametrize("size", [2, 3])
def test_an_unbound_exchange_takes_one_gate_for_each_term(basis, size):
    for names in itertools.permutations(EXCHANGE, size):
        gates = [(name, ANGLES[k], k % 2, 1 - k % 2) for k, name in enumerate(names)]
        assert count_after_the_pass(oracles.build(2, *gates), basis) == size
        assert count_after_the_pass(oracles.build(2, *gates, ("swap", 0, 1)), basis) == 3


def test_a_hopping_term_takes_two_gates():
    hopping = oracles.build(2, ("append", XXPlusYYGate(*ANGLES[:2]), [0, 1]))
    assert count_after_the_pass(hopping) == 2
    assert count_after_the_pass(hopping.compose(hopping)) == 2


@pytest.mark.parametrize("absent", range(3))
@pytest.mark.parametrize("basis", BASES, ids="-".join)
def test_the_form_with_three_gates_loses_one_with_a_term(absent, basis):
    a, b, c = (np.pi / 2 + (0 if k == absent else ANGLES[k]) for k in range(3))
    gates = ("cx", 1, 0), ("rz", a, 0), ("ry", b, 1), ("cx", 0, 1), ("ry", c, 1), ("cx", 1, 0)
    assert count_after_the_pass(oracles.build(2, *gates), basis) == 2


@pytest.mark.parametrize("seed", range(10))
def test_runs_of_one_shape_keep_their_own_angles(seed):
    random, run, circuit = np.random.default_rng(seed), QuantumCircuit(2), QuantumCircuit(3)
    add_gates(run, random, ["cx", "cx", "h", "s", "swap"], 8)
    for index, pair in enumerate([(0, 1), (2, 1), (0, 2), (1, 0), (1, 2)]):
        for name in EXCHANGE:
            angles = [random.normal(), random.normal() * ANGLES[index % 3], np.pi / 2, np.pi + 1e-7]
            getattr(circuit, name)(angles[random.choice(4, p=[0.4, 0.4, 0.1, 0.1])], *pair)
        circuit.u(*random.normal(size=3), pair[seed % 2])
        circuit.compose(run, pair, inplace=True)
    assert count_after_the_pass(circuit) <= 5 * 6


@pytest.mark.parametrize("step", [0.2, Parameter("t")], ids=["bound", "unbound"])
def test_a_chain_of_exchanges_keeps_its_two_kinds_of_layer(step):
    bonds, circuit = [*range(0, 11, 2), *range(1, 11, 2)], QuantumCircuit(12)
    for at, (name, share) in itertools.product(3 * bonds, zip(EXCHANGE, (1, 1, 1.3), strict=True)):
        getattr(circuit, name)(share * step, at, at + 1)
    device = {"basis_gates": BASES[1], "coupling_map": CouplingMap.from_line(12)}
    result = transpile(circuit, optimization_method="stp", seed_transpiler=1, **device)
    assert oracles.two_qubit_count(result) == 3 * 3 * 11
    reached, layers = {}, {}
    for _, pair in oracles.two_qubit_gates(result):
        reached |= dict.fromkeys(pair, 1 + max(reached.get(qubit, 0) for qubit in pair))
        layers.setdefault(reached[pair[0]], set()).add(min(pair))
    assert (len(layers), len({*map(frozenset, layers.values())})) == (18, 2)
