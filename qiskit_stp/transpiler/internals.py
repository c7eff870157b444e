"""All that the package needs from behind Qiskit's public interface.

If a later Qiskit hides a fact that is read from its frames here, the answer is the cautious one.
Whatever it changes, ``tests/transpiler/test_internals.py`` fails.
"""

from __future__ import annotations

import inspect
from collections.abc import Iterable, Iterator
from typing import Any, TypeVar

from qiskit.circuit import QuantumCircuit
from qiskit.passmanager.base_tasks import Task
from qiskit.transpiler import PassManager, StagedPassManager, TranspileLayout
from qiskit.transpiler.passes import UnitarySynthesis
from qiskit.transpiler.passes.synthesis.default_unitary_synth_plugin import DefaultUnitarySynthesis

_Kind = TypeVar("_Kind")


class OneTaskManager(StagedPassManager):
    """Its stages run as one task, also when another manager takes over its tasks."""

    def as_task(self) -> Task | None:
        """From the stages as they are now."""

    def finish(self, circuit: QuantumCircuit) -> None:
        """Sees each result, in the process that made it, while ``property_set`` is its own."""

    def _update_passmanager(self) -> None:
        self._tasks = [[task]] if (task := self.as_task()) else []

    def _passmanager_backend(self, *args: Any, **kwargs: Any) -> QuantumCircuit:
        self.finish(circuit := super()._passmanager_backend(*args, **kwargs))
        return circuit


def set_layout(circuit: QuantumCircuit, layout: TranspileLayout | None) -> None:
    """Outside a pass manager."""
    circuit._layout = layout


def input_circuit() -> QuantumCircuit | None:
    """The circuit that the pass manager above us was given. Its DAG does not have its layout."""
    return _held_by_qiskit(QuantumCircuit)


def running_tasks() -> Iterator[Task]:
    """All that the pass manager above us may run, in order."""
    manager = _held_by_qiskit(PassManager)
    return nested_tasks([] if manager is None else [manager.to_flow_controller()])


def nested_tasks(tasks: Iterable[Task]) -> Iterator[Task]:
    """Each task, and after a controller those that it holds."""
    for task in tasks:
        yield task
        yield from nested_tasks(getattr(task, "tasks", ()))


def approximation_degree() -> float | None:
    """That of the ``UnitarySynthesis`` pass above us, which tells it to no plugin but its own."""
    return getattr(_held_by_qiskit(UnitarySynthesis), "_approximation_degree", 1.0)


def default_unitary_plugin() -> DefaultUnitarySynthesis:
    """Qiskit's own plugin, told that degree in the way in which Qiskit tells it."""
    plugin = DefaultUnitarySynthesis()
    plugin._approximation_degree = approximation_degree()
    return plugin


def _held_by_qiskit(kind: type[_Kind]) -> _Kind | None:
    """The nearest object of this kind in a frame of Qiskit's transpiler."""
    frame = inspect.currentframe()
    while frame is not None:
        module = frame.f_globals.get("__name__", "")
        if module.startswith(("qiskit.passmanager.", "qiskit.transpiler.")):
            for value in frame.f_locals.values():
                if isinstance(value, kind):
                    return value
        frame = frame.f_back
    return None
