"""The pass: shards, then two IBO rounds of shards across their boundaries."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.circuit import Circuit
from qiskit_stp.circuit.clifford import X, Z
from qiskit_stp.circuit.depth import LEVEL, measure_levels
from qiskit_stp.circuit.expansion import expand, is_foreign
from qiskit_stp.compiled.types import IntArray, integers
from qiskit_stp.kernel.window.search import MAX_CNOTS
from qiskit_stp.kernel.window.words import MAX_CHECKPOINTS, MAX_WIDTH
from qiskit_stp.optimize.blocks.dispatch import dispatch
from qiskit_stp.optimize.blocks.jobs import UNCHANGED, JobArray, make_jobs, sums
from qiskit_stp.optimize.blocks.partition import H0, JOINS, OUTSIDE, STARTS, Limits, partition
from qiskit_stp.optimize.blocks.splicing import splice
from qiskit_stp.optimize.context import Context
from qiskit_stp.optimize.folding.shallow import fold


class Shards(NamedTuple):
    """Cut the regions of CNOTs and Z rotations into shards, and solve each exactly."""

    steps: int  # the window kernel's budget for one shard
    general_steps: int  # that of another ``method``
    crosses: bool  # whether the IBO rounds run even where there is no native gate to write out

    def __call__(self, circuit: Circuit, context: Context) -> Circuit:
        shapes = [(MAX_WIDTH, False)]
        if (circuit.gates["kind"] == g.COMPOSITE).any():
            # Writing out a native gate costs CNOTs, and one that gains nothing can spoil a shard
            # that would. So narrow shards go first, and the last leave the native gates out.
            shapes = [(2, True), (3, True), (MAX_WIDTH, True), *shapes]
        for wires, natives in shapes:
            if circuit.count < 2 or context.deadline.has_passed():
                break
            circuit, first = self._round(circuit, context, wires, natives)
            if self.crosses or len(shapes) > 1:
                starts = _tails(first, len(circuit.gates), context.random)
                circuit, _ = self._round(circuit, context, wires, natives, starts)
                circuit, _ = self._round(circuit, context, wires, natives, backwards=True)
        return circuit

    def _round(
        self,
        circuit: Circuit,
        context: Context,
        wires: int,
        natives: bool,
        starts: IntArray | int = STARTS,
        backwards: bool = False,
    ) -> tuple[Circuit, IntArray]:
        """The new circuit, and where in it the shards lie."""
        kind, p, q = circuit.gates["kind"], circuit.gates["p"], circuit.gates["q"]
        member = (p == Z) & ((kind == g.ROTATION) | ((kind == g.ENTANGLER) & (q == X)))
        roles = np.where(member | (natives & (kind == g.COMPOSITE)), starts, OUTSIDE)
        limits = Limits(wires, MAX_CNOTS, MAX_CHECKPOINTS, H0)
        gates, ranges = partition(circuit.gates, roles, circuit.num_wires, limits, backwards)
        del roles, member  # this pass sets the peak of memory
        circuit, jobs = (
            circuit.with_gates(gates),
            make_jobs(gates, ranges, context.edges, context.random),
        )
        if not len(jobs):
            return circuit, ranges
        # A gate that the device lacks is worth replacing even if the count stays the same.
        jobs["goal"] += sums(is_foreign(gates), jobs) > 0
        jobs["steps"] = self.steps
        circuit, placed = self._solve(circuit, jobs, context)
        shifts = np.append(0, placed["stop"] - jobs["stop"])
        return circuit, ranges + shifts[np.searchsorted(jobs["stop"], ranges, side="right")]

    def _solve(
        self, circuit: Circuit, jobs: JobArray, context: Context
    ) -> tuple[Circuit, JobArray]:
        """Solve the jobs in their CNOT+Rz form."""
        spans = np.stack([jobs["start"], jobs["stop"]], axis=1)
        gates, phases, posed = circuit.gates, np.zeros(len(circuit.gates)), jobs
        if (gates["kind"] == g.COMPOSITE).any():
            posed = jobs.copy()
            gates, positions, phases = expand(gates)
            gates, kept, _, _ = fold(gates, circuit.num_wires, positions[spans])
            posed["start"], posed["stop"] = np.append(0, kept.cumsum())[positions[spans]].T
        if context.method == "stp":
            flat = np.zeros(len(gates), LEVEL)  # a shard's search takes no account of depth
            results = dispatch(circuit.with_gates(gates), flat, posed, context)
        else:
            from qiskit_stp.optimize.shards.general import solve_in_turn  # loads its own kernel

            results = solve_in_turn(gates, posed, self.general_steps, context)
        posed["start"], posed["stop"] = spans.T
        levels, _ = measure_levels(circuit.gates, circuit.num_wires)
        new, placed = splice(circuit, levels, results, context)
        split_off = (phases[a:b].sum() for a, b in spans[placed["new_stop"] != UNCHANGED].tolist())
        angle = math.remainder(math.fsum(split_off), math.tau)
        return new.with_gates(new.gates, 0, angle) if new else circuit, placed


def _tails(shards: IntArray, size: int, random: np.random.Generator) -> IntArray:
    """Roles by which each new shard starts inside an old one, and so reaches over its boundary."""
    starts, stops = shards.T
    marks = integers(size + 1)
    np.add.at(
        marks, starts + ((stops - starts) * random.uniform(0.3, 0.8, len(stops))).astype(int), 1
    )
    np.add.at(marks, stops, -1)
    return np.where(marks.cumsum()[:-1], STARTS, JOINS)
