"""From a ``DAGCircuit`` to flat gates. Whatever is not known for certain becomes a fence."""

from __future__ import annotations

import itertools
import math
from array import array
from collections.abc import Collection
from typing import Any

import numpy as np
from qiskit.circuit import CircuitInstruction, Gate, ParameterExpression
from qiskit.converters import dag_to_circuit
from qiskit.dagcircuit import DAGCircuit

from qiskit_stp.circuit import gates as g
from qiskit_stp.transpiler.convert.phases import Phase
from qiskit_stp.transpiler.convert.shapes import Shape, Shaper, checked_angle, fence
from qiskit_stp.transpiler.convert.symbols import Symbols
from qiskit_stp.transpiler.device import Device

RETURNING = 1
"""The ``p`` of a link that leads back down a fence's chain."""

CHUNK = 1 << 13
"""Gates are handled this many at a time, since each takes far more room as Python objects."""

_FREE_FENCE, _TWO_QUBIT_FENCE, _RETURN = range(3)
_REMEMBERED_GATES = 1 << 14
_WRITTEN_AS_READ = [g.OPAQUE, g.COMPOSITE, g.FENCE]


class FlatCircuit:
    """A DAG as gate records. A record's ``source`` is the position of its instruction.

    Wires are the qubits, then the classical bits and variables that fences touch. ``phase`` is the
    global phase that the records lack, ``names`` are those of the instructions, each once, and
    ``blank`` is the circuit without any.
    """

    def __init__(
        self, dag: DAGCircuit, device: Device, freedom: g.Freedom, opened: Collection[str] = ()
    ) -> None:
        # A DAG hands out its nodes only all at once, and each takes more room than its record.
        circuit = dag_to_circuit(dag, copy_operations=False)
        self.size, self.symbols, self.blank = len(circuit), Symbols(), circuit.copy_empty_like()
        scan = _Scan(dag, Shaper(device, freedom, opened, self.symbols))
        for start in range(0, self.size, CHUNK):
            scan.read(circuit.data[start : start + CHUNK], start)
        self.names: list[str | None] = [*scan.numbers, None]
        self._numbers = np.append(np.array(scan.named, np.int32), np.int32(len(scan.numbers)))
        self.num_wires, self._has_only_pairs = len(scan.wires), scan.has_only_pairs
        uses, scales = np.array(scan.uses, np.int32).reshape(-1, 4), np.array(scan.scales)
        if freedom < g.Freedom.REAL and "h" in device.vocabulary.names:
            hadamards = np.array([name == "h" for name in self.names])
            marked = hadamards[self.name_numbers(uses[:, 3])] & (uses[:, 0] > _RETURN)
            kept = _without_pairs(uses, marked)
            uses, scales = uses[kept], scales[kept]
        self.gates, self.phase = _instantiate(list(scan.shapes), uses, scales)
        is_needed = np.isin(self.gates["kind"], _WRITTEN_AS_READ).any()
        self._instructions = circuit.data if is_needed else ()

    def has_only_pairs(self) -> bool:
        """Whether nothing but barriers and two-qubit gates joins any qubits."""
        return self._has_only_pairs

    def name_numbers(self, sources: np.ndarray) -> np.ndarray:
        """The place in ``names`` of each source. That of ``NEW`` holds ``None``."""
        return self._numbers[sources]

    def name(self, source: int) -> str | None:
        """That of one source."""
        return self.names[self._numbers[source]]

    def instruction(self, source: int) -> CircuitInstruction:
        """What an opaque gate, a composite one or a fence stands for."""
        return self._instructions[source]

    def take_gates(self) -> g.GateArray:
        """Hand over the records, so that they do not outlive their first rewrite."""
        gates, self.gates = self.gates, g.empty(0)
        return gates


class _Scan:
    """The distinct shapes of a circuit, and their uses.

    A use is a shape's number, two wires and a source, with a scale for the shape's angles.
    """

    def __init__(self, dag: DAGCircuit, shaper: Shaper) -> None:
        returning = Shape((g.record(g.FENCE, 0, RETURNING, 1, 0),))
        self.shapes = {fence(cost=0): _FREE_FENCE, fence(cost=1): _TWO_QUBIT_FENCE}
        self.shapes[returning] = _RETURN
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
                key = (name, *angles)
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
            self._known[key] = number  # each unbound angle needs a symbol of its own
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
        own = (_TWO_QUBIT_FENCE if counts else _FREE_FENCE, wires[-2:][0], wires[-1], source)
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
