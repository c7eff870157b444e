"""What a target, or else a circuit itself, tells of the device that a result is for."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection

from qiskit.circuit import Gate, Parameter
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import CouplingMap, Target
from qiskit.transpiler.passes import GatesInBasis

from qiskit_stp.circuit.coupling import Coupling, Pair
from qiskit_stp.circuit.gates import Freedom
from qiskit_stp.convert.device import Device
from qiskit_stp.convert.gate_set import (
    ENTANGLERS,
    PAIR_ROTATIONS,
    STANDARD,
    GateSet,
    gate_set_of_circuit,
    gate_set_of_device,
)
from qiskit_stp.transpiler.survey import Placement, Survey

_WEIGHT_UNIT = 1e-7
_NEEDS = {"cx": Freedom.NONE, "cz": Freedom.REAL}  # to stand for a CNOT; others need all
_TRANSLATABLE = {"rz", "sx", "x"}


def find_device(circuit: Survey, target: Target | None, translated: bool = False) -> Device:
    """The target, if the circuit is on its qubits. Otherwise, what the circuit itself shows.

    A result that is going to be ``translated`` may use plain gates where the target's will not do.
    """
    placed = circuit.placement is Placement.PHYSICAL
    if target is not None and (placed or _lies_on(circuit, target)):
        return _of_target(target, circuit.num_qubits, translated)
    return own_device(
        circuit, target, target is None and circuit.placement is not Placement.VIRTUAL
    )


def own_device(circuit: Survey, target: Target | None, keeps_pairs: bool) -> Device:
    """The circuit's own gates, within the bounds on angles of a target that it is meant for."""
    bounded = {
        n for n in circuit.names if target and n in target and target.gate_has_angle_bounds(n)
    }
    gate_set = gate_set_of_circuit(circuit.names - bounded)
    names = circuit.names - {name for name in bounded if not _can_fold_into(target, name, gate_set)}
    entanglers = _entanglers_among(names, gate_set) or ("cx",)
    rotations = tuple(name for name in PAIR_ROTATIONS if name in names)
    gates = dict.fromkeys((entanglers[0], *rotations), 0)
    links = dict.fromkeys(circuit.pairs, gates) if keeps_pairs else None
    return Device(gate_set, entanglers, rotations, links, bounded=frozenset(bounded), target=target)


def is_supported(dag: DAGCircuit, target: Target) -> bool:
    """Whether the target has each instruction on its qubits, and with its angles if it has any."""
    (check := GatesInBasis(target=target)).run(dag)
    if not check.property_set["all_gates_in_basis"]:
        return False
    names = [
        name for name in dag.count_ops(recurse=False) if name in STANDARD and STANDARD[name].params
    ]
    limited = [n for n in names if target.gate_has_angle_bounds(n) or not _is_standard(target, n)]
    return all(
        target.instruction_supported(node.name, parameters=node.params)
        for node in dag.named_nodes(*limited)
    )


def _entanglers_among(names: Collection[str], gate_set: GateSet) -> tuple[str, ...]:
    freedom = gate_set.freedom
    return tuple(n for n in ENTANGLERS if n in names and freedom >= _NEEDS.get(n, Freedom.FULL))


def _gates_of(target: Target, width: int) -> list[str]:
    """The names of the target's gates on this many qubits."""
    gates = ((name, target.operation_from_name(name)) for name in target.operation_names)
    return sorted(n for n, gate in gates if isinstance(gate, Gate) and gate.num_qubits == width)


def _lies_on(circuit: Survey, target: Target) -> bool:
    """Whether a circuit without a layout can be read as one on the target's own qubits."""
    if target.num_qubits and circuit.num_qubits > target.num_qubits:
        return False
    if any(target.qargs_for_operation_name(name) is None for name in _gates_of(target, 2)):
        return True
    edges = set(target.qargs or ())
    return all(pair in edges or pair[::-1] in edges for pair in circuit.pairs)


