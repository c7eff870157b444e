"""Programs as people write them, in Qiskit's own wide gates."""

from functools import partial

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import library as lib
from qiskit.quantum_info import Operator


def alone(gate):
    circuit = QuantumCircuit(gate.num_qubits)
    circuit.append(gate, circuit.qubits)
    return circuit


def on_any_input(program):
    """After a random product state and a barrier, so that nothing can count on zeros."""
    circuit = QuantumCircuit(program.num_qubits)
    for qubit, angles in enumerate(
        np.random.default_rng(1).uniform(0.3, 2.8, (program.num_qubits, 3))
    ):
        circuit.u(*angles, qubit)
    circuit.barrier()
    return circuit.compose(program)


def grover(n, rounds=2):
    oracle = QuantumCircuit(n)
    oracle.x([0, 2])
    oracle.append(lib.ZGate().control(n - 1, annotated=False), range(n))
    oracle.x([0, 2])
    circuit = QuantumCircuit(n)
    circuit.h(range(n))
    for _ in range(rounds):
        circuit.compose(lib.grover_operator(oracle), inplace=True)
    return circuit


def walk(n, steps=2):
    """A coined walk on a cycle of 2**n sites."""
    circuit = QuantumCircuit(n + 1)
    for _ in range(steps):
        circuit.h(n)
        for flipped in ([], list(range(n + 1))):
            for qubit in flipped:
                circuit.x(qubit)
            for top in reversed(range(n)):
                circuit.mcx([n, *range(top)], top)
            for qubit in flipped:
                circuit.x(qubit)
    return circuit


def select_terms(index, width, seed):
    rng = np.random.default_rng(seed)
    return [
        list(zip(rng.choice(list("xyz"), 2), rng.choice(width, 2, replace=False), strict=True))
        for _ in range(2**index)
    ]


def select(index, width, seed=1):
    """The SELECT of a linear combination of unitaries: one Pauli product for each index."""
    circuit = QuantumCircuit(index + width)
    for value, term in enumerate(select_terms(index, width, seed)):
        product = QuantumCircuit(width)
        for name, qubit in term:
            getattr(product, name)(qubit)
        circuit.append(
            product.to_gate().control(index, ctrl_state=value, annotated=False), circuit.qubits
        )
    return circuit


def sat_oracle():
    return alone(
        lib.PhaseOracleGate("(a|b|~c)&(~a|d|e)&(b|~d|f)&(c|~e|~f)&(~b|c|e)&(a|~g|h)&(d|g|~h)")
    )


def trotter_step(n, dt=0.2):
    step = QuantumCircuit(n)
    for a in [*range(0, n - 1, 2), *range(1, n - 1, 2)]:
        step.rxx(dt, a, a + 1)
        step.ryy(dt, a, a + 1)
        step.rzz(1.3 * dt, a, a + 1)
    step.rz(dt / 2, range(n))
    return step


def hadamard_test(n, steps=2):
    circuit = QuantumCircuit(n + 1)
    circuit.h(0)
    circuit.append(
        trotter_step(n).repeat(steps).to_gate().control(1, annotated=False), circuit.qubits
    )
    circuit.h(0)
    return circuit


def trotter_qpe(bits, n):
    return lib.phase_estimation(bits, trotter_step(n))


def adder_phases(n, constant):
    phases = QuantumCircuit(n)
    for qubit in range(n):
        phases.p(2 * np.pi * constant * 2**qubit / 2**n, qubit)
    return phases


def controlled_adder(n, constant=5, controls=2):
    fourier = alone(lib.QFTGate(n))
    adder = fourier.compose(adder_phases(n, constant)).compose(fourier.inverse())
    return alone(adder.to_gate().control(controls, annotated=False))


