"""A valid circuit for any solvable problem, by elimination along the coupling map.

Gates are factorized out of the residual's rows as in the search: CNOT(c, t) adds column ``t`` to
column ``c``.
"""

from __future__ import annotations

import functools
import itertools
import operator
from collections.abc import Callable, Iterable, Sequence

from qiskit_stp.kernel.problem import (
    Cnot,
    Problem,
    invert,
    place_rows,
    qubits_of,
    shown_parities,
    transpose,
    upstream,
)

Tree = list[tuple[int, int]]
"""Edges as (child, parent), every parent before its children."""


def eliminate(
    problem: Problem, prefix: Sequence[Cnot] = (), must_stop: Callable[[], bool] = lambda: False
) -> list[Cnot]:
    """A solution that starts with ``prefix``: first each checkpoint, then the outputs.

    Once ``must_stop`` says so, the rest is done the quickest way.
    """
    size = problem.num_qubits
    feeders = _feeders(problem)
    symmetric = feeders == transpose(feeders, size)
    sources = upstream(problem)
    cnots = list(prefix)
    shown = shown_parities(size, cnots)
    pending = _factorize((p for p in problem.checkpoints() if p not in shown), cnots)
    while pending:
        parity = min(pending, key=int.bit_count)
        roots = [qubit for qubit in qubits_of(parity) if not parity & ~sources[qubit]]
        gates = min((_gather(_tree(feeders, root, parity, -1), parity) for root in roots), key=len)
        pending = _factorize(pending, gates, drop_reached=True)
        cnots += gates
    rows = _factorize(problem.rows, cnots)
    if (sorted(rows) if problem.permute else rows) == [1 << qubit for qubit in range(size)]:
        return cnots
    rows = place_rows(problem._replace(rows=tuple(rows)), sources)
    rest = _rows_and_columns(rows, feeders, must_stop) if symmetric else _gauss(rows, feeders)
    return cnots + rest


def gray_walk(problem: Problem) -> list[Cnot]:
    """Gates that show every checkpoint and leave the wires as they were.

    Each checkpoint is made on one of its own wires. Those of one wire are visited in Gray-code
    order, which takes one gate for each if they are dense. The nearest qubit changes most often.
    """
    feeders, sources = _feeders(problem), upstream(problem)
    visits: dict[int, list[int]] = {}
    for parity in problem.checkpoints():
        root = max(qubit for qubit in qubits_of(parity) if not parity & ~sources[qubit])
        visits.setdefault(root, []).append(parity)
    carry = functools.cache(functools.partial(_carry, feeders))
    cnots: list[Cnot] = []
    for root, parities in visits.items():
        others = qubits_of(functools.reduce(operator.or_, parities) ^ 1 << root)
        others.sort(key={qubit: -len(carry(qubit, root)) for qubit in others}.__getitem__)
        parities.sort(key=functools.partial(_gray_rank, others))
        for before, after in itertools.pairwise([1 << root, *parities, 1 << root]):
            cnots += (gate for qubit in qubits_of(before ^ after) for gate in carry(qubit, root))
    return cnots


def _gray_rank(qubits: Sequence[int], parity: int) -> int:
    """The position in the Gray code over these qubits, of which the last changes most often."""
    rank = 0
    for qubit in qubits:
        rank = rank << 1 | (rank ^ parity >> qubit) & 1
    return rank


def _feeders(problem: Problem) -> list[int]:
    """For each qubit, the controls that may target it."""
    feeders = [0] * problem.num_qubits
    for control, target in problem.allowed_pairs():
        feeders[target] |= 1 << control
    return feeders


def _factorize(rows: Iterable[int], cnots: Sequence[Cnot], drop_reached: bool = False) -> list[int]:
    """The same parities, written in the wires that follow the gates."""
    rows = list(rows)
    for control, target in cnots:
        rows = [row ^ (row >> target & 1) << control for row in rows]
        if drop_reached:
            rows = [row for row in rows if row & (row - 1)]
    return rows


