"""The transpiler pass."""

from __future__ import annotations

import math
import numbers
import os
import time
from concurrent.futures import Executor

from qiskit.circuit import QuantumCircuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import PropertySet, Target, TransformationPass

from qiskit_stp.kernel.fanout import available_cores
from qiskit_stp.kernel.solve import METHODS
from qiskit_stp.optimize.dispatch import Dispatcher
from qiskit_stp.optimize.first_run import compile_ahead
from qiskit_stp.optimize.pipeline import EFFORTS, may_need_networks
from qiskit_stp.optimize.walk.resynthesis import GIVEN_UP, PROVEN, SOLVED
from qiskit_stp.transpiler.device import Device, find_device
from qiskit_stp.transpiler.errors import InputError
from qiskit_stp.transpiler.layout import inherit_layout, may_await_layout, record_permutation
from qiskit_stp.transpiler.rewriting import Run
from qiskit_stp.transpiler.survey import Survey, count_gates, find_placement


class STPPeephole(TransformationPass):
    """Remove two-qubit gates by resynthesis: of small windows exactly, and of whole stretches.

    The result has the same unitary, global phase included, and never more two-qubit gates. It is
    written in the circuit's own gates, or in the target's. ``property_set["stp"]`` gets a
    dictionary of statistics.

    Args:
        effort: 0 runs the published workflow of shards alone, 1 adds folding, overlapping
            windows and Pauli networks, and 2 searches ten to twenty times longer.
        target: The device. Once the circuit is on its qubits, new gates use its gates, edges and
            directions, and do not raise the summed error. Without a target, a circuit that has a
            layout gets no gate on a pair that had none.
        seed: The same seed gives the same circuit, on any number of workers.
        workers: The number of threads. The default is one for each core.
        executor: Runs the parts of a circuit in place of those threads.
        timeout: Seconds for each circuit, after which the best result so far is returned.
        method: The kernel for shards: ``"stp"``, ``"two-stage"``, ``"sat"`` or ``"portfolio"``.
        max_depth_increase: The fraction by which two-qubit depth may rise; ``None`` for any.
        up_to_permutation: Whether outputs may end on other wires. The result's layout then
            records where, composed with any layout that was there. They stay in place between
            the passes that choose a layout and apply it.

    Raises:
        ValueError: An option is out of range, or an angle is not finite.
    """

    _INHERITS_LAYOUT = True  # A stage of a pipeline does not: that starts afresh from any circuit.

    def __init__(
        self,
        *,
        effort: int = 1,
        target: Target | None = None,
        seed: int | None = 0,
        workers: int | None = None,
        executor: Executor | None = None,
        timeout: float | None = None,
        method: str = "stp",
        max_depth_increase: float | None = 0.25,
        up_to_permutation: bool = False,
    ) -> None:
        super().__init__()
        _require("effort", effort, _is_at_least(effort, 0) and effort in EFFORTS, "0, 1 or 2")
        _require("method", method, method in METHODS, f"one of {', '.join(map(repr, METHODS))}")
        is_flag = isinstance(up_to_permutation, bool)
        _require("up_to_permutation", up_to_permutation, is_flag, "True or False")
        for name, value, valid, wanted in (
            ("target", target, isinstance(target, Target), "a Target, such as backend.target"),
            ("seed", seed, _is_at_least(seed, 0), "an integer of 0 or more"),
            ("workers", workers, _is_at_least(workers, 1), "an integer of 1 or more"),
            ("executor", executor, hasattr(executor, "submit"), "a concurrent.futures.Executor"),
            (
                "timeout",
                timeout,
                _is_real(timeout) and timeout != 0,
                "a positive number of seconds",
            ),
            ("max_depth_increase", max_depth_increase, _is_real(max_depth_increase), "0 or more"),
        ):
            _require(name, value, value is None or valid, f"None or {wanted}")
        if method in ("sat", "portfolio"):
            from qiskit_stp.kernel.sat.backend import load_solver

            load_solver()
        self._effort, self._method, self._target, self._seed = effort, method, target, seed
        self._workers, self._executor, self._timeout = workers, executor, timeout
        self._max_depth_increase, self._permutes = max_depth_increase, up_to_permutation

    def __call__(
        self, circuit: QuantumCircuit, property_set: PropertySet | dict | None = None
    ) -> QuantumCircuit:
        """Run the pass alone. Qiskit would let it build on the last circuit's permutation."""
        if self._permutes and property_set is None:
            self.property_set = PropertySet()
        return super().__call__(circuit, property_set)

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """Optimize a circuit and the bodies of its control flow."""
        device = self._find_device(dag)
        gates_before = count_gates(dag)
        permutes = self._permutes and not may_await_layout(dag, self.property_set)
        compile_ahead(may_need_networks(self._effort, gates_before, permutes))
        deadline = time.monotonic() + (self._timeout or math.inf)
        dispatcher = Dispatcher(self._workers or default_workers(), self._executor, deadline)
        run = Run(self._effort, self._method, self._seed, self._max_depth_increase, dispatcher)
        try:
            dag, ends = run.rewrite(dag, device, permutes)
        finally:
            dispatcher.close()
        if self._permutes and self._INHERITS_LAYOUT:
            inherit_layout(dag, self.property_set)
        record_permutation(dag, self.property_set, ends)
        tally = dispatcher.tally.tolist()
        dispatcher.warn_of_rejects()
        self.property_set["stp"] = {
            "two_qubit_before": run.two_qubit_before,
            "two_qubit_after": run.two_qubit_after,
            "gates_before": gates_before,
            "gates_after": count_gates(dag),
            "windows_solved": tally[SOLVED],
            "windows_proven": tally[PROVEN],
            "windows_given_up": tally[GIVEN_UP],
            "timed_out": dispatcher.timed_out,
        }
        return dag

    def _find_device(self, dag: DAGCircuit) -> Device:
        return find_device(Survey(dag, find_placement(dag, self.property_set)), self._target)


def default_workers() -> int:
    """One for each core, unless Qiskit's own worker processes already fill them."""
    return 1 if os.getenv("QISKIT_IN_PARALLEL") == "TRUE" else available_cores()


def _require(name: str, value: object, valid: bool, wanted: str) -> None:
    if not valid:
        raise InputError(f"{name} must be {wanted}, not {value!r}")


def _is_real(value: object) -> bool:
    """Whether a value is a number of zero or more, which a NaN is not."""
    return isinstance(value, numbers.Real) and not isinstance(value, bool) and float(value) >= 0


def _is_at_least(value: object, least: int) -> bool:
    return isinstance(value, numbers.Integral) and _is_real(value) and int(value) >= least
