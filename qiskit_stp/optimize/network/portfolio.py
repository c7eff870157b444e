"""Which searches to run for a problem: a narrow probe of each kind, then more where that paid."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.depth import measure_levels
from qiskit_stp.compiled.types import IntArray, integers
from qiskit_stp.optimize.context import Context
from qiskit_stp.optimize.network.reading import follow
from qiskit_stp.optimize.network.search.rows import unpack_move
from qiskit_stp.optimize.network.search.running import Problem, search_network
from qiskit_stp.optimize.network.sweeps import sweep_starts
from qiskit_stp.optimize.network.weights import CHAIN, CHAIN_ON_TREE, LAYER, LAYER_ON_TREE, Weights
from qiskit_stp.optimize.pool import Deadline


class Portfolio(NamedTuple):
    """The budget of the searches. A pair is for moves on any two wires, and on a tree."""

    probe_beam: int
    usual_width: int  # beyond so many wires every beam narrows
    slack: tuple[float, float]  # the factor by which a search may exceed its goal
    light: float  # the mean weight of rows up to which they may be layers
    haste: tuple[int, ...]  # factors on the price of waiting, for networks that come out too deep
    beam: int  # of the runs that follow up the probes, as a multiple of their weights' own
    gain: tuple[float, float] | None  # of twice the beam, if only probes within reach are followed
    close: float  # the factor by which a probe may exceed the best one
    runs: tuple[int, int] = (0, 0)  # the fewest and the most, if that is more than one for each,
    moves: int = 0  # and between those, as many as make so many moves


class Entry(NamedTuple):
    """A problem, and what its network has to keep to in order to be of use."""

    problem: Problem
    goal: int  # the most moves
    seed: int
    around: IntArray | None = None  # the depth before and after each wire, if there is a limit
    depth_limit: int = 0

    def fits(self, moves: IntArray) -> bool:
        """Whether a network keeps to the limit on depth."""
        if self.around is None:
            return True
        heads, tails = self.around
        wires = np.arange(len(heads)).repeat(2)
        own = g.on_pairs([move[::2] for move in map(unpack_move, moves.tolist())])
        after = g.on_pairs(wires, tails.max() if self.problem.permutes else tails)
        gates = g.join([g.on_pairs(wires, heads), own, after])
        return measure_levels(gates, len(heads))[1] <= self.depth_limit


class _Trial(NamedTuple):
    weights: Weights
    seed: int
    start: IntArray = integers(0)  # the moves that the search takes as given


class _Result(NamedTuple):
    moves: IntArray
    fits: bool
    trial: _Trial


def find_networks(
    entries: Sequence[Entry], portfolio: Portfolio, context: Context
) -> list[IntArray | None]:
    """For each entry the shortest network that was found within its limits, if any."""
    entries = list(entries)
    results: list[list[_Result]] = [[] for _ in entries]
    best: list[IntArray | None] = [None] * len(entries)
    for trials in (_sweeps, _probes, _follow_ups):
        plans = [(i, t) for i, e in enumerate(entries) for t in trials(e, results[i], portfolio)]
        calls = [(entries[index], trial, portfolio, context.deadline) for index, trial in plans]
        for (index, _), result in zip(
            plans, context.pool.map(_run, calls, len(calls)), strict=False
        ):
            if result is None:
                context.deadline.has_passed()  # a worker in another process cannot say so
                continue
            results[index].append(result)
            if result.fits and len(result.moves) <= entries[index].goal:
                best[index] = result.moves
                entries[index] = entries[index]._replace(goal=len(result.moves) - 1)
    return best


def _sweeps(entry: Entry, _: list[_Result], portfolio: Portfolio) -> Iterator[_Trial]:
    weights = CHAIN if entry.problem.tree is None else CHAIN_ON_TREE
    weights = _with_beam(weights, portfolio.probe_beam, entry, portfolio)
    return (_Trial(weights, entry.seed, start) for start in sweep_starts(entry.problem, entry.goal))


def _probes(entry: Entry, _: list[_Result], portfolio: Portfolio) -> Iterator[_Trial]:
    if not (rows := entry.problem.rows).fit_a_search:
        return
    chain, layer = (CHAIN, LAYER) if entry.problem.tree is None else (CHAIN_ON_TREE, LAYER_ON_TREE)
    has_layers = rows.left > chain.window and (
        np.count_nonzero(rows.pending_axes()) < portfolio.light * rows.left or not rows.before.any()
    )
    for weights in (chain, layer)[: 1 + has_layers]:
        yield _Trial(_with_beam(weights, portfolio.probe_beam, entry, portfolio), entry.seed)


def _follow_ups(entry: Entry, probes: list[_Result], portfolio: Portfolio) -> Iterator[_Trial]:
    probes = [probe for probe in probes if portfolio.beam and _may_gain(entry, probe, portfolio)]
    probes.sort(key=lambda probe: len(probe.moves))
    if not probes or not (shortest := len(probes[0].moves)):
        return
    leaders = [probe.trial for probe in probes if len(probe.moves) <= portfolio.close * shortest]
    random, (fewest, most) = np.random.default_rng(entry.seed), portfolio.runs
    for run in range(max(len(leaders), fewest, min(portfolio.moves // (shortest + 1), most))):
        weights, _, start = leaders[run % len(leaders)]
        weights = _with_beam(weights, weights.wide * portfolio.beam, entry, portfolio)
        if run >= len(leaders):
            weights = weights.varied(random)
        yield _Trial(weights, int(random.integers(1, 2**32)), start)


def _may_gain(entry: Entry, probe: _Result, portfolio: Portfolio) -> bool:
    """Whether the wider beam can be expected to reach the goal from where a probe did."""
    if portfolio.gain is None:
        return True
    weights, gain = probe.trial.weights, portfolio.gain[entry.problem.tree is not None]
    doublings = math.log2(_with_beam(weights, weights.wide, entry, portfolio).beam / weights.beam)
    return len(probe.moves) * (1 - gain * doublings * probe.fits) <= entry.goal + 1


def _with_beam(weights: Weights, beam: int, entry: Entry, portfolio: Portfolio) -> Weights:
    narrowed = beam * portfolio.usual_width // entry.problem.rows.width
    return weights._replace(beam=max(min(beam, narrowed), 1))


def _run(entry: Entry, trial: _Trial, portfolio: Portfolio, deadline: Deadline) -> _Result | None:
    """Search, and again in more haste if that gave a short network which is too deep."""
    problem, start, result = entry.problem, trial.start, None
    limit = max(int(portfolio.slack[problem.tree is not None] * entry.goal), 0) + 2
    if len(start):
        if (rows := follow(problem.rows, start)[0].for_a_search()) is None:
            return None
        problem = problem._replace(rows=rows)
    for haste in portfolio.haste:
        weights = trial.weights._replace(waiting=trial.weights.waiting * haste)
        rest = search_network(problem, weights, trial.seed, limit - len(start), deadline)
        if rest is None:
            break
        moves = np.concatenate([start, rest])
        result = _Result(moves, entry.fits(moves), trial._replace(weights=weights))
        if result.fits or len(moves) > entry.goal or len(start) or weights.waiting > 1:
            break
    return result