def payoff(n):
    """Loads a distribution on n qubits, and a linear payoff on one more."""
    weights = np.exp(-(np.linspace(-2, 2.5, 2**n) ** 2))
    load = QuantumCircuit(n + 1)
    for qubit in range(n):
        halves = weights.reshape(2**qubit, 2, -1).sum(axis=2)
        angles = 2 * np.arctan2(*np.sqrt(halves.T[::-1]))
        load.append(lib.UCRYGate(list(angles)), range(n - 1 - qubit, n))
    for qubit in range(n):
        load.cry(0.9 * 2**qubit / 2**n, qubit, n)
    return transpile(load, basis_gates=["cx", "ry"], optimization_level=0)


def amplitude_estimation(bits, n):
    load, oracle = payoff(n), QuantumCircuit(n + 1)
    oracle.z(n)
    circuit = QuantumCircuit(bits + n + 1)
    circuit.compose(load, range(bits, bits + n + 1), inplace=True)
    return circuit.compose(lib.phase_estimation(bits, lib.grover_operator(oracle, load)))


def times_modulo(factor, modulus):
    size = 2 ** modulus.bit_length()
    images = [x * factor % modulus if x < modulus else x for x in range(size)]
    return alone(lib.UnitaryGate(np.eye(size)[:, images]))


def controlled(circuit, controls):
    angles = np.random.default_rng(1).uniform(0.2, 3, circuit.num_parameters)
    return alone(circuit.assign_parameters(angles).to_gate().control(controls, annotated=False))


PROGRAMS = {
    "grover_6": partial(grover, 6),
    "grover_12": partial(grover, 12),
    "walk_6": partial(walk, 6),
    "select_16": partial(select, 4, 6),
    "sat_oracle": sat_oracle,
    "comparator_6": lambda: alone(lib.IntegerComparatorGate(6, 37)),
    "weighted_sum": lambda: alone(lib.WeightedSumGate(4, [1, 2, 3, 5])),
    "half_adder_6": lambda: alone(lib.HalfAdderGate(6)),
    "mcphase_8": lambda: alone(lib.MCPhaseGate(0.7, 8)),
    "mcu_3": lambda: alone(lib.UGate(0.3, 0.8, 1.9).control(3, annotated=False)),
    "mcu_6": lambda: alone(lib.UGate(0.3, 0.8, 1.9).control(6, annotated=False)),
    "hadamard_test_8": partial(hadamard_test, 8),
    "trotter_qpe": partial(trotter_qpe, 3, 3),
    "controlled_adder_5": partial(controlled_adder, 5),
    "amplitude_estimation": partial(amplitude_estimation, 2, 3),
    "c3x_matrix": lambda: alone(lib.UnitaryGate(Operator(lib.C3XGate()))),
    "times_2_mod_15": partial(times_modulo, 2, 15),
    "times_4_mod_21": partial(times_modulo, 4, 21),
}

LIBRARY = {
    "multiplier_3": lambda: alone(lib.MultiplierGate(3)),
    "modular_adder_5": lambda: alone(lib.ModularAdderGate(5)),
    "full_adder_4": lambda: alone(lib.FullAdderGate(4)),
    "or_7": lambda: alone(lib.OrGate(7)),
    "hadamards_4_by_3": lambda: alone(lib.MCMTGate(lib.HGate(), 4, 3)),
    "bit_flip_oracle": lambda: alone(lib.BitFlipOracleGate("(a & b & ~c) | (d ^ e) & f")),
    "cubic_rotations": lambda: alone(lib.PolynomialPauliRotationsGate(4, [0.1, 0.2, 0.3, 0.05])),
    "piecewise_linear": lambda: alone(
        lib.PiecewiseLinearPauliRotationsGate(4, [0, 5, 11], [0.1, -0.2, 0.3], [0, 1, 2])
    ),
    "controlled_fourier_5": lambda: controlled(alone(lib.QFTGate(5)), 2),
    "controlled_ansatz_4": lambda: controlled(lib.efficient_su2(4, reps=2), 3),
    "controlled_half_adder_3": lambda: controlled(alone(lib.HalfAdderGate(3)), 1),
    "inner_product_oracle": lambda: alone(
        lib.PhaseOracleGate("(a & b & c) ^ (d & e & f) ^ (a & d & g)")
    ),
}
"""Further gates of Qiskit's library, which played no part in choosing the methods."""
