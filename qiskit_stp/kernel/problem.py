"""What every kernel is asked and what it answers, as plain values that can be pickled.

A parity is an integer whose bit ``j`` says that input ``j`` takes part in it.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import NamedTuple

MAX_QUBITS = 16
OBJECTIVES = ("count", "depth", "count-depth")

Cnot = tuple[int, int]
"""A control and a target."""


class Problem(NamedTuple):
    """Find CNOTs that leave ``rows`` on the wires and show each of ``parities`` on the way."""

    num_qubits: int
    rows: tuple[int, ...]
    parities: tuple[int, ...] = ()
    pairs: tuple[Cnot, ...] | None = None
    """The CNOTs that may be used, or ``None`` for all."""
    objective: str = "count"
    permute: bool = False
    """Whether the rows may end on any wires."""

    def allowed_pairs(self) -> tuple[Cnot, ...]:
        """The CNOTs that may be used."""
        return _all_pairs(self.num_qubits) if self.pairs is None else self.pairs

    def checkpoints(self) -> list[int]:
        """The parities that neither the inputs nor the outputs show anyway."""
        return sorted({p for p in self.parities if p & (p - 1)}.difference(self.rows))


class Solution(NamedTuple):
    """A valid circuit, and what has been proven about it."""

    cnots: list[Cnot]
    optimal: bool
    lower_bound: int
    """On the depth for the objective ``"depth"``, and otherwise on the count."""
    alternatives: Sequence[Sequence[Cnot]] = ()
    """The optimal circuits, if all were asked for."""
    complete: bool = False
    """Whether ``alternatives`` is proven to lack none."""
    kernel: str = "stp"
    """Whose answer this is. For the portfolio, the side that won."""


def cnot_depth(cnots: Sequence[Cnot]) -> int:
    """The number of layers when every gate runs as early as its wires allow."""
    levels: dict[int, int] = {}
    for control, target in cnots:
        levels[control] = levels[target] = max(levels.get(control, 0), levels.get(target, 0)) + 1
    return max(levels.values(), default=0)


def cost(problem: Problem, cnots: Sequence[Cnot]) -> tuple[int, ...]:
    """The quantities that the objective minimizes, the most important first."""
    if problem.objective == "count":
        return (len(cnots),)
    if problem.objective == "depth":
        return (cnot_depth(cnots), len(cnots))
    return (len(cnots), cnot_depth(cnots))


def final_wires(num_qubits: int, cnots: Sequence[Cnot]) -> list[int]:
    """The parity that each wire holds after the gates."""
    wires = [1 << qubit for qubit in range(num_qubits)]
    for control, target in cnots:
        wires[target] ^= wires[control]
    return wires


def shown_parities(num_qubits: int, cnots: Sequence[Cnot]) -> set[int]:
    """The parities that some wire holds at some time."""
    wires = [1 << qubit for qubit in range(num_qubits)]
    shown = set(wires)
    for control, target in cnots:
        wires[target] ^= wires[control]
        shown.add(wires[target])
    return shown


def output_wires(problem: Problem, cnots: Sequence[Cnot]) -> tuple[int, ...]:
    """The wire on which a solution leaves each row."""
    return tuple(map(final_wires(problem.num_qubits, cnots).index, problem.rows))


def is_solution(problem: Problem, cnots: Sequence[Cnot]) -> bool:
    """Whether the gates are allowed, show every parity and end on the rows."""
    if not set(problem.allowed_pairs()).issuperset(cnots):
        return False
    wires = final_wires(problem.num_qubits, cnots)
    ends_right = set(wires) == set(problem.rows) if problem.permute else wires == [*problem.rows]
    return ends_right and shown_parities(problem.num_qubits, cnots).issuperset(problem.parities)


def check_problem(problem: Problem) -> None:
    """Raise a ``ValueError`` that says why, if no circuit solves the problem."""
    invert(problem.rows)
    if problem.pairs is None:
        return
    sources = upstream(problem)
    place_rows(problem, sources)
    for parity in problem.parities:
        if all(parity & ~sources[qubit] for qubit in qubits_of(parity)):
            raise ValueError(
                f"the coupling map cannot make the parity of qubits {qubits_of(parity)}: "
                "none of them can be reached from all the others along its directed edges"
            )


def invert(rows: Sequence[int]) -> list[int]:
    """The rows of the inverse matrix over GF(2)."""
    size = len(rows)
    work = [row | 1 << (size + index) for index, row in enumerate(rows)]
    for column in range(size):
        pivot = next((i for i in range(column, size) if work[i] >> column & 1), None)
        if pivot is None:
            raise ValueError("the matrix is singular over GF(2), so no CNOT circuit makes it")
        chosen, work[pivot] = work[pivot], work[column]
        work = [row ^ chosen if row >> column & 1 else row for row in work]
        work[column] = chosen
    return [row >> size for row in work]


def transpose(rows: Sequence[int], width: int) -> list[int]:
    """The columns of a matrix."""
    return [sum((row >> j & 1) << i for i, row in enumerate(rows)) for j in range(width)]


def qubits_of(mask: int) -> list[int]:
    """The indices of the set bits."""
    return [qubit for qubit in range(mask.bit_length()) if mask >> qubit & 1]


def upstream(problem: Problem) -> list[int]:
    """For each qubit, the mask of those with a directed path to it, itself included.

    The allowed gates generate exactly the invertible matrices whose rows lie within these masks.
    """
    sources = [1 << qubit for qubit in range(problem.num_qubits)]
    for control, target in problem.allowed_pairs():
        sources[target] |= 1 << control
    for via in range(problem.num_qubits):
        sources = [mask | sources[via] if mask >> via & 1 else mask for mask in sources]
    return sources


def place_rows(problem: Problem, sources: Sequence[int]) -> list[int]:
    """The rows in an order in which the allowed gates can make them."""
    if not problem.permute:
        for qubit, row in enumerate(problem.rows):
            if missing := qubits_of(row & ~sources[qubit]):
                raise ValueError(
                    f"the coupling map cannot make this target: output {qubit} depends on qubit "
                    f"{missing[0]}, and no directed path leads from {missing[0]} to {qubit}"
                )
        return list(problem.rows)
    # A wire takes a row that its sources span. Wires upstream of it have fewer sources and choose
    # first, so what is left for it can go nowhere earlier.
    placed, waiting = list(problem.rows), list(problem.rows)
    for qubit in sorted(range(problem.num_qubits), key=lambda q: sources[q].bit_count()):
        fitting = [row for row in waiting if not row & ~sources[qubit]]
        if not fitting:
            raise ValueError(
                "the coupling map cannot make this target in any order of its outputs: too few "
                f"of them depend only on qubits with a directed path to qubit {qubit}"
            )
        placed[qubit] = next((row for row in fitting if row >> qubit & 1), fitting[0])
        waiting.remove(placed[qubit])
    return placed


@functools.cache
def _all_pairs(num_qubits: int) -> tuple[Cnot, ...]:
    qubits = range(num_qubits)
    return tuple((control, target) for control in qubits for target in qubits if control != target)
