"""From flat gates back to a circuit, in the device's gates.

Each record gives up to three *pieces*: a word on each of its wires, then the gate itself. Words
and entanglers recur, so the instructions of each are made once for each place.
"""

from __future__ import annotations

import functools
import math
import operator
from collections.abc import Collection, Iterable

import numpy as np
from qiskit.circuit import CircuitInstruction, Parameter, QuantumCircuit
from qiskit.converters import circuit_to_dag
from qiskit.dagcircuit import DAGCircuit
from qiskit.synthesis import OneQubitEulerDecomposer

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.angles import Phase
from qiskit_stp.circuit.circuit import Circuit
from qiskit_stp.circuit.clifford import NUM_CLIFFORDS
from qiskit_stp.circuit.coupling import Pair
from qiskit_stp.circuit.spelling.planning import NEGATED, QUARTERS, WORD
from qiskit_stp.compiled.types import IntArray, integers
from qiskit_stp.convert.angles import write_angle, write_phase
from qiskit_stp.convert.device import Device
from qiskit_stp.convert.gate_set import (
    ENTANGLERS,
    FIXED_CLIFFORDS,
    STANDARD,
    UNIVERSAL,
    GateSet,
    Word,
    gate_set_of_device,
    rotation_gate,
)
from qiskit_stp.convert.instructions import maker, turn
from qiskit_stp.convert.naming import FIXED_ANGLES, Name, Native, Spelled, spell
from qiskit_stp.convert.reader import CHUNK, RETURNING, Source

_EULER = OneQubitEulerDecomposer("U")
_REMEMBERED_PIECES = 1 << 15

# A piece is a Clifford, a multiple of pi/4, an entangler, a rotation by a number, or any other.
_NOTHING = 0
_FIRST_EIGHTH = NUM_CLIFFORDS
_FIRST_ENTANGLER = _FIRST_EIGHTH + 8
_ENTANGLER_PIECES = {name: piece for piece, name in enumerate(ENTANGLERS, _FIRST_ENTANGLER)}
_TURN = _FIRST_ENTANGLER + len(ENTANGLERS)
_OTHER = _TURN + 1
_ABSENT = Word((), 0.0, 0)


class Writer:
    """Builds a circuit, since unlike a DAG that takes an instruction without its ``Gate``."""

    def __init__(self, circuit: Circuit, source: Source, device: Device) -> None:
        self._source, self._symbols, gate_set = source, circuit.symbols, device.gate_set
        self._circuit = source.blank.copy_empty_like()
        self._qubits = [(qubit,) for qubit in source.blank.qubits]
        self._words, self._piece_phases = _words_of(gate_set)
        self._placed: dict[tuple[int, int, int], list[CircuitInstruction]] = {}
        self._phase = circuit.phase  # that the written gates lack
        self._terms: list[float] = []  # of it, since the last chunk
        self._ready: list[CircuitInstruction] = []
        self._merges = not gate_set.names.isdisjoint(UNIVERSAL)
        # Where one-qubit gates go. They wait on their wire only if they may merge.
        self._runs = [[] if self._merges else self._ready for _ in range(circuit.num_wires)]
        self._chains: dict[int, list[int]] = {}  # the wires of a fence so far, under the last

    def write(self, spelled: Spelled) -> QuantumCircuit:
        """The circuit, from the spelling of its gates."""
        gates, numbers, names, plan = spelled
        for start in range(0, len(gates), CHUNK):
            span = slice(start, start + CHUNK)
            self._write_chunk(gates[span], numbers[span], names, plan.steps[span])
            self._commit()
        for wire, clifford in enumerate(plan.closing[: len(self._qubits)].tolist()):
            if clifford:
                self._runs[wire] += self._place(clifford, wire, wire)
                self._terms.append(self._piece_phases[clifford])
            self._flush(wire)
        self._commit()
        circuit, lost = self._circuit, self._source.parameters.difference(self._circuit.parameters)
        phase = math.remainder(float(self._phase + Phase(plan.phase)), math.tau)
        circuit.global_phase = write_phase(self._symbols, lost, circuit.global_phase + phase)
        return circuit

    def write_dag(self, spelled: Spelled, old: DAGCircuit) -> DAGCircuit:
        """The same, to take the place of the DAG that was read."""
        dag = circuit_to_dag(self.write(spelled), copy_operations=False)
        self._circuit.clear()
        dag.name, dag.metadata = old.name, old.metadata
        return dag

    def _write_chunk(
        self, gates: g.GateArray, numbers: np.ndarray, names: list[Name], steps: np.ndarray
    ) -> None:
        is_rotation, axes = gates["kind"] == g.ROTATION, gates["q"]
        signs = np.where(is_rotation & (steps[:, 0, NEGATED] > 0), -1, 1)
        angles = signs * gates["angle"] + is_rotation * 2 * steps[:, 0, QUARTERS] * g.EIGHTH
        own = _own_pieces(gates, numbers, names, angles)
        pieces = np.column_stack([steps[:, :, WORD], own])
        rows, sides = np.nonzero(pieces)
        pieces = pieces[rows, sides]
        firsts = np.where(sides == 1, gates["b"][rows], gates["a"][rows])
        seconds = np.where(sides == 0, gates["a"][rows], gates["b"][rows])
        are_words = (own >= _FIRST_EIGHTH) & (own < _FIRST_ENTANGLER)
        self._phase += Phase.of(np.append(self._piece_phases[pieces], -angles[are_words] / 2))

        placed, runs, ready, terms = self._placed, self._runs, self._ready, self._terms
        named, angle_of, axis_of = numbers.tolist(), angles.tolist(), axes.tolist()
        for row, key in zip(
            rows.tolist(), zip(pieces.tolist(), firsts.tolist(), seconds.tolist(), strict=True),
            strict=True,
        ):  # fmt: skip
            piece, a, b = key
            if piece < _FIRST_ENTANGLER:
                runs[a] += placed.get(key) or self._place(*key)
            elif piece < _TURN:
                if self._merges:
                    self._flush(a)
                    self._flush(b)
                ready += placed.get(key) or self._place(*key)
            elif piece == _TURN:
                make, before, after, share = turn(names[named[row]], axis_of[row])
                angle = angle_of[row]
                runs[a].append(make(qubits=self._qubits[a], params=(*before, angle, *after)))
                if share:
                    terms.append(-share * angle)
            else:
                self._flush(a)
                self._flush(b)
                self._write_other(gates[row].item(), names[named[row]], signs[row], angle_of[row])

    def _place(self, piece: int, a: int, b: int) -> list[CircuitInstruction]:
        qubits = self._qubits[a] if a == b else self._qubits[a] + self._qubits[b]
        self._placed[piece, a, b] = instructions = []
        for instruction in self._words[piece]:
            instructions.append(instruction.replace(None, qubits))
        return instructions

    def _write_other(self, record: tuple, name: Name, sign: int, angle: float) -> None:
        """An unbound rotation, one on two qubits, or what is written as it was read."""
        kind, a, p, b, axis, source, _, symbol, _, _ = record
        symbols = self._symbols
        if kind == g.ROTATION:
            for part in write_angle(symbols, symbol, int(sign), angle):
                gate, share = rotation_gate(str(name), axis, part)
                self._ready.append(CircuitInstruction(gate, self._qubits[a]))
            symbols.add_phase(symbol, -int(sign) * share)
            self._terms.append(-share * angle)
        elif isinstance(name, Native):
            pair = self._qubits[a] + self._qubits[b]
            if symbol:
                first, *others = write_angle(symbols, symbol, 1, angle)
                gate = STANDARD[name.name].base_class(sum(others, first))
                self._ready.append(CircuitInstruction(gate, pair))
            else:
                self._ready.append(maker(name.name)(qubits=pair, params=(angle,)))
        elif kind != g.FENCE or p != RETURNING:
            # The wires come from the records, since they may no longer be the instruction's own.
            wires = self._chains.pop(a, [a])
            wires.append(b)
            if source == g.NEW:
                self._chains[b] = wires
                return
            item = self._source.instructions[source]
            qubits = [self._qubits[wire][0] for wire in wires[: len(item.qubits)]]
            self._ready.append(item.replace(qubits=qubits))

    def _flush(self, wire: int) -> None:
        """Write a wire's waiting gates, as one if a universal gate is among them anyway."""
        run = self._runs[wire]
        if not run or run is self._ready:
            return
        if len(run) > 1 and (name := next((x.name for x in run if x.name in UNIVERSAL), None)):
            matrix = functools.reduce(operator.matmul, [item.matrix for item in reversed(run)])
            *angles, phase = _EULER.angles_and_phase(matrix)
            self._terms.append(phase)
            self._ready.append(maker(name)(qubits=self._qubits[wire], params=angles))
        else:
            self._ready += run
        run.clear()

    def _commit(self) -> None:
        append = self._circuit._append  # Despite its name, this is Qiskit's public fast path.
        for instruction in self._ready:
            append(instruction)
        self._phase += Phase.of(self._terms)
        self._ready.clear()
        self._terms.clear()
        if len(self._placed) > _REMEMBERED_PIECES:
            self._placed.clear()


