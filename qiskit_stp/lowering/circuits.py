"""Lower the wide gates of a circuit, in each of the ways that its spare qubits allow."""

from __future__ import annotations

import functools
import itertools
import math
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from qiskit.circuit import AncillaRegister, CircuitInstruction, ParameterExpression, QuantumCircuit
from qiskit.converters import circuit_to_dag

from qiskit_stp.circuit.angles import Symbols
from qiskit_stp.circuit.gates import Edges, Freedom
from qiskit_stp.convert.angles import split_angle, write_phase
from qiskit_stp.convert.device import Device
from qiskit_stp.convert.gate_set import FIXED_CLIFFORDS, STANDARD, gate_set_of_device
from qiskit_stp.convert.instructions import maker
from qiskit_stp.convert.naming import spell
from qiskit_stp.convert.reader import read
from qiskit_stp.convert.writer import Writer
from qiskit_stp.lowering.ancillas import Program, Room, write
from qiskit_stp.lowering.forms import Step
from qiskit_stp.lowering.functions import with_runs_rewritten
from qiskit_stp.lowering.matrices import primitives
from qiskit_stp.lowering.nodes import (
    ALWAYS,
    Flip,
    Kept,
    Node,
    Phase,
    Primitive,
    Turn,
    changed_by,
    is_multiple,
    qubits_of,
)
from qiskit_stp.lowering.reading import Reader
from qiskit_stp.lowering.survey import Survey
from qiskit_stp.optimize.context import NO_DEPTH_LIMIT, Context
from qiskit_stp.optimize.schedule import SCHEDULES

_SLOW = 5_000  # CNOTs, which take seconds to route and optimize
_HOPELESS = 4  # the factor on an estimate that is itself on the low side
_NO_ROOM = Room(0, range(0), False)
_CLIFFORDS = Device(gate_set_of_device({"rz", *FIXED_CLIFFORDS}), ("cx",), ())


class Lowered(NamedTuple):
    """A circuit whose spare qubits come last, in a register of their own."""

    circuit: QuantumCircuit
    two_qubit: int  # with one for each gate that was kept


class Lowering:
    """The work on one circuit. Operations whose names are ``left`` to Qiskit stay as they are."""

    def __init__(
        self, circuit: QuantumCircuit, context: Context, left: Collection[str] = ()
    ) -> None:
        self._circuit, self._context, self._left = circuit, context, left
        self.survey = Survey(circuit.num_qubits, left)
        self.size = self.survey.of_circuit(circuit)

    def ways(self, spare: int = 0, is_clean: bool = False) -> list[Lowered]:
        """Those with no spare qubit, with one, and with all that are of use; the shortest first.

        More is not always better, since spare qubits have to be routed too.
        """
        circuit, width = self._circuit, self._circuit.num_qubits
        found: dict[tuple[int, int], list[Step | Kept]] = {}
        for has_carry in (True, False) if is_clean and spare else (False,):
            reader = Reader(
                self.survey, width if has_carry else None, self._shorten, self._lower_body
            )
            nodes = list(reader.read(circuit, range(width), circuit.clbits))
            first, left = width + reader.uses_carry, spare - reader.uses_carry
            for size in sorted({0, min(1, left), left}):
                steps = _steps(nodes, Room(width, range(first, first + size), is_clean))
                used = max((q for step in steps for q in step.qubits), default=0) + 1
                found.setdefault((_count(steps), max(used, first)), steps)
            if not reader.uses_carry:
                break
        return [Lowered(_build(circuit, found[key], key[1]), key[0]) for key in sorted(found)]

    def outruns_qiskit(self, way: Lowered) -> bool:
        """Whether Qiskit's own lowering would take long, and has no chance."""
        return self.size.by_qiskit > max(_SLOW, _HOPELESS * way.two_qubit)

    def _lower_body(self, body: QuantumCircuit) -> QuantumCircuit:
        return Lowering(body, self._context, self._left).ways()[0].circuit

    def _shorten(self, cliffords: list[Node]) -> list[Node]:
        qubits = range(1 + max(set().union(*map(qubits_of, cliffords))))
        blank = QuantumCircuit(len(qubits))
        dag = circuit_to_dag(_build(blank, _steps(cliffords, _NO_ROOM), len(qubits)))
        circuit, source = read(dag, _CLIFFORDS, Freedom.FULL)
        context = replace(
            self._context, permutes=False, depth_limit=NO_DEPTH_LIMIT, freedom=Freedom.FULL,
            edges=Edges.of(None, 0),
        )  # fmt: skip
        circuit = context.run(SCHEDULES[1].for_ladders, circuit)
        if (spelled := spell(circuit, {}, source, _CLIFFORDS)) is None:
            return cliffords
        short = Writer(circuit, source, _CLIFFORDS).write(spelled)
        return Reader(self.survey, None, lambda nodes: nodes, self._lower_body).body(short, qubits)


