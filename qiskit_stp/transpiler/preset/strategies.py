"""The preset's ways from a circuit to the device, and how much each effort spends on them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from qiskit.circuit import CONTROL_FLOW_OP_NAMES
from qiskit.transpiler import TranspilerError
from qiskit.transpiler.passes import (
    ConsolidateBlocks,
    Optimize1qGatesDecomposition,
    SetLayout,
    Split2QUnitaries,
)
from qiskit.transpiler.passes.layout.vf2_layout import VF2LayoutStopReason
from qiskit.transpiler.preset_passmanagers.common import generate_translation_passmanager

from qiskit_stp.mapping.networks import NetworkMapping
from qiskit_stp.optimize.assumptions import Assumptions
from qiskit_stp.optimize.context import Context
from qiskit_stp.transpiler.preset.layout import MAPPING, Layouts, Stages
from qiskit_stp.transpiler.preset.network import lay_out_as_network
from qiskit_stp.transpiler.stages import split_init, synthesis_options
from qiskit_stp.transpiler.stages.branches import Branch, Tasks, joined, tasks_of
from qiskit_stp.transpiler.stages.cost_model import ABOUT_EQUAL, PLAIN, Candidate
from qiskit_stp.transpiler.stages.mapping import Mapping, embedding
from qiskit_stp.transpiler.stages.optimization import ROUTED, Optimization
from qiskit_stp.transpiler.survey import count_two_qubit_gates, two_qubit_gates

_ALWAYS = {"cx", "measure", "reset", "delay", *CONTROL_FLOW_OP_NAMES}


class Schedule(NamedTuple):
    """The thresholds of the preset at one effort."""

    seeds: int  # of layout and routing, whose results differ by more than effort 2 gains on one
    leaders: int  # the most that are optimized beside the baseline: each takes about as long
    shuffles: int = 0  # further places for a network, each of which is a whole search
    polishes: bool = False  # whether the winner is optimized again, at the full effort
    # What the optimization stage may leave of a rewritten circuit's own gates. It is on the low
    # side, since a strategy that is estimated too high is never finished.
    left_of_rewritten: float = 0.9
    left_of_depth: float = 0.8  # a further factor, since depth is harder to foresee than a count
    lead: float = 1.0  # of a leader that has won, the share that a further one must promise
    # Routing pays for gates and for distinct pairs. Where the pass on all pairs leaves more than
    # this share of their product, the circuit as it was routes better.
    worth_routing: float = 0.95
    # Of the lowerings, those are followed that have at most so many times the fewest gates. Those
    # with fewer spare qubits need less routing, but seldom by more.
    lowerings: int = 2
    lowering_slack: float = 1.25
    follows_all: bool = False  # whether they are followed also if Qiskit's own is the shortest
    # Whether a circuit that fits the device is rewritten also if the pass gains nothing there.
    rewrites_all: bool = False
    # A network may overrun the baseline by as much as the optimization stage may take off, and
    # its first stretches their share of that, since the stretches of a circuit differ.
    network_reach: float = 1.2
    network_leeway: float = 1.2
    network_routing: float = 2.0  # about the most by which routing multiplies lowered gates


SCHEDULES = (
    Schedule(1, 1),
    Schedule(1, 2, lead=0.96),
    Schedule(
        5, 4, shuffles=3, polishes=True, worth_routing=1, lowerings=4, lowering_slack=1.6,
        follows_all=True, rewrites_all=True,
    ),
)  # fmt: skip


class Pipeline:
    """What a pass manager was built for, and the stages that it was built with."""

    def __init__(
        self, stages: Stages, optimization: Optimization, permutation: bool | None,
        assumptions: Assumptions | None,
    ) -> None:  # fmt: skip
        self.built, self.up_to_permutation, self.assumptions = stages, permutation, assumptions
        self.config, self.cost_model = optimization.config, optimization.cost_model
        self.layouts, self.options = Layouts(optimization), optimization.pass_options
        self.by_qiskit, self._level = optimization.qiskit, optimization.level

    @cached_property
    def merging(self) -> Tasks:
        """Merges one-qubit gates on the device as Qiskit's stage would, and does nothing else."""
        return (Optimize1qGatesDecomposition(target=self.cost_model.target),) if self._level else ()

    @cached_property
    def to_plain_gates(self) -> Tasks:
        """Brings an unplaced circuit down to ``cx``, one-qubit gates and the target's own."""
        if not self.cost_model.lowers:
            return ()
        basis = sorted({*PLAIN, *_ALWAYS, *self.config.basis_gates})
        return tasks_of(
            generate_translation_passmanager(None, basis, **synthesis_options(self.config))
        )


class Baseline(NamedTuple):
    """What strategies may know of the keyword's result."""

    dead: set[tuple[int, ...]]  # the parts that it uses
    needs_no_swap: bool

    @classmethod
    def of(cls, candidate: Candidate) -> Baseline:
        """Only Qiskit's search for a perfect layout tells of SWAPs."""
        reason = candidate.branch.properties["VF2Layout_stop_reason"]
        return cls(candidate.dead, reason is VF2LayoutStopReason.SOLUTION_FOUND)


