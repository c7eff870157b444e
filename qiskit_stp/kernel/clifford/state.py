"""The record on which the compiled code works."""

from __future__ import annotations

import functools
from typing import Annotated

import numpy as np

from qiskit_stp.compiled.types import Record, Table, Words, layout
from qiskit_stp.kernel.clifford.paulis import MAX_QUBITS
from qiskit_stp.kernel.clifford.problem import AXES, entanglers_of, support_of
from qiskit_stp.kernel.cuts import disjoint_cuts
from qiskit_stp.kernel.problem import Problem, qubits_of

MAX_GATES = 128
MAX_TABLE_QUBITS = 8

_Colours = Annotated[Table, (MAX_TABLE_QUBITS, 1 + len(AXES))]
"""For each qubit: its own colour, and then that of each axis."""


class State(Record):
    """What is left of a target, the gates taken off it, and scratch space."""

    num_qubits: int
    permute: int
    on_map: int
    rows: Annotated[Words, 2 * MAX_QUBITS]
    num_cuts: int
    cuts: Annotated[Words, MAX_QUBITS]  # the smaller side of each, as a support
    path: Annotated[Words, MAX_GATES]
    layers: Annotated[Words, MAX_QUBITS]  # that of the last gate on each wire
    layers_before: Annotated[Table, (MAX_GATES, 2)]  # on the two wires of each gate
    groups: Annotated[Words, MAX_QUBITS]
    basis: Annotated[Words, 2 * MAX_QUBITS]
    inputs: _Colours
    outputs: _Colours
    sums: _Colours


_STATE = layout(State)


def state_for(problem: Problem) -> np.ndarray:
    """An array of one new state, with no gate taken off yet."""
    return _words_of(problem).copy().view(_STATE)


@functools.lru_cache(maxsize=16)
def _words_of(problem: Problem) -> np.ndarray:
    size, states = problem.num_qubits, np.zeros(1, _STATE)
    state = states[0]
    state["num_qubits"], state["permute"] = size, problem.permute
    state["on_map"] = problem.pairs is not None
    state["rows"][: 2 * size] = np.array(problem.rows, np.uint64).view(np.int64)
    if problem.pairs is not None and not problem.permute:
        sides = [set(qubits_of(side)) for side in disjoint_cuts(size, problem.pairs)]
        smaller = [min(side, set(range(size)) - side, key=len) for side in sides]
        state["num_cuts"] = len(sides)
        state["cuts"][: len(sides)] = [support_of(side) for side in smaller]
    return states.view(np.int64)


def shape_of(problem: Problem) -> Problem:
    """The problem with the identity for a target: all that its moves and its table depend on."""
    identity = tuple(1 << bit for bit in range(2 * problem.num_qubits))
    return problem._replace(rows=identity, objective="count")


@functools.lru_cache(maxsize=16)
def moves_for(shape: Problem) -> np.ndarray:
    """The entanglers in order. A *move* is an index into them."""
    return np.array(entanglers_of(shape), np.int64).reshape(-1, 4)
