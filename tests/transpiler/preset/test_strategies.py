"""Each strategy keeps the preset's promises when it is the one that wins."""

import itertools
import math

import numpy as np
import pytest
from qiskit import QuantumCircuit, QuantumRegister, transpile
from qiskit.circuit import Parameter, Qubit
from qiskit.circuit.library import QFTGate, RC3XGate, RXXGate
from qiskit.providers.basic_provider import BasicSimulator
from qiskit.quantum_info import Operator, SparsePauliOp, Statevector
from qiskit.synthesis import synth_permutation_basic
from qiskit.transpiler import AnalysisPass, CouplingMap, PassManager, Target, TranspilerError
from qiskit.transpiler.passes import SetLayout

from qiskit_stp import generate_stp_pass_manager
from qiskit_stp.transpiler.preset import running, strategies
from qiskit_stp.transpiler.stages.cost_model import CostModel
from tests import oracles
from tests.random_circuits import STANDARD, add_gates
from tests.transpiler.devices import backend, both_ways, device
from tests.transpiler.preset.properties import assert_same_through_layout, dead_gates

CX = ["cx", "rz", "sx", "x"]


def run(circuit, level=3, **options):
    manager = generate_stp_pass_manager(level, seed_transpiler=1, workers=1, **options)
    return manager.run(circuit), manager.property_set["stp"]["route"]


@pytest.fixture
def network_wins(monkeypatch):
    """Whatever the counts, which are close on small circuits."""

    def best(self, rival, others, depth):
        return next((each for each in others if each.name == "network"), rival)

    monkeypatch.setattr(CostModel, "best", best)
    eager = [each._replace(left_of_rewritten=0, network_reach=10) for each in strategies.SCHEDULES]
    for module in (running, strategies):
        monkeypatch.setattr(module, "SCHEDULES", eager)


def fourier(size):
    return oracles.build(size, ("append", QFTGate(size), range(size)))


def dense_layer(size):
    """One layer of QAOA on a complete graph, with unbound angles."""
    circuit, gamma = QuantumCircuit(size), Parameter("gamma")
    circuit.h(range(size))
    for a, b in itertools.combinations(range(size), 2):
        circuit.rzz(gamma * (1 + a + b / 8), a, b)
    circuit.rx(Parameter("beta"), range(size))
    return circuit


def line_of(size, doubles, singles):
    target = Target(num_qubits=size)
    for gate in (STANDARD.get(each) if isinstance(each, str) else each for each in doubles):
        target.add_instruction(gate, dict.fromkeys(CouplingMap.from_line(size)))
    for name in singles:
        target.add_instruction(STANDARD[name], dict.fromkeys(zip(range(size))))
    return target


@pytest.mark.parametrize(("size", "level"), [(9, 0), (10, 1), (12, 2), (19, 3)])
def test_a_fourier_transform_on_a_line_takes_one_gate_less_than_the_square(size, level):
    line = CouplingMap.from_line(size)
    result, _ = run(fourier(size), level, basis_gates=CX, coupling_map=line)
    assert oracles.two_qubit_count(result) <= size**2 - 1
    assert {pair for _, pair in oracles.two_qubit_gates(result)} <= set(line)


@pytest.mark.parametrize(
    ("doubles", "singles"),
    [
        (["cz"], ["r"]),
        (["cx"], ["h", "rz"]),
        (["crx"], ["u"]),
        (["rxx"], ["r"]),
        ([RXXGate(math.pi / 2)], ["rx", "ry", "rz"]),
        (["iswap", "cz"], ["rz", "rx"]),
    ],
)
def test_a_dense_layer_needs_no_swap_in_any_gate_set(doubles, singles):
    circuit, target = dense_layer(5), line_of(5, doubles, singles)
    result, _ = run(circuit, target=target)
    assert oracles.two_qubit_count(result) <= 5**2 - 1
    oracles.assert_fits(result, target)
    assert_same_through_layout(circuit, result)


