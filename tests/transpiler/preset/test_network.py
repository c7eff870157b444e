"""A network on the device is right, and on its edges, whether or not it would win."""

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.synthesis import synth_qft_full
from qiskit.transpiler import CouplingMap, PropertySet, TranspilerError

from qiskit_stp.convert.device import Device
from qiskit_stp.convert.gate_set import gate_set_of_device
from qiskit_stp.mapping.networks import NetworkMapping
from qiskit_stp.optimize.context import open_context
from qiskit_stp.transpiler.preset.network import lay_out_as_network
from tests import oracles
from tests.dense_layers import assert_same_at_quarter_turns, fourier, qaoa
from tests.random_circuits import add_gates

PLAIN = Device(gate_set_of_device({"rz", "sx", "x"}), ("cx",), ())
HEAVY_HEX = CouplingMap.from_heavy_hex(5)


def place(circuit, edges=HEAVY_HEX, qubits=None, goal=10_000, **options):
    """The circuit on its own wires, with SWAPs that undo its permutation, and its count."""
    errors = {pair: 0.01 * (1 + sum(pair) % 3) for pair in edges}
    mapping, properties = NetworkMapping(errors, qubits, goal, 1.2, 1), PropertySet()
    with open_context(workers=1, **options) as context:
        dag = lay_out_as_network(circuit_to_dag(circuit), properties, context, PLAIN, mapping)
    result, layout = dag_to_circuit(dag), properties["layout"]
    seats = [layout[qubit] for qubit in circuit.qubits]
    assert seats == qubits if qubits else len(set(seats)) == len(seats)
    gates = oracles.two_qubit_gates(result)
    assert all((seats[a], seats[b]) in errors for _, (a, b) in gates)
    moved = properties["virtual_permutation_layout"]
    assert options.get("permutes") or moved is None
    holder = [moved[qubit] for qubit in circuit.qubits] if moved else []
    for wire in range(len(holder)):
        while (output := holder[wire]) != wire:
            result.swap(wire, output)
            holder[wire], holder[output] = holder[output], output
    return result, len(gates)


@pytest.mark.parametrize("seed", range(40))
def test_fences_and_idle_qubits_follow_the_permutation(seed):
    random = np.random.default_rng(seed)
    circuit = QuantumCircuit(4, 1)
    pairs = [(0, 1), (3, 0), (1, 3)] if seed % 4 == 0 else None
    for _ in range(3):
        add_gates(circuit, random, ["cx", "h", "rz", "swap", "cp", "u"], 12, pairs)
        wires = random.permutation(4).tolist()
        circuit.measure(wires[0], 0) if random.random() < 0.4 else circuit.barrier(wires[1:])
    options = {"permutes": seed % 3 > 0, "effort": 1 + (seed == 7), "seed": seed}
    qubits = [2, 0, 5, 1] if seed % 4 == 1 else None
    edges = CouplingMap.from_grid(2, 3) if qubits else HEAVY_HEX
    oracles.assert_same_instrument(circuit, place(circuit, edges, qubits, **options)[0])


@pytest.mark.parametrize("inverse", [False, True])
@pytest.mark.parametrize("size", [7, 19])
def test_a_fourier_transform_is_swept_along_a_path(size, inverse):
    circuit = synth_qft_full(size, inverse=inverse)
    result, count = place(circuit, permutes=True)
    assert count <= size**2 - 1
    if size < 8:
        oracles.assert_same_unitary(circuit, result)


@pytest.mark.parametrize(
    ("make", "layers"),
    [(lambda: qaoa(60, 2), 2), (lambda: qaoa(96, 1), 1), (lambda: fourier(96), 1)],
    ids=["two layers", "wide", "fourier"],
)
def test_layers_that_are_longer_than_a_stretch_are_swept_whole(make, layers):
    size = (circuit := make()).num_qubits
    goal = layers * (size**2 - 1)
    result, count = place(circuit, CouplingMap.from_line(size), goal=goal, permutes=True)
    assert count <= goal
    assert_same_at_quarter_turns(circuit, result)


@pytest.mark.parametrize("make", [fourier, lambda size: qaoa(size, 2)], ids=["fourier", "qaoa"])
def test_sweeps_take_in_the_qubits_beside_a_path_that_is_too_short(make):
    edges = CouplingMap.from_line(24)
    for leg, at in enumerate([3, 7, 7, 8, 15, 20], 24):
        edges.add_edge(at, leg)
    edges.make_symmetric()
    result, count = place(circuit := make(30), edges, permutes=True)
    assert count < oracles.two_qubit_count(circuit)
    assert_same_at_quarter_turns(circuit, result)


def test_a_ladder_before_dense_layers_does_not_choose_the_layout():
    circuit = oracles.build(48, *(("cx", wire, wire + 1) for wire in range(47)))
    for wire in range(48):
        circuit.rx(qaoa(2, 1).parameters[0], wire)
    circuit.compose(qaoa(48, 2), inplace=True)
    result, count = place(circuit, CouplingMap.from_heavy_hex(7), permutes=True)
    assert count <= 2 * 48**2 + 48
    assert_same_at_quarter_turns(circuit, result)


def test_a_long_layer_that_cannot_be_swept_is_searched_in_pieces():
    circuit, edges = qaoa(94, 1), CouplingMap([(0, leg) for leg in range(1, 93)] + [(1, 93)])
    edges.add_edge(2, 94)
    edges.add_edge(3, 95)
    edges.make_symmetric()
    qubits = [0, 1, 2, 3, *range(6, 96)]
    assert_same_at_quarter_turns(circuit, place(circuit, edges, qubits, 50_000, permutes=True)[0])


def test_last_measurements_stay_last():
    circuit = oracles.build(4, ("cx", 0, 3), ("barrier", 0, 1), ("cx", 1, 2), ("cx", 0, 2))
    circuit.measure_all()
    result = place(circuit, CouplingMap.from_line(4))[0]
    assert "measure" not in oracles.names(result.remove_final_measurements(inplace=False))


@pytest.mark.parametrize(
    ("gate", "options"),
    [(("ccx", 0, 1, 2), {}), (("x", 0), {"goal": 1}), (("x", 0), {"qubits": [0, 1, 9]})],
)
def test_it_declines_what_it_cannot_place(gate, options):
    circuit = oracles.build(3, ("cx", 0, 1), ("cx", 1, 2), ("t", 2), ("cx", 2, 0), gate)
    with pytest.raises(TranspilerError):
        place(circuit, CouplingMap.from_line(12), **options)
