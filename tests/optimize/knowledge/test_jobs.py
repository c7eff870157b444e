"""What the assumptions save on typical jobs, and where they stop."""

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Gate, ParameterVector
from qiskit.circuit.library import MCXGate, PauliEvolutionGate, QFTGate, efficient_su2
from qiskit.primitives import StatevectorEstimator
from qiskit.primitives.containers.observables_array import ObservablesArray
from qiskit.quantum_info import (
    Pauli,
    PauliList,
    SparseObservable,
    SparsePauliOp,
    StabilizerState,
    random_clifford,
)
from qiskit.transpiler import CouplingMap, PassManager, TranspilerError
from qiskit_aer import AerSimulator

from qiskit_stp import STPPeephole, generate_stp_pass_manager
from qiskit_stp.optimize.knowledge import backwards, forwards
from tests import oracles
from tests.promised import assert_promise_kept
from tests.random_circuits import add_gates, ansatz

CX = ["cx", "rz", "sx", "x"]
HEX = {"basis_gates": CX, "coupling_map": CouplingMap.from_heavy_hex(5)}
CLASSICAL = "inputs are classical.*put a barrier"


def preset(**options):
    return generate_stp_pass_manager(2, seed_transpiler=1, **{"basis_gates": CX} | options)


def the_pass(**options):
    return PassManager([STPPeephole(**options)])


both_ways = pytest.mark.parametrize("way", [preset, the_pass])


def lowered(circuit):
    return transpile(circuit, basis_gates=CX, optimization_level=0)


def count_with(circuit, preserve, way=the_pass):
    result = way(preserve=preserve).run(circuit)
    assert_promise_kept(circuit, result, preserve, 1e-7)
    return oracles.two_qubit_count(result)


def chain(width, steps, field=0.6):
    circuit = QuantumCircuit(width, 1)
    for _ in range(steps):
        circuit.rx(field, range(width))
        for first in (0, 1):
            circuit.rzz(-np.pi / 2, range(first, width - 1, 2), range(first + 1, width, 2))
    return circuit


def adder(has_barrier):
    circuit = oracles.build(6, ("x", [0, 1, 3]), *[("barrier",)] * has_barrier)
    for low in (0, 2):
        circuit.ccx(low, low + 1, low + 2)
        circuit.cx(low, low + 1)
    circuit.append(MCXGate(3), [0, 2, 4, 5])
    return circuit.measure_all(inplace=False)