@functools.lru_cache(maxsize=256)
def _words_of(gate_set: GateSet) -> tuple[list[list[CircuitInstruction]], np.ndarray]:
    """For each piece, its instructions if they never vary, and the phase that they lack."""
    words = [
        *(gate_set.cliffords.get(clifford, _ABSENT) for clifford in range(NUM_CLIFFORDS)),
        *(gate_set.eighths.get(eighths, _ABSENT) for eighths in range(8)),
        *(Word((each.gate,), each.eighths * g.EIGHTH, 0) for each in ENTANGLERS.values()),
    ]
    phases = np.array([*(-word.phase for word in words), 0.0, 0.0])
    return [[maker(x.name)(qubits=(), params=x.params) for x in w.gates] for w in words], phases


def _own_pieces(
    gates: g.GateArray, numbers: np.ndarray, names: list[Name], angles: np.ndarray
) -> IntArray:
    """The piece for each gate itself."""
    kinds = gates["kind"]
    entanglers = [_ENTANGLER_PIECES.get(n, _OTHER) if isinstance(n, str) else _OTHER for n in names]
    pieces = np.take(entanglers, numbers)
    pieces[kinds == g.CLIFFORD] = _NOTHING
    pieces[(kinds == g.ROTATION) & (gates["symbol"] == 0)] = _TURN
    fixed = np.take([name == FIXED_ANGLES for name in names], numbers)
    pieces[fixed] = _FIRST_EIGHTH + np.rint(angles[fixed] / g.EIGHTH).astype(int) % 8
    return pieces


def write_plainly(
    circuit: Circuit, edges: Collection[Pair] | None, parameters: Iterable[Parameter] = ()
) -> QuantumCircuit:
    """A circuit that was not read from any, in ``cx``, ``rz`` and Cliffords without angles."""
    links = None if edges is None else {edge: {"cx": 0} for edge in edges}
    device = Device(gate_set_of_device({"rz", *FIXED_CLIFFORDS}), ("cx",), (), links)
    source = Source(QuantumCircuit(circuit.num_wires), {*parameters}, [None], integers(1), (), True)
    spelled = spell(circuit, {}, source, device)
    assert spelled is not None  # every Clifford has a word
    return Writer(circuit, source, device).write(spelled)
