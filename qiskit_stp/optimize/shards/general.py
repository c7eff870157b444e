"""Solve shards with one of the general kernels, in place of the compiled window search."""

from __future__ import annotations

import math
import time

import numpy as np

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.clifford import X, Z
from qiskit_stp.kernel.problem import Cnot, Problem, is_solution
from qiskit_stp.kernel.solve import solve
from qiskit_stp.optimize.dispatch import Dispatcher
from qiskit_stp.optimize.walk.resynthesis import GIVEN_UP, PROVEN, REJECTED, SOLVED
from qiskit_stp.optimize.walk.sweep import UNCHANGED

_STEPS = 10_000_000


def solve_shards(
    gates: np.ndarray, jobs: np.ndarray, edges: g.Edges, method: str, dispatcher: Dispatcher
) -> tuple[np.ndarray, np.ndarray]:
    """The jobs with their results filled in, and the gates of those results."""
    jobs = jobs.copy()
    jobs["new_stop"] = UNCHANGED
    results = [g.empty(0)]
    size = 0
    for job in jobs:
        if dispatcher.out_of_time():
            break
        shard = _Shard(gates[job["start"] : job["stop"]], edges)
        cnots = shard.solve(method, dispatcher)
        if len(cnots) < job["goal"] and shard.error(cnots) <= shard.error(shard.cnots):
            results.append(shard.write(cnots))
            job["new_start"], job["new_stop"] = size, size + len(results[-1])
            size += len(results[-1])
    return jobs, g.join(results)


class _Shard:
    """CNOTs and Z rotations, on wires numbered from zero."""

    def __init__(self, gates: np.ndarray, edges: g.Edges) -> None:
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

    def solve(self, method: str, dispatcher: Dispatcher) -> list[Cnot]:
        if len(self.cnots) < 2 or not self.weights.keys() >= set(self.cnots):
            return self.cnots
        problem = Problem(
            len(self.wires), tuple(self.rows), tuple(self.rotations), tuple(self.weights)
        )
        left = max(dispatcher.deadline - time.monotonic(), 0)
        solution = solve(
            problem,
            method=method,
            workers=dispatcher.workers,
            timeout=left if left < math.inf else None,
            incumbent=self.cnots,
            max_steps=_STEPS,
        )
        dispatcher.tally[[SOLVED, PROVEN if solution.optimal else GIVEN_UP]] += 1
        if is_solution(problem, solution.cnots):
            return solution.cnots
        dispatcher.tally[REJECTED] += 1
        return self.cnots

    def write(self, cnots: list[Cnot]) -> np.ndarray:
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
