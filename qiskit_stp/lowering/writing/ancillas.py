"""Write gates with many controls one after another, with the qubits that there are to spare.

Clean ancillas hold a stack of ANDs, each of the one below it and some more literals. An AND stays
for as long as later gates can use it, and changes to the other value of its last literal by one
CNOT. That gives an incrementer one ladder, and a SELECT its unary iteration.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from qiskit_stp.lowering.nodes import (
    Cube,
    Flip,
    Kept,
    Literal,
    Primitive,
    Turn,
    changed_by,
    is_reflection,
    qubits_of,
)
from qiskit_stp.lowering.writing import forms
from qiskit_stp.lowering.writing.forms import Step, Steps

Program = Sequence[Primitive | Kept]

_AND = 6  # CNOTs, to make one and to undo it
_AHEAD = 256  # nodes in which a use for an AND is looked for
_MOST_TOGGLED = 4  # controls of a gate that is undone later, where clean ancillas are the rival
_TO_Z = {"x": ["h"], "y": ["sx"], "z": []}


class Room(NamedTuple):
    """The qubits that a gate may use beside its own."""

    own: Sequence[int]  # the circuit's, which are borrowed
    spare: range
    is_clean: bool  # whether the spare ones are in zero, and have to end so


class _And(NamedTuple):
    literals: tuple[Literal, ...]
    holder: Literal  # at the bottom of the stack, the literal itself


def write(program: Program, room: Room) -> list[Step | Kept]:
    """In gates on one and two qubits."""
    return _Writer(program, room).run()


class _Writer:
    def __init__(self, program: Program, room: Room) -> None:
        self._program, self._room = program, room
        self._steps: list[Step | Kept] = []
        self._stack: list[_And] = []
        self._idle = list(room.own)

    def run(self) -> list[Step | Kept]:
        most = _MOST_TOGGLED if self._room.is_clean and self._room.spare else math.inf
        pairs = {i: j for i, j in _undone_later(self._program) if self._size(i) <= most}
        undoings: dict[int, Steps] = {}
        for index, node in enumerate(self._program):
            is_fence = isinstance(node, Kept) and (node.clbits or node.operation.name == "barrier")
            stale = (is_fence or _touches(each.literals, changed_by(node)) for each in self._stack)
            self._pop_to(next((depth for depth, found in enumerate(stale) if found), None))
            if isinstance(node, Kept):
                self._steps.append(node)
                # A gate after a qubit's measurement would make that one in mid-circuit.
                self._idle = (
                    [q for q in self._idle if q not in node.qubits] if node.clbits else self._idle
                )
            elif index in pairs and isinstance(node, Flip):
                self._steps += (steps := self._toggle(sorted(node.cube), node.target))
                undoings[pairs[index]] = forms.undone(steps)
            elif index in undoings:
                self._steps += undoings.pop(index)
            else:
                self._write(node, self._shared(index, node))
        self._pop_to(0)
        return self._steps

    def _size(self, index: int) -> int:
        return len(qubits_of(self._program[index])) - 1

    def _write(self, node: Primitive, literals: list[Literal]) -> None:
        qubits = [qubit for qubit, _ in literals]
        target = getattr(node, "target", None)
        helpers, is_clean = self._helpers([*qubits, target]), self._free() > 0
        if isinstance(node, Flip) and len(qubits) < 2:
            steps = [Step("c" * len(qubits) + "x", (*qubits, node.target))]
        elif isinstance(node, Flip):
            turn = [Step("h", (node.target,))]
            steps = turn + forms.phase([*qubits, node.target], math.pi, helpers, is_clean) + turn
        elif isinstance(node, Turn) and not qubits:
            steps = [Step(f"r{node.axis}", (node.target,), (node.angle,))]
        elif isinstance(node, Turn):
            turn = [Step(name, (node.target,)) for name in _TO_Z[node.axis]]
            steps = turn + forms.rotation(qubits, node.target, node.angle, helpers)
            steps += forms.undone(turn)
        else:
            steps = forms.phase(qubits, node.angle, helpers, is_clean)
        self._steps += _for_values(literals, steps)

    def _helpers(self, busy: list[int | None]) -> list[int]:
        """Spare qubits go first, since a layout can put those where they are needed."""
        if len(busy) < 4:
            return []
        spare = self._room.spare[max(len(self._stack) - 1, 0) :]
        return [qubit for qubit in (*spare, *self._idle) if qubit not in busy][: len(busy)]

    def _free(self) -> int:
        return self._room.is_clean * (len(self._room.spare) - max(len(self._stack) - 1, 0))

    def _toggle(self, literals: list[Literal], target: int) -> Steps:
        """One that leaves every other qubit as it was."""
        qubits = [qubit for qubit, _ in literals]
        helpers = self._helpers([*qubits, target])
        if (
            forms.toggle_plan(len(qubits), 0)[0]
            <= forms.rotation_plan(len(qubits), len(helpers))[0]
        ):
            return _for_values(literals, forms.toggle(qubits, target))
        return _for_values(literals, forms.even_toggle(qubits, target, helpers))

    def _shared(self, index: int, node: Primitive) -> list[Literal]:
        """Get the stack ready for a node, and return what is left to control it."""
        if len(node.cube) < 2 or not (self._room.is_clean and self._room.spare):
            return sorted(node.cube)
        depth = self._fit(node.cube)
        known = [literal for each in self._stack[:depth] for literal in each.literals]
        ahead = list(self._ahead(index))
        rest = sorted(node.cube.difference(known), key=lambda each: _lifetime(each, ahead))
        free = len(self._room.spare) - max(depth - 1, 0)
        taken = self._how_many(node, known, rest, free, ahead)
        if taken:
            self._pop_to(depth)
            literals = iter(rest)
            for size in [1] * (not depth) + _groups(taken - (not depth), free):
                self._push(list(itertools.islice(literals, size)))
            depth = len(self._stack)
        return [each.holder for each in self._stack[:depth][-1:]] + rest[taken:]

    def _fit(self, cube: Cube) -> int:
        """How much of the stack holds wherever the cube does."""
        for depth, (literals, holder) in enumerate(self._stack):
            if cube.issuperset(literals):
                continue
            (qubit, value), *others = literals
            if others or not depth or (qubit, not value) not in cube:
                return depth
            self._pop_to(depth + 1)
            self._steps += self._toggle([self._stack[depth - 1].holder], holder[0])
            self._stack[depth] = _And(((qubit, not value),), holder)
            return depth + 1
        return len(self._stack)

    def _ahead(self, index: int) -> Iterator[tuple[Primitive, set[int]]]:
        """The next nodes with several controls, each with the qubits that have changed by then."""
        changed: set[int] = set()
        for node in self._program[index + 1 : index + _AHEAD]:
            changed = changed.union(changed_by(node))
            if not isinstance(node, Kept) and len(node.cube) > 1:
                yield node, changed

    def _how_many(
        self,
        node: Primitive,
        known: list[Literal],
        rest: list[Literal],
        free: int,
        ahead: list[tuple[Primitive, set[int]]],
    ) -> int:
        """Of the literals that are not on the stack, so many are best pushed."""
        order, shares = known + rest, []
        share = len(order)
        for later, changed in ahead:
            share = min(share, _common(order, later.cube, changed))
            if share <= max(len(known), 1):
                break
            shares.append((later, share))
        costs = []
        for taken in range(len(rest) + 1):
            ands = max(taken - (not known), 0)
            if ands and not free:
                break
            cost = sum(2 * forms.toggle_plan(size + 1, 0)[0] for size in _groups(ands, free))
            held = max(len(known) + taken, 1)
            cost += _cost(node, len(node.cube) - held + 1, max(free - ands, 0))
            for later, share in shares:
                cost += _cost_in_a_chain(later, len(later.cube) - min(share, held) + 1, free - ands)
            costs.append((cost, taken if ands else 0))
        return min(costs)[1]

    def _push(self, literals: list[Literal]) -> None:
        if not self._stack:
            self._stack.append(_And(tuple(literals), literals[0]))
            return
        self._stack.append(_And(tuple(literals), (self._room.spare[len(self._stack) - 1], True)))
        self._steps += self._making_of_top()

    def _pop_to(self, depth: int | None) -> None:
        while depth is not None and len(self._stack) > depth:
            self._steps += forms.undone(self._making_of_top()) if self._stack[1:] else []
            self._stack.pop()

    def _making_of_top(self) -> Steps:
        below, top = self._stack[-2:]
        literals = [*top.literals, below.holder]
        return _for_values(literals, forms.toggle([qubit for qubit, _ in literals], top.holder[0]))


def _groups(literals: int, ancillas: int) -> list[int]:
    """How many of the literals each ancilla takes. The top of the stack changes most often."""
    used = min(literals, ancillas)
    return [(literals + later) // used for later in reversed(range(used))]


def _for_values(literals: Sequence[Literal], steps: Steps) -> Steps:
    flips = [Step("x", (qubit,)) for qubit, value in literals if not value]
    return flips + steps + flips


def _touches(literals: Sequence[Literal], qubits: Sequence[int]) -> bool:
    return any(qubit in qubits for qubit, _ in literals)


def _lifetime(literal: Literal, ahead: list[tuple[Primitive, set[int]]]) -> tuple[int, int, int]:
    """A key by which the literals that more of the next nodes have come first."""
    (qubit, value), lives = literal, []
    for values in ([value], [False, True]):
        has = (qubit not in gone and any((qubit, v) in n.cube for v in values) for n, gone in ahead)
        lives.append(next((at for at, found in enumerate(has) if not found), len(ahead)))
    return -lives[0], -lives[1], qubit


def _common(order: list[Literal], cube: Cube, changed: set[int]) -> int:
    """How many of the first literals a cube can use, the last of them perhaps negated."""
    for position, (qubit, value) in enumerate(order):
        if qubit in changed or (qubit, value) not in cube:
            return position + (qubit not in changed and position > 0 and (qubit, not value) in cube)
    return len(order)


def _cost(node: Primitive, controls: int, free: int) -> int:
    """With so many controls left, and so many clean ancillas."""
    if isinstance(node, Turn):
        return forms.rotation_plan(controls, free)[0]
    size = controls + isinstance(node, Flip)
    return forms.phase_plan(size, is_reflection(node), free, free == 1)[0]


def _cost_in_a_chain(node: Primitive, controls: int, free: int) -> int:
    lefts = {controls, *(left for left in (1, 2, 3) if 0 <= controls - left <= max(free, 0))}
    return min(_AND * (controls - left) + _cost(node, left, int(free > 0)) for left in lefts)


def _undone_later(program: Program) -> Iterator[tuple[int, int]]:
    """Pairs of flips of which the second finds just the values that the first has left.

    Phases that depend on those values cancel between the two. A value is a sum of terms, and a term
    is a product of values, or whatever a gate that is not classical has left on a qubit.
    """
    values: dict[int, frozenset] = {}
    terms: dict[frozenset, int] = {}
    waiting: dict[tuple, int] = {}

    def value(qubit: int, is_one: bool = True) -> frozenset:
        own = values.setdefault(qubit, frozenset({(qubit, -1)}))
        return own if is_one else own ^ {"one"}

    for index, node in enumerate(program):
        if not isinstance(node, Flip):
            values |= {qubit: frozenset({(qubit, index)}) for qubit in changed_by(node)}
            waiting = {} if isinstance(node, Kept) and node.clbits else waiting
            continue
        factors, before = [value(*literal) for literal in node.cube], value(node.target)
        if len(factors) < 2:
            values[node.target] = before ^ (factors[0] if factors else {"one"})
            continue
        values[node.target] = before ^ {terms.setdefault(frozenset(factors), len(terms))}
        found = node, frozenset(zip(node.cube, factors, strict=True))
        if (first := waiting.pop((found, before), None)) is not None:
            yield first, index
        else:
            waiting[found, values[node.target]] = index
