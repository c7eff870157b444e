"""Turn two circuits with control flow into pairs of straight paths, one for each way through.

Once every outcome is fixed, a circuit is a product of gates and projectors. Two circuits do the
same if these products agree, up to a phase, for all outcomes. So a measurement or a reset becomes
a step with a key that names its outcome, the same in both circuits, and a condition looks up the
keys that last wrote its bits.
"""

from __future__ import annotations

import functools
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from qiskit import QuantumCircuit
from qiskit.circuit import CASE_DEFAULT, Bit, CircuitInstruction, Clbit, Gate

from qiskit_stp.formats.limits import MAX_GATES
from qiskit_stp.formats.records import Layout
from qiskit_stp.verification.conditions import equals
from qiskit_stp.verification.verdict import Undecided

MAX_PATHS = 4_096


class Key(NamedTuple):
    """A measurement or a reset: the ``turn``-th into one bit or of one qubit. Or an opaque gate."""

    kind: str
    subject: object
    turn: int = 0


class Step(NamedTuple):
    """``cx`` or one of Qiskit's one-qubit gates, or else what has a key."""

    gate: CircuitInstruction | None
    wires: tuple[int, ...]
    key: Key | None = None


class Pair(NamedTuple):
    """Two paths on the wires ``0`` to ``width - 1``, for the ``outcomes`` that conditions read.

    The final measurements that they share are left out, and their wires are ``measured``. What
    ``before`` leaves on wire ``i``, ``after`` should leave on wire ``ends[i]``. A difference for
    some outcome proves the circuits different only if the bits tell all outcomes.
    """

    before: list[Step]
    after: list[Step]
    width: int
    ends: list[int]
    measured: list[int]
    outcomes: Mapping[Key, int]
    all_outcomes_visible: bool
    from_zero: bool = False  # whether they need only agree on the state of all zeros

    @property
    def keys(self) -> list[Key]:
        """The keys of the first path, in order."""
        return list(dict.fromkeys(step.key for step in self.before if step.key))

    @property
    def is_unitary(self) -> bool:
        """Whether it has only gates. A measurement can hide a difference before it."""
        return not (self.keys or self.measured)

    @property
    def matched(self) -> bool:
        """Whether both paths have the same keys."""
        return set(self.keys) == {step.key for step in self.after if step.key}


def pair_paths(
    before: QuantumCircuit, after: QuantumCircuit, layout: Layout | None
) -> Iterator[Pair]:
    """The paths of two lowered circuits, for every set of outcomes that conditions tell apart."""
    straight = tuple(range(max(before.num_qubits, after.num_qubits)))
    initial, final, _ = layout or Layout(straight, straight, before.num_qubits)
    # The second circuit's wires take the numbers of the qubits that start on them.
    names = {wire: qubit for qubit, wire in enumerate(initial)}
    ends = [names[wire] for wire in final]
    pending: list[dict[Key, int]] = [{}]
    for _ in range(2 * MAX_PATHS):
        if not pending:
            return
        outcomes = pending.pop()
        try:
            first = _Walk(outcomes, initial != final).run(before, straight)
            second = _Walk(outcomes, initial != final).run(after, [names[w] for w in sorted(names)])
        except _Fork as fork:
            pending += [{**outcomes, fork.key: value} for value in (1, 0)]
        else:
            yield _pair(first, second, ends, outcomes)
    raise Undecided(f"there are over {MAX_PATHS:,} ways through its conditions")


def _pair(
    before: list[Step], after: list[Step], ends: list[int], outcomes: Mapping[Key, int]
) -> Pair:
    """Take off the final measurements, and number the wires that are in use."""
    keys = [step.key for step in before + after if step.key]
    visible = all(key.kind == "measure" and key.turn == 0 for key in keys)
    theirs = _final_measurements(after)
    final = {
        key: wire
        for key, wire in _final_measurements(before).items()
        if theirs.get(key) == ends[wire] and key not in outcomes
    }
    used = {wire for step in before + after for wire in step.wires}
    used |= {wire for wire, end in enumerate(ends) if wire != end}
    number = {wire: index for index, wire in enumerate(sorted(used))}
    before, after = (
        [
            Step(step.gate, tuple([number[wire] for wire in step.wires]), step.key)
            for step in path
            if step.key not in final
        ]
        for path in (before, after)
    )
    measured = [number[wire] for wire in final.values()]
    ends = [number[ends[wire]] for wire in number]
    return Pair(before, after, len(number), ends, measured, outcomes, visible)


