"""Take a circuit down each route, rank them cheaply, and spend the walks on the leaders."""

from __future__ import annotations

import itertools
import warnings
from collections.abc import Iterator

from qiskit.transpiler import TranspilerError

from qiskit_stp.transpiler.preset.routes import Planner, Route, Stages
from qiskit_stp.transpiler.stages import split_init
from qiskit_stp.transpiler.stages.branches import Branch, Branching, Tasks
from qiskit_stp.transpiler.stages.ledger import LEDGER, Ledger
from qiskit_stp.transpiler.stages.optimization import ROUTED
from qiskit_stp.transpiler.stages.ranking import Result

_LEADERS = (1, 2, 3)  # for each effort, how many more routes are optimized at most
_NAMED = 12  # dead parts in a warning


class Race(Branching):
    """All stages of the preset. Those from init to optimization run once for each route."""

    def __init__(self, stages: Stages, planner: Planner) -> None:
        super().__init__(_joined(stages))
        self._stages, self._planner = stages, planner
        self._judge = planner.optimization.judge
        names = list(stages)
        last = names.index("pre_scheduling") - 2  # the stage that optimizes
        early, self._late_init = split_init(stages["init"])
        self._opening = stages["pre_init"] + early
        self._placing = {name: stages[name] for name in names[names.index("post_init") : last]}
        self._optimizing = stages[names[last]]
        self._closing = _joined({name: stages[name] for name in names[last + 1 :]})

    def choose(self, start: Branch) -> Branch:
        """The first route is exactly that of ``optimization_method="stp"``, and so a bound."""
        planner = self._planner
        options = planner.optimization.options
        ledger = start.properties[LEDGER] = Ledger({**options, "effort": min(planner.effort, 1)})
        origin = start.run(self._opening).fork()
        placed = Result(ROUTED, self._place(start, {}), self._judge)
        waiting = [Result(ROUTED, start.fork(), self._judge)] if planner.effort == 2 else []
        keyword = self._finish(placed)
        alone = (keyword.branch.properties["stp"] or {}).get("two_qubit_qiskit")

        ledger.options = options
        waiting += self._other_routes(origin, ledger, bool(keyword.dead))
        waiting.sort(key=lambda result: (bool(result.dead), result.count))
        best, others = keyword, []
        gain = keyword.count / max(placed.count, 1)
        for result in waiting[: _LEADERS[planner.effort]]:
            # A circuit that has been rewritten once gains less than the first route did.
            if best.dead or planner.effort == 2 or result.count * gain <= best.count:
                others.append(self._finish(result))
                best = self._judge.best(keyword, others)

        properties = best.branch.properties
        del properties[LEDGER]
        properties["stp"] = {
            **(properties["stp"] or {}),
            **ledger.statistics(),
            "two_qubit_after": best.count,
            "route": best.route,
            "two_qubit_qiskit": alone,
        }
        _warn_of_dead(best.dead)
        return best.branch.run(self._closing)

    def _other_routes(self, origin: Branch, ledger: Ledger, is_dead: bool) -> Iterator[Result]:
        """Each route's circuit in the device's gates, not yet optimized."""
        rewritten: dict[int, Branch | None] = {}
        for route in self._planner.routes(self._stages, is_dead):
            # Getting off a dead edge needs no search of ours, and is worth being late for.
            if (route.rewriting or not is_dead) and ledger.out_of_time():
                return
            if (key := id(route.rewriting)) not in rewritten:
                try:
                    rewritten[key] = origin.fork().run(route.rewriting)
                except TranspilerError:
                    rewritten[key] = None
            if (branch := rewritten[key]) and (result := self._first_placed(route, branch)):
                yield result

    def _first_placed(self, route: Route, branch: Branch) -> Result | None:
        for placement in route.placements:
            try:
                return Result(route.name, self._place(branch.fork(), placement), self._judge)
            except TranspilerError:
                continue
        return None

    def _place(self, branch: Branch, placement: Stages) -> Branch:
        return branch.run(_joined({"init": self._late_init, **self._placing, **placement}))

    def _finish(self, placed: Result) -> Result:
        branch = placed.branch.run(self._optimizing)
        route = placed.route
        if route == ROUTED:
            route = (branch.properties["stp"] or {}).get("route", route)
        return Result(route, branch, self._judge)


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
