"""Turn a job's gate records into a part, and its result into a sketch for the replay."""

from __future__ import annotations

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.clifford import AXIS
from qiskit_stp.circuit.frames import is_pauli
from qiskit_stp.compiled.jit import inner, plain
from qiskit_stp.compiled.types import Words
from qiskit_stp.kernel.window.search import Window, random_below
from qiskit_stp.optimize.jobs import WHOLE, Job, Levels
from qiskit_stp.optimize.walk.part import FORBIDDEN, Part, take_draft
from qiskit_stp.optimize.walk.words import IDENTITY_FRAME, origin_of, pack, unpack, with_origin

ABSENT = -1


@inner
def _load_edges(part: Part, edges: g.Edges, local: Words) -> None:
    first, target, weight = edges
    for a in range(part.width):
        for b in range(part.width):
            part.weight[a, b] = FORBIDDEN if a == b or len(first) else 0
        if len(first):
            for edge in range(first[part.wire[a]], first[part.wire[a] + 1]):
                if local[target[edge]] != ABSENT:
                    part.weight[a, local[target[edge]]] = weight[edge]


@inner
def load_part(
    part: Part, window: Window, job: Job, old: g.Gates, levels: Levels, edges: g.Edges, local: Words
) -> None:
    """Load the job's gates ``old`` onto wires of their own, with the depth around each wire.

    ``local`` is ``ABSENT`` for every wire of the circuit, and gets the part's number for it.
    """
    part.width = part.backwards = part.draft_size = 0
    for index in range(len(old)):
        gate, level = old[index], levels[job.start + index]
        for side in range(2):
            wire = gate.b if side else gate.a
            if local[wire] == ABSENT:
                local[wire] = part.width
                part.wire[part.width], part.head[part.width] = wire, level.before[side]
                part.frame[part.width] = part.closing[part.width] = IDENTITY_FRAME
                part.width += 1
            part.tail[local[wire]] = level.after[side]
        p = 0 if gate.kind == g.OPAQUE else gate.p & AXIS
        q = gate.q & AXIS if gate.kind == g.ENTANGLER else p
        word = pack(gate.kind, local[gate.a], p, local[gate.b], q)
        part.draft[part.draft_size] = with_origin(word, index)
        part.draft_size += not is_pauli(gate)
    _load_edges(part, edges, local)
    take_draft(part)
    part.freedom, window.random = job.walk.freedom, job.seed
    # Rounding at random lets many parts share less than one layer each.
    room = max(job.walk.depth_limit - part.depth, 0) * job.walk.share
    part.max_depth = part.depth + (room + random_below(window, plain(WHOLE))) // WHOLE


@inner
def sketch_best(part: Part, old: g.Gates, out: g.Gates) -> None:
    """Write the part's best gates as a sketch."""
    for index in range(part.best_size):
        kind, a, p, b, q = unpack(part.best[index])
        gate, origin = out[index], origin_of(part.best[index])
        gate.kind, gate.a, gate.p, gate.b, gate.q = kind, part.wire[a], p, part.wire[b], q
        gate.source, gate.cost = origin, kind == g.ENTANGLER
        if kind == g.ENTANGLER:
            # Even a gate that was not touched may be written anew, unless its pair is barred.
            barred = origin >= 0 and part.weight[a, b] == FORBIDDEN
            gate.source = old[origin].source if barred else g.NEW