@pytest.mark.parametrize("width", [12, 1000])
def test_one_site_needs_only_its_light_cone(width):
    circuit = lowered(chain(width, 4))
    circuit.measure(width // 2, 0)
    manager = the_pass(preserve="counts")
    assert oracles.two_qubit_count(manager.run(circuit)) == 2 + 4 + 6
    saved = manager.property_set["stp"]["saved"]
    assert saved["readout"] > 10 * saved["start"]


@both_ways
def test_classical_inputs_leave_no_gate_and_a_warning_unless_a_barrier_follows_them(way):
    circuit = adder(False) if way is preset else lowered(adder(False))
    with pytest.warns(RuntimeWarning, match=CLASSICAL):
        assert count_with(circuit, "counts", way) == 0
    assert count_with(lowered(adder(True)), "counts", way) > 10


def test_known_controls_go_before_lowering():
    circuit = oracles.build(9, ("x", range(6)), ("h", 6), ("append", MCXGate(7), range(8)))
    circuit.append(MCXGate(4), [8, 0, 6, 7, 1])
    assert count_with(circuit, "state", preset) == 1


def test_a_fourier_transform_of_a_number_is_a_product():
    circuit = lowered(oracles.build(7, ("x", [0, 3, 4]), ("append", QFTGate(7), range(7))))
    with pytest.warns(RuntimeWarning, match=CLASSICAL):
        assert count_with(circuit, "state") == 0


def test_a_reset_gives_knowledge_again():
    circuit = ansatz(1, 3, 2).compose(
        oracles.build(3, ("barrier",), ("reset", 0), ("cx", 0, [1, 2]))
    )
    assert count_with(circuit, "state") == 2


@pytest.mark.parametrize(
    ("ending", "count"),
    [
        ([("measure_all",)], 0),
        ([("barrier",), ("measure_all",)], 1),
        ([("barrier",), ("x", 0), ("measure_all", True, True)], 1),
        ([("delay", 16, 0), ("measure_all",)], 1),
    ],
)
def test_only_the_barrier_of_measure_all_is_seen_through(ending, count):
    circuit = oracles.build(2, ("ry", 0.4, [0, 1]), ("cz", 0, 1), *ending)
    assert count_with(circuit, "counts") == count


def test_symmetries_and_the_first_state_shorten_a_molecule():
    random, circuit = np.random.default_rng(1), oracles.build(6, ("x", [0, 3]))
    halves = [
        x
        for x in map("".join, random.choice(list("IXYZ"), (300, 3)))
        if sum(map(x.count, "XY")) % 2 == 0
    ]
    terms = SparsePauliOp([a + b for a, b in zip(halves[:60], halves[60:120], strict=True)])
    circuit.compose(PauliEvolutionGate(terms, 0.3).definition, inplace=True)
    assert count_with(circuit, "state") < 0.85 * oracles.two_qubit_count(STPPeephole()(circuit))


def test_a_run_on_a_pair_needs_less_at_both_ends():
    block = ansatz(1, 2, 3).compose(oracles.build(2, ("u", 1, 2, 3, [0, 1])))
    blind = oracles.build(2, ("barrier",)).compose(block)
    assert count_with(blind, "state") == 3
    assert count_with(oracles.build(2, ("barrier", 0)).compose(block), "state") == 2
    assert count_with(block, "state") == 1
    assert count_with(blind.measure_all(inplace=False), "counts") == 2


@pytest.mark.parametrize(("kind", "most"), [("ghz", 39), ("random", 420)])
def test_a_stabilizer_state_is_made_on_the_edges_of_the_device(kind, most):
    circuit = oracles.build(40, ("h", 0), ("cx", 0, range(1, 40)))
    circuit = circuit if kind == "ghz" else random_clifford(40, seed=1).to_circuit()
    # Level 3 would write Cliffords with other angles.
    result = generate_stp_pass_manager(1, seed_transpiler=1, preserve="state", **HEX).run(circuit)
    assert oracles.two_qubit_count(result) <= most
    assert {pair for _, pair in oracles.two_qubit_gates(result)} <= {*HEX["coupling_map"]}
    trip = result.compose(circuit.inverse(), result.layout.final_index_layout())
    counts = (
        AerSimulator(method="stabilizer")
        .run(trip.measure_all(inplace=False), shots=20)
        .result()
        .get_counts()
    )
    assert counts == {"0" * result.num_qubits: 20}


@pytest.mark.parametrize("seed", range(4))
def test_wide_cliffords_keep_their_state_and_their_certain_parities(seed):
    random, circuit = np.random.default_rng(seed), QuantumCircuit(150)
    add_gates(circuit, random, ["cx", "cx", "cz", "swap", "h", "x", "s"], 700)
    state = StabilizerState(circuit)
    assert StabilizerState(STPPeephole(preserve="state")(circuit)).equiv(state)
    result = STPPeephole(preserve="counts")(circuit.measure_all(inplace=False))
    assert oracles.two_qubit_count(result) < oracles.two_qubit_count(circuit) / 2
    # Outcomes are uniform on an affine space, which so many samples span.
    ours, theirs = (_samples(each) for each in (result, circuit.measure_all(inplace=False)))
    assert _rank(ours) == _rank(theirs) == _rank(ours + theirs)


def _samples(circuit):
    counts = (
        AerSimulator(method="stabilizer", seed_simulator=1)
        .run(circuit, shots=200)
        .result()
        .get_counts()
    )
    return [int("1" + bits, 2) for bits in counts]


def _rank(rows):
    basis = []
    for row in rows:
        for each in basis:
            row = min(row, row ^ each)
        basis += [row] * (row > 0)
    return len(basis)


@pytest.mark.filterwarnings("ignore:qiskit-stp has left no")
def test_promises_hold_when_slots_and_terms_run_out(monkeypatch):
    monkeypatch.setattr(forwards, "_SLOTS", 3)
    monkeypatch.setattr(backwards, "_WORDS", 1)
    for seed in range(12):
        random, circuit = np.random.default_rng(seed), QuantumCircuit(6, 2)
        for _ in range(5):
            add_gates(circuit, random, ["cx", "x", "rz", "cx", "swap"], 70)
            circuit.ry(0.3, int(random.integers(6)))
            circuit.reset(int(random.integers(6)))
        circuit.measure([0, 1], [0, 1])
        assert count_with(circuit, "counts") < oracles.two_qubit_count(circuit)


FORMS = [
    "IIIIIZ",
    Pauli("IIIIIZ"),
    SparsePauliOp(["IIIIIZ", "IIIIIX"], [0.5, 2]),
    {"IIIIIY": 2.0},
    SparseObservable("IIIII+"),
    [["IIIIIZ"], [Pauli("IIIIIX")]],
    PauliList(["IIIIIZ", "IIIIIX"]),
    ObservablesArray(["IIIIIZ"]),
]


@pytest.mark.parametrize("observables", FORMS, ids=lambda form: type(form).__name__)
def test_observables_need_only_the_layout(observables):
    circuit = ansatz(3, 6, 3)
    line = CouplingMap.from_line(8)
    result = preset(preserve=observables, coupling_map=line).run(circuit)
    assert oracles.two_qubit_count(result) <= 4
    for each in ObservablesArray.coerce(observables).sparse_observables_array().ravel():
        each = SparsePauliOp.from_sparse_observable(each)
        jobs = [(circuit, each), (result, each.apply_layout(result.layout))]
        wanted, found = StatevectorEstimator().run(jobs).result()
        assert found.data.evs == pytest.approx(wanted.data.evs, abs=1e-6)


@both_ways
def test_every_parameter_stays(way):
    circuit = lowered(efficient_su2(8, reps=2, entanglement="pairwise"))
    assert count_with(circuit, [SparsePauliOp("IIIIIIIZ")], way) <= 4
    angles = ParameterVector("a", 3)
    phases = oracles.build(
        2,
        ("x", 0),
        ("rz", angles[0], 0),
        ("cp", angles[1], 1, 0),
        ("ry", angles[2], 1),
        ("cx", 1, 0),
    )
    assert count_with(lowered(phases), "state", way) == 1


@both_ways
@pytest.mark.parametrize(
    ("preserve", "cause"),
    [
        ("counts", "measures something"),
        ("ZZZ", "on 3 qubits, and the circuit has 2"),
        ("count", "must be 'unitary', 'state', 'counts', or observables"),
        (["ZZ", "Z"], "must be 'unitary'"),
        ([], "there are none"),
        (None, "must be 'unitary'"),
        (SparsePauliOp("ZZ", 1j), "Hermitian"),
    ],
)
def test_errors_name_their_cause(way, preserve, cause):
    with pytest.raises(ValueError, match=cause) as caught:
        way(preserve=preserve).run(oracles.build(2, ("h", 0), ("cx", 0, 1)))
    assert isinstance(caught.value, TranspilerError)


def test_a_measurement_in_a_body_or_an_instruction_counts():
    inner = QuantumCircuit(1, 1)
    inner.measure(0, 0)
    for add in (
        ("for_loop", range(1), None, inner, [1], [0]),
        ("append", inner.to_instruction(), [1], [0]),
    ):
        circuit = QuantumCircuit(2, 1).compose(oracles.build(2, ("h", 0), ("cx", 0, 1)))
        getattr(circuit, add[0])(*add[1:])
        assert oracles.two_qubit_count(STPPeephole(preserve="counts")(circuit)) == 1


def test_a_gate_that_is_only_named_barrier_is_not_seen_through():
    circuit = QuantumCircuit(2, 2).compose(oracles.build(2, ("ry", 0.4, [0, 1]), ("cz", 0, 1)))
    circuit.append(Gate("barrier", 1, []), [0])
    circuit.measure([0, 1], [0, 1])
    assert STPPeephole(preserve="counts")(circuit).count_ops()["cz"] == 1
