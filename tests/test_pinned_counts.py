"""The two-qubit gates and depth of seeded compilations. A commit that changes one says why."""

import itertools

import numpy as np
import pytest
import qiskit
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.library import QFTGate
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap, InstructionProperties

from qiskit_stp import STPPeephole, generate_stp_pass_manager, synthesize_pauli_rotations
from tests import oracles
from tests.random_circuits import add_gates, long_circuit, mirrored, random_rotations

CX = ["cx", "rz", "sx", "x"]


def lowered(circuit):
    return transpile(circuit, basis_gates=["cx", "h", "rz", "t", "tdg"], optimization_level=0)


def toffolis():
    return lowered(mirrored(np.random.default_rng(4), 6))


def ladders():
    circuit = QuantumCircuit(7)
    for label, on, angle in random_rotations(np.random.default_rng(1), 7, 70):
        half = QuantumCircuit(7)
        for letter, qubit in zip(label, on, strict=True):
            if letter in "XY":
                half.h(qubit)
        for a, b in itertools.pairwise(on):
            half.cx(a, b)
        circuit.compose(half, inplace=True)
        circuit.rz(angle, on[-1])
        circuit.compose(half.inverse(), inplace=True)
    return circuit


def unbound():
    circuit, random = QuantumCircuit(5), np.random.default_rng(2)
    add_gates(circuit, random, ["cx", "rz", "h", "rzz"], 120, parameters=[Parameter("a")])
    return circuit


def dynamic():
    circuit = QuantumCircuit(5, 1).compose(long_circuit(3, 5, 80))
    circuit.measure(0, 0)
    with circuit.if_test((0, 1)):
        circuit.compose(long_circuit(4, 3, 40), [1, 2, 3], inplace=True)
    circuit.reset(0)
    return circuit.compose(long_circuit(5, 5, 80))


def fourier():
    return oracles.build(8, ("append", QFTGate(8), range(8)))


def device(gate, edges, dead=()):
    basis = [gate, "rz", "sx", "x"]
    backend = GenericBackendV2(edges.size(), basis, coupling_map=edges, seed=1, control_flow=True)
    for pair in dead:
        backend.target.update_instruction_properties(gate, pair, InstructionProperties(error=1))
    return {"target": backend.target}


LINE = {"basis_gates": CX, "coupling_map": CouplingMap.from_line(8)}
GRID = device("cz", CouplingMap.from_grid(3, 3))
HEX = device("ecr", CouplingMap.from_heavy_hex(3, bidirectional=False))
BROKEN = device("cx", CouplingMap.from_ring(8), [(1, 2), (2, 1)])
NATIVE = ("cx", "cp", "swap", "rzz", "h", "rz")

PASS = {
    "shards": (lambda: long_circuit(1, 6, 400), {"effort": 0}, (134, 93)),
    "walks": (lambda: long_circuit(1, 12, 1500), {}, (392, 175)),
    "effort 2": (lambda: long_circuit(2, 5, 120), {"effort": 2}, (24, 18)),
    "permuted": (lambda: long_circuit(2, 6, 300), {"up_to_permutation": True}, (49, 30)),
    "no deeper": (ladders, {"max_depth_increase": 0, "seed": 5}, (133, 93)),
    "networks": (ladders, {}, (135, 101)),
    "toffolis": (toffolis, {}, (8, 8)),
    "native gates": (lambda: long_circuit(3, 5, 150, NATIVE), {}, (37, 33)),
    "unbound": (unbound, {}, (26, 20)),
    "dynamic": (dynamic, {}, (43, 27)),
}
KEYWORD = {
    "all pairs": (toffolis, {"basis_gates": CX, "optimization_method": "stp"}, (9, 8)),
    "grid": (ladders, {**GRID, "optimization_method": "stp"}, (224, 162)),
    "one way": (dynamic, {**HEX, "optimization_method": "stp"}, (68, 45)),
    "init": (toffolis, {**LINE, "init_method": "stp"}, (15, 14)),
}
PRESET = {
    "all pairs": (ladders, {"basis_gates": CX}, (135, 99)),
    "line": (fourier, LINE, (56, 26)),
    "grid": (toffolis, GRID, (7, 7)),
    "one way": (ladders, HEX, (229, 156)),
    "dead edge": (lambda: long_circuit(1, 7, 150), BROKEN, (61, 40)),
    "dynamic": (dynamic, GRID, (60, 30)),
    "unbound": (unbound, LINE, (31, 26)),
    "effort 0": (toffolis, {**GRID, "effort": 0}, (21, 20)),
    "effort 2": (lambda: long_circuit(2, 5, 60), {**GRID, "effort": 2}, (14, 14)),
}

needs_this_qiskit = pytest.mark.skipif(
    not qiskit.__version__.startswith("2.6."), reason="layout and routing vary with the version"
)


def counts(circuit):
    return oracles.two_qubit_count(circuit), oracles.two_qubit_depth(circuit)


@pytest.mark.parametrize(("make", "options", "pinned"), PASS.values(), ids=PASS)
def test_the_pass(make, options, pinned):
    assert counts(STPPeephole(**options)(make())) == pinned


def test_rotations():
    rotations = random_rotations(np.random.default_rng(3), 8, 60)
    assert counts(synthesize_pauli_rotations(rotations).circuit) == (117, 69)


@needs_this_qiskit
@pytest.mark.parametrize(("make", "options", "pinned"), KEYWORD.values(), ids=KEYWORD)
def test_the_keywords(make, options, pinned):
    assert counts(transpile(make(), optimization_level=2, seed_transpiler=1, **options)) == pinned


@needs_this_qiskit
@pytest.mark.parametrize(("make", "options", "pinned"), PRESET.values(), ids=PRESET)
def test_the_preset(make, options, pinned):
    assert counts(generate_stp_pass_manager(2, seed_transpiler=1, **options).run(make())) == pinned
