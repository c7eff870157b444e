"""Improve parts: a shard by one exact search, any other by a walk over its windows.

A walk sweeps the part, forwards and backwards in turn, and grows a window from each entangler. It
takes every gain, and every equal-cost move that keeps depth and error within bounds. Its result is
the circuit as it stood at the last improvement, so moves that led to nothing are undone.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.clifford import AXIS
from qiskit_stp.circuit.frames import is_pauli
from qiskit_stp.compiled.jit import entry, inner, plain
from qiskit_stp.compiled.types import integers
from qiskit_stp.kernel.window.search import MAX_CNOTS, WINDOW, random_below
from qiskit_stp.optimize.walk.floating import NOWHERE, evict_rotations, float_entangler
from qiskit_stp.optimize.walk.gathering import clear_window, enlist, gather
from qiskit_stp.optimize.walk.part import (
    FORBIDDEN,
    KIND_BITS,
    ORIGIN_SHIFT,
    PART,
    PLAIN_FRAME,
    conclude,
    copy,
    mirror,
    pack,
    settle,
)
from qiskit_stp.optimize.walk.replay import REPLAY, UNEQUAL, replay_part
from qiskit_stp.optimize.walk.resynthesis import REJECTED, resynthesize

_FULL = int(g.Freedom.FULL)
_FLOATS = 4  # one move in this many may float an entangler at equal cost
_CLIMB_HEIGHT = 3  # the most entanglers by which a walk may be above its best
_POLISH = 4  # a walk that has gained goes on for this fraction of its length, to win depth back

JOB = np.dtype(
    [
        (name, np.int64)
        for name in (
            "start",  # the part's gates
            "stop",
            "goal",  # a result counts if it has fewer entanglers than this
            "moves",  # the length of the walk; zero solves the part as one window
            "seed",
            "share",  # of the room below the depth limit that this part may use, in 1/1024
            "new_start",  # the result's gates; ``new_stop`` is UNCHANGED if there is none
            "new_stop",
            "phase",  # to add with the result, in eighths of a turn
        )
    ]
)
UNCHANGED = -1

RULES = np.dtype(
    [
        (name, np.int64)
        for name in (
            "freedom",
            "steps",  # the kernel's budget for one window
            "wires",  # the most in a window
            "cnots",
            "climbs",  # of 1024 moves, how many may add an entangler
            "depth_limit",
            "error_step",  # the most that one move may add to the summed error
        )
    ]
)

_WORK = np.dtype([("part", PART), ("window", WINDOW), ("replay", REPLAY)])


def improve_parts(
    gates: np.ndarray,
    levels: np.ndarray,
    jobs: np.ndarray,
    rules: np.ndarray,
    edges: g.Edges,
    num_wires: int,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Do the jobs. Returns them filled in, the gates of their results, and a tally of windows."""
    jobs = jobs.copy()
    lengths = jobs["stop"] - jobs["start"]
    out = g.empty(int((lengths + np.minimum(2 * lengths, num_wires)).sum()))
    tally = integers(REJECTED + 1)
    local = np.full(num_wires, -1, np.int64)
    size = _improve(gates, levels, jobs, rules, *edges, np.zeros(1, _WORK), local, out, tally)
    return jobs, out[:size], tally


@inner
def _load(part: Any, old: Any, levels: Any, local: Any) -> None:
    """Draft a part on wires of its own, with the depth that lies before and after each."""
    part.width = part.mirrored = part.draft_size = 0
    for index in range(len(old)):
        gate = old[index]
        for side in range(2):
            wire = gate.b if side else gate.a
            if local[wire] < 0:
                local[wire] = part.width
                part.wire[part.width], part.head[part.width] = wire, levels[index, side]
                part.frame[part.width] = part.closing[part.width] = PLAIN_FRAME
                part.width += 1
            part.tail[local[wire]] = levels[index, 2 + side]
        p = 0 if gate.kind == g.OPAQUE else gate.p & AXIS
        q = gate.q & AXIS if gate.kind == g.ENTANGLER else p
        word = pack(gate.kind, local[gate.a], p, local[gate.b], q)
        part.draft[part.draft_size] = word | (index + 1) << ORIGIN_SHIFT
        part.draft_size += not is_pauli(gate)


