"""The one task of the preset: check a circuit, run the strategies, and report on the winner."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable

from qiskit.circuit import Parameter
from qiskit.converters import dag_to_circuit
from qiskit.dagcircuit import DAGCircuit

from qiskit_stp.circuit.angles import Symbols
from qiskit_stp.compiled.ahead import Share
from qiskit_stp.convert.angles import write_phase
from qiskit_stp.convert.errors import InputError
from qiskit_stp.mapping import first_run as mapper
from qiskit_stp.optimize.context import logger
from qiskit_stp.optimize.knowledge import first_run as knowledge
from qiskit_stp.transpiler.preserve import check_circuit
from qiskit_stp.transpiler.preset.layout import Stages
from qiskit_stp.transpiler.preset.running import Outcome, Run, Steps
from qiskit_stp.transpiler.preset.skeletons import Shared, by_skeleton
from qiskit_stp.transpiler.preset.strategies import Baseline, Compilation, Pipeline
from qiskit_stp.transpiler.stages.branches import Branch, Branching, joined
from qiskit_stp.transpiler.stages.cost_model import Candidate
from qiskit_stp.transpiler.stages.lowering import hide_spare_qubits

_COSTLY = (1.25, 20)  # a detour is, beyond this factor on Qiskit's gates and so many more
_NAMED = 12  # dead parts in a warning
_JUMPS = {"break_loop", "continue_loop"}


class Portfolio(Branching):
    """All stages of the preset. Those from init to optimization run once for each strategy."""

    def __init__(self, stages: Stages, pipeline: Pipeline, progress: bool, shared: Shared) -> None:
        super().__init__(joined(stages.values()), pipeline.options)
        self._stages, self._pipeline = stages, pipeline
        self._progress, self._shared = progress, shared

    def shares(self) -> dict[Share, float]:
        maps = self.pass_options["effort"] and self._pipeline.cost_model.coupling.is_sparse
        own = knowledge.SHARES if self._pipeline.assumptions else {}
        return own | mapper.SHARES if maps else own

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
        compilation = self._compilation(start)
        # A pass of the user's may bind parameters on purpose.
        wanted = (
            _parameters(start.dag) if compilation.is_as_built(*compilation.branching) else set()
        )
        best, standing = self._outcome(start)
        if lost := wanted and wanted - _parameters(best.branch.dag):
            # Qiskit has dropped their gates before a measurement, and the same values must bind.
            best.branch.dag.global_phase = write_phase(
                Symbols(), lost, best.branch.dag.global_phase
            )
        for summary in standing.summaries:
            logger.debug("candidate: %s", summary)
        best.branch.properties["stp"] = standing.statistics | best.report(standing.summaries)
        _warn(best, standing.baseline, standing.statistics["two_qubit_qiskit"] or math.inf)
        hide_spare_qubits(best.branch, width)
        return best.branch.run(compilation.parts().closing)

    def _outcome(self, start: Branch) -> Outcome:
        """The default's, and then that under the assumptions, whose sources are made first."""
        assumptions, name = self._pipeline.assumptions, start.dag.name

        def follow(run: Run, steps: Steps | None = None) -> Outcome:
            self._work_through(steps or run.by_default(), name)
            return Outcome(run.best, run.standing)

        whole = Run(self._compilation(start), start, assumptions) if assumptions else None
        usual = by_skeleton(self._compilation(start), start, self._shared, follow)
        usual = usual or follow(whole or Run(self._compilation(start), start, None))
        return follow(whole, whole.under(assumptions, usual)) if whole and assumptions else usual

    def _work_through(self, steps: Steps, name: str) -> None:
        work: Iterable[None] = steps.work
        if self._progress:
            from tqdm.auto import tqdm  # which warns in a notebook that has no widgets

            work = tqdm(work, name, steps.number, leave=None, unit="step")
        for _ in work:
            pass

    def _compilation(self, start: Branch) -> Compilation:
        is_flat = not start.dag.control_flow_op_nodes()
        return Compilation(self._pipeline, self._stages, start.context, is_flat)


def _parameters(dag: DAGCircuit) -> set[Parameter]:
    return set(dag_to_circuit(dag, copy_operations=False).parameters)


def _warn(best: Candidate, baseline: Baseline, qiskit: float) -> None:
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
