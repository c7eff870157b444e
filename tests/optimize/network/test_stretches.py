"""What networks add to the pass: whole stretches, at any width, under all of its promises."""

import numpy as np
import pytest
import rustworkx
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import ParameterVector
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import Clifford, SparsePauliOp, random_clifford
from qiskit.synthesis import synth_qft_full
from qiskit.transpiler import CouplingMap

from qiskit_stp import STPPeephole
from qiskit_stp.optimize.network import stretches
from tests import oracles
from tests.random_circuits import long_circuit, random_rotations

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def lowered(circuit, **options):
    basis = ["cx", "rz", "h", "s", "sdg", "sx", "x"]
    return transpile(circuit, basis_gates=basis, optimization_level=0, **options)


def evolution(size, count, angles=None):
    circuit = QuantumCircuit(size)
    for index, (label, on, angle) in enumerate(
        random_rotations(np.random.default_rng(1), size, count)
    ):
        time = angle if angles is None else angles[index]
        circuit.append(PauliEvolutionGate(SparsePauliOp(label.replace("I", "Y")), time), on)
    return lowered(circuit)


def without_networks(circuit, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(stretches, "find_networks", lambda entries, *_: [None] * len(entries))
        return oracles.two_qubit_count(STPPeephole()(circuit))


def test_a_network_beats_the_walks_on_rotations(monkeypatch):
    circuit = evolution(7, 100)
    result = STPPeephole()(circuit)
    oracles.assert_same_matrix(circuit, result)
    assert oracles.two_qubit_count(result) < 0.9 * without_networks(circuit, monkeypatch)


def test_unbound_angles_give_the_same_gates():
    circuit = evolution(6, 60, ParameterVector("a", 60))
    unbound, bound = STPPeephole()(circuit), STPPeephole()(evolution(6, 60))
    assert oracles.two_qubit_count(unbound) == oracles.two_qubit_count(bound)
    oracles.assert_same_matrix(circuit, unbound)


def test_a_stretch_gains_although_the_whole_does_not(monkeypatch):
    clifford = QuantumCircuit(30)
    clifford.compose(long_circuit(0, 8, 500, ("cx", "h", "s")), range(8), inplace=True)
    circuit = long_circuit(1, 30, 400, ("cx", "u", "u")).compose(clifford)
    assert oracles.two_qubit_count(STPPeephole()(circuit)) < without_networks(circuit, monkeypatch)


@pytest.mark.parametrize("size", [70, 300])
def test_wide_cliffords_keep_their_tableau(size):
    circuit = QuantumCircuit(size)
    for start in range(0, size - 6, 5):
        block = long_circuit(start, 7, 200 if size < 100 else 100, ("cx", "h", "s"))
        circuit.compose(block, range(start, start + 7), inplace=True)
    result = STPPeephole()(circuit)
    assert Clifford(result) == Clifford(circuit)
    assert oracles.two_qubit_count(result) < 0.5 * oracles.two_qubit_count(circuit)


def interactions(size, pairs):
    circuit = QuantumCircuit(size)
    for index, pair in enumerate(pairs):
        circuit.rzz(0.1 + index / 1000, *pair)
    return lowered(circuit)


def widths_searched(circuit, monkeypatch):
    find, widths = stretches.find_networks, set()

    def record(entries, *arguments):
        widths.update(entry.problem.rows.width for entry in entries)
        return find(entries, *arguments)

    monkeypatch.setattr(stretches, "find_networks", record)
    STPPeephole()(circuit)
    return widths


def test_a_wide_chain_is_judged_by_a_patch(monkeypatch):
    chain = (layer := interactions(200, [(wire, wire + 1) for wire in range(199)])).copy()
    chain.rx(0.3, range(200))
    chain.compose(layer, inplace=True)
    assert max(widths_searched(chain, monkeypatch)) < 50


def test_one_layer_on_a_tree_gets_no_search(monkeypatch):
    chain = interactions(240, [(wire, wire + 1) for wire in range(239)])
    assert not widths_searched(chain, monkeypatch)


def test_no_patch_stands_for_a_random_graph(monkeypatch):
    graph = rustworkx.random_regular_graph(100, 3, seed=1)
    assert 100 in widths_searched(interactions(100, graph.edge_list()), monkeypatch)


def test_long_strings_on_many_wires_share_their_ladders():
    terms = [(a + "Z" * 58 + b, range(k, k + 60), 0.1) for k in range(9) for a, b in ("XX", "YY")]
    circuit = QuantumCircuit(68)
    circuit.append(PauliEvolutionGate(SparsePauliOp.from_sparse_list(terms, 68)), circuit.qubits)
    assert oracles.two_qubit_count(STPPeephole()(lowered(circuit))) < 250  # of 2,124


def test_the_pairs_of_a_fourier_transform_take_one_gate_each():
    circuit = lowered(synth_qft_full(20, do_swaps=False))
    result = STPPeephole()(circuit)
    assert oracles.two_qubit_count(result) <= 20 * 19 // 2 + 19
    assert oracles.two_qubit_depth(result) <= 1.25 * oracles.two_qubit_depth(circuit)


def test_a_routed_clifford_is_made_anew_on_its_edges():
    clifford = random_clifford(9, 1)
    routed = lowered(
        clifford.to_circuit(), coupling_map=CouplingMap.from_line(9), seed_transpiler=1
    )
    result = STPPeephole()(routed)
    assert Clifford(result) == Clifford(routed)
    assert all(abs(a - b) == 1 for _, (a, b) in oracles.two_qubit_gates(result))
    assert oracles.two_qubit_count(result) < 9**2


def test_a_wrong_network_is_refused(monkeypatch):
    find = stretches.find_networks
    monkeypatch.setattr(
        stretches, "find_networks", lambda *a: [m if m is None else m[1:] for m in find(*a)]
    )
    circuit = evolution(5, 40)
    with pytest.warns(RuntimeWarning, match="failed its own check"):
        result = STPPeephole()(circuit)
    oracles.assert_same_matrix(circuit, result)
