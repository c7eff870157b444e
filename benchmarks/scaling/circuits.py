"""Random circuits of any size."""

from __future__ import annotations

import random

from qiskit import QuantumCircuit

from benchmarks.circuits import lower

_QUBITS = 100
_GATES_PER_TOFFOLI = 15


def mixed(gates: int) -> QuantumCircuit:
    """Random cx, h, t and rz. Each CNOT joins qubits at most two apart on a ring."""
    rng = random.Random(1)
    circuit = QuantumCircuit(_QUBITS, name=f"mixed, {gates:,}")
    for kind in rng.choices(["cx", "h", "t", "rz"], [5, 1, 2, 2], k=gates):
        qubit = rng.randrange(_QUBITS)
        if kind == "cx":
            circuit.cx(qubit, (qubit + rng.choice([-2, -1, 1, 2])) % _QUBITS)
        elif kind == "rz":
            circuit.rz(rng.uniform(-3, 3), qubit)
        else:
            getattr(circuit, kind)(qubit)
    return circuit


def toffolis(gates: int, qubits: int) -> QuantumCircuit:
    """Toffolis on random qubits, lowered."""
    rng = random.Random(2)
    circuit = QuantumCircuit(qubits, name=f"Toffolis on {qubits}, {gates:,}")
    for _ in range(gates // _GATES_PER_TOFFOLI):
        circuit.ccx(*rng.sample(range(qubits), 3))
    return lower(circuit)
