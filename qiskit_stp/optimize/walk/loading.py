"""Turn a job's gate records into a block, and its result into a sketch for the replay."""

from __future__ import annotations

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.clifford import AXIS
from qiskit_stp.circuit.depth import Levels
from qiskit_stp.circuit.frames import is_pauli
from qiskit_stp.compiled.jit import inner, plain
from qiskit_stp.compiled.types import Words
from qiskit_stp.kernel.window.search import Window, random_below
from qiskit_stp.optimize.blocks.jobs import WHOLE, Job
from qiskit_stp.optimize.walk.block import FORBIDDEN, Block, take_draft
from qiskit_stp.optimize.walk.words import IDENTITY_FRAME, origin_of, pack, unpack, with_origin

ABSENT = -1


@inner
def _load_edges(block: Block, edges: g.Edges, local: Words) -> None:
    first, target, weight = edges
    for a in range(block.width):
        for b in range(block.width):
            block.weight[a, b] = FORBIDDEN if a == b or len(first) else 0
        if len(first):
            for edge in range(first[block.wire[a]], first[block.wire[a] + 1]):
                if local[target[edge]] != ABSENT:
                    block.weight[a, local[target[edge]]] = weight[edge]


@inner
def load_block(
    block: Block,
    window: Window,
    job: Job,
    old: g.Gates,
    levels: Levels,
    edges: g.Edges,
    local: Words,
) -> None:
    """Load the job's gates ``old`` onto wires of their own, with the depth around each wire.

    ``local`` is ``ABSENT`` for every wire of the circuit, and gets the block's number for it.
    """
    block.width = block.backwards = block.draft_size = 0
    for index in range(len(old)):
        gate, level = old[index], levels[job.start + index]
        for side in range(2):
            wire = gate.b if side else gate.a
            if local[wire] == ABSENT:
                local[wire] = block.width
                block.wire[block.width], block.head[block.width] = wire, level.before[side]
                block.frame[block.width] = block.closing[block.width] = IDENTITY_FRAME
                block.width += 1
            block.tail[local[wire]] = level.after[side]
        p = 0 if gate.kind == g.OPAQUE else gate.p & AXIS
        q = gate.q & AXIS if gate.kind == g.ENTANGLER else p
        word = pack(gate.kind, local[gate.a], p, local[gate.b], q)
        block.draft[block.draft_size] = with_origin(word, index)
        block.draft_size += not is_pauli(gate)
    _load_edges(block, edges, local)
    take_draft(block)
    block.freedom, window.random = job.walk.freedom, job.seed
    # Rounding at random lets many blocks share less than one layer each.
    room = max(job.walk.depth_limit - block.depth, 0) * job.walk.share
    block.max_depth = block.depth + (room + random_below(window, plain(WHOLE))) // WHOLE


@inner
def sketch_best(block: Block, old: g.Gates, out: g.Gates) -> None:
    """Write the block's best gates as a sketch."""
    for index in range(block.best_size):
        kind, a, p, b, q = unpack(block.best[index])
        gate, origin = out[index], origin_of(block.best[index])
        gate.kind, gate.a, gate.p, gate.b, gate.q = kind, block.wire[a], p, block.wire[b], q
        gate.source, gate.cost = origin, kind == g.ENTANGLER
        if kind == g.ENTANGLER:
            # Even a gate that was not touched may be written anew, unless its pair is barred.
            barred = origin >= 0 and block.weight[a, b] == FORBIDDEN
            gate.source = old[origin].source if barred else g.NEW
