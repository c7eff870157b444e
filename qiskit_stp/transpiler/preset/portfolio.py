"""Take a circuit through each strategy, rank them cheaply, and optimize the leaders."""

from __future__ import annotations

import contextlib
import itertools
import math
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from qiskit.exceptions import QiskitError

from qiskit_stp.convert.errors import InputError
from qiskit_stp.mapping.first_run import compile_mapper
from qiskit_stp.optimize.assumptions import Assumptions
from qiskit_stp.optimize.context import logger
from qiskit_stp.optimize.knowledge.first_run import compile_knowledge
from qiskit_stp.transpiler.optimizing import optimize
from qiskit_stp.transpiler.preserve import check_circuit, report_savings
from qiskit_stp.transpiler.preset.layout import Stages
from qiskit_stp.transpiler.preset.sources import SIMPLIFIED, Sources
from qiskit_stp.transpiler.preset.strategies import (
    BASELINE,
    SCHEDULES,
    STRATEGIES,
    Compilation,
    Pipeline,
    Strategy,
)
from qiskit_stp.transpiler.rewriting import trim
from qiskit_stp.transpiler.stages import split_init
from qiskit_stp.transpiler.stages.branches import Branch, Branching, Pending, Tasks
from qiskit_stp.transpiler.stages.cost_model import Candidate
from qiskit_stp.transpiler.stages.lowering import hide_spare_qubits
from qiskit_stp.transpiler.stages.mapping import Mapping
from qiskit_stp.transpiler.stages.optimization import QISKIT, ROUTED
from qiskit_stp.transpiler.survey import Survey, count_two_qubit_gates, find_placement

_COSTLY = (1.25, 20)  # a detour is, beyond this factor on Qiskit's gates and so many more
_NAMED = 12  # dead parts in a warning
_JUMPS = {"break_loop", "continue_loop"}

_Way = tuple[Branch | Pending, Tasks]
"""A circuit, and the tasks that are left to put it on the device."""


class Portfolio(Branching):
    """All stages of the preset. Those from init to optimization run once for each strategy."""

    def __init__(self, stages: Stages, pipeline: Pipeline, progress: bool) -> None:
        super().__init__(_joined(stages.values()), pipeline.options)
        self._stages, self._pipeline, self._progress = stages, pipeline, progress

    def compile(self) -> None:
        super().compile()
        if self.pass_options["effort"] and self._pipeline.cost_model.coupling.is_sparse:
            compile_mapper()
        if self._pipeline.assumptions:
            compile_knowledge()

    def choose(self, start: Branch) -> Branch:
        """The best strategy's circuit, with the stages after optimization run on it alone."""
        if self._pipeline.assumptions:
            check_circuit(start.dag, start.properties, self._pipeline.assumptions)
        start.run(self._stages["pre_init"])
        basis = self._pipeline.config.basis_gates
        if basis and (names := _JUMPS.intersection(start.dag.count_ops()).difference(basis)):
            raise InputError(  # Qiskit would blame its translator, and list every loop around it
                f"the circuit has '{min(names)}', which the device lacks and Qiskit cannot "
                "translate. Compile for a Target that has this instruction, or without a device"
            )
        width = start.properties["num_input_qubits"] or start.dag.num_qubits()
        is_flat = not start.dag.control_flow_op_nodes()
        run = _Run(Compilation(self._pipeline, self._stages, start.context, is_flat), start)
        steps: Iterable[None] = run.steps()
        if self._progress:
            from tqdm.auto import tqdm  # which warns in a notebook that has no widgets

            steps = tqdm(steps, start.dag.name, run.most_steps, leave=None, unit="step")
        for _ in steps:
            pass
        for summary in run.summaries:
            logger.debug("candidate: %s", summary)
        run.best.branch.properties["stp"] = run.statistics | run.best.report(run.summaries)
        _warn(run.best, run.baseline, run.statistics["two_qubit_qiskit"] or math.inf)
        hide_spare_qubits(run.best.branch, width)
        return run.best.branch.run(run.closing)


