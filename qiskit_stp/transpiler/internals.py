"""The two things that Qiskit tells no pass or plugin, and so are read from its own frames.

Nothing else in the package reaches past Qiskit's public interface. If a later Qiskit hides either
fact, the answer here is the cautious one, and ``tests/transpiler/test_internals.py`` fails.
"""

from __future__ import annotations

import inspect
from typing import TypeVar

from qiskit.circuit import QuantumCircuit
from qiskit.transpiler.passes import UnitarySynthesis
from qiskit.transpiler.passes.synthesis.default_unitary_synth_plugin import DefaultUnitarySynthesis

_Kind = TypeVar("_Kind")


def input_circuit() -> QuantumCircuit | None:
    """The circuit that the pass manager above us was given. Its DAG does not have its layout."""
    return _held_by_qiskit(QuantumCircuit)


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
