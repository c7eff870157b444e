"""Cut a circuit into blocks: fence-free pieces, each of which can be replaced as a whole.

A block is a prefix of what is left of the circuit's graph, so no path leaves it and comes back. It
grows on the wires that it has, and takes another only when it is stuck, which keeps it narrow and
deep. A *shard* is a block of CNOTs and Z rotations, cut back until the paper's estimate H_CNOT of
its CNOT count is at most H0.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.expansion import CNOTS, ROTATIONS, SWAP
from qiskit_stp.compiled.bits import popcount
from qiskit_stp.compiled.jit import entry, inner, plain
from qiskit_stp.compiled.types import IntArray, Table, Words, integers
from qiskit_stp.kernel.window.words import IDENTITY, MAX_WIDTH, add_column, column_of, row_of

H0 = 6.0
_LOG = np.array([math.log(1 + weight) for weight in range(MAX_WIDTH + 1)])

# What a gate may do: stay outside every block, join one, or also start one.
OUTSIDE, JOINS, STARTS = range(3)

ANY = 1 << 60
"""In place of a limit."""


class Limits(NamedTuple):
    """The most that one block may hold."""

    wires: int
    entanglers: int
    others: int
    score: float = math.inf  # of H_CNOT; a finite one needs at most MAX_WIDTH wires


class _Graph(NamedTuple):
    gates: g.Gates
    roles: Words
    after: Table  # the next gate on each of a gate's two wires
    front: Words  # the first gate on each wire that is not placed yet
    slot: Words  # one more than a wire's position in the growing block, or zero
    wires: Words  # the block's wires; between blocks, a stack of wires to look at
    order: Words


def partition(
    gates: g.GateArray, roles: IntArray, num_wires: int, limits: Limits, backwards: bool = False
) -> tuple[g.GateArray, IntArray]:
    """The same gates with each block contiguous, and a (start, stop) row for each block."""
    if backwards:
        reverse = np.arange(len(gates))[::-1]
        turned, ranges = partition(gates.take(reverse), roles[::-1], num_wires, limits)
        return turned.take(reverse), len(gates) - ranges[::-1, ::-1]
    size = len(gates)
    order = integers(size)
    scratch = (integers(num_wires), integers(num_wires), integers(num_wires + size + 1))
    graph = _Graph(gates, roles.astype(np.int64), integers(size, 2), *scratch, order)
    ranges = integers(size, 2)
    count = _partition(graph, limits, ranges)
    return gates.take(order), ranges[:count].copy()


@inner
def h_cnot(rows: int, dual: int) -> float:
    """H_CNOT, from a packed matrix and its inverse transpose.

    It is the mean, over the matrix, its inverse and their transposes, of the sum over the columns
    of ``ln(1 + weight of the column of the matrix + I)``.
    """
    total = 0.0
    for word in (rows ^ IDENTITY, dual ^ IDENTITY):
        for line in range(MAX_WIDTH):
            total += _LOG[popcount(column_of(word, line))]
            total += _LOG[popcount(row_of(word, line))]
    return total / 4


@inner
def _take(graph: _Graph, index: int, size: int) -> int:
    gate = graph.gates[index]
    graph.front[gate.b] = graph.after[index, 1]
    graph.front[gate.a] = graph.after[index, 0]
    graph.order[size] = index
    return size + 1


@inner
def _pass_fences(graph: _Graph, height: int, size: int) -> int:
    """Place all that is ready and can join no block, from the wires on the stack onwards."""
    while height:
        height -= 1
        index = graph.front[graph.wires[height]]
        if index == len(graph.gates) or graph.roles[index] != OUTSIDE:
            continue
        gate = graph.gates[index]
        if graph.front[gate.a] == graph.front[gate.b]:
            size = _take(graph, index, size)
            graph.wires[height], graph.wires[height + 1] = gate.a, gate.b
            height += 2
    return size


@inner
def _grow(graph: _Graph, limits: Limits, size: int) -> tuple[int, int]:
    """Grow a block from the first of ``wires``. Returns the new size and the block's width."""
    end = len(graph.gates)
    width = 1
    entanglers = others = 0
    while True:
        ready = stuck = end
        partner = -1
        for position in range(width):
            wire = graph.wires[position]
            index = graph.front[wire]
            if index == end or graph.roles[index] == OUTSIDE:
                continue
            other = graph.gates[index].a + graph.gates[index].b - wire
            if graph.slot[other]:
                if graph.front[other] == index:
                    ready = min(ready, index)
            elif index < stuck and graph.roles[graph.front[other]] != OUTSIDE:
                stuck, partner = index, other
        if ready < end:
            gate = graph.gates[ready]
            if gate.kind == g.COMPOSITE:
                entanglers += CNOTS[gate.p]
                others += ROTATIONS[gate.p]
            else:
                entanglers += gate.cost
                others += 1 - gate.cost
            if entanglers > limits.entanglers or others > limits.others:
                return size, width
            size = _take(graph, ready, size)
        elif partner >= 0 and width < limits.wires:
            graph.wires[width] = partner
            width += 1
            graph.slot[partner] = width
        else:
            return size, width


@inner
def _cut_back(graph: _Graph, start: int, size: int, score: float) -> int:
    """Keep the longest prefix of a block whose H_CNOT is within the score."""
    rows = dual = plain(IDENTITY)
    keep = start
    for position in range(start, size):
        gate = graph.gates[graph.order[position]]
        control, target = graph.slot[gate.a] - 1, graph.slot[gate.b] - 1
        swap = gate.kind == g.COMPOSITE and gate.p == SWAP
        for _ in range(3 if swap else int(gate.kind == g.ENTANGLER)):
            rows = add_column(rows, target, control)
            dual = add_column(dual, control, target)
            control, target = target, control
        if h_cnot(rows, dual) <= score:
            keep = position + 1
    for position in range(size - 1, keep - 1, -1):
        index = graph.order[position]
        graph.front[graph.gates[index].a] = graph.front[graph.gates[index].b] = index
    return keep


@entry
def _partition(graph: _Graph, limits: Limits, ranges: Table) -> int:
    gates, front = graph.gates, graph.front
    for wire in range(len(front)):
        front[wire] = len(gates)
        graph.wires[wire] = wire
    for index in range(len(gates) - 1, -1, -1):
        gate = gates[index]
        graph.after[index, 0], graph.after[index, 1] = front[gate.a], front[gate.b]
        front[gate.a] = front[gate.b] = index
    size = _pass_fences(graph, len(front), plain(0))
    count = 0
    for index in range(len(gates)):
        gate = gates[index]
        if front[gate.a] != index:
            continue  # placed already: of the gates that are not, the first is always ready
        start = size
        graph.wires[0], graph.wires[1] = gate.a, gate.b
        width = plain(2)
        if graph.roles[index] == STARTS and gate.cost:
            graph.slot[gate.a] = 1
            size, width = _grow(graph, limits, size)
            if limits.score < math.inf:
                size = _cut_back(graph, start, size, limits.score)
            for position in range(width):
                graph.slot[graph.wires[position]] = 0
            ranges[count, 0], ranges[count, 1] = start, size
            count += 1
        if front[gate.a] == index:
            size = _take(graph, index, size)
        size = _pass_fences(graph, width, size)
    return count
