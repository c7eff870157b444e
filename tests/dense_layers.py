"""Wide circuits of dense layers, whose unbound angles let tableaus compare them."""

import itertools

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import ParameterVector
from qiskit.quantum_info import Clifford

_ANGLES = ParameterVector("a", 31)


def _add_pair(circuit, angle, a, b):
    circuit.cx(a, b)
    circuit.rz(angle, b)
    circuit.cx(a, b)


def qaoa(size, layers, density=1.0):
    random, circuit = np.random.default_rng(size), QuantumCircuit(size)
    pairs = [(a, b) for a in range(size) for b in range(a) if random.random() < density]
    for _ in range(layers):
        for pair in pairs:
            _add_pair(circuit, _ANGLES[random.integers(len(_ANGLES))], *pair)
        for wire in range(size):
            circuit.rx(_ANGLES[random.integers(len(_ANGLES))], wire)
    return circuit


def fourier(size):
    """With no angle so small that it may be dropped."""
    circuit = QuantumCircuit(size)
    for a, b in itertools.combinations_with_replacement(range(size), 2):
        if a == b:
            circuit.rz(_ANGLES[a % len(_ANGLES)], a)
            circuit.h(a)
        else:
            _add_pair(circuit, _ANGLES[(b - a) % len(_ANGLES)], b, a)
    return circuit


def assert_same_at_quarter_turns(first, second):
    turns = np.random.default_rng(0).integers(4, size=len(_ANGLES))
    values = dict(zip(_ANGLES, np.pi / 2 * turns, strict=True))
    one, other = (Clifford(c.assign_parameters(values, strict=False)) for c in (first, second))
    assert one == other