class _Run:
    """The portfolio on one circuit."""

    best: Candidate
    baseline: Candidate
    _rival: Candidate  # the best from before the rows in hand

    def __init__(self, compilation: Compilation, start: Branch) -> None:
        self._compilation, self._context = compilation, start.context
        self._model = compilation.pipeline.cost_model
        self._schedule = SCHEDULES[start.context.effort]
        self._sources = Sources(compilation, start)
        self._rows, self._later = self._rows_from(self._sources.followed), []
        self.most_steps = 2 + len(self._rows) + self._schedule.leaders
        if assumptions := compilation.pipeline.assumptions:  # before the others use up the time
            self._later = self._rows_from(self._sources.simplified(assumptions))
            self.most_steps += 2 + len(self._later) + self._schedule.leaders
        stages, names = compilation.stages, list(compilation.stages)
        last = names.index("pre_scheduling") - 2  # the stage that optimizes
        self._mapping = {"init": split_init(stages["init"])[1]}
        self._mapping |= {name: stages[name] for name in names[names.index("post_init") : last]}
        self._optimizing = stages[names[last]]
        self.closing = _joined(stages[name] for name in names[last + 1 :])
        self._rewritten: dict[tuple, Pending] = {}
        self._ways: dict[tuple[Strategy, int], Iterator[_Way]] = {}
        self._finished: list[Candidate] = []
        self.summaries: list[dict[str, Any]] = []

    def steps(self) -> Iterator[None]:
        """Do the work, and yield after each of ``most_steps``, also if there was nothing to do."""
        compilation, effort = self._compilation, self._context.effort
        self._start_all()
        mapped = compilation.baseline = self._map(self._sources.baseline, 0)
        self._start_all()
        self.best = self.baseline = baseline = self._finish(mapped, min(effort, 1), False)
        self.statistics = dict.fromkeys(("two_qubit_before", "gates_before", "two_qubit_qiskit"))
        self.statistics |= baseline.branch.properties["stp"] or {}
        if self._sources.baseline.source:
            self.statistics |= {"two_qubit_qiskit": None, "candidates": ()}
        inner = self.statistics.get("candidates") or ()
        self.summaries += [*(c for c in inner if c["name"] != baseline.name), baseline.summary()]
        compilation.baseline = baseline
        compilation.bound = mapped.count if baseline.dead else baseline.count
        compilation.by_qiskit = self.statistics["two_qubit_qiskit"] or 0
        compilation.is_late = self._context.deadline.stopped.is_set()
        self._depth = next((c["depth"] for c in inner if c["name"] == QISKIT), baseline.depth)
        self._start_all()
        yield
        share = baseline.size / max(mapped.merged_size(), 1)
        yield from self._contest(baseline, share)
        if assumptions := compilation.pipeline.assumptions:
            yield from self._under(assumptions, share)

    def _contest(self, rival: Candidate, share: float) -> Iterator[None]:
        """Take the rows in hand to the device, and finish those that may beat the rival."""
        compilation, schedule, effort = self._compilation, self._schedule, self._context.effort
        self._rival, self._finished, entries = rival, [], []
        for index, (strategy, seed) in enumerate(self._rows):
            # Getting off a dead edge needs no search of ours either.
            is_needed = (rival.dead and not index) or strategy.is_needed
            is_late = self._context.deadline.has_passed
            if strategy.applies(compilation, seed) and (is_needed or not is_late()):
                with contextlib.suppress(QiskitError):  # only the baseline has to work
                    entries.append(self._enter(strategy, seed, share))
            yield
        entries.sort(key=lambda entry: entry[0])
        for _ in range(schedule.leaders):
            goal = self.best.size * (1 if self.best is rival else schedule.lead)
            if entries and entries[0][0] < (bool(self.best.dead), goal):
                self._compete(entries.pop(0)[1], min(effort, 1))
            yield
        self.summaries += [candidate.summary() for _, candidate in entries]
        is_unpermuted = compilation.pipeline.up_to_permutation and self.best is self.baseline
        is_new = self._rows is not self._later or self.best is not rival
        if is_new and (schedule.polishes or is_unpermuted):
            again = self.best.branch.fork().forget_loops()
            self._compete(Candidate(self.best.name, again, self._model), effort)
        yield

    def _under(self, assumptions: Assumptions, share: float) -> Iterator[None]:
        """The default's result is the rival of the simplified sources, and is itself trimmed."""
        compilation, usual, self._rows = self._compilation, self.best, self._later
        compilation.has_new_sources, compilation.is_late = True, self._context.deadline.has_passed()
        compilation.bound = compilation.bound if usual.dead else usual.count
        self._start_all()
        yield from self._contest(usual, share)
        if self.best is usual and not self._context.deadline.has_passed():
            branch = usual.branch.fork().forget_loops()
            branch.context = replace(self._context, assumptions=assumptions.anew())
            old = branch.dag
            device = self._model.device(Survey(old, find_placement(old, branch.properties)))
            if branch.rewrite(optimize, device, trim).dag is not old:
                trimmed = Candidate(SIMPLIFIED.format(usual.name), branch, self._model)
                self._compete(trimmed, 0)
        removed = (self.best.branch.context.assumptions or assumptions).removed
        self.statistics |= report_savings(usual.count, self.best.count, removed)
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
            tasks = _joined((self._mapping | stages).values())
            if strategy is self._sources.baseline or not (tasks and isinstance(tasks[0], Mapping)):
                return origin, tasks
            return Pending(origin, partial(Branch.run, tasks=tasks[:1])), tasks[1:]

        ways = map(begin, strategy.mapping(self._compilation, lowered.dag.num_qubits(), seed))
        self._ways[strategy, seed] = itertools.chain([next(ways)], ways)
        return self._ways[strategy, seed]

    def _enter(self, strategy: Strategy, seed: int, share: float) -> tuple[tuple, Candidate]:
        """A mapped circuit and its rank. Optimizing left this ``share`` of the baseline."""
        count = None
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
        self.summaries.append(mapped.summary())
        self.best = self._model.best(self._rival, self._finished, self._depth)


def _joined(stages: Iterable[Tasks]) -> Tasks:
    return tuple(itertools.chain(*stages))


def _warn(best: Candidate, baseline: Candidate, qiskit: float) -> None:
    """Of dead parts that the result uses, or that it has gone a long way round."""
    dead = "parts of the device that have an error rate of 0.5 or more"
    if parts := best.dead:
        message = f"found no way to place the circuit without {dead}, so its output may be noise"
    elif (parts := baseline.dead) and best.count > _COSTLY[0] * qiskit + _COSTLY[1]:
        message = f"takes {best.count} two-qubit gates where Qiskit takes {qiskit}, to avoid {dead}"
    else:
        return
    names = [f"edge {on[0]}-{on[-1]}" if on[1:] else f"qubit {on[0]}" for on in sorted(parts)]
    if len(names) > _NAMED:
        names[_NAMED:] = [f"and {len(names) - _NAMED} more"]
    warnings.warn(f"qiskit-stp {message}: {', '.join(names)}", RuntimeWarning, stacklevel=2)