def _steps(nodes: Sequence[Node | Kept], room: Room) -> list[Step | Kept]:
    def price(program: Program) -> int:
        return _count(write(program, room))

    program = _with_phases_merged(_with_flips_last(primitives(nodes, price)))
    return write(list(with_runs_rewritten(program, price)), room)


def _count(steps: Iterable[Step | Kept]) -> int:
    return sum(len(step.qubits) > 1 for step in steps)


def _with_flips_last(program: Iterable[Primitive | Kept]) -> Iterator[Primitive | Kept]:
    """An X gate passes a control by changing its value, and then parts no gates that share work."""
    flipped: set[int] = set()
    for node in program:
        if isinstance(node, Kept):
            yield from (Flip(ALWAYS, qubit) for qubit in node.qubits if qubit in flipped)
            flipped.difference_update(node.qubits)
            yield node
        elif isinstance(node, Flip) and not node.cube:
            flipped ^= {node.target}
        else:
            if isinstance(node, Turn) and node.axis != "x" and node.target in flipped:
                node = replace(node, angle=-node.angle)
            yield replace(node, cube=frozenset((q, v != (q in flipped)) for q, v in node.cube))
    yield from (Flip(ALWAYS, qubit) for qubit in sorted(flipped))


def _with_phases_merged(program: Iterable[Primitive | Kept]) -> list[Primitive | Kept]:
    """A bound phase joins an earlier one on its cube, if no qubit of that has changed since."""
    merged: list[Primitive | Kept] = []
    changes: Counter[int] = Counter()
    earlier: dict[frozenset, tuple[int, float]] = {}
    for node in program:
        changes.update(changed_by(node))
        if isinstance(node, Phase) and isinstance(node.angle, float):
            key = frozenset((literal, changes[literal[0]]) for literal in node.cube)
            place, angle = earlier.get(key, (len(merged), 0.0))
            earlier[key] = place, angle + node.angle
            merged[place : place + 1] = [Phase(node.cube, angle + node.angle)]
        else:
            merged.append(node)
    return [x for x in merged if not (isinstance(x, Phase) and is_multiple(x.angle, math.tau))]


def _build(old: QuantumCircuit, steps: Iterable[Step | Kept], width: int) -> QuantumCircuit:
    circuit, symbols = old.copy_empty_like(), Symbols()
    if width > old.num_qubits:
        taken = {register.name for register in old.qregs + old.cregs}
        name = next(n for n in (f"spare{k or ''}" for k in itertools.count()) if n not in taken)
        circuit.add_register(AncillaRegister(width - old.num_qubits, name))
    place = functools.partial(map, circuit.qubits.__getitem__)
    for step in steps:
        qubits = tuple(place(step.qubits))
        if isinstance(step, Kept):
            circuit._append(CircuitInstruction(step.operation, qubits, step.clbits))
        elif not qubits:
            symbol, number = split_angle(symbols, step.angles[0])
            symbols.add_phase(symbol, 1)
            symbols.phase[None] += number
        elif any(isinstance(angle, ParameterExpression) for angle in step.angles):
            circuit._append(
                CircuitInstruction(STANDARD[step.name].base_class(*step.angles), qubits)
            )
        else:
            circuit._append(maker(step.name)(qubits=qubits, params=step.angles))
    circuit.global_phase = 0
    circuit.global_phase = write_phase(symbols, set(old.parameters).difference(circuit.parameters))
    return circuit
