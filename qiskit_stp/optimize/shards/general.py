"""Solve shards with one of the general kernels, in place of the compiled window search."""

from __future__ import annotations

import numpy as np

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.clifford import X, Z
from qiskit_stp.kernel.problem import Cnot, Problem, is_solution
from qiskit_stp.kernel.solve import solve
from qiskit_stp.optimize.blocks.jobs import JobArray, Results
from qiskit_stp.optimize.context import Context
from qiskit_stp.optimize.walk.resynthesis import GIVEN_UP, PROVEN, REJECTED, SOLVED


def solve_in_turn(gates: g.GateArray, jobs: JobArray, steps: int, context: Context) -> Results:
    """One shard after another, since the kernel spreads each over the workers itself."""
    results = Results(jobs)
    for index, (start, stop) in enumerate(jobs[["start", "stop"]].tolist()):
        if context.deadline.has_passed():
            break
        shard = _Shard(gates[start:stop], context.edges)
        new = shard.write(shard.solve(steps, context))
        results.add(index, new, 0, 0, len(new))
    return results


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

    def solve(self, steps: int, context: Context) -> list[Cnot]:
        if not self.weights.keys() >= set(self.cnots):
            return self.cnots
        problem = Problem(
            len(self.wires), tuple(self.rows), tuple(self.rotations), tuple(self.weights)
        )
        solution = solve(
            problem, method=context.method, workers=context.pool.workers, incumbent=self.cnots,
            timeout=context.deadline.seconds_left(), max_steps=steps, stop=context.deadline.stopped,
        )  # fmt: skip
        context.tally[[SOLVED, PROVEN if solution.optimal else GIVEN_UP]] += 1
        if is_solution(problem, solution.cnots):
            return solution.cnots
        context.tally[REJECTED] += 1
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
