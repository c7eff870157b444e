"""Take a circuit down each route, rank them cheaply, and spend the walks on the leaders."""

from __future__ import annotations

import contextlib
import itertools
import math
import warnings
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

from qiskit.exceptions import QiskitError

from qiskit_stp.transpiler.errors import InputError
from qiskit_stp.transpiler.preset.crew import Crew
from qiskit_stp.transpiler.preset.placing import Stages
from qiskit_stp.transpiler.preset.routes import Planner, Rewriting, Route
from qiskit_stp.transpiler.stages import split_init
from qiskit_stp.transpiler.stages.branches import Branch, Branching, Tasks
from qiskit_stp.transpiler.stages.ledger import LEDGER, Ledger, Options
from qiskit_stp.transpiler.stages.optimization import ROUTED
from qiskit_stp.transpiler.stages.ranking import Result
from qiskit_stp.transpiler.survey import count_two_qubit_gates

_LEADERS = (1, 2, 4)  # for each effort, how many more routes are optimized at most
# Hopeful shares that the optimization stage leaves of a rewritten circuit, and of routing's gates.
_LEFT_OF_REWRITTEN, _LEFT_OF_ROUTING = 0.9, 0.4
# The first, narrow search for a network may overrun the usual route's count by this factor.
_NETWORK_REACH = 1.2
_NAMED = 12  # dead parts in a warning
_JUMPS = {"break_loop", "continue_loop"}

_Start = tuple[Route, Callable[[], Branch | None]]


class _Entry(NamedTuple):
    """A circuit in the device's gates, and how many it may have after the optimization stage."""

    placed: Result
    hope: float


class _Starter:
    """Sets routes going from one circuit. They share its lowered form, and equal rewritings."""

    def __init__(self, origin: Branch, lowering: Tasks, ledger: Ledger, crew: Crew) -> None:
        self._origin, self._lowering, self._ledger, self._crew = origin, lowering, ledger, crew
        self._started: dict[Rewriting | None, Callable[[], Branch | None]] = {None: lambda: origin}

    def start(self, routes: Iterable[Route]) -> list[_Start]:
        """Each route, with a function that waits for its rewritten circuit."""
        return [(route, self._start(route.rewriting)) for route in routes]

    def _start(self, rewriting: Rewriting | None) -> Callable[[], Branch | None]:
        if rewriting is not None and rewriting not in self._started:
            if self._lowered is None:
                return lambda: None
            branch = self._lowered.fork()
            self._started[rewriting] = self._crew.start(branch, rewriting, self._ledger)
        return self._started[rewriting]

    @cached_property
    def _lowered(self) -> Branch | None:
        try:
            return self._origin.fork().run(self._lowering)
        except QiskitError:  # a gate that only the target's own translation knows
            return None


