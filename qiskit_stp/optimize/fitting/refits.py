"""The pass that fits new angles to blocks of three and four wires."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from qiskit_stp.circuit.circuit import Circuit
from qiskit_stp.circuit.depth import measure_levels
from qiskit_stp.optimize.blocks.jobs import JobArray, Results, make_jobs, sums
from qiskit_stp.optimize.blocks.partition import ANY, Limits
from qiskit_stp.optimize.blocks.splicing import splice
from qiskit_stp.optimize.context import Context, Pass
from qiskit_stp.optimize.fitting import matrices as m
from qiskit_stp.optimize.fitting.hunt import Hunt
from qiskit_stp.optimize.fitting.search import FITTINGS, Search, in_layers
from qiskit_stp.optimize.fitting.windows import Window


class Refits(NamedTuple):
    """Deep blocks are fitted whole, to walls. Then come rounds of windows, in wider blocks."""

    deep: Mapping[int, int]  # for a number of wires, the fewest entanglers in such a block
    rounds: int  # the most
    gain: float  # the share of the entanglers that a round must save, for another to follow
    limits: Limits
    hunt: Hunt
    level: range  # for circuits of so many entanglers, the steps of all hunts add up to the same
    then: Sequence[Pass]

    def __call__(self, circuit: Circuit, context: Context) -> Circuit | None:
        if (opaque := m.opaque_if_refittable(circuit, context)) is None:
            return None
        first = circuit.count
        for width, fewest in self.deep.items():
            circuit, jobs = _cut(circuit, opaque, Limits(width, ANY, ANY), False, context)
            jobs = jobs[jobs["goal"] >= fewest]
            circuit = _spliced(circuit, jobs, _whole(circuit, jobs, opaque, context), context)
        for index in range(self.rounds):
            before, circuit = circuit.count, self._round(circuit, opaque, index % 2 == 1, context)
            if before - circuit.count <= self.gain * before:
                break
        if circuit.count == first:
            return None
        return context.run(self.then, m.with_runs_merged(circuit, opaque).absorbed(context.freedom))

    def _round(
        self, circuit: Circuit, opaque: m.Opaque, backwards: bool, context: Context
    ) -> Circuit:
        circuit, jobs = _cut(circuit, opaque, self.limits, backwards, context)
        jobs = jobs[jobs["goal"] >= self.hunt.entanglers.start]
        room = context.depth_limit / max(circuit.depth, 1)
        share = self.level.start / min(max(circuit.count, self.level.start), self.level.stop)

        def call(job: np.void) -> tuple:
            block = _block(circuit, job)
            own = {k: opaque[k] for k in block.gates["source"].tolist() if k in opaque}
            return block, own, context.edges, int(block.depth * room), job["seed"], context.deadline

        hunts = (
            self.hunt.scaled(share * min(2 * n / self.limits.entanglers, 1)) for n in jobs["goal"]
        )
        calls = ((hunt, *call(job)) for hunt, job in zip(hunts, jobs, strict=True))
        return _spliced(circuit, jobs, context.pool.map(Hunt.__call__, calls, len(jobs)), context)


def _cut(
    circuit: Circuit, opaque: m.Opaque, limits: Limits, backwards: bool, context: Context
) -> tuple[Circuit, JobArray]:
    """A job for each block that has a free angle."""
    gates, ranges = m.blocks_of(circuit, opaque, limits, backwards)
    jobs = make_jobs(gates, ranges, context.edges, context.random)
    return circuit.with_gates(gates), jobs[sums(m.has_free_angle(gates), jobs) > 0]


def _block(circuit: Circuit, job: np.void) -> Circuit:
    return Circuit(circuit.gates[job["start"] : job["stop"]], np.arange(circuit.num_wires))


def _whole(
    circuit: Circuit, jobs: JobArray, opaque: m.Opaque, context: Context
) -> Iterable[Circuit]:
    """Each block, on a wall of its own pairs or of all. Equal blocks share one search."""
    fits = {}
    for job in jobs:
        if context.deadline.has_passed():
            return
        block = _block(circuit, job)
        window = Window.of(block.gates[:0], block.gates, block.gates[:0])
        target, own = window.unitary(opaque), dict.fromkeys(window.pairs())
        allowed = window.errors(context.edges)
        if (key := (target.tobytes(), *allowed)) not in fits and own.keys() <= allowed.keys():
            walls, seed = [in_layers(own), in_layers(allowed)], int(job["seed"])
            search = Search(target, walls, FITTINGS[1], seed, context.pool, context.deadline)
            fits[key] = search.fewest(block.count - 1)
        yield ((found := fits.get(key)) and window.replaced(block, found, target)) or block


def _spliced(
    circuit: Circuit, jobs: JobArray, blocks: Iterable[Circuit], context: Context
) -> Circuit:
    results = Results(jobs)
    for index, block in enumerate(blocks):
        results.add(index, block.gates, 0, 0, len(block.gates))
        jobs["angle"][index] = float(block.phase)
    levels = measure_levels(circuit.gates, circuit.num_wires)[0]
    return splice(circuit, levels, results, context)[0] or circuit
