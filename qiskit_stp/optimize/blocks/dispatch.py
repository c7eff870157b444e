"""Spread the jobs of a round over workers. Each has its own seed, so any split will do."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from qiskit_stp.circuit.circuit import Circuit
from qiskit_stp.circuit.depth import LevelArray
from qiskit_stp.optimize.blocks.improving import improve_blocks
from qiskit_stp.optimize.blocks.jobs import JobArray, Results
from qiskit_stp.optimize.context import Context

# Work is counted in moves, of a few microseconds each. A batch is long enough to pay for its
# hand-over, and short enough for a deadline or Ctrl-C to be noticed soon.
_SHORTEST_BATCH = 150
_LONGEST_BATCH = 8_000
_MOVES_PER_SHARD = 20


def dispatch(circuit: Circuit, levels: LevelArray, jobs: JobArray, context: Context) -> Results:
    """What the window kernel makes of the jobs that it has time for."""
    work, length = np.cumsum(np.maximum(jobs["walk"]["moves"], _MOVES_PER_SHARD)), _LONGEST_BATCH
    if context.pool.executor is not None:
        length = min(max(work[-1] // (4 * context.pool.workers), _SHORTEST_BATCH), length)
    cuts = [0, *(np.flatnonzero(np.diff(work // length)) + 1).tolist(), len(jobs)]
    batches = list(map(slice, cuts, cuts[1:]))

    def arguments() -> Iterator[tuple]:
        for batch in batches:
            own = jobs[batch].copy()
            span = slice(own["start"][0], own["stop"][-1])
            own["start"] -= span.start
            own["stop"] -= span.start
            yield circuit.gates[span], levels[span], own, context.edges, circuit.num_wires

    results = Results(jobs)
    outcomes = context.pool.map(improve_blocks, arguments(), len(batches))
    for batch, (done, new, tally) in zip(batches, outcomes, strict=False):
        results.add(batch, new, done["phase"], done["new_start"], done["new_stop"])
        context.tally[:] += tally
    return results
