"""The optimization stage: Qiskit's own, with the pass before it, after it, or not at all."""

from __future__ import annotations

from qiskit.transpiler import PassManagerConfig, TranspilerError

from qiskit_stp.transpiler.device import find_device
from qiskit_stp.transpiler.peephole import STPPeephole
from qiskit_stp.transpiler.stages.branches import Branch, Branching, Tasks
from qiskit_stp.transpiler.stages.ledger import LEDGER, Ledger, Options
from qiskit_stp.transpiler.stages.ranking import Judge, Result
from qiskit_stp.transpiler.survey import Survey, count_gates, count_two_qubit_gates, find_placement

QISKIT, ROUTED = "qiskit", "routed"
_HEADWAY = 0.98


class Optimization(Branching):
    """Never leaves more two-qubit gates than Qiskit's stage, whose result is one of its own."""

    def __init__(
        self,
        config: PassManagerConfig,
        level: int,
        qiskit: Tasks,
        translation: Tasks,
        options: Options,
    ) -> None:
        self.config, self.level, self.options = config, level, options
        # With a coupling map alone the target has no gates, and the circuit's own must serve.
        self.target = config.target if config.basis_gates else None
        self.judge = Judge(self.target)
        self._qiskit, self._translation = qiskit, translation
        super().__init__([STPPeephole(target=self.target, **options), *qiskit])

    def choose(self, start: Branch) -> Branch:
        """The pass goes first, since Qiskit's two-qubit resynthesis hides SWAPs and Cliffords."""
        count, size = count_two_qubit_gates(start.dag), count_gates(start.dag)
        ledger = start.properties[LEDGER] or Ledger.open(self.options)
        others = self._improved(start, ledger)
        alone = Result(QISKIT, start.run(self._qiskit), self.judge)
        best = self.judge.best(alone, others)
        # Where Qiskit's stage has made headway of its own, the pass may find more in its result.
        before = count if best is alone else best.branch.properties["stp"]["two_qubit_after"]
        if best.count < _HEADWAY * before:
            best = self.judge.best(alone, others + self._improved(best.branch, ledger))
        best.branch.properties["stp"] = {
            "two_qubit_before": count,
            "two_qubit_after": best.count,
            "gates_before": size,
            "gates_after": count_gates(best.branch.dag),
            **ledger.statistics(),
            "route": best.route,
            "two_qubit_qiskit": alone.count,
        }
        return best.branch

    def _improved(self, origin: Branch, ledger: Ledger) -> list[Result]:
        """What the pass and then Qiskit make of a copy, if the pass finds anything.

        Where it cannot write the target's gates, it writes plain ones for Qiskit to translate.
        """
        branch = origin.fork().forget_loops()
        if self.judge.counts_t:  # that pipeline keeps SWAPs and other Cliffords until this stage
            branch.run(self._translation)
        survey = Survey(branch.dag, find_placement(branch.dag, branch.properties))
        device = find_device(survey, self.target, translated=True)
        if not ledger.optimize(branch, device):
            return []
        try:
            branch.run((self._translation if device.foreign else ()) + self._qiskit)
        except TranspilerError:  # Qiskit has no rule from these gates or angles to the target's
            return []
        return [Result(ROUTED, branch, self.judge)]
