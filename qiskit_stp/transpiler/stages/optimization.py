"""The optimization stage: Qiskit's own, with the pass before it, after it, or not at all."""

from __future__ import annotations

from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import PassManagerConfig, TranspilerError

from qiskit_stp.transpiler.device import Device, find_device
from qiskit_stp.transpiler.peephole import STPPeephole
from qiskit_stp.transpiler.stages.branches import Branch, Branching, Tasks
from qiskit_stp.transpiler.stages.ledger import LEDGER, Ledger, Options
from qiskit_stp.transpiler.stages.ranking import Judge, Result
from qiskit_stp.transpiler.survey import Survey, count_gates, find_placement, two_qubit_gates

QISKIT, ROUTED = "qiskit", "routed"
_FOREIGN = "stp_needs_translation"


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
        count, size = sum(1 for _ in two_qubit_gates(start.dag)), count_gates(start.dag)
        ledger = start.properties[LEDGER] or Ledger(self.options)
        others = self.improved(start, ledger)
        alone = Result(QISKIT, start.run(self._qiskit), self.judge)
        best = self.judge.best(alone, others)
        if best is alone and alone.count < count:
            best = self.judge.best(alone, self.improved(alone.branch, ledger))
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

    def improved(self, origin: Branch, ledger: Ledger) -> list[Result]:
        """What the pass and then Qiskit make of a copy, if the pass finds anything."""
        branch = origin.fork()
        if not ledger.optimize(branch, _TranslatedPeephole, self.target):
            return []
        # A loop that remembers an earlier one may go back to that one's circuit.
        for key in list(branch.properties):
            if "minimum_point" in key or "fixed_point" in key:
                del branch.properties[key]
        if branch.properties.pop(_FOREIGN, False):
            try:
                branch.run(self._translation)
            except TranspilerError:  # Qiskit has no rule from the plain gates to the target's
                return []
        return [Result(ROUTED, branch.run(self._qiskit), self.judge)]


class _TranslatedPeephole(STPPeephole):
    """Where it cannot write the target's gates, it reads their definitions and writes others."""

    def _find_device(self, dag: DAGCircuit) -> Device:
        survey = Survey(dag, find_placement(dag, self.property_set))
        device = find_device(survey, self._target, translated=True)
        self.property_set[_FOREIGN] = bool(device.foreign)
        return device
