"""Load benchmark circuits and count them, all in one way."""

from __future__ import annotations

import json
import math
import re
import statistics
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from qiskit import QuantumCircuit, qasm2, transpile
from qiskit.circuit import Gate
from qiskit.circuit.library import PauliEvolutionGate, get_standard_gate_name_mapping
from qiskit.quantum_info import SparsePauliOp

_LOWERED_BASIS = ["cx"] + [
    name
    for name, gate in get_standard_gate_name_mapping().items()
    if isinstance(gate, Gate) and gate.num_qubits == 1
]
LEVEL_3 = {
    "basis_gates": ["cx", "rz", "sx", "x"],
    "optimization_level": 3,
    "routing_method": "none",
    "seed_transpiler": 1,
}


class Counts(NamedTuple):
    two_qubit: int
    depth: int  # in two-qubit gates
    one_qubit: int
    t_count: int


def load_folder(folder: Path) -> dict[str, QuantumCircuit]:
    """Every circuit in a folder, by name."""
    paths = sorted([*folder.glob("*.qasm"), *folder.glob("*.json")])
    if not paths:
        raise SystemExit(f"{folder} holds no .qasm or .json file")
    circuits = {path.stem: load(path) for path in paths}
    for name, circuit in circuits.items():
        circuit.name = name
    return circuits


def load_terms(path: Path) -> SparsePauliOp:
    """A Hamiltonian from a file like ``{"terms": [["XXI", 0.5], ["IZZ", -1.0]]}``."""
    return SparsePauliOp.from_list(json.loads(path.read_text())["terms"])


def evolution(path: Path) -> QuantumCircuit:
    """One Trotter step of a Hamiltonian, as one gate."""
    terms = load_terms(path)
    circuit = QuantumCircuit(terms.num_qubits)
    circuit.append(PauliEvolutionGate(terms, 1.0), circuit.qubits)
    return circuit


def load(path: Path) -> QuantumCircuit:
    """A circuit without its final measurements, lowered to cx and one-qubit gates."""
    if path.suffix == ".json":
        return lower(evolution(path))
    text = re.sub("//.*", "", path.read_text())
    declared = set(re.findall(r"qreg\s+(\w+)", text))
    measures = re.findall(r"(measure\s+(\w+)[^;]*;)", text)
    if invalid := [line for line, register in measures if register not in declared]:
        print(f"{path.name}: dropped {len(invalid)} measurements of an undeclared register")
        for line in invalid:
            text = text.replace(line, "")
    circuit = qasm2.loads(text, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
    circuit.remove_final_measurements()
    return lower(circuit)


def lower(circuit: QuantumCircuit) -> QuantumCircuit:
    """The circuit in cx and one-qubit gates, with nothing optimized."""
    return transpile(circuit, basis_gates=_LOWERED_BASIS, optimization_level=0)


def level_3(circuit: QuantumCircuit, **options: object) -> QuantumCircuit:
    """Qiskit's best preset, with every pair of qubits connected."""
    return transpile(circuit, **LEVEL_3, **options)


def count(circuit: QuantumCircuit) -> Counts:
    """A Z rotation by an odd multiple of pi/4 counts as a T gate."""
    sizes = [0, 0, 0]
    t_count = 0
    for item in circuit.data:
        if item.is_standard_gate():
            sizes[len(item.qubits)] += 1
            if item.name in ("rz", "p", "u1") and isinstance(item.params[0], float):
                t_count += abs(math.remainder(item.params[0] - math.pi / 4, math.pi / 2)) < 1e-9
            t_count += item.name in ("t", "tdg")
    depth = circuit.depth(lambda item: item.is_standard_gate() and len(item.qubits) == 2)
    return Counts(sizes[2], depth, sizes[1], t_count)


def ratio(after: Iterable[float], before: Iterable[float]) -> float:
    """The geometric mean of after over before. Pairs with a zero have no ratio and are left out."""
    return statistics.geometric_mean(a / b for a, b in zip(after, before, strict=True) if a and b)
