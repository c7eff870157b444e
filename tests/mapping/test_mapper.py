"""The mapper, by way of ``layout_method`` and ``routing_method``.

For a long run: ``python -m tests.mapping.test_mapper FIRST COUNT``.
"""

import itertools

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.library import efficient_su2
from qiskit.quantum_info import Clifford, Operator
from qiskit.transpiler import CouplingMap, Target, TranspilerError, generate_preset_pass_manager

from qiskit_stp import generate_stp_pass_manager
from tests import oracles
from tests.long_runs import run_seeds
from tests.random_circuits import GATE_SETS, STANDARD, add_gates, long_circuit, random_circuit
from tests.transpiler.devices import TOFFOLIS, backend, both_ways, compile_with, device
from tests.transpiler.preset.properties import assert_same_through_layout, dead_gates

CX = ["cx", "rz", "sx", "x"]
HEAVY_HEX = CouplingMap.from_heavy_hex(5)
OURS = {"layout_method": "stp", "routing_method": "stp"}


def mapped(circuit, edges, level=0, **options):
    """At level 0 nothing but the mapper saves a gate."""
    options = {"basis_gates": CX, "seed_transpiler": 1, **OURS, **options}
    result = transpile(circuit, coupling_map=edges, optimization_level=level, **options)
    assert {frozenset(on) for _, on in oracles.two_qubit_gates(result)} <= {*map(frozenset, edges)}
    return result


def placed(circuit, result):
    """The input on the qubits where the result starts, and the result with its outputs there."""
    starts = result.layout.initial_index_layout(filter_ancillas=True)
    wide = QuantumCircuit(result.num_qubits, circuit.num_clbits).compose(circuit, starts)
    return wide, oracles.unpermuted(result)


def check(seed):
    """Returns whether it was the mapper that ran."""
    random, is_dynamic = np.random.default_rng(seed), seed % 4 == 0
    circuit = random_circuit(random, is_dynamic)
    circuit.data = [
        i for i in circuit.data if i.is_standard_gate() or i.name not in ("cx", "delay")
    ]
    if is_dynamic:
        circuit.data = [
            item for item in circuit.data if seed % 16 == 0 or not item.is_control_flow()
        ]
        add_gates(circuit, random, ["cx", "h", "rz"], 8)
    size = circuit.num_qubits + int(random.integers(2))
    tree = [(qubit, int(random.integers(max(qubit - 2, 0), qubit))) for qubit in range(1, size)]
    edges = CouplingMap([way for edge in tree for way in (edge, edge[::-1])])
    options = {"basis_gates": [None, CX, ["cz", "u"]][random.integers(3)], "seed_transpiler": seed}
    options |= [{}, {}, {"layout_method": "trivial"}, {"routing_method": "basic"}][
        random.integers(4)
    ]
    if random.random() < 0.2:
        options["initial_layout"] = random.permutation(size)[: circuit.num_qubits].tolist()
    if is_dynamic and options.get("routing_method"):
        del options["routing_method"]  # which takes no control flow
    passes = set()
    result = mapped(circuit, edges, callback=lambda pass_, **_: passes.add(pass_.name()), **options)
    wide, home = placed(circuit, result)
    if is_dynamic:
        oracles.assert_same_instrument(wide, home, 1e-9)
    elif options.get("routing_method"):  # which may lose the global phase
        assert Operator(oracles.bind(home)).equiv(oracles.bind(wide))
    else:
        oracles.assert_same_unitary(wide, home, 1e-9)
    return "STPPeephole" in passes and "SabreLayout" not in passes


@pytest.mark.parametrize("first", range(0, 160, 40))
def test_random_circuits_keep_their_unitary(first):
    assert sum(map(check, range(first, first + 40))) > 20


def test_a_wide_clifford_keeps_its_tableau_in_the_preset():
    circuit = QuantumCircuit(20)
    add_gates(circuit, np.random.default_rng(1), ["cz", "cx", "h", "s", "cz", "swap"], 90)
    options = {"basis_gates": CX, "coupling_map": HEAVY_HEX, "seed_transpiler": 1}
    manager = generate_stp_pass_manager(1, **options)
    wide, home = placed(circuit, manager.run(circuit))
    assert Clifford(wide) == Clifford(home)
    assert "mapper" in [each["name"] for each in manager.reports[0]["candidates"]]


@pytest.mark.parametrize("level", range(1, 4))
@pytest.mark.parametrize("methods", [OURS, {"layout_method": "stp"}, {"routing_method": "stp"}])
def test_the_layout_tells_all_at_every_level(methods, level):
    device = backend("ecr", 6)
    result = compile_with("qiskit", TOFFOLIS, level, backend=device, **methods)
    oracles.assert_fits(result, device.target)
    assert_same_through_layout(TOFFOLIS, result)


def layer(pairs, angle=0.3):
    return oracles.build(1 + max(map(max, pairs)), *(("rzz", angle, *pair) for pair in pairs))


