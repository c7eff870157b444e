"""The optimization stage: Qiskit's own, with the pass before it, after it, or not at all."""

from __future__ import annotations

import functools
from collections.abc import Callable

from qiskit.transpiler import PassManagerConfig, TranspilerError

from qiskit_stp.transpiler.peephole import STPPeephole
from qiskit_stp.transpiler.stages.branches import Branch, Branching, Pending, Tasks
from qiskit_stp.transpiler.stages.cost_model import (
    ABOUT_EQUAL,
    Candidate,
    CostModel,
    deepest_allowed,
)
from qiskit_stp.transpiler.survey import Survey, count_gates, count_two_qubit_gates, find_placement

QISKIT, ROUTED = "qiskit", "routed"

_HEADWAY = 0.98
"""Where Qiskit's stage leaves less than this share, the pass may find more in its result."""


class Optimization(Branching):
    """Never leaves more two-qubit gates than Qiskit's stage, whose result is a candidate."""

    def __init__(
        self, config: PassManagerConfig, level: int, qiskit: Tasks, translation: Tasks
    ) -> None:
        self.config, self.level, self.cost_model = config, level, CostModel(config)
        self.qiskit, self._translation = qiskit, translation
        super().__init__([STPPeephole(), *qiskit], {"seed": config.seed_transpiler or 0})

    def choose(self, start: Branch) -> Branch:
        """The pass goes first, since Qiskit's two-qubit resynthesis hides SWAPs and Cliffords.

        A portfolio, which ranks and reports the result itself, may note a size ``to_beat``. Then
        Qiskit's stage runs alone only if the pass does not clearly get below that.
        """
        count, size, notes = count_two_qubit_gates(start.dag), count_gates(start.dag), start.notes
        # From level 2 on Qiskit gives pairs new angles, after which the pass gets a second run.
        improved = self._improve(start, refits=self.level < 2 or start.context.effort > 1)
        others = improved() if "to_beat" in notes else []
        if others and ABOUT_EQUAL * others[0].size < notes["to_beat"]:
            first, *others = others
            best = first
        else:
            first = Candidate(QISKIT, start.run(self.qiskit), self.cost_model)
            best = self.cost_model.best(first, others := improved(), first.depth)
        before = count if best.name == QISKIT else best.branch.properties["stp"]["two_qubit_after"]
        is_too_deep = bool(others) and others[0].depth > deepest_allowed(first.depth, start.context)
        if best.count < _HEADWAY * before or is_too_deep:
            others = others + self._improve(best.branch)()
            best = self.cost_model.best(first, others, first.depth)
        best.branch.notes = {"candidate": best}
        if "to_beat" not in notes:
            best.branch.properties["stp"] = {
                "two_qubit_before": count,
                "gates_before": size,
                "two_qubit_qiskit": first.count,
                **best.report([each.summary() for each in (first, *others)]),
            }
        return best.branch

    def _improve(self, origin: Branch, **changes: object) -> Callable[[], list[Candidate]]:
        """Start the pass on a copy. Gives what Qiskit then makes of that, if it finds anything.

        Where it cannot write the target's gates, it writes plain ones for Qiskit to translate.
        """
        start = origin.fork().forget_loops()
        if self.cost_model.counts_t:  # that pipeline keeps SWAPs and other Cliffords until here
            start.run(self._translation)
        survey = Survey(start.dag, find_placement(start.dag, start.properties))
        device = self.cost_model.device(survey)
        changes |= {"max_depth_increase": 0} if start.context.objective == "depth" else {}
        gained: list[bool] = []
        pending = Pending(start, lambda branch: gained.append(branch.optimize(device, **changes)))

        @functools.cache
        def finish() -> list[Candidate]:
            branch = pending.result()
            if not any(gained):
                return []
            try:
                branch.run((self._translation if device.foreign else ()) + self.qiskit)
            except TranspilerError:  # Qiskit has no rule from these gates or angles to the target's
                return []
            return [Candidate(ROUTED, branch, self.cost_model)]

        return finish
