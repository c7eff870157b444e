"""Circuits whose cost on a device is mostly that of routing. Only ``lucj`` needs ffsim."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from qiskit import QuantumCircuit, qasm2
from qiskit.circuit.library import efficient_su2, quantum_volume
from qiskit.transpiler.passes import RemoveBarriers

Edges = list[tuple[int, int]]

STORED = (
    *("knn_n25", "qram_n20", "multiplier_n15", "bigadder_n18", "sat_n11", "qugan_n39", "hhl_n7"),
    *("adder_n64", "adder_8", "gf2^5_mult", "ham15-low", "qcla_com_7", "tof_10"),
    *("square_heisenberg_N16", "square_heisenberg_N100", "qaoa_barabasi_albert_N30_3reps"),
)
"""Of QASMBench, the arithmetic set and Benchpress."""


def stored(name: str, folders: list[Path]) -> QuantumCircuit:
    """With the file's own gates, as a user would compile it, and no barrier or measurement."""
    for folder in folders:
        if (path := folder / f"{name}.qasm").is_file():
            circuit = qasm2.load(path, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
            return RemoveBarriers()(circuit.remove_final_measurements(inplace=False))
    raise SystemExit(f"no folder holds {name}.qasm; give its folder, or choose others with --only")


def regular(size: int, degree: int = 3) -> Edges:
    """A random graph with that many edges at each node."""
    random = np.random.default_rng(1)
    while True:
        pairs = random.permutation(np.repeat(np.arange(size), degree)).reshape(-1, 2).tolist()
        edges = {(min(a, b), max(a, b)) for a, b in pairs if a != b}
        if len(edges) == len(pairs):
            return sorted(edges)


def chain(size: int) -> Edges:
    """Even bonds, then odd ones."""
    return [(a, a + 1) for start in (0, 1) for a in range(start, size - 1, 2)]


def square(rows: int, columns: int) -> Edges:
    across = [(r * columns + a, r * columns + b) for a, b in chain(columns) for r in range(rows)]
    down = [(a * columns + c, b * columns + c) for a, b in chain(rows) for c in range(columns)]
    return across + down


def qaoa(edges: Edges, layers: int) -> QuantumCircuit:
    circuit = QuantumCircuit(1 + max(map(max, edges)))
    circuit.h(circuit.qubits)
    for layer in range(1, layers + 1):
        for a, b in edges:
            circuit.rzz(0.7 * layer, a, b)
        circuit.rx(0.4 / layer, circuit.qubits)
    return circuit


def xxz(edges: Edges, steps: int) -> QuantumCircuit:
    """Trotter steps from a Néel state."""
    circuit = QuantumCircuit(1 + max(map(max, edges)))
    circuit.x(circuit.qubits[::2])
    for a, b in edges * steps:
        circuit.rxx(0.2, a, b)
        circuit.ryy(0.2, a, b)
        circuit.rzz(0.26, a, b)
    return circuit


def kicked_ising(edges: Edges, steps: int, coupling: float = 0.5) -> QuantumCircuit:
    circuit = QuantumCircuit(1 + max(map(max, edges)))
    for _ in range(steps):
        circuit.rx(0.6, circuit.qubits)
        for a, b in edges:
            circuit.rzz(coupling, a, b)
    return circuit


def ansatz(size: int, layers: int = 3, entanglement: str = "circular") -> QuantumCircuit:
    return bound(efficient_su2(size, entanglement=entanglement, reps=layers))


def bound(circuit: QuantumCircuit) -> QuantumCircuit:
    angles = np.random.default_rng(1).uniform(0.2, 1.2, circuit.num_parameters)
    return circuit.assign_parameters(angles)


def lucj_pairs(orbitals: int) -> tuple[Edges, Edges]:
    """Two chains of spin orbitals, joined at every fourth."""
    return [(p, p + 1) for p in range(orbitals - 1)], [(p, p) for p in range(0, orbitals, 4)]


def lucj(orbitals: int, electrons: int) -> QuantumCircuit:
    """The ansatz of sample-based diagonalization, with that many electrons of each spin."""
    import ffsim

    operator = ffsim.random.random_ucj_op_spin_balanced(
        orbitals,
        n_reps=1,
        interaction_pairs=lucj_pairs(orbitals),
        with_final_orbital_rotation=True,
        seed=1,
    )
    circuit = QuantumCircuit(2 * orbitals)
    start = ffsim.qiskit.PrepareHartreeFockJW(orbitals, (electrons, electrons))
    for gate in (start, ffsim.qiskit.UCJOpSpinBalancedJW(operator)):
        circuit.append(gate, circuit.qubits)
    return ffsim.qiskit.PRE_INIT.run(circuit)


BUILT: dict[str, Callable[[], QuantumCircuit]] = {
    "qaoa_3_regular_20": lambda: qaoa(regular(20), 2),
    "qaoa_3_regular_40": lambda: qaoa(regular(40), 2),
    "qaoa_3_regular_100": lambda: qaoa(regular(100), 1),
    "qaoa_4_regular_24": lambda: qaoa(regular(24, 4), 1),
    "ising_square_6x6": lambda: kicked_ising(square(6, 6), 3),
    "xxz_square_4x5": lambda: xxz(square(4, 5), 2),
    "ring_ansatz_14": partial(ansatz, 14),
    "ring_ansatz_89": partial(ansatz, 89),
    "quantum_volume_12": partial(quantum_volume, 12, seed=1),
    "lucj_32": partial(lucj, 16, 5),
}
JOBS = (*STORED, *BUILT)


def make_job(name: str, folders: list[Path]) -> QuantumCircuit:
    circuit = BUILT[name]() if name in BUILT else stored(name, folders)
    circuit.name = name
    return circuit
