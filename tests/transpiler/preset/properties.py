"""All that the preset promises, checked on one random circuit and device for each seed.

For a long run: ``python -m tests.transpiler.preset.properties FIRST COUNT``.
"""

import itertools
import warnings

import numpy as np
import rustworkx
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import ForLoopOp, IfElseOp, Measure, Parameter, Reset
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import Operator, SparsePauliOp
from qiskit.transpiler import InstructionProperties, Target, TranspilerError

from qiskit_stp import generate_stp_pass_manager
from qiskit_stp.transpiler.preset.endings import find_ending
from tests import oracles
from tests.long_runs import run_seeds
from tests.random_circuits import STANDARD

# Two-qubit gates, then one-qubit gates. Each edge has all of the first, or with "|" one of them.
GATE_SETS = [
    ("cx", "rz sx x"),
    ("cz", "rz sx x"),
    ("ecr", "rz sx x"),
    ("cz rzz", "rz sx x rx"),
    ("cz", "r"),
    ("rxx", "rx ry rz"),
    ("rzz", "r rz"),
    ("iswap", "rz rx"),
    ("cx", "u"),
    ("rzx", "rz sx"),
    ("cp", "u"),
    ("cx swap", "rx ry"),
    ("cx | cz", "rz sx x"),
    ("ecr | cz", "rz sx x"),
]
GATES_OF_PAIRS = ["cx", "cz", "ecr", "rzz", "swap"]
GATES = ["cx", "cx", "cx", "h", "t", "rz", "ry", "swap", "ccx", "rzz", "cp", "cz", "rxx", "cswap"]


def random_input(random, width):
    """No angle is so small that Qiskit would drop it."""
    circuit = QuantumCircuit(width, global_phase=random.normal())
    for _ in range(random.integers(3, 25)):
        gate = STANDARD[GATES[random.integers(len(GATES))]]
        if gate.num_qubits <= width:
            angles = random.uniform(0.2, 3, len(gate.params))
            circuit.append(
                gate.base_class(*angles), random.permutation(width)[: gate.num_qubits].tolist()
            )
    if random.random() < 0.4:
        labels = ["".join(random.choice(list("IXYZ"), width - 1)) + "Z" for _ in range(8)]
        evolution = PauliEvolutionGate(SparsePauliOp(labels, random.uniform(0.2, 1, 8)))
        circuit.compose(evolution.definition, inplace=True)
    if random.random() < 0.2:
        circuit.rzz(Parameter("a"), 0, 1)
    return circuit


def random_dynamic_input(random, width):
    """Pieces without parameters, and a measurement, a reset, a condition or a loop after each."""
    circuit = QuantumCircuit(width, 1)
    for _ in range(3):
        piece, body = (oracles.bind(random_input(random, size)) for size in (width, 2))
        circuit.compose(piece, inplace=True)
        qubits, kind = random.permutation(width)[:2].tolist(), random.integers(4)
        circuit.reset(qubits[0]) if kind == 0 else circuit.measure(qubits[1], 0)
        if kind == 2:
            circuit.if_test((circuit.clbits[0], 1), body, qubits, [])
        elif kind == 3:
            circuit.for_loop(range(2), None, body, qubits, [])
    return circuit


def random_target(random, size):
    """A connected device with uneven errors, some of whose edges may be dead."""
    doubles, singles = (names.split() for names in GATE_SETS[random.integers(len(GATE_SETS))])
    order = random.permutation(size).tolist()
    edges = {(order[k], order[random.integers(max(k - 2, 0), k)]) for k in range(1, size)}
    share = random.choice([0, 0.3, 1])
    edges |= {pair for pair in itertools.combinations(order, 2) if random.random() < share}
    edges = sorted({tuple(sorted(edge)) for edge in edges})
    dead_share, one_way = random.choice([0, 0.2]), "ecr" in doubles or random.random() < 0.2
    places = {name: {} for name in doubles if name != "|"}
    for edge in edges:
        is_dead = random.random() < dead_share
        ways = [edge[:: random.choice([1, -1])]] if one_way else [edge, edge[::-1]]
        for name in [random.choice(list(places))] if "|" in doubles else places:
            for way in ways:
                error = 1.0 if is_dead else 10 ** random.uniform(-3, -1.5)
                places[name][way] = InstructionProperties(error=error)
    target = Target(num_qubits=size)
    for name, properties in places.items():
        if properties:
            target.add_instruction(STANDARD[name], properties)
    for gate in [*(STANDARD[name] for name in singles), Measure(), Reset()]:
        target.add_instruction(gate, {(q,): InstructionProperties(error=1e-4) for q in range(size)})
    target.add_instruction(IfElseOp, name="if_else")
    target.add_instruction(ForLoopOp, name="for_loop")
    return target


