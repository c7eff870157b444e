"""Take a circuit through each strategy, rank them cheaply, and optimize the leaders."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from qiskit.exceptions import QiskitError

from qiskit_stp.optimize.assumptions import Assumptions
from qiskit_stp.transpiler.optimizing import optimize
from qiskit_stp.transpiler.preserve import report_savings
from qiskit_stp.transpiler.preset.layout import Stages
from qiskit_stp.transpiler.preset.sources import SIMPLIFIED, Sources
from qiskit_stp.transpiler.preset.strategies import (
    BASELINE,
    SCHEDULES,
    STRATEGIES,
    Baseline,
    Compilation,
    Strategy,
)
from qiskit_stp.transpiler.rewriting import trim
from qiskit_stp.transpiler.stages.branches import Branch, Pending, Tasks, joined
from qiskit_stp.transpiler.stages.cost_model import Candidate
from qiskit_stp.transpiler.stages.mapping import Mapping
from qiskit_stp.transpiler.stages.optimization import QISKIT, ROUTED
from qiskit_stp.transpiler.survey import Survey, count_two_qubit_gates, find_placement

_Way = tuple[Branch | Pending, Tasks]
"""A circuit, and the tasks that are left to put it on the device."""


class Steps(NamedTuple):
    """Work that yields after each of so many steps, also if there was nothing to do."""

    number: int
    work: Iterator[None]


class Standing(NamedTuple):
    """What a run has found out, beside its best candidate."""

    statistics: dict[str, Any]
    summaries: list[dict[str, Any]]
    baseline: Baseline
    bound: int  # as the compilation's
    depth: int  # of Qiskit's own result
    share: float  # of the baseline, that optimizing has left


class Outcome(NamedTuple):
    """The best candidate of a run, and all else."""

    best: Candidate
    standing: Standing


class Run:
    """The portfolio on one circuit."""

    best: Candidate
    standing: Standing
    _rival: Candidate  # the best from before the rows in hand

    def __init__(
        self, compilation: Compilation, start: Branch, assumptions: Assumptions | None
    ) -> None:
        self._compilation, self._context = compilation, start.context
        self._model = compilation.pipeline.cost_model
        self._schedule = SCHEDULES[start.context.effort]
        self._sources = Sources(compilation, start)
        self._rows, self._later = self._rows_from(self._sources.followed), []
        if assumptions:  # before the others use up the time
            self._later = self._rows_from(self._sources.simplified(assumptions))
        self._mapping, self._optimizing, _ = compilation.parts()
        self._rewritten: dict[tuple, Pending] = {}
        self._ways: dict[tuple[Strategy, int], Iterator[_Way]] = {}
        self._finished: list[Candidate] = []

    @property
    def skips_qiskit(self) -> bool:
        """Whether Qiskit's own lowering is out of the question."""
        return bool(self._sources.baseline.source)

    def by_default(self) -> Steps:
        """The work that keeps the unitary."""
        return Steps(2 + len(self._rows) + self._schedule.leaders, self._by_default())

    def under(self, assumptions: Assumptions, usual: Outcome) -> Steps:
        """The further work, to beat the default's result."""
        self.best, self.standing = usual
        return Steps(2 + len(self._later) + self._schedule.leaders, self._under(assumptions))

    def _by_default(self) -> Iterator[None]:
        compilation, effort = self._compilation, self._context.effort
        self._start_all()
        mapped = self._map(self._sources.baseline, 0)
        compilation.baseline = Baseline.of(mapped)
        self._start_all()
        self.best = baseline = self._finish(mapped, min(effort, 1), False)
        statistics = dict.fromkeys(("two_qubit_before", "gates_before", "two_qubit_qiskit"))
        statistics |= baseline.branch.properties["stp"] or {}
        if self.skips_qiskit:
            statistics |= {"two_qubit_qiskit": None, "candidates": ()}
        inner = statistics.get("candidates") or ()
        compilation.baseline = Baseline.of(baseline)
        compilation.bound = mapped.count if baseline.dead else baseline.count
        compilation.by_qiskit = statistics["two_qubit_qiskit"] or 0
        compilation.is_late = self._context.deadline.stopped.is_set()
        self.standing = Standing(
            statistics,
            [*(each for each in inner if each["name"] != baseline.name), baseline.summary()],
            compilation.baseline,
            compilation.bound,
            next((each["depth"] for each in inner if each["name"] == QISKIT), baseline.depth),
            baseline.size / max(mapped.merged_size(), 1),
        )
        self._start_all()
        yield
        yield from self._contest(baseline)

    def _contest(self, rival: Candidate) -> Iterator[None]:
        """Take the rows in hand to the device, and finish those that may beat the rival."""
        compilation, schedule, effort = self._compilation, self._schedule, self._context.effort
        self._rival, self._finished, entries = rival, [], []
        for index, (strategy, seed) in enumerate(self._rows):
            # Getting off a dead edge needs no search of ours either.
            is_needed = (rival.dead and not index) or strategy.is_needed
            is_late = self._context.deadline.has_passed
            if strategy.applies(compilation, seed) and (is_needed or not is_late()):
                with contextlib.suppress(QiskitError):  # only the baseline has to work
                    entries.append(self._enter(strategy, seed))
            yield
        entries.sort(key=lambda entry: entry[0])
        for _ in range(schedule.leaders):
            goal = self.best.size * (1 if self.best is rival else schedule.lead)
            if entries and entries[0][0] < (bool(self.best.dead), goal):
                self._compete(entries.pop(0)[1], min(effort, 1))
            yield
        self.standing.summaries.extend(candidate.summary() for _, candidate in entries)
        is_unpermuted = compilation.pipeline.up_to_permutation and self.best is rival
        is_new = self._rows is not self._later or self.best is not rival
        if is_new and (schedule.polishes or is_unpermuted):
            again = self.best.branch.fork().forget_loops()
            self._compete(Candidate(self.best.name, again, self._model), effort)
        yield

    def _under(self, assumptions: Assumptions) -> Iterator[None]:
        """The default's result is the rival of the simplified sources, and is itself trimmed."""
        compilation, usual, self._rows = self._compilation, self.best, self._later
        compilation.has_new_sources, compilation.is_late = True, self._context.deadline.has_passed()
        compilation.baseline = self.standing.baseline
        compilation.bound = self.standing.bound if usual.dead else usual.count
        self._start_all()
        yield from self._contest(usual)
        if self.best is usual and not self._context.deadline.has_passed():
            branch = usual.branch.fork().forget_loops()
            branch.context = replace(self._context, assumptions=assumptions.anew())
            old = branch.dag
            device = self._model.device(Survey(old, find_placement(old, branch.properties)))
            if branch.rewrite(optimize, device, trim).dag is not old:
                trimmed = Candidate(SIMPLIFIED.format(usual.name), branch, self._model)
                self._compete(trimmed, 0)
        removed = (self.best.branch.context.assumptions or assumptions).removed
        self.standing.statistics.update(report_savings(usual.count, self.best.count, removed))
        yield

    def _rows_from(self, sources: list[int]) -> list[tuple[Strategy, int]]:
        rows = self._sources.strategies(STRATEGIES, sources)
        return [(row, seed) for seed in range(self._schedule.seeds) for row in rows]

    def _start_all(self) -> None:
        for strategy, seed in self._rows:
            if strategy.applies(self._compilation, seed):
                with contextlib.suppress(QiskitError):  # a gate that only the target can translate
                    self._start(strategy, seed)

    def _start(self, strategy: Strategy, seed: int) -> Iterator[_Way]:
        """Hand the threads what they can do of a strategy: its rewriting, and then our mapper."""
        if (strategy, seed) in self._ways:
            return self._ways[strategy, seed]
        origin: Branch | Pending
        origin = lowered = self._sources.lowered(strategy.source, strategy.lowering)
        if rewriting := strategy.rewriting:
            if (key := (strategy.source, strategy.lowering, rewriting)) not in self._rewritten:
                self._rewritten[key] = Pending(lowered, partial(rewriting, self._compilation))
            origin = self._rewritten[key]

        def begin(stages: Stages) -> _Way:
            tasks = joined((self._mapping | stages).values())
            if strategy is self._sources.baseline or not (tasks and isinstance(tasks[0], Mapping)):
                return origin, tasks
            return Pending(origin, partial(Branch.run, tasks=tasks[:1])), tasks[1:]

        ways = map(begin, strategy.mapping(self._compilation, lowered.dag.num_qubits(), seed))
        self._ways[strategy, seed] = itertools.chain([next(ways)], ways)
        return self._ways[strategy, seed]

    def _enter(self, strategy: Strategy, seed: int) -> tuple[tuple, Candidate]:
        """A mapped circuit and its rank."""
        count, share = None, self.standing.share
        if strategy.rewriting is not None:
            key = strategy.source, strategy.lowering, strategy.rewriting
            self._start(strategy, seed)
            count = count_two_qubit_gates(self._rewritten[key].result().dag)
        mapped = self._map(strategy, seed)
        if count is not None:
            own = min(count / max(mapped.count, 1), 1)
            share = self._schedule.left_of_rewritten * own + strategy.left_of_routing * (1 - own)
        share *= self._schedule.left_of_depth if self._context.objective == "depth" else 1
        return (bool(mapped.dead), share * mapped.merged_size()), mapped

    def _map(self, strategy: Strategy, seed: int) -> Candidate:
        """By the first stages that keep off dead parts, or else by the first that work."""
        first, failure = None, QiskitError("the stages left a gate off the coupling map")
        for origin, tasks in self._start(strategy, seed):
            branch = origin.result() if isinstance(origin, Pending) else origin
            try:
                done = branch.fork().run(tasks)
            except QiskitError as error:
                failure = error  # for the baseline, the last is the one that Qiskit alone raises
                continue
            mapped = Candidate(strategy.name, done, self._model)
            if strategy is BASELINE:
                return mapped
            # A stage of the user's may count on the pairs of the circuit that it was meant for.
            if not self._model.coupling.size or self._model.coupling.joins(mapped.pairs):
                if not mapped.dead:
                    return mapped
                first = first or mapped
        if first is None:
            raise failure
        return first

    def _finish(self, mapped: Candidate, effort: int, permutes: bool) -> Candidate:
        assumptions = mapped.branch.context.assumptions
        context = replace(self._context, effort=effort, permutes=permutes, assumptions=assumptions)
        branch, name = replace(mapped.branch, context=context).run(self._optimizing), mapped.name
        done = branch.notes.get("candidate") or Candidate(name, branch, self._model)
        if name == ROUTED:  # unless the pass found nothing
            name = (branch.properties["stp"] or {}).get("route", done.name)
        done.name, done.branch, done.seconds = name, branch, branch.seconds
        return done

    def _compete(self, mapped: Candidate, effort: int) -> None:
        with contextlib.suppress(QiskitError):
            mapped.branch.notes = {"to_beat": mapped.merged_size()}
            mapped = self._finish(mapped, effort, self._compilation.permutes)
            self._finished.append(mapped)
        self.standing.summaries.append(mapped.summary())
        self.best = self._model.best(self._rival, self._finished, self.standing.depth)