@pytest.mark.parametrize(
    ("circuit", "most"),
    [
        (layer([(0, 1), (1, 2), (0, 2)]), 6 + 1),  # a SWAP beside a rotation costs one
        (layer([(0, 1), (1, 2), (0, 2)], Parameter("a")), 6 + 1),
        (layer([(0, 2), (0, 3), (1, 3), (0, 1), (2, 3), (1, 2)]), 12 + 3),  # in any order
        (oracles.build(6, *(("cx", 0, other) for other in range(1, 6))), 5 + 3),  # the hub travels
    ],
)
def test_swaps_merge_with_the_gates_that_they_can_meet(circuit, most):
    result = mapped(circuit, CouplingMap.from_line(circuit.num_qubits))
    assert oracles.two_qubit_count(result) <= most
    oracles.assert_same_unitary(*placed(circuit, result))


def test_a_lone_cnot_across_one_qubit_is_bridged_from_a_given_layout():
    pinned = [
        ("cx", 0, 1),
        ("ry", 0.3, range(3)),
        ("cx", 1, 2),
        ("ry", 0.3, range(3)),
        ("barrier",),
    ]
    circuit = oracles.build(3, *pinned, ("cx", 0, 2), *pinned[::-1], *pinned)
    result = mapped(circuit, CouplingMap.from_line(3), initial_layout=[0, 1, 2])
    assert oracles.two_qubit_count(result) == 6 + 4
    assert result.layout.final_index_layout() == [0, 1, 2]
    oracles.assert_same_unitary(circuit, result)


def test_a_long_chain_is_laid_on_a_path_and_keeps_its_two_layers():
    pairs = [(a, a + 1) for start in (0, 1) for a in range(start, 39, 2)]
    result = mapped(layer(pairs), HEAVY_HEX)
    assert (oracles.two_qubit_count(result), oracles.two_qubit_depth(result)) == (2 * 39, 4)


@pytest.mark.parametrize("seed", range(3))
def test_a_ring_finds_a_cycle(seed):
    circuit = efficient_su2(14, entanglement="circular")
    assert oracles.two_qubit_count(mapped(circuit, HEAVY_HEX, seed_transpiler=seed)) <= 62


def test_it_keeps_off_dead_parts_and_last_measurements_stay_last():
    target = device(CouplingMap.from_grid(3, 3), *both_ways(3, 4), *both_ways(4, 5), ("sx", (0,)))
    circuit = layer(list(itertools.combinations(range(6), 2))).measure_all(False)
    result = transpile(circuit, target=target, optimization_level=0, seed_transpiler=1, **OURS)
    oracles.assert_fits(result, target)
    assert not dead_gates(result, target)
    assert not [on for _, on in oracles.instructions(result) if on == (0,)]
    assert "measure" not in oracles.names(result.remove_final_measurements(inplace=False))


def test_native_rotations_stay_native_where_no_swap_merges_with_them():
    circuit = layer([(0, 1), (2, 3), (1, 2), (0, 2)])
    result = mapped(circuit, CouplingMap.from_line(4), basis_gates=["cz", "rzz", "rz", "sx"])
    assert oracles.two_qubit_count(result) <= 3 + 3
    oracles.assert_same_unitary(*placed(circuit, result))


def test_a_target_that_gains_a_bounded_rotation_gives_no_longer_a_circuit():
    circuit = layer([(a, (a + step) % 10) for step in (1, 3) for a in range(10)], Parameter("a"))
    counts, edges = [], CouplingMap.from_heavy_hex(3)
    for has_rzz in (False, True):
        target = Target.from_configuration(["cz", "rz", "sx"], coupling_map=edges)
        if has_rzz:
            target.add_instruction(
                STANDARD["rzz"], dict.fromkeys(edges), angle_bounds=[(0, np.pi / 2)]
            )
        result = generate_stp_pass_manager(1, target=target, seed_transpiler=1).run(circuit)
        counts.append(oracles.two_qubit_count(result))
    assert counts[1] <= 1.05 * counts[0]


def test_a_clifford_t_circuit_stays_one():
    circuit = long_circuit(1, 5, 60, GATE_SETS[8])
    result = mapped(circuit, CouplingMap.from_line(5), basis_gates=None)
    assert oracles.names(result) <= {"cx", "h", "t", "tdg", "s", "sdg", "z"}
    assert oracles.t_count(result) == oracles.t_count(circuit)


@pytest.mark.parametrize(
    ("edges", "message"),
    [
        (CouplingMap.from_line(3), "has 4 qubits, and the device 3"),
        (CouplingMap([(0, 1), (2, 3), (3, 4)]), "tie 4 qubits together.*no more than 3"),
    ],
)
def test_a_circuit_that_cannot_fit_is_refused(edges, message):
    manager = generate_preset_pass_manager(1, coupling_map=edges, **OURS)
    with pytest.raises(TranspilerError, match=message):
        manager.run(layer([(0, 1), (1, 2), (2, 3)]))


def test_groups_that_no_one_island_holds_are_left_to_sabre():
    circuit = layer([(0, 1), (1, 2), (0, 2), (3, 4)])
    result = mapped(circuit, CouplingMap([(0, 1), (1, 0), (2, 3), (3, 2), (3, 4), (4, 3)]))
    oracles.assert_same_unitary(*placed(circuit, result))


if __name__ == "__main__":
    run_seeds(check)
