"""From a ``DAGCircuit`` to flat gates. Whatever is not known for certain becomes a fence."""

from __future__ import annotations

import functools
import itertools
import math
from array import array
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np
from qiskit.circuit import (
    CircuitInstruction,
    Gate,
    Measure,
    Parameter,
    ParameterExpression,
    QuantumCircuit,
    Reset,
)
from qiskit.converters import dag_to_circuit
from qiskit.dagcircuit import DAGCircuit

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.angles import Phase, Symbols
from qiskit_stp.circuit.circuit import Circuit
from qiskit_stp.convert.device import Device
from qiskit_stp.convert.shapes import Shape, Shaper, checked_angle, fence

RETURNING = 1
"""The ``p`` of a link that leads back down a fence's chain."""

CHUNK = 1 << 13
"""Gates are handled this many at a time, since each takes far more room as Python objects."""

_FEW = 256
"""So many instructions are gone again before they can set off the garbage collector."""

_FREE_FENCE, _TWO_QUBIT_FENCE, _MEASURE, _RESET, _RETURN = range(5)
_OWN_KINDS = {Measure: _MEASURE, Reset: _RESET}
_REMEMBERED_GATES = 1 << 14


class Source(NamedTuple):
    """What the records of a circuit refer to. A record's ``source`` is an instruction's place."""

    blank: QuantumCircuit  # the circuit without any instruction
    parameters: set[Parameter]
    names: list[str | None]  # of the instructions, each once
    numbers: np.ndarray  # the place among them of each source's; that of NEW holds ``None``
    instructions: Sequence[CircuitInstruction]  # if any is to be written as it was read
    has_only_pairs: bool  # whether nothing but barriers and two-qubit gates joins any qubits


def read(
    dag: DAGCircuit, device: Device, freedom: g.Freedom, opened: Collection[str] = ()
) -> tuple[Circuit, Source]:
    """The two-qubit rotations named in ``opened`` become two entanglers each."""
    # A DAG hands out its nodes only all at once, and each takes more room than its record.
    circuit, symbols = dag_to_circuit(dag, copy_operations=False), Symbols()
    scan = _Scan(dag, Shaper(device, freedom, opened, symbols))
    for start in range(0, len(circuit), _FEW):
        scan.read(circuit.data[start : start + _FEW], start)
    names = [*scan.numbers, None]
    numbers = np.append(np.array(scan.named, np.int32), np.int32(len(scan.numbers)))
    uses, scales = np.array(scan.uses, np.int32).reshape(-1, 4), np.array(scan.scales)
    if freedom < g.Freedom.REAL and "h" in device.gate_set.names:
        hadamards = np.array([name == "h" for name in names])
        kept = _without_pairs(uses, hadamards[numbers[uses[:, 3]]] & (uses[:, 0] > _RETURN))
        uses, scales = uses[kept], scales[kept]
    gates, phase = _instantiate(list(scan.shapes), uses, scales)
    is_needed = ((gates["kind"] == g.OPAQUE) | (gates["kind"] >= g.COMPOSITE)).any()
    source = Source(
        circuit.copy_empty_like(), set(circuit.parameters), names, numbers,
        circuit.data if is_needed else (), scan.has_only_pairs,
    )  # fmt: skip
    matrix_of = functools.partial(_matrix_of, source.instructions)
    return Circuit(gates, np.arange(len(scan.wires)), phase, symbols, None, matrix_of), source


def mark_last_barriers(circuit: Circuit, source: Source) -> None:
    """Those that are as ``measure_all`` makes them, in a circuit that has just been read."""
    if "barrier" not in source.names:
        return
    gates, places = circuit.gates, np.arange(len(circuit.gates))
    last, last_other = np.full((2, circuit.num_wires), -1)
    for end in "ab":
        np.maximum.at(last, gates[end], places)
        np.maximum.at(last_other, gates[end], np.where(gates["kind"] == g.MEASURE, -1, places))
    is_barrier = source.numbers[gates["source"]] == source.names.index("barrier")
    for place in np.flatnonzero(is_barrier).tolist():
        item = source.instructions[gates["source"][place]]
        links = max(len(item.qubits) - 2, 0)
        chain = gates[place - links : place + links + 1]
        wires = np.append(chain["a"], chain["b"])
        if item.is_directive() and last_other[wires].max() <= place + links < last[wires].min():
            chain["q"] = g.SEEN_THROUGH


def _matrix_of(instructions: Sequence[CircuitInstruction], source: int) -> np.ndarray | None:
    """On a device the identity is a deliberate pause."""
    item = instructions[source]
    return None if item.name == "id" or item.is_parameterized() else item.matrix