class Race(Branching):
    """All stages of the preset. Those from init to optimization run once for each route."""

    def __init__(self, stages: Stages, planner: Planner) -> None:
        super().__init__(_joined(stages))
        self._stages, self._planner = stages, planner
        self._judge = planner.optimization.judge
        names = list(stages)
        last = names.index("pre_scheduling") - 2  # the stage that optimizes
        early, late = split_init(stages["init"])
        self._opening = stages["pre_init"] + early
        self._placing = {"init": late}
        self._placing |= {name: stages[name] for name in names[names.index("post_init") : last]}
        self._optimizing = stages[names[last]]
        self._closing = _joined({name: stages[name] for name in names[last + 1 :]})

    def choose(self, start: Branch) -> Branch:
        """The best route's circuit, with the stages after optimization run on it alone."""
        with contextlib.closing(Crew(self._planner.optimization.options)) as crew:
            ledger = Ledger.open(crew.options)
            start.run(self._opening)
            self._refuse_jumps(start)
            best, usual = self._race(start, ledger, crew)
        properties = best.branch.properties
        del properties[LEDGER]
        properties["stp"] = {
            **(properties["stp"] or {}),
            **ledger.statistics(),
            **{key: usual.get(key) for key in ("two_qubit_before", "gates_before")},
            "two_qubit_after": best.count,
            "two_qubit_qiskit": usual.get("two_qubit_qiskit"),
            "route": best.route,
        }
        _warn_of_dead(best.dead)
        return best.branch.run(self._closing)

    def _race(self, origin: Branch, ledger: Ledger, crew: Crew) -> tuple[Result, dict[str, int]]:
        """The winner, and the statistics of the usual route.

        That one is exactly what ``optimization_method="stp"`` does, and so is a bound.
        """
        planner, stages, width = self._planner, self._stages, origin.dag.num_qubits()
        full = ledger.varied({"up_to_permutation": planner.permutes(stages)})
        quick: Options = {"effort": min(planner.effort, 1)}
        starter = _Starter(origin, planner.lowering, full, crew)
        starts = starter.start(planner.routes(stages, width))
        placed = self._place_as_usual(origin, planner.placer.usual(stages, width))
        depth, increase = placed.depth(), ledger.options["max_depth_increase"]
        best = usual = self._finish(placed, ledger.varied(quick))
        statistics = usual.branch.properties["stp"] or {}
        deepest = math.inf if increase is None else max((1 + increase) * depth, usual.depth())

        goal = int(_NETWORK_REACH * (placed.count if usual.dead else usual.count))
        starts += starter.start(planner.network(stages, width, goal))
        if usual.dead and planner.placer.may_replace(stages):
            starts = starter.start([planner.detour(stages, width)]) + starts
        entries = self._enter(starts, ledger, usual.count / max(placed.count, 1), bool(usual.dead))
        ranked = sorted(entries, key=lambda entry: (bool(entry.placed.dead), entry.hope))
        others = []

        def enter(placed: Result, ledger: Ledger) -> Result:
            with contextlib.suppress(QiskitError):  # only the usual route has to work
                result = self._finish(placed, ledger)
                if (usual.dead and not result.dead) or result.depth() <= deepest:
                    others.append(result)
            return self._judge.best(usual, others)

        for placed, hope in ranked[: _LEADERS[planner.effort]]:
            if (bool(placed.dead), hope) < (bool(best.dead), best.count):
                best = enter(placed, full.varied(quick))

        if planner.effort == 2 or (planner.up_to_permutation and best is usual):
            again = Result(best.route, best.branch.fork().forget_loops(), self._judge)
            best = enter(again, full)
        return best, statistics

    def _enter(
        self, starts: list[_Start], ledger: Ledger, share: float, is_dead: bool
    ) -> Iterator[_Entry]:
        """Place each route's circuit. Optimizing left this ``share`` of the usual route's gates."""
        for route, rewritten in starts:
            # Getting off a dead edge needs no search of ours, and is worth being late for.
            if not is_dead and ledger.out_of_time():
                return
            is_dead = False
            if (branch := rewritten()) is None or not (placed := self._place(route, branch)):
                continue
            hope = share * placed.count
            if route.rewriting is not None:
                own = min(count_two_qubit_gates(branch.dag), placed.count)
                hope = _LEFT_OF_REWRITTEN * own + _LEFT_OF_ROUTING * (placed.count - own)
            yield _Entry(placed, hope)

    def _place_as_usual(self, origin: Branch, placements: Iterable[Stages]) -> Result:
        """If the last placement fails too, the error is the one that Qiskit alone would raise."""
        *tries, last = placements
        result = self._place(Route(ROUTED, None, tries), origin)
        return result or self._placed(ROUTED, origin, last)

    def _place(self, route: Route, branch: Branch) -> Result | None:
        """The first placement that keeps off dead parts, or else the first that works."""
        first = None
        for placement in route.placements:
            with contextlib.suppress(QiskitError):
                result = self._placed(route.name, branch, placement)
                # A stage of the user's may count on the pairs of the circuit that it was meant for.
                if result.lies_on(self._planner.config.coupling_map):
                    if not result.dead:
                        return result
                    first = first or result
        return first

    def _placed(self, route: str, branch: Branch, placement: Stages) -> Result:
        return Result(route, branch.fork().run(_joined(self._placing | placement)), self._judge)

    def _finish(self, placed: Result, ledger: Ledger) -> Result:
        placed.branch.properties[LEDGER] = ledger
        branch, route = placed.branch.run(self._optimizing), placed.route
        if route == ROUTED:
            route = (branch.properties["stp"] or {}).get("route", route)
        return Result(route, branch, self._judge)

    def _refuse_jumps(self, start: Branch) -> None:
        """Qiskit would blame its translator, and list every loop and condition around them."""
        basis = self._planner.config.basis_gates
        if basis and (names := _JUMPS.intersection(start.dag.count_ops()).difference(basis)):
            raise InputError(
                f"the circuit has '{min(names)}', which the device lacks and Qiskit cannot "
                "translate. Compile for a Target that has this instruction, or without a device"
            )


def _joined(stages: Stages) -> Tasks:
    return tuple(itertools.chain(*stages.values()))


def _warn_of_dead(parts: set[tuple[int, ...]]) -> None:
    names = [f"edge {on[0]}-{on[-1]}" if on[1:] else f"qubit {on[0]}" for on in sorted(parts)]
    if len(names) > _NAMED:
        names[_NAMED:] = [f"and {len(names) - _NAMED} more"]
    if names:
        warnings.warn(
            "qiskit-stp found no way to place the circuit without parts of the device that have "
            f"an error rate of 0.5 or more, so its output may be noise: {', '.join(names)}",
            RuntimeWarning,
            stacklevel=2,
        )
