"""Run tasks on copies of a compilation, within one run of a pass manager, and keep one copy."""

from __future__ import annotations

import copy
import itertools
import time
from abc import abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager import FlowControllerLinear, PassManagerState, PropertySet
from qiskit.passmanager.base_tasks import Task
from qiskit.transpiler import Layout, PassManager, TranspilerError
from qiskit.transpiler.passes import BasisTranslator

from qiskit_stp.compiled.ahead import Share
from qiskit_stp.convert.device import Device
from qiskit_stp.optimize.context import Context, open_context
from qiskit_stp.optimize.first_run import compile_ahead
from qiskit_stp.optimize.schedule import may_refit
from qiskit_stp.transpiler.optimizing import optimize
from qiskit_stp.transpiler.peephole import STPPeephole
from qiskit_stp.transpiler.stages.unbound import translate_unbound

Tasks = tuple[Task, ...]


@dataclass
class Branch:
    """A circuit on its way through a pass manager, with all that the passes have recorded."""

    dag: DAGCircuit
    state: PassManagerState
    callback: Callable[..., None] | None
    context: Context
    seconds: float = 0.0  # in all the tasks so far
    notes: dict[str, Any] = field(default_factory=dict)  # to and from the next task, if it is ours

    @property
    def properties(self) -> PropertySet:
        """The layout among them."""
        return self.state.property_set

    def fork(self) -> Branch:
        """A copy that shares nothing which a pass changes in place."""
        properties = PropertySet(
            (key, value.copy() if isinstance(value, Layout | dict | list | set) else value)
            for key, value in self.properties.items()
        )
        status = self.state.workflow_status
        status = replace(status, completed_passes=set(status.completed_passes))
        state = PassManagerState(status, properties)
        return replace(self, dag=copy.copy(self.dag), state=state, notes={})

    def forget_loops(self) -> Branch:
        """A loop of Qiskit's that remembers an earlier one may go back to that one's circuit."""
        for key in list(self.properties):
            if "minimum_point" in str(key) or "fixed_point" in str(key):
                del self.properties[key]
        return self

    def run(self, tasks: Iterable[Task]) -> Branch:
        """Carry this branch on, and return it. A task of ours works in the branch's context."""
        started = time.perf_counter() - self.seconds
        for task in tasks:
            try:
                if isinstance(task, BasisTranslator):
                    translate_unbound(self.dag, task, self.dag, self.dag.qubits)
                if isinstance(task, Branching):
                    winner = task.choose(replace(self, seconds=time.perf_counter() - started))
                    self.dag, self.state, self.notes = winner.dag, winner.state, winner.notes
                else:
                    self.notes = {}
                    self.dag, self.state = task.execute(self.dag, self.state, self.callback)
            except BaseException as error:
                # Angles out of bounds, or a qubit without gates. As Qiskit's own kind of error,
                # such a failure ends only this branch.
                is_unwrapped = isinstance(error, KeyError) and "registry" in str(error).lower()
                if is_unwrapped or type(error).__name__ == "PanicException":
                    raise TranspilerError(f"Qiskit failed on this target: {error}") from error
                raise
        self.seconds = time.perf_counter() - started
        return self

    def rewrite(self, function: Callable[..., DAGCircuit], *more: Any, **changes: Any) -> Branch:
        """Run a function like ``optimize`` as a pass, with some changes to the context."""
        context = replace(self.context, **changes)
        return self.run([_Staged(lambda dag, known: function(dag, known, context, *more))])

    def optimize(self, device: Device, **changes: Any) -> bool:
        """Run the pass if there is time left, and say whether it changed the circuit."""
        if self.context.deadline.has_passed():
            return False
        old = self.dag
        return self.rewrite(optimize, device, **changes).dag is not old


class Pending:
    """A branch that a thread carries on from another, which may be pending too.

    The work must be our own: Qiskit's passes and the user's keep state between runs, so they stay
    on the calling thread. So does the callback, which hears of the work when ``result`` is called.
    """

    context: Context

    def __init__(self, origin: Branch | Pending, work: Callable[[Branch], object]) -> None:
        self._origin, self.context = origin, origin.context
        self._calls: list[dict[str, object]] = []
        self._tally = np.zeros_like(self.context.tally)  # it counts once the result is asked for

        def carry_on() -> Branch:
            branch = (origin.wait() if isinstance(origin, Pending) else origin).fork()
            branch.callback = lambda **call: self._calls.append(call)
            branch.context = replace(self.context, tally=self._tally)
            work(branch)
            return branch

        self.wait: Callable[[], Branch] = self.context.pool.start(carry_on)

    def result(self) -> Branch:
        """Wait for it."""
        origin = self._origin.result() if isinstance(self._origin, Pending) else self._origin
        try:
            return replace(self.wait(), callback=origin.callback, context=self.context)
        finally:
            self.context.tally[:] += self._tally
            self._tally[:] = 0
            while origin.callback and self._calls:
                origin.callback(**self._calls.pop(0))


class _Staged(STPPeephole):
    """What a callback sees of our work in a stage."""

    def __init__(self, work: Callable[[DAGCircuit, PropertySet], DAGCircuit]) -> None:
        super().__init__()
        self._work = work

    def name(self) -> str:
        return STPPeephole.__name__

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        return self._work(dag, self.property_set)


class Branching(FlowControllerLinear):
    """Tries several ways from one circuit. Its ``tasks`` are the main one, for Qiskit to draw."""

    def __init__(self, tasks: Iterable[Task], options: dict[str, Any]) -> None:
        super().__init__(tasks)
        self.pass_options = options

    def execute(
        self,
        passmanager_ir: DAGCircuit,
        state: PassManagerState,
        callback: Callable[..., None] | None = None,
    ) -> tuple[DAGCircuit, PassManagerState]:
        """The pass manager goes on with the winner's circuit and properties."""
        compile_ahead(True, may_refit(self.pass_options.get("effort", 1)), *self.shares().items())
        with open_context(**self.pass_options) as context:
            winner = self.choose(Branch(passmanager_ir, state, callback, context))
        properties = dict(winner.properties)
        state.property_set.clear()
        state.property_set.update(properties)
        state.workflow_status = winner.state.workflow_status
        return winner.dag, state

    def shares(self) -> dict[Share, float]:
        """The machine code beyond the pass's that has to be ready before the clock starts."""
        return {}

    @abstractmethod
    def choose(self, start: Branch) -> Branch:
        """The best of the branches that grow from this one."""


def joined(stages: Iterable[Tasks]) -> Tasks:
    """The tasks of one stage after those of another."""
    return tuple(itertools.chain(*stages))


def tasks_of(stage: PassManager | None) -> Tasks:
    """What a stage runs."""
    return () if stage is None else tuple(stage.to_flow_controller().tasks)