@inner
def _load_edges(part: Any, local: Any, first: Any, target: Any, weight: Any) -> None:
    for a in range(part.width):
        for b in range(part.width):
            part.weight[a, b] = FORBIDDEN if a == b or len(first) else 0
        if len(first):
            for edge in range(first[part.wire[a]], first[part.wire[a] + 1]):
                if local[target[edge]] >= 0:
                    part.weight[a, local[target[edge]]] = weight[edge]


@inner
def _draft_move(part: Any, window: Any, rules: Any, seed: int, slack: int, tally: Any) -> bool:
    """Draft one move from the entangler at ``seed``, which may add ``slack`` entanglers.

    A negative slack asks for the shortest form of the whole part.
    """
    clear_window(part, window)
    if slack < 0:
        wires, cnots = part.width, plain(MAX_CNOTS)
        for wire in range(part.width):
            enlist(part, window, wire)
    else:
        if part.freedom == _FULL:
            sideways = random_below(window, plain(_FLOATS)) == 0
            if float_entangler(part, window, seed, sideways) != NOWHERE:
                return True
        wires = 3 + random_below(window, rules.wires - 2)
        cnots = 3 + random_below(window, rules.cnots - 2)
        enlist(part, window, part.gates[seed] & 63)
    if not gather(part, window, seed, wires, cnots):
        return False
    evict_rotations(part)
    return resynthesize(part, window, rules.steps, slack, tally)


@inner
def _turn_round(part: Any) -> None:
    mirror(part)
    settle(part)
    conclude(part, np.bool_(True))


@inner
def _keep_as_best(part: Any) -> None:
    """Copy the gates, as they stand when read forwards."""
    was_mirrored = part.mirrored
    for half in range(2):
        if was_mirrored:
            _turn_round(part)
        if half == 0:
            part.best_size = copy(part.gates, plain(0), part.size, part.best, plain(0))


@inner
def _walk(part: Any, window: Any, job: Any, rules: Any, tally: Any) -> bool:
    """Leave in ``best`` the best circuit met, and say whether it reached the job's goal."""
    whole = job.moves == 0
    error = part.error
    room = max(rules.depth_limit - part.depth, 0) * job.share
    depth_cap = part.depth + ((room + random_below(window, plain(1024))) >> 10)
    best_count, best_depth = job.goal, -1
    seed = plain(0)
    for move in range(job.moves + job.moves // _POLISH + 1):
        polishing = move > job.moves
        if part.count == 0 or (polishing and best_count == job.goal):
            break
        while not whole and (seed >= part.size or part.gates[seed] & KIND_BITS):
            seed += 1
            if seed >= part.size:
                _turn_round(part)
                seed = 0
        climbs = not polishing and part.count < best_count + _CLIMB_HEIGHT
        slack = -1 if whole else int(climbs and random_below(window, plain(1024)) < rules.climbs)
        if _draft_move(part, window, rules, seed, slack, tally):
            settle(part)
            cap = part.depth if polishing and part.draft_count == part.count else depth_cap
            fits = whole or part.draft_depth <= cap
            conclude(part, fits and part.draft_error <= part.error + rules.error_step)
        seed += 1
        better = part.count < best_count or (part.count == best_count and part.depth < best_depth)
        if better and part.error <= error:
            best_count, best_depth = part.count, part.depth
            _keep_as_best(part)
    return best_count < job.goal


@entry
def _improve(
    gates: Any,
    levels: Any,
    jobs: Any,
    rules: Any,
    first: Any,
    target: Any,
    weight: Any,
    work: Any,
    local: Any,
    out: Any,
    tally: Any,
) -> int:
    part, window, replay = work[0].part, work[0].window, work[0].replay
    part.freedom = rules[0].freedom
    size = 0
    for index in range(len(jobs)):
        job = jobs[index]
        old = gates[job.start : job.stop]
        _load(part, old, levels[job.start : job.stop], local)
        _load_edges(part, local, first, target, weight)
        settle(part)
        conclude(part, np.bool_(True))
        window.random = job.seed
        job.new_stop = UNCHANGED
        if _walk(part, window, job, rules[0], tally):
            length, job.phase = replay_part(replay, part, old, local, out[size:])
            if length == UNEQUAL:
                tally[REJECTED] += 1
            else:
                job.new_start, job.new_stop = size, size + length
                size += length
        for wire in range(part.width):
            local[part.wire[wire]] = -1
    return size