def _tree(feeders: Sequence[int], root: int, terminals: int, alive: int) -> Tree:
    """A small tree of edges towards the root that spans the terminals, the nearest joined first."""
    tree: Tree = []
    inside = 1 << root
    while terminals & ~inside:
        parents: dict[int, int] = {}
        queue, known = qubits_of(inside), inside
        for node in queue:
            found = feeders[node] & alive & ~known
            if found & terminals:
                child = qubits_of(found & terminals)[0]
                parents[child] = node
                break
            parents.update(dict.fromkeys(qubits_of(found), node))
            queue += qubits_of(found)
            known |= found
        branch = []
        while not inside >> child & 1:
            branch.append((child, parents[child]))
            inside |= 1 << child
            child = parents[child]
        tree += reversed(branch)
    return tree


def _gather(tree: Tree, parity: int) -> list[Cnot]:
    """Gates that leave the parity on the root, which is one of its wires."""
    # A wire outside the parity is first added to its parent, so that it cancels there later.
    fill = [(child, parent) for child, parent in tree if not parity >> child & 1]
    return fill + tree[::-1]


def _rows_and_columns(
    rows: list[int], neighbours: Sequence[int], must_stop: Callable[[], bool]
) -> list[Cnot]:
    """On an undirected map: settle the cheapest qubit that the others can do without, and so on."""
    cnots: list[Cnot] = []
    alive = (1 << len(rows)) - 1
    while alive:
        options = []
        for qubit in qubits_of(alive):
            if _is_spare(neighbours, qubit, alive):
                options.append((_settle(rows, neighbours, qubit, alive), qubit))
                if must_stop():
                    break
        gates, qubit = min(options, key=lambda option: len(option[0]))
        rows = _factorize(rows, gates)
        cnots += gates
        alive ^= 1 << qubit
    return cnots


def _is_spare(neighbours: Sequence[int], qubit: int, alive: int) -> bool:
    """Whether the qubit's neighbours stay connected without it."""
    alive ^= 1 << qubit
    around = neighbours[qubit] & alive
    reached, before = around & -around, 0
    while reached != before:
        before = reached
        for node in qubits_of(reached):
            reached |= neighbours[node] & alive
    return not around & ~reached


def _settle(rows: list[int], neighbours: Sequence[int], qubit: int, alive: int) -> list[Cnot]:
    """Gates that make the qubit's row and column those of the identity."""
    row = rows[qubit]
    gates = []
    if not row >> qubit & 1:
        paths = (_tree(neighbours, qubit, 1 << other, alive) for other in qubits_of(row))
        gates = [(parent, child) for child, parent in reversed(min(paths, key=len))]
        row = _factorize([row], gates)[0]
    gates += _gather(_tree(neighbours, qubit, row, alive), row)
    # The column is a row of the inverse transpose, on which gates act with their ends exchanged.
    # The qubit is only ever their control, so its row stays.
    dual = transpose(invert(_factorize(rows, gates)), len(rows))[qubit]
    return gates + [gate[::-1] for gate in _gather(_tree(neighbours, qubit, dual, alive), dual)]


def _gauss(rows: list[int], feeders: Sequence[int]) -> list[Cnot]:
    """On a directed map: Gauss-Jordan elimination, each addition carried along a path."""
    size = len(rows)
    sources = upstream(Problem(size, (), pairs=_pairs(feeders)))
    additions: list[Cnot] = []
    rows = list(rows)
    # Upstream qubits first: a pivot row then has no entries left outside its own strong component,
    # and every row that it is added to lies downstream of it.
    order = sorted(range(size), key=lambda qubit: sources[qubit].bit_count())
    for done, qubit in enumerate(order):
        if not rows[qubit] >> qubit & 1:
            donor = next(
                other
                for other in order[done:]
                if rows[other] >> qubit & 1 and sources[qubit] >> other & 1
            )
            rows[qubit] ^= rows[donor]
            additions.append((donor, qubit))
        for other in range(size):
            if other != qubit and rows[other] >> qubit & 1:
                rows[other] ^= rows[qubit]
                additions.append((qubit, other))
    return [gate for addition in reversed(additions) for gate in _carry(feeders, *addition)]


def _pairs(feeders: Sequence[int]) -> tuple[Cnot, ...]:
    return tuple((c, target) for target, mask in enumerate(feeders) for c in qubits_of(mask))


def _carry(feeders: Sequence[int], control: int, target: int) -> list[Cnot]:
    """CNOT(control, target) from the gates of a directed path, leaving its other wires alone."""
    path = _tree(feeders, target, 1 << control, -1)[::-1]
    return path + path[-2::-1] + path[1:] + path[-2:0:-1]
