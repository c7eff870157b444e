"""Solve shards with one of the general kernels, in place of the compiled window search."""

from __future__ import annotations

import math
import time

import numpy as np

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.clifford import X, Z
from qiskit_stp.compiled.types import (
    IntArray,
)
from qiskit_stp.kernel.problem import Cnot, Problem, is_solution
from qiskit_stp.kernel.solve import solve
from qiskit_stp.optimize.walk.resynthesis import GIVEN_UP, PROVEN, REJECTED, SOLVED

_STEPS = 10_000_000


def solve_shard(
    gates: g.GateArray,
    job: np.void,
    edges: g.Edges,
    method: str,
    workers: int,
    deadline: float,
    tally: IntArray,
) -> g.GateArray | None:
    """The gates that replace a job's shard, or ``None`` if none are within its budgets."""
    shard = _Shard(gates[job["start"] : job["stop"]], edges)
    cnots = shard.solve(method, workers, deadline, tally)
    fits = len(cnots) < job["goal"] and shard.error(cnots) <= job["error"]
    return shard.write(cnots) if fits else None


class _Shard:
    """CNOTs and Z rotations, on wires numbered from zero."""

    def __init__(self, gates: g.GateArray, edges: g.Edges) -> None:
        self.gates = gates
        self.wires = sorted({*gates["a"].tolist(), *gates["b"].tolist()})
        self.rows = [1 << index for index in range(len(self.wires))]
        self.cnots: list[Cnot] = []
        self.rotations: dict[int, list[int]] = {}  # the positions of those on each parity
        for position, ends in enumerate(zip(gates["a"].tolist(), gates["b"].tolist(), strict=True)):
            a, b = map(self.wires.index, ends)
            if a == b:
                self.rotations.setdefault(self.rows[a], []).append(position)
            else:
                self.cnots.append((a, b))
                self.rows[b] ^= self.rows[a]
        self.weights = edges.among(self.wires)

    def error(self, cnots: list[Cnot]) -> int:
        return sum(self.weights.get(pair, 0) for pair in cnots)

    def solve(self, method: str, workers: int, deadline: float, tally: IntArray) -> list[Cnot]:
        if not self.weights.keys() >= set(self.cnots):
            return self.cnots
        problem = Problem(
            len(self.wires), tuple(self.rows), tuple(self.rotations), tuple(self.weights)
        )
        left = max(deadline - time.monotonic(), 0)
        solution = solve(
            problem,
            method=method,
            workers=workers,
            timeout=left if left < math.inf else None,
            incumbent=self.cnots,
            max_steps=_STEPS,
        )
        tally[[SOLVED, PROVEN if solution.optimal else GIVEN_UP]] += 1
        if is_solution(problem, solution.cnots):
            return solution.cnots
        tally[REJECTED] += 1
        return self.cnots

    def write(self, cnots: list[Cnot]) -> g.GateArray:
        """These CNOTs, with each rotation at the first place that shows its parity."""
        waiting = dict(self.rotations)
        rows = [1 << index for index in range(len(self.wires))]
        records = []
        for a, b in [(index, index) for index in range(len(rows))] + cnots:
            if a != b:
                rows[b] ^= rows[a]
                records.append(g.record(g.ENTANGLER, self.wires[a], Z, self.wires[b], X, cost=1))
            for position in waiting.pop(rows[b], ()):
                rotation = self.gates[position].copy()
                rotation["a"] = rotation["b"] = self.wires[b]
                records.append(rotation.item())
        return np.array(records, g.GATE)
