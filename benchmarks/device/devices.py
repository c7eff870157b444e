"""The benchmark's devices, and how a circuit is scored on one."""

from __future__ import annotations

import math

from qiskit import QuantumCircuit
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap, InstructionProperties, Target

NAMES = (
    "heavy-hex-cx",
    "heavy-hex-cz",
    "heavy-hex-ecr",
    "line-cx",
    "grid-cz",
    "fake-torino",
    "fractional-heron",
    "ion-trap",
)
DEAD = 0.5
_ION_ERRORS = {"rxx": 4e-3, "rx": 2e-4, "ry": 2e-4, "rz": 0.0, "measure": 5e-3, "reset": 0.0}


def make_target(name: str) -> Target:
    """A device with seeded or recorded error rates. With ecr each edge has one direction."""
    if name == "fake-torino":
        from qiskit_ibm_runtime.fake_provider import FakeTorino

        return FakeTorino().target
    if name == "fractional-heron":
        return _fractional(make_target("fake-torino"))
    if name == "ion-trap":
        return _ion_trap()
    shape, gate = name.rsplit("-", 1)
    both_ways = gate != "ecr"
    edges = {
        "heavy-hex": CouplingMap.from_heavy_hex(5, both_ways),
        "line": CouplingMap.from_line(40, both_ways),
        "grid": CouplingMap.from_grid(7, 7, both_ways),
    }[shape]
    basis = [gate, "rz", "sx", "x"]
    return GenericBackendV2(edges.size(), basis, coupling_map=edges, seed=1).target


def _fractional(target: Target) -> Target:
    """With rx and rzz at the error rates of sx and cz, and IBM's bounds on the angle of rzz."""
    gates = get_standard_gate_name_mapping()
    target.add_instruction(gates["rx"], dict(target["sx"]))
    target.add_instruction(gates["rzz"], dict(target["cz"]), angle_bounds=[(0, math.pi / 2)])
    return target


def _ion_trap() -> Target:
    """Every gate works alike on all qubits or pairs, so nothing is laid out or routed."""
    gates, target = get_standard_gate_name_mapping(), Target(num_qubits=None)
    for name, error in _ION_ERRORS.items():
        target.add_instruction(gates[name], {None: InstructionProperties(error=error)})
    return target


def error_rates(circuit: QuantumCircuit, target: Target) -> list[float]:
    """That of each gate. A gate off the target, or beyond its bounds on angles, raises."""
    index = {qubit: position for position, qubit in enumerate(circuit.qubits)}
    bounded = set(filter(target.gate_has_angle_bounds, target.operation_names))
    rates = []
    for item in circuit.data:
        if item.name in bounded and not target.supported_angle_bound(item.name, item.params):
            raise SystemExit(f"WRONG: {item.name}{item.params} is beyond the target's bounds")
        if item.name != "barrier":
            places = target[item.name]
            properties = places.get(None) or places[tuple(index[qubit] for qubit in item.qubits)]
            rates.append(properties.error or 0.0)
    return rates
