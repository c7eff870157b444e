"""Formulas whose models are the CNOT circuits for a problem.

A circuit is a chain of matrices of variables, from the identity to the target: entry ``[i][j]``
says that input ``j`` is in the parity on wire ``i``. Between two matrices stands one gate, or one
layer of gates. Clauses are made lazily, so that a budget can end a large formula half way.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

from qiskit_stp.kernel.problem import Cnot, Problem
from qiskit_stp.kernel.sat.backend import Clause

Row = list[int]
Clauses = Iterator[Clause]


class Encoding:
    """One formula. Use one of its three generators, then read a model with ``cnots``."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._qubits = range(problem.num_qubits)
        self._checkpoints = problem.checkpoints()
        self._variables = itertools.count(1)
        self._wires = [self._new_row() for _ in self._qubits]
        #: For each step, the variable of each gate that may stand there.
        self._steps: list[dict[Cnot, int]] = []
        #: The rows on which a checkpoint may show.
        self._shown: list[Row] = []

    def cnots(self, model: set[int]) -> list[Cnot]:
        """The circuit that a model stands for."""
        return [gate for step in self._steps for gate, used in step.items() if used in model]

    def sequence(self, count: int) -> Clauses:
        """A circuit of exactly ``count`` gates, given that none has fewer."""
        yield from self._start()
        for _ in range(count):
            yield from self._gate(self._problem.allowed_pairs())
        for earlier, later in itertools.pairwise(self._steps):
            for gate, used in later.items():
                yield [-used, *(earlier[g] for g in earlier if self._may_follow(g, gate))]
        yield from self._finish()

    def topology(self, pairs: Sequence[tuple[int, int]]) -> Clauses:
        """A circuit with one gate on each of these pairs, in either direction."""
        allowed = set(self._problem.allowed_pairs())
        yield from self._start()
        for first, second in pairs:
            yield from self._gate(sorted(allowed & {(first, second), (second, first)}))
        yield from self._finish()

    def layers(self, depth: int, max_count: int | None) -> Clauses:
        """A circuit of at most ``depth`` layers and ``max_count`` gates."""
        yield from self._start()
        for _ in range(depth):
            yield from self._layer()
        # Any circuit can be scheduled so that each gate waits for one in the layer before.
        for earlier, later in itertools.pairwise(self._steps):
            for gate, used in later.items():
                yield [-used, *(earlier[g] for g in earlier if g[0] in gate or g[1] in gate)]
        if max_count is not None:
            yield from self._at_most(max_count, [v for s in self._steps for v in s.values()])
        yield from self._finish()

    def _may_follow(self, first: Cnot, second: Cnot) -> bool:
        """Whether a shortest circuit, with exchangeable neighbours sorted, can have this pair."""
        if first == second:
            return bool(self._checkpoints)
        commute = first[0] != second[1] and first[1] != second[0]
        # Two gates with one target commute, but show a different parity in between.
        exchangeable = commute and not (self._checkpoints and first[1] == second[1])
        return not exchangeable or first < second

    def _gate(self, pairs: Sequence[Cnot]) -> Clauses:
        """One gate: the control's row is read once, which keeps the clauses quadratic in number."""
        step = self._new_step(pairs)
        yield list(step.values())
        added, made = self._new_row(), self._new_row()
        controls, targets = ({pair[end]: self._new() for pair in pairs} for end in (0, 1))
        for end, chosen in enumerate((controls, targets)):
            yield from _at_most_one(list(chosen.values()))
            for qubit, is_chosen in chosen.items():
                yield from _any_of(is_chosen, [v for g, v in step.items() if g[end] == qubit])
        for qubit, is_control in controls.items():
            yield from _equal_if(is_control, added, self._wires[qubit])
        for qubit, is_target in targets.items():
            yield from self._add_if(is_target, qubit, added)
            if self._checkpoints:
                yield from _equal_if(is_target, made, self._wires[qubit])
        self._shown.append(made)

    def _layer(self) -> Clauses:
        step = self._new_step(self._problem.allowed_pairs())
        before = list(self._wires)
        for qubit in self._qubits:
            yield from _at_most_one([used for gate, used in step.items() if qubit in gate])
            sources = {control: used for (control, target), used in step.items() if target == qubit}
            is_target, added = self._new(), self._new_row()
            yield from _any_of(is_target, list(sources.values()))
            for control, used in sources.items():
                yield from _equal_if(used, added, before[control])
            yield from self._add_if(is_target, qubit, added)
        self._shown += self._wires

    def _add_if(self, condition: int, qubit: int, added: Row) -> Clauses:
        """Give the wire a new row: its old one, plus ``added`` if the condition holds."""
        old, new = self._wires[qubit], self._new_row()
        self._wires[qubit] = new
        yield from _equal_if(-condition, old, new)
        for a, b, total in zip(old, added, new, strict=True):
            yield [b, -a, total]
            yield [b, a, -total]
            yield [-condition, -b, a, total]
            yield [-condition, -b, -a, -total]

    def _start(self) -> Clauses:
        for qubit, row in enumerate(self._wires):
            yield from ([literal] for literal in _spell(row, 1 << qubit))

    def _finish(self) -> Clauses:
        for qubit, parity in enumerate(self._problem.rows):
            places = self._wires if self._problem.permute else [self._wires[qubit]]
            yield from self._somewhere(parity, places)
        for parity in self._checkpoints:
            yield from self._somewhere(parity, self._shown)

    def _somewhere(self, parity: int, rows: Sequence[Row]) -> Clauses:
        places = [self._new() for _ in rows]
        yield places
        for place, row in zip(places, rows, strict=True):
            yield from ([-place, literal] for literal in _spell(row, parity))

    def _at_most(self, limit: int, literals: Sequence[int]) -> Clauses:
        """A running count in unary: ``seen[k]`` holds once more than ``k`` literals have."""
        seen: list[int] = []
        for literal in literals:
            now = [self._new() for _ in range(min(len(seen), limit) + 1)]
            yield [-literal, now[0]]
            yield from ([-old, new] for old, new in zip(seen, now, strict=False))
            yield from ([-literal, -old, new] for old, new in zip(seen, now[1:], strict=False))
            seen = now
        yield from ([-too_many] for too_many in seen[limit:])

    def _new_step(self, pairs: Sequence[Cnot]) -> dict[Cnot, int]:
        self._steps.append({pair: self._new() for pair in pairs})
        return self._steps[-1]

    def _new_row(self) -> Row:
        return [self._new() for _ in self._qubits]

    def _new(self) -> int:
        return next(self._variables)


def _spell(row: Row, parity: int) -> list[int]:
    """The literals that say that the row is this parity."""
    return [entry if parity >> column & 1 else -entry for column, entry in enumerate(row)]


def _equal_if(condition: int, first: Row, second: Row) -> Clauses:
    for a, b in zip(first, second, strict=True):
        yield [-condition, -a, b]
        yield [-condition, a, -b]


def _any_of(result: int, literals: Sequence[int]) -> Clauses:
    yield [-result, *literals]
    yield from ([-literal, result] for literal in literals)


def _at_most_one(literals: Sequence[int]) -> Clauses:
    yield from ([-a, -b] for a, b in itertools.combinations(literals, 2))
