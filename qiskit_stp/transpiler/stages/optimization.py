"""The optimization stage: Qiskit's own, with the pass before it, after it, or not at all."""

from __future__ import annotations

from qiskit.transpiler import PassManagerConfig, TranspilerError

from qiskit_stp.transpiler.device import find_device
from qiskit_stp.transpiler.peephole import STPPeephole
from qiskit_stp.transpiler.stages.branches import Branch, Branching, Tasks
from qiskit_stp.transpiler.stages.cost_model import Candidate, CostModel, deepest_allowed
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
        self._qiskit, self._translation = qiskit, translation
        super().__init__([STPPeephole(), *qiskit], {"seed": config.seed_transpiler or 0})

    def choose(self, start: Branch) -> Branch:
        """The pass goes first, since Qiskit's two-qubit resynthesis hides SWAPs and Cliffords."""
        count, size = count_two_qubit_gates(start.dag), count_gates(start.dag)
        others = self._improved(start)
        alone = Candidate(QISKIT, start.run(self._qiskit), self.cost_model)
        best = self.cost_model.best(alone, others, alone.depth)
        before = count if best is alone else best.branch.properties["stp"]["two_qubit_after"]
        is_too_deep = bool(others) and others[0].depth > deepest_allowed(alone.depth, start.context)
        if best.count < _HEADWAY * before or is_too_deep:
            others += self._improved(best.branch)
            best = self.cost_model.best(alone, others, alone.depth)
        best.branch.properties["stp"] = {
            "two_qubit_before": count,
            "gates_before": size,
            "two_qubit_qiskit": alone.count,
            **best.report([each.summary() for each in (alone, *others)]),
        }
        return best.branch

    def _improved(self, origin: Branch) -> list[Candidate]:
        """What the pass and then Qiskit make of a copy, if the pass finds anything.

        Where it cannot write the target's gates, it writes plain ones for Qiskit to translate.
        """
        branch = origin.fork().forget_loops()
        if self.cost_model.counts_t:  # that pipeline keeps SWAPs and other Cliffords until here
            branch.run(self._translation)
        survey = Survey(branch.dag, find_placement(branch.dag, branch.properties))
        device = find_device(survey, self.cost_model.target, translated=True)
        limit = {"max_depth_increase": 0} if branch.context.objective == "depth" else {}
        if not branch.optimize(device, **limit):
            return []
        try:
            branch.run((self._translation if device.foreign else ()) + self._qiskit)
        except TranspilerError:  # Qiskit has no rule from these gates or angles to the target's
            return []
        return [Candidate(ROUTED, branch, self.cost_model)]