class Parts(NamedTuple):
    """The stages after the early tasks of init."""

    mapping: Stages
    optimizing: Tasks
    closing: Tasks


@dataclass
class Compilation:
    """What a strategy may know of the run that it is a part of."""

    pipeline: Pipeline
    stages: Stages  # as they are now, with a user's changes
    context: Context
    is_flat: bool  # whether the circuit is free of control flow
    baseline: Baseline | None = None  # once it is mapped, and again once it is finished
    bound: int = 0  # its count, from before optimization if it has to be given up as dead
    by_qiskit: int = 0  # the count of Qiskit alone, once that is known
    is_late: bool = False  # whether the baseline has used up the time
    has_new_sources: bool = False  # whether the sources in hand differ much from the baseline's

    @property
    def branching(self) -> list[str]:
        """The stages that each strategy runs: from init to the one that optimizes."""
        names = list(self.stages)
        return names[names.index("init") : names.index("pre_scheduling") - 1]

    def parts(self) -> Parts:
        """Strategies differ in the first, and only the winner gets to the last."""
        stages, (_, *between, last) = self.stages, self.branching
        mapping = {"init": split_init(stages["init"])[1]} | {name: stages[name] for name in between}
        return Parts(mapping, stages[last], joined([*stages.values()][[*stages].index(last) + 1 :]))

    def is_as_built(self, *names: str) -> bool:
        """Whether the user has left these stages alone."""
        built = self.pipeline.built
        return all([*map(id, self.stages[name])] == [*map(id, built[name])] for name in names)

    @property
    def routes(self) -> bool:
        """Whether there is a coupling map, and a stage that routes on it."""
        return self.pipeline.config.coupling_map is not None and bool(self.stages["routing"])

    @property
    def may_map(self) -> bool:
        """Whether there is a coupling map, and the user has left layout and routing alone."""
        return self.pipeline.config.coupling_map is not None and self.is_as_built(*MAPPING)

    @property
    def is_free(self) -> bool:
        """Whether, on top of that, the user has named no method for either."""
        methods = {self.pipeline.config.layout_method, self.pipeline.config.routing_method}
        return self.may_map and methods <= {None, "default", "stp"}

    def spare_qubits(self, width: int) -> int:
        """How many of the device's qubits a lowering may add to a circuit."""
        coupling = self.pipeline.cost_model.coupling
        if not (self.may_map and self.routes) or self.pipeline.config.initial_layout is not None:
            return 0
        return max(max(map(len, coupling.islands)) - width, 0)

    @property
    def fits_the_device(self) -> bool:
        """Whether the baseline speaks for the sources in hand, and needed no SWAP or dead edge."""
        if self.baseline is None or self.has_new_sources or self.baseline.dead:
            return False
        return self.baseline.needs_no_swap

    @property
    def may_gain(self) -> bool:
        """Whether rewriting is known to be worth a try.

        It is not where the circuit fits, until the pass on the device has done better than Qiskit.
        """
        if SCHEDULES[self.context.effort].rewrites_all:
            return True
        return self.baseline is not None and not (
            self.fits_the_device and ABOUT_EQUAL * self.bound >= self.by_qiskit
        )

    @property
    def permutes(self) -> bool:
        """Whether outputs may end on other wires."""
        if self.pipeline.up_to_permutation is None:
            return self.routes and self.pipeline.config.routing_method != "none"
        return self.pipeline.up_to_permutation


class Strategy(NamedTuple):
    """One way to a circuit on the device. Any of its steps may decline with ``TranspilerError``.

    The steps of ``lowering`` start from a ``source``: the user's own gates, or a circuit in which
    we have lowered the wide ones. ``rewriting`` changes the lowered branch on a thread of its own.
    Strategies that begin alike share that work. ``mapping`` gives, for a width and a seed, stages
    to run in place of the pass manager's: the first that keep off dead parts are taken. ``applies``
    is asked for each seed, at each step of the baseline.
    """

    name: str
    lowering: tuple[Callable[[Compilation], Tasks], ...]
    rewriting: Callable[[Compilation, Branch], None] | None
    mapping: Callable[[Compilation, int, int], Iterable[Stages]]
    applies: Callable[[Compilation, int], bool] = lambda run, seed: True
    left_of_routing: float = 0.4  # likewise of the gates that its mapping adds; Sabre merges none
    source: int = 0  # above zero, it is one of our lowerings, or simplified
    is_needed: bool = False  # whether it needs no search of ours, and is worth being late for


def _init(run: Compilation) -> Tasks:
    return split_init(run.stages["init"])[0]


def _plain_gates(run: Compilation) -> Tasks:
    return run.pipeline.to_plain_gates