def test_unbound_angles_are_written_out_where_bounds_keep_them_from_merging():
    if not hasattr(
        pytest.importorskip("qiskit_ibm_runtime.utils.backend_converter"), "rzz_wrapper"
    ):
        pytest.skip("this version gives Qiskit no rule to wrap the angles with")
    circuit, target = dense_layer(5), line_of(5, ["cz"], ["rz", "sx", "x", "rx"])
    edges = dict.fromkeys(CouplingMap.from_line(5))
    target.add_instruction(STANDARD["rzz"], edges, angle_bounds=[(0, math.pi / 2)])
    result, _ = run(circuit, target=target)
    assert oracles.two_qubit_count(result) <= 5**2 - 1
    assert not [i for i in result.data if i.name == "rzz" and i.is_parameterized()]
    assert_same_through_layout(circuit, result)


@pytest.mark.usefixtures("network_wins")
@pytest.mark.parametrize(
    "error", [TranspilerError("no rule"), KeyError("Name 'rzz' not in WrapAngleRegistry")]
)
def test_a_strategy_that_qiskit_cannot_finish_drops_out(error):
    runs = []

    class WorksOnce(AnalysisPass):
        def run(self, dag):
            runs.append(dag)
            if len(runs) > 1:
                raise error

    circuit, manager = dense_layer(5), generate_stp_pass_manager(2, backend(), seed_transpiler=1)
    manager.optimization.append(WorksOnce())
    assert_same_through_layout(circuit, manager.run(circuit))
    assert len(runs) > 1
    assert manager.property_set["stp"]["route"] == "qiskit"


@pytest.mark.usefixtures("network_wins")
@pytest.mark.parametrize("permutes", [None, False])
@pytest.mark.parametrize("seats", [None, [6, 5, 4, 3, 2, 1, 0]])
def test_a_network_keeps_layouts_observables_and_counts_right(seats, permutes):
    circuit = QuantumCircuit(QuantumRegister(3, "a"), [Qubit()], QuantumRegister(3, "b"))
    circuit.x([0, 3, 4])
    circuit.append(QFTGate(7), range(7))
    options = {"backend": backend("ecr", 8), "initial_layout": seats, "up_to_permutation": permutes}
    result, route = run(circuit, scheduling_method="alap", **options)
    assert route == "network"
    assert seats in (None, result.layout.initial_index_layout(filter_ancillas=True))
    assert len(result.op_start_times) == len(result.data)
    observable = SparsePauliOp(["IIIIIIX", "IIIIIYI", "XIIIYII"], [1, 2, 3])
    value = Statevector(result).expectation_value(observable.apply_layout(result.layout))
    assert value == pytest.approx(Statevector(circuit).expectation_value(observable))

    # The transform of these phases is one basis state.
    circuit = QuantumCircuit(7)
    circuit.h(range(7))
    for qubit in range(7):
        circuit.p(-2 * math.pi * 0b0011001 * 2**qubit / 2**7, qubit)
    circuit.append(QFTGate(7), range(7))
    circuit.measure_all()
    result, route = run(circuit, **options)
    assert route == "network"
    assert BasicSimulator().run(result, shots=8).result().get_counts() == {"0011001": 8}


@pytest.mark.usefixtures("network_wins")
def test_a_network_keeps_off_dead_edges():
    circuit, target = dense_layer(7), device(CouplingMap.from_ring(7), *both_ways(2, 3))
    result, route = run(circuit, target=target)
    assert route == "network"
    assert not dead_gates(result, target)
    assert_same_through_layout(circuit, result)


@pytest.mark.usefixtures("network_wins")
@pytest.mark.parametrize("method", ["layout_method", "routing_method"])
def test_a_named_method_is_not_passed_over_for_a_network(method):
    options = {"basis_gates": CX, "coupling_map": CouplingMap.from_line(7)}
    assert run(dense_layer(7), **options)[1] == "network"
    assert run(dense_layer(7), **options, **{method: "sabre"})[1] != "network"


