import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import IfElseOp, QuantumRegister
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.transpiler import CouplingMap, PassManager, Target, generate_preset_pass_manager
from qiskit.transpiler.passes import InverseCancellation

from qiskit_stp import STPPeephole
from tests import properties
from tests.oracles import (
    assert_fits,
    assert_same_instrument,
    assert_same_unitary,
    build,
    two_qubit_count,
    two_qubit_gates,
)
from tests.random_circuits import long_circuit, make_target

ONE_QUBIT = ["rz", "sx", "x"]
# Four CNOTs on a line, which make one from qubit 0 to qubit 2.
BRIDGE = build(3, ("cx", 0, 1), ("cx", 1, 2), ("cx", 0, 1), ("cx", 1, 2))


def run(circuit, **options):
    return PassManager([STPPeephole(**options)]).run(circuit)


@pytest.mark.parametrize("gate", ["cx", "cz", "ecr"])
def test_a_routed_circuit_gains_and_stays_on_a_directed_device(gate):
    edges = dict.fromkeys([(0, 1), (2, 1), (2, 3), (4, 3), (2, 5)], 0.01)
    target = make_target(6, [gate, *ONE_QUBIT], edges)
    routed = transpile(long_circuit(1, 6, 80), target=target, seed_transpiler=1)
    result = run(routed, target=target)
    assert two_qubit_count(result) < two_qubit_count(routed)
    assert_fits(result, target)
    assert_same_unitary(routed, result)


@pytest.mark.parametrize(
    ("error", "count"), [(0.001, 1), (0.003, 1), (0.2, 4), (1.0, 4), (None, 4)]
)
def test_a_free_edge_is_used_unless_it_is_much_worse_dead_or_absent(error, count):
    edges = {(0, 1): 0.001, (1, 2): 0.001} | ({(0, 2): error} if error else {})
    result = run(BRIDGE, target=make_target(3, ["cx", *ONE_QUBIT], edges))
    assert two_qubit_count(result) == count
    assert_same_unitary(BRIDGE, result)


@pytest.mark.parametrize("seed", [9240, 12421, 15834, 17787])
def test_a_native_cz_is_not_priced_as_the_two_cnots_of_its_expansion(seed):
    """In these circuits, fewer gates are to be had only on worse edges."""
    assert properties.check(seed) >= 0


def test_a_free_edge_is_used_in_its_own_direction():
    edges = dict.fromkeys([(0, 1), (1, 2), (2, 0)], 0.001)
    result = run(BRIDGE, target=make_target(3, ["cx", *ONE_QUBIT], edges))
    assert two_qubit_gates(result) == [("cx", (2, 0))]
    assert_same_unitary(BRIDGE, result)


def test_a_routing_swap_is_absorbed():
    target = make_target(2, ["cx", *ONE_QUBIT], {(0, 1): 0.01, (1, 0): 0.01})
    circuit = build(2, ("cx", 0, 1), ("swap", 0, 1))
    result = run(circuit, target=target)
    assert dict(result.count_ops()) == {"cx": 2}
    assert_same_unitary(circuit, result)


def test_before_layout_the_edges_do_not_bind():
    target = make_target(3, ["cx", *ONE_QUBIT], {(0, 2): 0.01, (2, 1): 0.01})
    assert two_qubit_gates(run(BRIDGE, target=target)) == [("cx", (0, 2))]


def test_a_target_without_a_coupling_map_allows_every_pair():
    target = Target.from_configuration(["cx", *ONE_QUBIT])
    assert two_qubit_gates(run(BRIDGE, target=target)) == [("cx", (0, 2))]


@pytest.mark.parametrize("how", ["own manager", "called", "appended", "twice", "bare", "mixed"])
def test_without_a_target_a_circuit_with_a_layout_gets_no_new_pair(how):
    manager = generate_preset_pass_manager(0, coupling_map=CouplingMap.from_line(3))
    routed = manager.run(BRIDGE)
    manager.post_optimization = PassManager([STPPeephole()])
    result = {
        "own manager": lambda: run(routed),
        "called": lambda: STPPeephole()(routed),
        "appended": lambda: manager.run(BRIDGE),
        "twice": lambda: run(STPPeephole()(run(routed))),
        "bare": lambda: dag_to_circuit(STPPeephole().run(circuit_to_dag(routed))),
        "mixed": lambda: run(PassManager([STPPeephole(), InverseCancellation()]).run(routed)),
    }[how]()
    assert two_qubit_gates(result) == two_qubit_gates(BRIDGE)
    assert two_qubit_count(run(BRIDGE)) == 1
    assert routed.metadata == {}


def test_a_bare_dag_is_free_if_its_register_or_a_target_shows_that_it_is_not_routed():
    named = QuantumCircuit(QuantumRegister(3, "data")).compose(BRIDGE)
    assert STPPeephole().run(circuit_to_dag(named)).size() == 1
    anywhere = Target.from_configuration(["cx"])
    assert STPPeephole(target=anywhere).run(circuit_to_dag(BRIDGE)).size() == 1


def test_a_body_of_control_flow_sees_the_edges_under_its_own_qubits():
    target = make_target(4, ["cx", "rz"], dict.fromkeys([(0, 2), (3, 1), (1, 0)], 0.01))
    target.add_instruction(IfElseOp, name="if_else")
    body = QuantumCircuit(3, 1).compose(BRIDGE).compose(build(3, ("cx", 0, 1), ("cx", 0, 1)))
    circuit = QuantumCircuit(4, 1)
    circuit.measure(2, 0)
    circuit.if_test((circuit.clbits[0], 1), body, [3, 1, 0], [0])
    result = run(circuit, target=target)
    assert two_qubit_count(result) == 4
    assert {pair for _, pair in two_qubit_gates(result)} == {(3, 1), (1, 0)}
    assert_same_instrument(circuit, result)
