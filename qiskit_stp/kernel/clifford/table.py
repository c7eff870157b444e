"""The exact cost of every class within a few gates of the identity, built when it is needed.

An entry is one word. The entries are sorted, and indexed by their first bits::

    bit      63 | 62 ....... 6 | 5 ... 0
              0 |     key      |  gates
"""

from __future__ import annotations

import functools
import threading
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeVar

import numpy as np

from qiskit_stp.compiled.bits import bits_below
from qiskit_stp.compiled.formulas import formula
from qiskit_stp.compiled.jit import entry, inner
from qiskit_stp.compiled.types import Array, Table, Words, integers
from qiskit_stp.kernel.clifford.classes import key_of, write_form
from qiskit_stp.kernel.clifford.paulis import peel
from qiskit_stp.kernel.clifford.state import MAX_TABLE_QUBITS, State, moves_for, state_for
from qiskit_stp.kernel.fanout import OutOfBudget
from qiskit_stp.kernel.problem import Problem

MAX_GROWTH_STEPS = 1 << 23
"""The cap on memory: one more gate of radius may look at this many targets, and keeps fewer."""
_KEPT_TABLES = 4
_BATCH_STEPS = 1 << 15
_TOP_BIT = 63
_END = bits_below(_TOP_BIT)
"""Follows the last entry, and is above every key."""
_GATES = bits_below(6)
_NO_MOVE = integers(1, 4)
"""An entangler without axes is the identity."""
_Key = TypeVar("_Key", int, np.ndarray)


class Ball(NamedTuple):
    """The entries of all classes that need ``radius`` gates or fewer."""

    radius: int
    entries: np.ndarray
    starts: np.ndarray
    """Where the entries start whose bits above ``shift`` are each number."""
    shift: int
    rim: int
    """How many of them need all ``radius`` gates."""


NO_BALL = Ball(-1, integers(0), integers(0), 0, 0)


@formula
def _entry_for(key: _Key, gates: int) -> _Key:
    return (key & _END - _GATES) | gates


@inner
def is_within(state: State, gates: int, entries: Words, starts: Words, shift: int) -> bool:
    """Whether a class with this target's key needs so many gates or fewer."""
    least = _entry_for(key_of(state), 0)
    index = starts[least >> shift]
    while entries[index] < least:
        index += 1
    return entries[index] <= _entry_for(least, gates)


def growth_steps(shape: Problem, ball: Ball) -> float:
    """What it takes to widen a ball by one gate: infinite if that is past the cap."""
    steps = ball.rim * len(moves_for(shape))
    fits = shape.num_qubits <= MAX_TABLE_QUBITS and ball.radius + 1 < _GATES
    return steps if fits and steps <= MAX_GROWTH_STEPS else np.inf


def ball_for(shape: Problem, radius: int, must_stop: Callable[[], bool] = lambda: False) -> Ball:
    """The ball of a shape. ``OutOfBudget`` is raised if it has to be built and must stop."""
    return NO_BALL if radius < 0 else _builder_for(shape).ball(radius, must_stop)


class _Builder:
    """A breadth-first search over classes. Only those that it goes on from need a form."""

    def __init__(self, shape: Problem) -> None:
        self._shape = shape
        self._lock = threading.Lock()
        self._frontier = np.array([shape.rows], np.int64)
        keys, forms, _ = _describe(shape, self._frontier, _NO_MOVE, True)
        self._forms = set(forms)
        self._balls = [_ball_of(0, integers(0), [_entry_for(keys, 0)])]

    def ball(self, radius: int, must_stop: Callable[[], bool]) -> Ball:
        with self._lock:
            while len(self._balls) <= radius:
                self._grow(must_stop)
            return self._balls[radius]

    def _grow(self, must_stop: Callable[[], bool]) -> None:
        """Add a ball. If this is interrupted, nothing has changed."""
        shape, radius, moves = self._shape, len(self._balls), moves_for(self._shape)
        frontier = self._frontier
        fresh: dict[bytes, bytes] = {}
        if radius > 1:
            for batch in _batches(frontier, len(moves), must_stop):
                _, forms, children = _describe(shape, batch, moves, True)
                positions = dict(zip(forms, range(len(forms)), strict=True))
                for form in positions.keys() - self._forms - fresh.keys():
                    fresh[form] = children[positions[form]].tobytes()
            rows = b"".join(sorted(fresh.values()))
            frontier = np.frombuffer(rows, np.int64).reshape(-1, len(shape.rows)).copy()
        found = [
            _distinct(_entry_for(_describe(shape, batch, moves, False)[0], radius))
            for batch in _batches(frontier, len(moves), must_stop)
        ]
        self._balls.append(_ball_of(radius, self._balls[-1].entries[:-1], found))
        self._frontier = frontier
        self._forms.update(fresh)


_builder_for = functools.lru_cache(maxsize=_KEPT_TABLES)(_Builder)


def _batches(
    targets: np.ndarray, moves: int, must_stop: Callable[[], bool]
) -> Iterator[np.ndarray]:
    size = _BATCH_STEPS // moves
    for start in range(0, len(targets), size):
        if must_stop():
            raise OutOfBudget
        yield targets[start : start + size]


def _distinct(entries: np.ndarray) -> np.ndarray:
    """In order, the entry with the fewest gates for each key."""
    entries.sort()
    return entries[np.diff(_entry_for(entries, 0), prepend=-1) != 0]


def _ball_of(radius: int, known: np.ndarray, found: list[np.ndarray]) -> Ball:
    entries = _distinct(np.concatenate([known, *found]))
    shift = _TOP_BIT - len(entries).bit_length()
    starts = entries.searchsorted(np.arange((_END >> shift) + 1, dtype=np.int64) << shift)
    return Ball(radius, np.append(entries, _END), starts, shift, len(entries) - len(known))


def _describe(
    shape: Problem, targets: np.ndarray, moves: np.ndarray, with_forms: bool
) -> tuple[np.ndarray, list[bytes], np.ndarray]:
    """The key of each target after each move, and if asked for, its form and its rows."""
    size, count = shape.num_qubits, len(targets) * len(moves)
    keys, forms = integers(count), integers(count * with_forms, size)
    children = integers(len(forms), 2 * size)
    _describe_all(state_for(shape), targets, moves, keys, forms, children)
    if shape.permute:
        forms.sort()
    return keys, forms.astype(np.uint32).view(f"V{4 * size}").ravel().tolist(), children


@entry
def _describe_all(
    states: Array[State], targets: Table, moves: Table, keys: Words, forms: Table, children: Table
) -> None:
    state = states[0]
    for index in range(len(keys)):
        target = targets[index // len(moves)]
        for row in range(len(target)):
            state.rows[row] = target[row]
        peel(state.rows, moves[index % len(moves)])
        keys[index] = key_of(state)
        if len(forms):
            write_form(state, forms[index])
            for row in range(len(target)):
                children[index, row] = state.rows[row]