@pytest.mark.parametrize("edges", [None, CouplingMap.from_line(6)])
def test_it_starts_afresh_from_an_input_that_has_a_layout_as_qiskit_does(edges):
    """Its last gates make SWAPs, so that moving the outputs wins by far."""
    placed = transpile(
        fourier(6), basis_gates=CX, coupling_map=CouplingMap.from_ring(6), seed_transpiler=1
    )
    for qubit in [*range(5), *range(4), *range(3)]:
        placed.cx([qubit, qubit + 1, qubit], [qubit + 1, qubit, qubit + 1])
        placed.rz(0.1, qubit)
    result, _ = run(placed, basis_gates=CX, coupling_map=edges, up_to_permutation=True)
    assert result.layout.final_index_layout() != result.layout.initial_index_layout()
    assert Operator.from_circuit(result) == Operator(placed)


@pytest.mark.parametrize("seed", range(8))
def test_random_dynamic_circuits(seed):
    random, circuit = np.random.default_rng(seed), QuantumCircuit(3, 1)
    for _ in range(2):
        add_gates(circuit, random, ["cx", "h", "ry", "swap", "cx"], 12)
        a, b, c = random.permutation(3).tolist()
        circuit.measure(a, 0)
        with circuit.if_test((circuit.clbits[0], 1)):
            circuit.cx(b, c) if seed % 2 else circuit.x(b)
        circuit.reset(a)
    line = backend(size=3)
    result, _ = run(circuit, 1, backend=line)
    oracles.assert_fits(result, line.target)
    starts, ends = result.layout.initial_index_layout(), result.layout.final_index_layout()
    plain = QuantumCircuit(3, 1).compose(result, np.argsort(starts).tolist())
    plain.compose(synth_permutation_basic([starts.index(end) for end in ends]), inplace=True)
    oracles.assert_same_instrument(circuit, plain)
    alone = transpile(circuit, line, optimization_level=1, seed_transpiler=1)
    assert oracles.two_qubit_count(result) <= oracles.two_qubit_count(alone)


@pytest.mark.parametrize("stage", ["pre_init", "pre_layout"])
def test_a_stage_of_the_users_may_choose_a_layout(stage):
    circuit, seats = dense_layer(5), [4, 2, 3, 0, 1]
    manager = generate_stp_pass_manager(1, backend(size=6), seed_transpiler=1)
    setattr(manager, stage, PassManager([SetLayout(seats)]))
    assert_same_through_layout(circuit, manager.run(circuit))


def test_a_new_row_of_the_table_competes_and_sees_the_users_own_gates(monkeypatch):
    def drop_the_pair(compilation, branch):
        assert branch.dag.count_ops()["rcccx"] == 1
        for name in ("rcccx", "rcccx_dg"):
            branch.dag.remove_all_ops_named(name)

    wide = ("rcccx", 0, 1, 2, 4)
    undone = ("append", RC3XGate().inverse(), wide[1:])
    circuit = oracles.build(5, wide, ("barrier",), undone, ("cx", 0, 1))
    row = strategies.BASELINE._replace(name="mine", lowering=(), rewriting=drop_the_pair)
    monkeypatch.setattr(running, "STRATEGIES", (*strategies.STRATEGIES, row))
    result, route = run(circuit, backend=backend())
    assert (route, oracles.two_qubit_count(result)) == ("mine", 1)
    assert_same_through_layout(circuit, result)


@pytest.mark.filterwarnings("ignore:Providing `coupling_map`")
@pytest.mark.usefixtures("network_wins")
def test_a_network_is_as_wide_as_a_backend_that_has_more_qubits_than_the_coupling_map():
    options = {"backend": backend(size=7), "coupling_map": CouplingMap.from_line(5)}
    result, route = run(fourier(4), **options)
    assert (route, result.num_qubits) == ("network", transpile(fourier(4), **options).num_qubits)
