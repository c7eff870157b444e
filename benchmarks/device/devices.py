"""The benchmark's devices, and how a circuit is scored on one."""

from __future__ import annotations

import math

from qiskit import QuantumCircuit
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap, Target

NAMES = ("heavy-hex-cx", "heavy-hex-cz", "heavy-hex-ecr", "line-cx", "grid-cz", "fake-torino")


def make_target(name: str) -> Target:
    """A device with seeded error rates. The ecr device has one direction on each edge."""
    if name == "fake-torino":
        from qiskit_ibm_runtime.fake_provider import FakeTorino

        return FakeTorino().target
    shape, gate = name.rsplit("-", 1)
    both_ways = gate != "ecr"
    edges = {
        "heavy-hex": CouplingMap.from_heavy_hex(5, both_ways),
        "line": CouplingMap.from_line(40, both_ways),
        "grid": CouplingMap.from_grid(6, 7, both_ways),
    }[shape]
    basis = [gate, "rz", "sx", "x"]
    return GenericBackendV2(edges.size(), basis, coupling_map=edges, seed=1).target


def log_success(circuit: QuantumCircuit, target: Target) -> float:
    """The logarithm of the product of all gates' fidelities. A gate off the target raises."""
    index = {qubit: position for position, qubit in enumerate(circuit.qubits)}
    total = 0.0
    for item in circuit.data:
        if item.name != "barrier":
            properties = target[item.name][tuple(index[qubit] for qubit in item.qubits)]
            total += math.log(max(1 - (properties.error or 0), 1e-12))
    return total
