"""The pass: rounds of walks, each over blocks that are cut elsewhere."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.circuit import Circuit
from qiskit_stp.circuit.depth import measure_levels
from qiskit_stp.optimize.blocks.dispatch import dispatch
from qiskit_stp.optimize.blocks.jobs import WHOLE, make_jobs, sums
from qiskit_stp.optimize.blocks.partition import OUTSIDE, STARTS, Limits, partition
from qiskit_stp.optimize.blocks.splicing import splice
from qiskit_stp.optimize.context import Context
from qiskit_stp.optimize.walk.block import MAX_OTHERS, MAX_WIRES


class Walks(NamedTuple):
    """Rounds until every gate is idle or gains are too dear."""

    rounds: int  # the most
    entanglers: int  # the most in a block
    moves: int  # for each entangler that is not idle
    patience: int  # the fruitless visits after which an entangler is idle
    steps: int  # the kernel's budget for one window
    wires: int  # the most in a window
    cnots: int
    narrow_rounds: int = 0  # the first so many have one wire less
    price: float = math.inf  # the moves that one entangler less is worth
    gives_up: bool = False  # if the first round gains nothing
    climbs: int = 0  # the chance, of WHOLE, that a move may add an entangler

    def __call__(self, circuit: Circuit, context: Context) -> Circuit:
        for index in range(self.rounds):
            if (before := circuit.count) < 2 or context.deadline.has_passed():
                break
            circuit, moves = self._round(circuit, context, index)
            is_hopeless = self.gives_up and not index and circuit.count == before
            if is_hopeless or not 0 < moves < (before - circuit.count + 1) * self.price:
                break
        return circuit

    def _round(self, circuit: Circuit, context: Context, index: int) -> tuple[Circuit, int]:
        """The circuit after a walk over every block that is not idle, and the number of moves."""
        roles = np.where(circuit.gates["kind"] <= g.OPAQUE, STARTS, OUTSIDE)
        size = int(context.random.integers(self.entanglers * 2 // 3, self.entanglers + 1))
        limits = Limits(min(MAX_WIRES, 3 + size // 4), size, MAX_OTHERS)
        gates, ranges = partition(circuit.gates, roles, circuit.num_wires, limits, index % 2 == 1)
        jobs = make_jobs(gates, ranges, context.edges, context.random)
        awake = sums(gates["cost"] * (gates["idle"] < self.patience), jobs)
        # A block of a few entanglers has few ways to be written, and needs fewer moves for each.
        jobs["walk"]["moves"] = self.moves * awake * np.minimum(jobs["goal"], 8) // 8
        gates["idle"] += 1
        circuit, jobs = circuit.with_gates(gates), jobs[jobs["walk"]["moves"] > 0]
        if not len(jobs):
            return circuit, 0
        levels, depth = measure_levels(gates, circuit.num_wires)
        walk, weights = jobs["walk"], context.edges.weight
        jobs["steps"], walk["cnots"], walk["climbs"] = self.steps, self.cnots, self.climbs
        walk["wires"] = self.wires - (index < self.narrow_rounds)
        walk["freedom"], walk["depth_limit"] = context.freedom, context.depth_limit
        walk["share"] = np.minimum(WHOLE, 2 * WHOLE * jobs["goal"] // depth)
        walk["error_step"] = np.median(weights) if weights.any() else 0
        new, _ = splice(circuit, levels, dispatch(circuit, levels, jobs, context), context)
        return new.absorbed(context.freedom) if new else circuit, int(walk["moves"].sum())