def _on_all_pairs(run: Compilation, branch: Branch) -> None:
    # Routing sets the depth, which the portfolio judges. A user's layout may not be applied yet.
    increase = None if run.pipeline.config.coupling_map else branch.context.max_depth_increase
    is_sparse, schedule = run.pipeline.cost_model.coupling.is_sparse, SCHEDULES[run.context.effort]
    burden = _burden(branch, is_sparse) * (schedule.worth_routing if is_sparse else 1)
    branch.optimize(
        run.pipeline.cost_model.unplaced_device(branch.dag),
        max_depth_increase=0 if branch.context.objective == "depth" else increase,
        permutes=run.permutes and branch.properties["layout"] is None,
        refits=not (is_sparse or run.pipeline.cost_model.counts_t),  # new angles route worse
    )
    if _burden(branch, is_sparse) >= burden:
        raise TranspilerError("the pass gained too little, and other strategies map this circuit")


def _burden(branch: Branch, is_sparse: bool) -> int:
    uses = Counter(pair for _, pair in two_qubit_gates(branch.dag))
    return uses.total() * (len(set(map(frozenset, uses))) if is_sparse else 1)


def _as_network(run: Compilation, branch: Branch) -> None:
    pipeline, schedule, qubits = run.pipeline, SCHEDULES[run.context.effort], None
    if (given := pipeline.config.initial_layout) is not None:
        layout = branch.fork().run([SetLayout(given)]).properties["layout"]
        qubits = [layout[qubit] for qubit in branch.dag.qubits]
    goal, live = int(schedule.network_reach * run.bound), pipeline.cost_model.coupling.live
    if run.has_new_sources:  # the baseline is then far above what there is to beat
        goal = min(goal, int(schedule.network_routing * count_two_qubit_gates(branch.dag)))
    mapping = NetworkMapping(live, qubits, goal, schedule.network_leeway, schedule.shuffles)
    device = pipeline.cost_model.unplaced_device(branch.dag)
    branch.rewrite(lay_out_as_network, device, mapping, permutes=run.permutes)


def _as_given(run: Compilation, width: int, seed: int) -> Iterable[Stages]:
    return [*(run.pipeline.layouts.in_a_region(width) if run.may_map else ()), {}]


def _carefully(run: Compilation, width: int, seed: int) -> Iterable[Stages]:
    return (
        run.pipeline.layouts.careful(width, seed, run.stages["translation"])
        if run.may_map
        else [{}]
    )


def _in_place(run: Compilation, width: int, seed: int) -> Iterable[Stages]:
    layout = embedding(run.pipeline.config)
    return (stages | {"layout": layout} for stages in _carefully(run, width, seed))


def _by_our_mapper(run: Compilation, width: int, seed: int) -> Iterable[Stages]:
    """Runs of gates stay as they are, since a matrix would hide what they commute with."""
    late = split_init(run.stages["init"])[1]
    init = tuple(
        task for task in late if not isinstance(task, ConsolidateBlocks | Split2QUnitaries)
    )
    layout = (Mapping(run.pipeline.cost_model),)
    # Qiskit's routing stage finds nothing to route, but may move the circuit to better qubits.
    stages = next(run.pipeline.layouts.careful(width, seed, run.stages["translation"], ["routing"]))
    return [stages | {"init": init, "layout": layout}]


def _if_dead_or_reseeded(run: Compilation, seed: int) -> bool:
    return run.may_map and (seed > 0 or bool(run.baseline and run.baseline.dead))


def _if_no_mapper(run: Compilation, seed: int) -> bool:
    return not seed and (run.is_late or not _if_ours_maps(run, seed))


def _if_only_sabre_maps(run: Compilation, seed: int) -> bool:
    """Or with further seeds. On one, our mapper nearly always does better from the same circuit."""
    if seed:
        return run.may_map
    has_use = run.pipeline.cost_model.lowers or run.routes
    return run.context.effort > 0 and has_use and not _if_ours_maps(run, seed)


def _if_free(run: Compilation, seed: int) -> bool:
    return bool(run.context.effort and run.bound and not seed) and run.is_free and run.may_gain


def _if_ours_maps(run: Compilation, seed: int) -> bool:
    is_sparse = run.is_free and run.pipeline.cost_model.coupling.is_sparse
    return run.context.effort > 0 and not seed and run.is_flat and is_sparse


def _if_worth_rewriting(run: Compilation, seed: int) -> bool:
    return _if_ours_maps(run, seed) and run.may_gain


def _if_sabre_needed_swaps(run: Compilation, seed: int) -> bool:
    return run.baseline is not None and _if_ours_maps(run, seed) and not run.fits_the_device


BASELINE = Strategy(ROUTED, (_init,), None, _as_given)
"""Exactly what ``optimization_method="stp"`` does, and so a bound for the rest."""

UNCHANGED = Strategy(ROUTED, (_init,), None, _carefully, _if_no_mapper, is_needed=True)
"""What a lowering of ours has in the place of the baseline."""

PLAINLY = _init, _plain_gates
STRATEGIES = (
    Strategy(ROUTED, (_init,), None, _carefully, _if_dead_or_reseeded),
    Strategy("before layout", PLAINLY, _on_all_pairs, _carefully, _if_only_sabre_maps),
    Strategy("mapper", PLAINLY, None, _by_our_mapper, _if_sabre_needed_swaps),
    Strategy("before mapper", PLAINLY, _on_all_pairs, _by_our_mapper, _if_worth_rewriting, 0.75),
    Strategy("network", PLAINLY, _as_network, _in_place, _if_free),
)