def _final_measurements(path: list[Step]) -> dict[Key, int]:
    last = {wire: step.key for step in path for wire in step.wires}
    return {key: wire for wire, key in last.items() if key and key.kind == "measure"}


class _Fork(Exception):
    """A condition needs an outcome that is not fixed yet."""

    def __init__(self, key: Key) -> None:
        self.key = key


class _Walk:
    """Follows one circuit, for given outcomes. Bits start at 0."""

    def __init__(self, outcomes: Mapping[Key, int], routed: bool) -> None:
        self._outcomes, self._routed = outcomes, routed
        self._steps: list[Step] = []
        self._turns: Counter[tuple[str, int | None]] = Counter()
        self._writers: dict[int, Key] = {}

    def run(self, circuit: QuantumCircuit, wires: Sequence[int]) -> list[Step]:
        """The path through a whole circuit."""
        self._block(circuit, wires[: circuit.num_qubits], range(circuit.num_clbits))
        return self._steps

    def _block(self, block: QuantumCircuit, wires: Sequence[int], bits: Sequence[int]) -> None:
        place = dict(zip(block.qubits + block.clbits, (*wires, *bits), strict=True))
        for instruction in block.data:
            on = tuple([place[qubit] for qubit in instruction.qubits])
            if instruction.is_standard_gate():
                self._steps.append(Step(instruction, on))
            elif instruction.is_control_flow():
                for body in self._bodies(instruction.operation, place):
                    self._block(body, on, [place[bit] for bit in instruction.clbits])
            elif key := self._key(instruction, place):
                self._steps.append(Step(None, on, key))

    def _key(self, instruction: CircuitInstruction, place: Mapping[Bit, int]) -> Key | None:
        name = instruction.name
        if isinstance(instruction.operation, Gate):
            return Key("opaque", (name, len(instruction.qubits), *map(float, instruction.params)))
        if name in ("barrier", "delay"):
            return None
        if name == "measure":
            bit = place[instruction.clbits[0]]
            self._writers[bit] = self._next("measure", bit)
            return self._writers[bit]
        if name == "reset":
            # Routing hides which qubit is reset. Any pairing is sound, so go by order then.
            return self._next("reset", None if self._routed else place[instruction.qubits[0]])
        raise Undecided(f"a '{name}' cannot be checked")

    def _next(self, kind: str, subject: int | None) -> Key:
        self._turns[kind, subject] += 1
        return Key(kind, subject, self._turns[kind, subject] - 1)

    def _bodies(self, flow: Any, place: Mapping[Bit, int]) -> Iterator[QuantumCircuit]:
        """The bodies that run, in order."""
        read = functools.partial(self._read, place)
        if flow.name == "if_else":
            condition = flow.condition
            subject, value = condition if isinstance(condition, tuple) else (condition, True)
            yield from flow.blocks[:1] if equals(subject, int(value), read) else flow.blocks[1:]
        elif flow.name == "switch_case":
            for values, body in flow.cases_specifier():
                if any(v is CASE_DEFAULT or equals(flow.target, int(v), read) for v in values):
                    yield body
                    break
        elif flow.name == "for_loop":
            indices, variable, body = flow.params
            for turn, index in enumerate(indices):
                if max(len(self._steps), turn) > MAX_GATES:
                    raise Undecided(f"its loops run over {MAX_GATES:,} gates")
                yield (
                    body.assign_parameters({variable: index})
                    if variable in body.parameters
                    else body
                )
        elif flow.name == "box":
            yield from flow.blocks
        else:
            raise Undecided(f"a '{flow.name}' cannot be checked")

    def _read(self, place: Mapping[Bit, int], bit: Clbit) -> int:
        key = self._writers.get(place[bit])
        if key is not None and key not in self._outcomes:
            raise _Fork(key)
        return self._outcomes[key] if key else 0
