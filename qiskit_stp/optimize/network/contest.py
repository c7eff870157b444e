"""Which searches to run for a problem: a narrow probe of each kind, then more where that paid."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from qiskit_stp.compiled.types import IntArray, integers
from qiskit_stp.optimize.dispatch import Dispatcher
from qiskit_stp.optimize.network.reading import follow
from qiskit_stp.optimize.network.rows import unpack_move
from qiskit_stp.optimize.network.searching import Problem, search_network
from qiskit_stp.optimize.network.sweeps import sweep_starts
from qiskit_stp.optimize.network.tactics import CHAIN, CHAIN_ON_TREE, LAYER, LAYER_ON_TREE, Tactics

_PROBE_BEAM = 2
_PROBE_SLACK, _PROBE_SLACK_ON_TREE = 1.15, 1.3
"""A search may exceed the goal by this factor, which a wider beam can make up for."""
_BEAM_GAIN, _BEAM_GAIN_ON_TREE = 0.04, 0.08
"""The most that twice the beam tends to take off a network."""
_CLOSE = 1.05
_LIGHT = 4
"""The mean weight of rows up to which they may be layers."""
_HASTE = (1, 15, 60)
"""Factors on the price of waiting, for networks that come out too deep."""
_USUAL_WIDTH = 16
"""Beyond so many wires the beam narrows, since each state takes longer."""
_DEEP_BEAM = 8
_DEEP_MOVES, _MAX_DEEP_RUNS = 4_000, 12
"""At effort 2 a network is searched for again and again, until about so many moves are made."""
_NO_MOVES = integers(0)


class Entry(NamedTuple):
    """A problem, and what its network has to keep to in order to be of use."""

    problem: Problem
    goal: int  # the most moves
    seed: int
    heads: Sequence[int] = ()  # the depth before and after each wire, if there is a limit on it
    tails: Sequence[int] = ()
    depth_limit: int = 0

    def fits(self, moves: IntArray) -> bool:
        """Whether a network keeps to the limit on depth."""
        if not self.heads:
            return True
        levels = list(self.heads)
        for a, _, b, _ in map(unpack_move, moves.tolist()):
            levels[a] = levels[b] = max(levels[a], levels[b]) + 1
        if self.problem.permutes:
            return max(levels) + max(self.tails) <= self.depth_limit
        return max(map(sum, zip(levels, self.tails, strict=True))) <= self.depth_limit


class _Trial(NamedTuple):
    tactics: Tactics
    seed: int
    start: IntArray = _NO_MOVES  # those that the search takes as given


class _Result(NamedTuple):
    moves: IntArray
    fits: bool
    trial: _Trial


def find_networks(
    entries: Sequence[Entry], effort: int, dispatcher: Dispatcher
) -> list[IntArray | None]:
    """For each entry the shortest network that was found within its limits, if any."""
    entries = list(entries)
    results: list[list[_Result]] = [[] for _ in entries]
    best: list[IntArray | None] = [None] * len(entries)

    def run(plans: list[tuple[int, _Trial]]) -> None:
        calls = [(entries[index], trial) for index, trial in plans]
        timed = ((*call, dispatcher.seconds_left()) for call in calls)
        for (index, _), result in zip(plans, dispatcher.map(_run, timed, len(plans)), strict=False):
            if result is None:
                continue
            results[index].append(result)
            if result.fits and len(result.moves) <= entries[index].goal:
                best[index] = result.moves
                entries[index] = entries[index]._replace(goal=len(result.moves) - 1)
        if plans:
            dispatcher.out_of_time()  # which may have ended the last of them

    for trials in (_sweeps, _probes):
        run([(index, trial) for index, entry in enumerate(entries) for trial in trials(entry)])
    if effort:
        run([(i, t) for i, e in enumerate(entries) for t in _follow_ups(e, results[i], effort)])
    return best


def _sweeps(entry: Entry) -> Iterator[_Trial]:
    tactics = _with_beam(CHAIN if entry.problem.tree is None else CHAIN_ON_TREE, _PROBE_BEAM, entry)
    return (_Trial(tactics, entry.seed, start) for start in sweep_starts(entry.problem, entry.goal))


def _probes(entry: Entry) -> Iterator[_Trial]:
    rows, on_tree = entry.problem.rows, entry.problem.tree is not None
    chain, layer = (CHAIN_ON_TREE, LAYER_ON_TREE) if on_tree else (CHAIN, LAYER)
    kinds = [chain]
    if rows.left > chain.window and (
        np.count_nonzero(rows.pending_axes()) < _LIGHT * rows.left or not rows.before.any()
    ):
        kinds.append(layer)
    for tactics in kinds:
        yield _Trial(_with_beam(tactics, _PROBE_BEAM, entry), entry.seed)


def _follow_ups(entry: Entry, probes: list[_Result], effort: int) -> Iterator[_Trial]:
    probes = [probe for probe in probes if effort == 2 or _may_gain(entry, probe)]
    if not probes:
        return
    random = np.random.default_rng(entry.seed)
    probes = sorted(probes, key=lambda probe: len(probe.moves))
    shortest = len(probes[0].moves)
    leaders = [probe.trial for probe in probes if len(probe.moves) <= _CLOSE * shortest]
    runs = len(leaders)
    if effort == 2:
        runs = max(runs, min(_DEEP_MOVES // (shortest + 1), _MAX_DEEP_RUNS), 2)
    for run in range(runs if shortest else 0):
        tactics, _, start = leaders[run % len(leaders)]
        tactics = _with_beam(tactics, tactics.wide * (_DEEP_BEAM if effort == 2 else 1), entry)
        if run >= len(leaders):
            tactics = tactics.varied(random)
        yield _Trial(tactics, int(random.integers(1, 2**32)), start)


def _may_gain(entry: Entry, probe: _Result) -> bool:
    """Whether the default effort's beam can be hoped to reach the goal from where a probe did."""
    tactics, size = probe.trial.tactics, len(probe.moves)
    doublings = math.log2(_with_beam(tactics, tactics.wide, entry).beam / tactics.beam)
    gain = _BEAM_GAIN if entry.problem.tree is None else _BEAM_GAIN_ON_TREE
    return size * (1 - gain * doublings * probe.fits) <= entry.goal + 1


def _with_beam(tactics: Tactics, beam: int, entry: Entry) -> Tactics:
    return tactics._replace(beam=max(min(beam, beam * _USUAL_WIDTH // entry.problem.rows.width), 1))


def _run(entry: Entry, trial: _Trial, seconds: float) -> _Result | None:
    """Search, and again in more haste if that gave a short network which is too deep."""
    slack = _PROBE_SLACK if entry.problem.tree is None else _PROBE_SLACK_ON_TREE
    deadline, limit = time.monotonic() + seconds, max(int(slack * entry.goal), 0) + 2
    problem, start, result = entry.problem, trial.start, None
    if len(start):
        problem = problem._replace(rows=follow(problem.rows, start)[0])
    for haste in _HASTE:
        tactics = trial.tactics._replace(waiting=trial.tactics.waiting * haste)
        rest = search_network(problem, tactics, trial.seed, limit - len(start), deadline)
        if rest is None:
            break
        moves = np.concatenate([start, rest])
        result = _Result(moves, entry.fits(moves), trial._replace(tactics=tactics))
        if result.fits or len(moves) > entry.goal or len(start) or tactics.waiting > 1:
            break
    return result
