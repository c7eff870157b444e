"""From flat gates back to a ``DAGCircuit``, in the device's gates."""

from __future__ import annotations

import functools
import math

import numpy as np
from qiskit.circuit import Gate
from qiskit.dagcircuit import DAGCircuit
from qiskit.synthesis import OneQubitEulerDecomposer

from qiskit_stp.circuit import gates as g
from qiskit_stp.transpiler.convert.naming import FIXED_ANGLES, Native, Spelled
from qiskit_stp.transpiler.convert.reader import RETURNING, FlatCircuit
from qiskit_stp.transpiler.device import Device
from qiskit_stp.transpiler.vocabulary import (
    ENTANGLERS,
    STANDARD,
    UNIVERSAL,
    Word,
    rotation_gate,
)

_EULER = OneQubitEulerDecomposer("U")
_CHUNK = 1 << 14


class Writer:
    """Builds the DAG. ``phases`` collects the global phase that the written gates lack."""

    def __init__(self, dag: DAGCircuit, flat: FlatCircuit, device: Device) -> None:
        self.dag = dag.copy_empty_like()
        self._apply = functools.partial(self.dag.apply_operation_back, check=False)
        self._flat, self._vocabulary = flat, device.vocabulary
        self._qubits = [(qubit,) for qubit in dag.qubits]
        self._phases: list[float] = flat.phases.tolist()
        self._merges = not self._vocabulary.names.isdisjoint(UNIVERSAL)
        self._runs: list[list[Gate]] = [[] for _ in dag.qubits]
        self._chains: dict[int, list[int]] = {}  # the wires of a fence so far, under the last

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

    def _write_gate(self, record: tuple, name: str | Native | None, steps: list[list[int]]) -> None:
        kind, a, p, b, axis, source, _, symbol, _, angle = record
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
        if isinstance(name, Native):
            first, *others = self._flat.symbols.write(symbol, 1, angle) if symbol else [angle]
            gate = STANDARD[name.name].base_class(sum(others, first))
            self._apply(gate, self._qubits[a] + self._qubits[b])
        elif name is not None:
            self._phases.append(-ENTANGLERS[name].eighths * g.EIGHTH)
            self._apply(ENTANGLERS[name].gate, self._qubits[a] + self._qubits[b])
        elif kind != g.FENCE or p != RETURNING:
            # The wires come from the records, since they may no longer be the node's own.
            wires = self._chains.pop(a, [a])
            wires.append(b)
            if source == g.NEW:
                self._chains[b] = wires
                return
            node = self._flat.nodes[source]
            qubits = [self._qubits[wire][0] for wire in wires[: node.num_qubits]]
            self._apply(node.op, qubits, node.cargs)

    def _rotate(
        self, wire: int, name: str, axis: int, angle: float, symbol: int, sign: int
    ) -> None:
        if name == FIXED_ANGLES:
            self._phases.append(-angle / 2)
            self._put_word(wire, self._vocabulary.eighths[round(angle / g.EIGHTH) % 8])
            return
        if symbol:
            self._flush(wire)
            for part in self._flat.symbols.write(symbol, sign, angle):
                gate, share = rotation_gate(name, axis, part)
                self._apply(gate, self._qubits[wire])
            self._flat.symbols.add_phase(symbol, -sign * share)
        else:
            gate, share = rotation_gate(name, axis, angle)
            self._put(wire, (gate,))
        if share:
            self._phases.append(-share * angle)

    def _put_word(self, wire: int, word: Word) -> None:
        self._phases.append(-word.phase)
        self._put(wire, word.gates)

    def _put(self, wire: int, gates: tuple[Gate, ...]) -> None:
        if self._merges:
            self._runs[wire] += gates
            return
        for gate in gates:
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