def _of_target(target: Target, num_qubits: int, translated: bool) -> Device:
    singles, doubles = _gates_of(target, 1), _gates_of(target, 2)
    names = {name for name in (*singles, *doubles) if _is_standard(target, name)}
    bounded = {name for name in names if target.gate_has_angle_bounds(name)}
    places = {name: target.qargs_for_operation_name(name) for name in singles}
    places = {name: on for name, on in places.items() if name in names - bounded}
    anywhere = set().union(*(on for on in places.values() if on is not None))
    everywhere = {name for name, on in places.items() if on is None or anywhere <= set(on)}
    gate_set = gate_set_of_device(everywhere)
    foreign = set()
    if translated and gate_set.freedom < Freedom.FULL and everywhere.isdisjoint(("t", "tdg")):
        foreign = set(singles) - names
        gate_set = gate_set_of_device(everywhere | _TRANSLATABLE) if foreign else gate_set
    names -= {name for name in bounded if not _can_fold_into(target, name, gate_set)}

    entanglers = _entanglers_among(names, gate_set)
    links = _links(target, doubles, num_qubits)
    for gates in links.values() if translated else ():
        if gates.keys().isdisjoint(entanglers):
            foreign |= gates.keys()
            gates["cx"] = min(gates.values())
    if not foreign.isdisjoint(doubles):
        entanglers = tuple(dict.fromkeys((*entanglers, "cx")))
    rotations = tuple(name for name in PAIR_ROTATIONS if name in names)
    if free := links.pop(None, {}).keys() & entanglers:
        entanglers = tuple(name for name in entanglers if name in free)
        rotations = tuple(name for name in rotations if not target.qargs_for_operation_name(name))
    edges = None if free else {pair: gates for pair, gates in links.items() if pair}
    device = Device(
        gate_set, entanglers, rotations, edges, *map(frozenset, (names, bounded, foreign))
    )
    return device if foreign else device._replace(target=target)


def _links(target: Target, names: list[str], num_qubits: int) -> dict[Pair | None, dict[str, int]]:
    """The error of each gate on each live pair. The pair ``None`` stands for every pair."""
    coupling = coupling_of(target)
    links: dict[Pair | None, dict[str, int]] = defaultdict(dict)
    for name in names:
        for pair in target[name]:
            if pair is None or (max(pair) < num_qubits and not coupling.is_dead(name, pair)):
                error = coupling.errors.get((name, pair), 0.0)
                links[pair][name] = round(-math.log1p(-error) / _WEIGHT_UNIT)
    return links


def coupling_of(target: Target | None, edges: CouplingMap | None = None) -> Coupling:
    """What a target knows of its operations and qubits, on the edges of a map."""
    known = {
        (n, on): each for n, places in (target or {}).items() for on, each in places.items() if on
    }
    errors = {operation: (each and each.error) or 0.0 for operation, each in known.items()}
    durations = {
        operation: each.duration for operation, each in known.items() if each and each.duration
    }
    decay = {  # averaged over all states, and to first order
        qubit: 1 / (6 * each.t1) + 1 / (3 * each.t2)
        for qubit, each in enumerate((target and target.qubit_properties) or ())
        if each and each.t1 and each.t2
    }
    size = 0 if edges is None else max(edges.size(), (target and target.num_qubits) or 0)
    return Coupling(size, list(edges or ()), errors, durations, decay)


def _is_standard(target: Target, name: str) -> bool:
    """Whether the target's gate of this name is the standard one, and its angles are not fixed."""
    gate = target.operation_from_name(name)
    return (
        name in STANDARD
        and gate.base_class is STANDARD[name].base_class
        and all(isinstance(angle, Parameter) for angle in gate.params)
    )


def _can_fold_into(target: Target, name: str, gate_set: GateSet) -> bool:
    """Whether Paulis can bring any angle of a two-qubit rotation within the target's bounds."""
    return (
        name in ENTANGLERS
        and gate_set.freedom == Freedom.FULL
        and all(target.supported_angle_bound(name, [angle]) for angle in (0.0, math.pi / 2))
    )
