"""From flat gates back to a ``DAGCircuit``, in the device's gates."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from qiskit.circuit import Gate, Operation
from qiskit.dagcircuit import DAGCircuit
from qiskit.synthesis import OneQubitEulerDecomposer

from qiskit_stp.optimize import gates as g
from qiskit_stp.optimize import spelling
from qiskit_stp.optimize.clifford import Z
from qiskit_stp.optimize.orientation import orient
from qiskit_stp.transpiler.device import Device
from qiskit_stp.transpiler.reader import FlatCircuit
from qiskit_stp.transpiler.vocabulary import (
    EIGHTHS,
    ENTANGLERS,
    ROTATIONS,
    STANDARD,
    UNIVERSAL,
    Word,
    rotation_gate,
)

_FIXED_ANGLES = ""  # in place of a name, for a rotation that is written as a word of phase gates
_EULER = OneQubitEulerDecomposer("U")
_CHUNK = 1 << 14


class Spelled(NamedTuple):
    """Flat gates, with the name under which to write each and the Cliffords between them."""

    gates: np.ndarray
    names: list[Any]
    plan: spelling.Plan


def spell(gates: np.ndarray, flat: FlatCircuit, device: Device) -> Spelled | None:
    """Choose how to write the gates, or return ``None`` if the device's gates cannot."""
    gates = g.clone(gates)
    names: list[Any] = [None] * len(gates)
    forms = g.integers(len(gates), 2)
    _name_entanglers(gates, names, forms, flat, device)
    if not _name_rotations(gates, names, forms, flat, device):
        return None
    plan = spelling.plan(gates, forms, device.vocabulary.prices, flat.num_wires)
    return plan and Spelled(gates, names, plan)


def _rows(gates: np.ndarray, kind: int, *fields: str) -> zip:
    where = np.flatnonzero(gates["kind"] == kind)
    return zip(where.tolist(), *(gates[field][where].tolist() for field in fields), strict=True)


def _name_entanglers(
    gates: np.ndarray, names: list[Any], forms: np.ndarray, flat: FlatCircuit, device: Device
) -> None:
    """Give each entangler a native gate, and turn it the way in which that gate runs."""
    free, symmetric, backwards = np.zeros((3, len(gates)), bool)
    for index, a, b, source in _rows(gates, g.ENTANGLER, "a", "b", "source"):
        name = None if source == g.NEW else flat.nodes[source].name
        if name is None or (device.supported is not None and name not in device.supported):
            if device.links is None:
                name, free[index] = device.entangler, True
            elif (a, b) in device.links or (b, a) in device.links:
                ahead, back = device.links.get((a, b)), device.links.get((b, a))
                name = (best := min(filter(None, (ahead, back)), key=lambda link: link[1]))[0]
                free[index], backwards[index] = ahead == back, ahead != best
        names[index], symmetric[index] = name, name == "cz"
    _exchange_ends(gates, backwards)
    _exchange_ends(gates, orient(gates, free & ~symmetric, symmetric, flat.num_wires))
    named = np.array(names, object)
    for name, (axes, cliffords, _) in ENTANGLERS.items():
        forms[named == name] = np.array(axes) + 8 * np.array(cliffords)


def _exchange_ends(gates: np.ndarray, chosen: np.ndarray) -> None:
    for one, other in ("ab", "pq"):
        gates[one][chosen], gates[other][chosen] = gates[other][chosen], gates[one][chosen]


def _name_rotations(
    gates: np.ndarray, names: list[Any], forms: np.ndarray, flat: FlatCircuit, device: Device
) -> bool:
    """Write each rotation with the gate that it came from, if that can take its angle."""
    vocabulary = device.vocabulary
    forms[gates["kind"] == g.ROTATION] = spelling.CONTINUOUS
    for index, axis, source, symbol, angle in _rows(
        gates, g.ROTATION, "q", "source", "symbol", "angle"
    ):
        name = None if source == g.NEW else flat.nodes[source].name
        if name in ROTATIONS[axis] and name in vocabulary.names:
            names[index] = name
            continue
        names[index] = vocabulary.rotations[axis]
        eighths = round(angle / g.EIGHTH)
        if axis == Z and not symbol and abs(angle - eighths * g.EIGHTH) <= g.ANGLE_TOLERANCE:
            # Only what was a T gate may become one, so that their number cannot rise.
            stays = (
                name in vocabulary.names and name in EIGHTHS and EIGHTHS[name] % 2 >= eighths % 2
            )
            if names[index] is None or stays:
                names[index], forms[index, 0] = _FIXED_ANGLES, eighths % 8
        if names[index] is None:
            return False
    return True


