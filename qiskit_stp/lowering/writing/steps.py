"""From a program to its gates, and from those to a circuit."""

from __future__ import annotations

import functools
import itertools
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from qiskit.circuit import AncillaRegister, CircuitInstruction, ParameterExpression, QuantumCircuit

from qiskit_stp.circuit.angles import Symbols
from qiskit_stp.convert.angles import split_angle, write_phase
from qiskit_stp.convert.gate_set import STANDARD
from qiskit_stp.convert.instructions import maker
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
)
from qiskit_stp.lowering.writing.ancillas import Program, Room, write
from qiskit_stp.lowering.writing.forms import Step


def steps_of(nodes: Sequence[Node | Kept], room: Room) -> list[Step | Kept]:
    """The gates of a program."""

    def price(program: Program) -> int:
        return count(write(program, room))

    program = _with_phases_merged(_with_flips_last(primitives(nodes, price)))
    return write(list(with_runs_rewritten(program, price)), room)


def count(steps: Iterable[Step | Kept]) -> int:
    """Those on several qubits."""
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


def build(old: QuantumCircuit, steps: Iterable[Step | Kept], width: int) -> QuantumCircuit:
    """On the bits of an old circuit and any spare qubits, and with all its parameters."""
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