def dead_gates(circuit, target):
    return [
        gate for gate in oracles.two_qubit_gates(circuit) if target[gate[0]][gate[1]].error == 1
    ]


def widest_live_part(target):
    graph = rustworkx.PyGraph()
    graph.add_nodes_from(range(target.num_qubits))
    for places in (target[name] for name in target if target.qargs_for_operation_name(name)):
        graph.extend_from_edge_list([on for on, p in places.items() if on[1:] and p.error < 1])
    return max(map(len, rustworkx.connected_components(graph)))


def assert_same_through_layout(circuit, result, routing_method=None):
    """Global phase included, except after ``BasicSwap``, which loses it in older Qiskit."""
    assert list(result.parameters) == list(circuit.parameters)
    wide = QuantumCircuit(result.num_qubits, result.num_clbits).compose(oracles.bind(circuit))
    if circuit.num_clbits:
        starts = result.layout.initial_index_layout() if result.layout else None
        placed = wide.copy_empty_like().compose(wide, starts)
        oracles.assert_same_instrument(placed, oracles.unpermuted(result), 1e-6)
        return
    found = Operator.from_circuit(oracles.bind(result))
    if routing_method == "basic":
        assert found.equiv(Operator(wide), atol=1e-6)
    else:
        assert np.abs(found.data - Operator(wide).data).max() < 1e-6


def check(seed):
    """Returns the names of the candidates."""
    random = np.random.default_rng(seed)
    is_dynamic = seed % 4 == 3  # on fewer qubits, since its channel is compared
    width = int(random.integers(2, 4 if is_dynamic else 6))
    circuit = (random_dynamic_input if is_dynamic else random_input)(random, width)
    target = random_target(random, int(random.integers(width, 5 if is_dynamic else 7)))
    options = {"optimization_level": int(random.integers(4)), "seed_transpiler": seed}
    kind = random.choice(["target", "loose", "basis"], p=[0.7, 0.15, 0.15])
    # Between gates of equal error, Qiskit's choice varies from run to run whatever the seed.
    if kind == "target" or len(set(GATES_OF_PAIRS) & set(target.operation_names)) > 1:
        kind, options["target"] = "target", target
    else:
        options["basis_gates"] = list(target.operation_names)
        options["coupling_map"] = target.build_coupling_map() if kind == "loose" else None
    if kind != "basis":
        options["layout_method"] = [None, None, None, "trivial", "dense"][random.integers(5)]
        options["routing_method"] = [None, None, None, "basic"][random.integers(4)]
    effort, permutes = 1 + (random.random() < 0.03), [None, None, False, True][random.integers(4)]
    try:
        rivals = [transpile(circuit, optimization_method=None, **options)]
    except TranspilerError:  # Qiskit cannot turn every gate round
        return set()
    rivals.append(transpile(circuit, optimization_method="stp", **options))
    manager = generate_stp_pass_manager(
        effort=effort, up_to_permutation=permutes, workers=1, **options
    )
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RuntimeWarning)
        result = manager.run(circuit)

    for each in (rivals[1], result):
        assert_same_through_layout(circuit, each, options.get("routing_method"))
        assert oracles.names(each) <= set(target.operation_names)
    alone, keyword, count = map(oracles.two_qubit_count, (*rivals, result))
    statistics = manager.property_set["stp"]
    assert (statistics["two_qubit_qiskit"], statistics["two_qubit_after"]) == (alone, count)
    dead = [kind == "target" and bool(dead_gates(each, target)) for each in (*rivals, result)]
    assert keyword <= alone or dead[0] > dead[1]
    assert count <= alone or dead[0] > dead[2]
    if count > keyword and (ending := find_ending(circuit)):  # that bound is for its skeleton
        rival = transpile(ending.skeleton, optimization_method="stp", **options)
        keyword = oracles.two_qubit_count(rival)
        dead[1] = dead[1] or (kind == "target" and bool(dead_gates(rival, target)))
    assert count <= keyword or dead[1] > dead[2]
    messages = [str(each.message) for each in caught if each.category is RuntimeWarning]
    assert sum("no way" in message for message in messages) == dead[2]
    assert all("0.5 or more" in message for message in messages)
    if kind == "target":
        oracles.assert_fits(result, target)
        assert not dead[2] or widest_live_part(target) < width or options["layout_method"]
    return {each["name"] for each in statistics["candidates"]}


if __name__ == "__main__":
    run_seeds(check)