class _Scan:
    """The distinct shapes of a circuit, and their uses.

    A use is a shape's number, two wires and a source, with a scale for the shape's angles.
    """

    def __init__(self, dag: DAGCircuit, shaper: Shaper) -> None:
        returning = Shape((g.record(g.FENCE, 0, RETURNING, 1, 0),))
        fences = fence(0), fence(1), fence(0, g.MEASURE), fence(0, g.RESET), returning
        self.shapes = {shape: number for number, shape in enumerate(fences)}
        self.uses, self.scales = array("i"), array("d")
        self.numbers: dict[str, int] = {}  # of the names
        self.named = array("i")  # such a number for each instruction
        self.wires: dict[Any, int] = {qubit: index for index, qubit in enumerate(dag.qubits)}
        self.has_only_pairs = True
        self._dag, self._shaper = dag, shaper
        self._scratch: DAGCircuit | None = None
        self._foreign = shaper.device.foreign if shaper.freedom == g.Freedom.FULL else frozenset()
        self._scalable = shaper.scalable() - self._foreign
        self._known: dict[Any, int] = {}

    def read(self, items: list[CircuitInstruction], start: int) -> None:
        """Add the instructions from a position on."""
        names = [item.name for item in items]
        for name in dict.fromkeys(names):
            self.numbers.setdefault(name, len(self.numbers))
        self.named.extend(map(self.numbers.__getitem__, names))
        if len(self._known) > _REMEMBERED_GATES:
            self._known.clear()
        uses: list[int] = []
        scales: list[float] = []
        wires, known, foreign, scalable = self.wires, self._known, self._foreign, self._scalable
        for source, name, item in zip(itertools.count(start), names, items):
            qubits = item.qubits
            is_read = item.is_standard_gate() or name in foreign
            if not (is_read and 0 < len(qubits) < 3 and item.label is None):
                uses += self._fence(item, source)
                scales += [1.0] * (len(uses) // 4 - len(scales))
                continue
            angles, scale = item.params, 1.0
            key: Any = name
            if name in scalable and type(angles[0]) is float:
                scale, angles = angles[0], [1.0]
                if not abs(scale) < math.tau:
                    scale = g.reduced(checked_angle(scale, name))
            elif angles:
                # Each unbound angle needs a symbol of its own. Qiskit cannot hash ``a - a - 1``.
                key = None if ParameterExpression in map(type, angles) else (name, *angles)
            shape = known.get(key)
            if shape is None:
                shape = self._shape(item, angles, key)
            uses += (shape, wires[qubits[0]], wires[qubits[-1]], source)
            scales.append(scale)
        self.uses.fromlist(uses)
        self.scales.fromlist(scales)

    def _shape(self, item: CircuitInstruction, angles: list[Any], key: Any) -> int:
        if item.name in self._foreign:
            shape = self._shaper.defined(item.operation)
        else:
            shape = self._shaper.shape(item.name, angles)
        number = self.shapes.setdefault(shape, len(self.shapes))
        if not any(isinstance(angle, ParameterExpression) for angle in angles):
            self._known[key] = number
        return number

    def _fence(self, item: CircuitInstruction, source: int) -> list[int]:
        """Chain the wires up to the record that stands for the instruction, and back again."""
        touched, width = [*item.qubits, *item.clbits], len(item.qubits)
        if item.is_standard_gate():
            for angle in item.params:
                checked_angle(angle, item.name)
        elif item.is_control_flow() or item.name == "store":
            touched += sorted(self._wires_of(item).difference(touched), key=repr)
        counts = width == 2 and not item.is_control_flow() and isinstance(item.operation, Gate)
        self.has_only_pairs &= width < 2 or counts or item.name == "barrier"
        wires = [self.wires.setdefault(wire, len(self.wires)) for wire in touched or [None]]
        links = [(_FREE_FENCE, a, b, g.NEW) for a, b in itertools.pairwise(wires[:-1])]
        kind = item.operation.base_class if item.name in ("measure", "reset") else None
        shape = _TWO_QUBIT_FENCE if counts else _OWN_KINDS.get(kind, _FREE_FENCE)
        own = (shape, wires[-2:][0], wires[-1], source)
        back = [(_RETURN, *link[1:]) for link in reversed(links)]
        return list(itertools.chain(*links, own, *back))

    def _wires_of(self, item: CircuitInstruction) -> set[Any]:
        """Conditions and stored expressions read bits and variables that are not arguments."""
        if self._scratch is None:
            self._scratch = self._dag.copy_empty_like()
        node = self._scratch.apply_operation_back(item.operation, item.qubits, item.clbits)
        return {wire for *_, wire in self._scratch.edges(node)}


def _without_pairs(uses: np.ndarray, hadamards: np.ndarray) -> np.ndarray:
    """Which uses stay. Hadamards that are free to move need no such help to cancel."""
    kept = np.ones(len(uses), bool)
    waiting: dict[int, int] = {}
    rows = zip(uses[:, 1].tolist(), uses[:, 2].tolist(), hadamards.tolist(), strict=True)
    for index, (a, b, is_hadamard) in enumerate(rows):
        earlier = waiting.pop(a, None)
        waiting.pop(b, None)
        if is_hadamard and earlier is None:
            waiting[a] = index
        elif is_hadamard:
            kept[earlier] = kept[index] = False
    return kept


def _instantiate(
    shapes: list[Shape], uses: np.ndarray, scales: np.ndarray
) -> tuple[g.GateArray, Phase]:
    """The records of each use of a shape, on its wires, and their global phase."""
    table = np.array([record for shape in shapes for record in shape.records], g.GATE)
    sizes = np.array([len(shape.records) for shape in shapes])
    firsts, phases = sizes.cumsum() - sizes, np.array([shape.phase for shape in shapes])
    gates, phase, done = g.empty(int(sizes[uses[:, 0]].sum())), Phase(), 0
    for start in range(0, len(uses), CHUNK):
        some, scale = uses[start : start + CHUNK], scales[start : start + CHUNK]
        phase += Phase.of(phases[some[:, 0]] * scale)
        lengths = sizes[some[:, 0]]
        shape, a, b, source = some.repeat(lengths, axis=0).T
        offsets = np.arange(len(shape)) - (lengths.cumsum() - lengths).repeat(lengths)
        piece = gates[done : (done := done + len(shape))]
        table.take(firsts[shape] + offsets, out=piece, mode="clip")
        for end in "ab":
            piece[end] = np.where(piece[end], b, a)
        piece["source"] = np.where(piece["source"] == g.NEW, g.NEW, source)
        piece["angle"] *= scale.repeat(lengths)
    return gates, phase
