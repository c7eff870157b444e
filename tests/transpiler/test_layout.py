"""The layout of a result says where each qubit starts, and where its output went."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.quantum_info import Operator, SparsePauliOp, Statevector
from qiskit.transpiler import CouplingMap, PassManager, generate_preset_pass_manager
from qiskit.transpiler.passes import ApplyLayout, ElidePermutations, RemoveBarriers, SetLayout

from qiskit_stp import STPPeephole, generate_stp_pass_manager
from tests import oracles
from tests.random_circuits import long_circuit

LINE = {"basis_gates": ["cx", "rz", "sx", "x"], "coupling_map": CouplingMap.from_line(6)}


def sample(seed=0):
    return long_circuit(seed, 5, 70, ("cx", "h", "s", "swap", "cx", "rz"))


def moves(before, after):
    return before.layout.final_index_layout() != after.layout.final_index_layout()


def assert_same_observables(circuit, result):
    observable = SparsePauliOp(["XYZIX", "ZZIIY", "IXIZZ", "IIIIZ"], [1, 2, 3, 4])
    expected = Statevector(circuit).expectation_value(observable)
    found = Statevector(result).expectation_value(observable.apply_layout(result.layout))
    assert found == pytest.approx(expected)


def test_it_saves_gates_and_is_off_unless_asked():
    plain, permuted = (STPPeephole(up_to_permutation=flag)(sample()) for flag in (False, True))
    assert plain.layout is None
    assert oracles.two_qubit_count(permuted) < oracles.two_qubit_count(plain)
    assert Operator.from_circuit(permuted) == Operator(sample())
    assert_same_observables(sample(), permuted)


@pytest.mark.parametrize("position", range(3))
def test_it_may_stand_anywhere_among_the_layout_passes(position):
    passes = [SetLayout([3, 0, 4, 1, 2]), ApplyLayout()]
    passes.insert(position, STPPeephole(up_to_permutation=True))
    assert_same_observables(sample(), PassManager(passes).run(sample()))


def test_one_pass_serves_many_circuits():
    shared = STPPeephole(up_to_permutation=True)
    for seed in range(3):
        assert Operator.from_circuit(shared(sample(seed))) == Operator(sample(seed))


@pytest.mark.parametrize("seed", range(3))
def test_it_composes_with_elided_swaps_and_with_itself(seed):
    ours = [STPPeephole(up_to_permutation=True, seed=each) for each in range(2)]
    result = PassManager([ElidePermutations(), *ours]).run(sample(seed))
    assert Operator.from_circuit(result) == Operator(sample(seed))


@pytest.mark.parametrize("stage", ["pre_layout", "post_optimization"])
def test_it_composes_with_routing(stage):
    plain, manager = (generate_preset_pass_manager(2, seed_transpiler=1, **LINE) for _ in range(2))
    setattr(manager, stage, PassManager([STPPeephole(up_to_permutation=True)]))
    basis, moved = ["cx", "swap", "rz", "h", "s"], []
    for circuit in map(sample, range(4)):
        lowered = transpile(circuit, basis_gates=basis, optimization_level=0)
        result = manager.run(lowered)
        moved.append(moves(plain.run(lowered), result))
        assert_same_observables(circuit, result)
    assert any(moved)


def test_it_composes_with_the_layout_of_its_input():
    moved = []
    for circuit in map(sample, range(4)):
        routed = transpile(circuit, seed_transpiler=1, **LINE)
        result = PassManager([STPPeephole(up_to_permutation=True)]).run(routed)
        moved.append(moves(routed, result))
        assert Operator.from_circuit(result) == Operator.from_circuit(routed)
        assert all(abs(a - b) == 1 for _, (a, b) in oracles.two_qubit_gates(result))
        assert_same_observables(circuit, result)
    assert any(moved)


def test_measurements_and_wide_gates_follow_their_qubits():
    circuit = QuantumCircuit(4, 4)
    circuit.x([0, 1])
    circuit.cx([0, 2, 1, 3], [2, 0, 3, 1])
    circuit.barrier(3, 0, 2)
    circuit.ccx(2, 3, 0)
    circuit.measure(range(4), range(4))
    result = STPPeephole(up_to_permutation=True)(circuit)
    read = [on[0] for item, on in oracles.instructions(result) if item.name == "measure"]
    assert sorted(read) == [0, 1, 2, 3]
    oracles.assert_same_instrument(circuit, oracles.unpermuted(result))
    assert not np.array_equal(result.layout.final_index_layout(), range(4))


def test_the_flag_is_checked():
    with pytest.raises(ValueError, match="up_to_permutation must be True or False"):
        STPPeephole(up_to_permutation="yes")


@pytest.mark.parametrize("after", [[], [RemoveBarriers()], [STPPeephole(seed=1)]])
def test_without_a_permutation_the_input_keeps_its_layout(after):
    routed = transpile(sample(), initial_layout=[3, 1, 5, 0, 2], seed_transpiler=1, **LINE)
    for result in (PassManager([STPPeephole(), *after]).run(routed), STPPeephole()(routed)):
        assert (result.layout, result.metadata) == (routed.layout, routed.metadata)
        assert_same_observables(sample(), result)


def test_one_circuits_layout_does_not_pass_to_the_next():
    shared = STPPeephole()
    assert shared(transpile(sample(), seed_transpiler=1, **LINE)).layout is not None
    assert shared(sample()).layout is None


@pytest.mark.parametrize("permutes", [False, True])
@pytest.mark.parametrize("device", [LINE, {"basis_gates": LINE["basis_gates"]}])
@pytest.mark.parametrize("generate", [generate_preset_pass_manager, generate_stp_pass_manager])
def test_before_a_new_layout_it_starts_afresh_as_qiskit_does(generate, device, permutes):
    routed = transpile(sample(), initial_layout=[3, 1, 5, 0, 2], seed_transpiler=1, **LINE)
    manager = generate(2, seed_transpiler=1, **device)
    manager.pre_init = PassManager([STPPeephole(up_to_permutation=permutes)])
    assert Operator.from_circuit(manager.run(routed)).equiv(Operator(routed))


def test_threads_may_share_a_permuting_pass():
    circuits, shared = list(map(sample, range(12))), STPPeephole(workers=1, up_to_permutation=True)
    with ThreadPoolExecutor(3) as threads:
        for run in (shared, lambda circuit: PassManager([shared]).run(circuit)):
            for circuit, result in zip(circuits, threads.map(run, circuits), strict=True):
                assert Operator.from_circuit(result) == Operator(circuit)