class Writer:
    """Builds the DAG. ``phases`` collects the global phase that the written gates lack."""

    def __init__(self, dag: DAGCircuit, flat: FlatCircuit, device: Device) -> None:
        self.dag = dag.copy_empty_like()
        self._flat, self._vocabulary = flat, device.vocabulary
        self._qubits = [(qubit,) for qubit in dag.qubits]
        self._phases = list(flat.phases)
        self._merges = not self._vocabulary.names.isdisjoint(UNIVERSAL)
        self._runs: list[list[Gate]] = [[] for _ in dag.qubits]

    def write(self, spelled: Spelled, phase: float) -> DAGCircuit:
        """The circuit, with this much added to its global phase."""
        gates, names, plan = spelled
        for start in range(0, len(gates), _CHUNK):
            span = slice(start, start + _CHUNK)
            for row in zip(
                gates[span].tolist(), names[span], plan.steps[span].tolist(), strict=True
            ):
                self._write_gate(*row)
        for wire, clifford in enumerate(plan.closing[: len(self._qubits)].tolist()):
            self._put_word(wire, self._vocabulary.cliffords[clifford])
            self._flush(wire)
        # Reducing each term first keeps the sum exact for multiples of pi/4, however many.
        eighths = np.rint(np.array(self._phases) / g.EIGHTH)
        rest = math.fsum(np.array(self._phases) - eighths * g.EIGHTH)
        phase += rest + (int(eighths.sum()) + plan.phase) % 8 * g.EIGHTH
        self.dag.global_phase += math.remainder(phase, math.tau) + self._flat.symbols.phase()
        return self.dag

    def _write_gate(self, record: tuple, name: str | None, steps: list[list[int]]) -> None:
        kind, a, _, b, axis, source, _, symbol, _, angle = record
        for wire, (clifford, _, _) in zip((a, b), steps, strict=True):
            if clifford:
                self._put_word(wire, self._vocabulary.cliffords[clifford])
        if kind == g.CLIFFORD:
            return
        if kind == g.ROTATION:
            _, negated, quarters = steps[0]
            sign = -1 if negated else 1
            self._rotate(a, str(name), axis, sign * angle + 2 * quarters * g.EIGHTH, symbol, sign)
            return
        if self._merges:
            self._flush(a)
            self._flush(b)
        if name is not None:
            self._phases.append(-ENTANGLERS[name].eighths * g.EIGHTH)
            self._apply(STANDARD[name], self._qubits[a] + self._qubits[b])
        elif source != g.NEW:
            node = self._flat.nodes[source]
            self._apply(node.op, self._qubits[a] if kind == g.OPAQUE else node.qargs, node.cargs)

    def _rotate(
        self, wire: int, name: str, axis: int, angle: float, symbol: int, sign: int
    ) -> None:
        if name == _FIXED_ANGLES:
            self._phases.append(-angle / 2)
            self._put_word(wire, self._vocabulary.eighths[round(angle / g.EIGHTH) % 8])
            return
        if symbol:
            unbound = self._flat.symbols.angle(symbol, sign)
            gate, share = rotation_gate(name, axis, unbound + angle if angle else unbound)
            self._flat.symbols.add_phase(symbol, -sign * share)
            self._flush(wire)
            self._apply(gate, self._qubits[wire])
        else:
            gate, share = rotation_gate(name, axis, angle)
            self._put(wire, gate)
        if share:
            self._phases.append(-share * angle)

    def _put_word(self, wire: int, word: Word) -> None:
        self._phases.append(-word.phase)
        for gate in word.gates:
            self._put(wire, gate)

    def _put(self, wire: int, gate: Gate) -> None:
        if self._merges:
            self._runs[wire].append(gate)
        else:
            self._apply(gate, self._qubits[wire])

    def _flush(self, wire: int) -> None:
        """Write a wire's waiting gates, as one if a universal gate is among them anyway."""
        if wire >= len(self._runs) or not self._runs[wire]:
            return
        run, self._runs[wire] = self._runs[wire], []
        universal = next((gate for gate in run if gate.name in UNIVERSAL), None)
        if universal is not None and len(run) > 1:
            *angles, phase = _EULER.angles_and_phase(
                np.linalg.multi_dot([gate.to_matrix() for gate in reversed(run)])
            )
            self._phases.append(phase)
            run = [universal.base_class(*angles)]
        for gate in run:
            self._apply(gate, self._qubits[wire])

    def _apply(self, operation: Operation, qubits: tuple, clbits: tuple = ()) -> None:
        self.dag.apply_operation_back(operation, qubits, clbits, check=False)
