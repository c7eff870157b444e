"""Run tasks on copies of a compilation, within one run of a pass manager, and keep one copy."""

from __future__ import annotations

import copy
from abc import abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager import FlowControllerLinear, PassManagerState, PropertySet
from qiskit.passmanager.base_tasks import Task
from qiskit.transpiler import Layout, PassManager, TranspilerError

Tasks = tuple[Task, ...]


@dataclass
class Branch:
    """A circuit on its way through a pass manager, with all that the passes have recorded."""

    dag: DAGCircuit
    state: PassManagerState
    callback: Callable[..., None] | None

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
        return Branch(copy.copy(self.dag), PassManagerState(status, properties), self.callback)

    def forget_loops(self) -> Branch:
        """A loop of Qiskit's that remembers an earlier one may go back to that one's circuit."""
        for key in list(self.properties):
            if "minimum_point" in str(key) or "fixed_point" in str(key):
                del self.properties[key]
        return self

    def run(self, tasks: Iterable[Task]) -> Branch:
        """Carry this branch on, and return it."""
        for task in tasks:
            try:
                self.dag, self.state = task.execute(self.dag, self.state, self.callback)
            except KeyError as error:
                if "WrapAngleRegistry" not in str(error):
                    raise
                # As Qiskit's own kind of error, it ends only this branch.
                raise TranspilerError(f"an angle is out of the target's bounds: {error}") from error
        return self


class Branching(FlowControllerLinear):
    """Tries several ways from one circuit. Its ``tasks`` are the main one, for Qiskit to draw."""

    def execute(
        self,
        passmanager_ir: DAGCircuit,
        state: PassManagerState,
        callback: Callable[..., None] | None = None,
    ) -> tuple[DAGCircuit, PassManagerState]:
        """The pass manager goes on with the winner's circuit and properties."""
        winner = self.choose(Branch(passmanager_ir, state, callback))
        properties = dict(winner.properties)
        state.property_set.clear()
        state.property_set.update(properties)
        state.workflow_status = winner.state.workflow_status
        return winner.dag, state

    @abstractmethod
    def choose(self, start: Branch) -> Branch:
        """The best of the branches that grow from this one."""


def tasks_of(stage: PassManager | None) -> Tasks:
    """What a stage runs."""
    return () if stage is None else tuple(stage.to_flow_controller().tasks)
