"""The transpiler pass."""

from __future__ import annotations

import copy
from collections.abc import Callable
from concurrent.futures import Executor
from typing import Any

from qiskit.circuit import QuantumCircuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager import PassManagerState
from qiskit.transpiler import PropertySet, Target, TransformationPass

from qiskit_stp.convert.errors import InputError
from qiskit_stp.optimize.context import open_context
from qiskit_stp.optimize.first_run import compile_ahead
from qiskit_stp.optimize.knowledge import first_run as knowledge
from qiskit_stp.optimize.schedule import may_need_networks, may_refit
from qiskit_stp.synthesis.options import check_options
from qiskit_stp.transpiler.device import find_device
from qiskit_stp.transpiler.layout import inherit_layout, may_await_layout
from qiskit_stp.transpiler.optimizing import optimize, optimize_assuming
from qiskit_stp.transpiler.preserve import Preserve, assumptions_for, check_circuit
from qiskit_stp.transpiler.survey import Survey, count_gates, find_placement


class STPPeephole(TransformationPass):
    """Remove two-qubit gates by resynthesis: of small windows exactly, and of whole stretches.

    By default the result has the same unitary, global phase included. It never has more two-qubit
    gates. It is written in the circuit's own gates, or in the target's. ``property_set["stp"]``
    gets a dictionary of statistics.

    Args:
        effort: 0 runs the published workflow of shards alone, 1 adds folding, overlapping
            windows, Pauli networks and new angles for pairs, and 2 searches ten to fifty times
            longer, and refits blocks of three and four qubits.
        target: The device. Once the circuit is on its qubits, new gates use its gates, edges and
            directions, and do not raise the summed error. Without a target, a circuit that has a
            layout gets no gate on a pair that had none.
        seed: The same seed gives the same circuit, on any number of workers.
        workers: The number of threads. The default is one for each core.
        executor: Runs the blocks of a circuit in place of those threads.
        timeout: Seconds for each circuit, after which the best result so far is returned.
        method: The kernel for shards: ``"stp"``, ``"two-stage"``, ``"sat"`` or ``"portfolio"``.
        max_depth_increase: The fraction by which two-qubit depth may rise; ``None`` for any.
        up_to_permutation: Whether outputs may end on other wires. The result has the input's
            layout in any case, and that then records where. They stay in place between
            the passes that choose a layout and apply it.
        preserve: What the result has of the input: its ``"unitary"``; or from all zeros its final
            ``"state"``, the ``"counts"`` of its measurements, or the values of observables, in
            any form that the Estimator takes.

    Raises:
        ValueError: An option is out of range or does not suit the circuit, or an angle is not
            finite.
    """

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
        preserve: Preserve = "unitary",
    ) -> None:
        super().__init__()
        self._target, self._permutes = target, up_to_permutation
        self._options: dict[str, Any] = {
            "effort": effort, "seed": seed, "workers": workers, "executor": executor,
            "timeout": timeout, "method": method, "max_depth_increase": max_depth_increase,
        }  # fmt: skip
        check_options(
            InputError, target=target, up_to_permutation=up_to_permutation, **self._options
        )
        self._assumptions = assumptions_for(preserve)
        if method in ("sat", "portfolio"):
            from qiskit_stp.kernel.sat.backend import load_solver

            load_solver()

    def __call__(
        self, circuit: QuantumCircuit, property_set: PropertySet | dict | None = None
    ) -> QuantumCircuit:
        """Run the pass alone. Qiskit would let it build on the last circuit's layout."""
        if property_set is None:
            property_set = PropertySet({} if "stp" in (last := self.property_set) else last)
        return super().__call__(circuit, property_set)

    def execute(
        self,
        passmanager_ir: DAGCircuit,
        state: PassManagerState,
        callback: Callable[..., None] | None = None,
    ) -> tuple[DAGCircuit, PassManagerState]:
        """Qiskit keeps a run's properties on the pass, so each run gets a pass of its own."""
        told = callback and (lambda **call: callback(**call | {"task": self}))
        outcome = TransformationPass.execute(copy.copy(self), passmanager_ir, state, told)
        self.property_set = state.property_set
        return outcome

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """Optimize a circuit and the bodies of its control flow."""
        properties = self.property_set
        permutes = self._permutes and not may_await_layout(dag, properties)
        inherit_layout(dag, properties, self)
        device = find_device(Survey(dag, find_placement(dag, properties)), self._target)
        effort = self._options["effort"]
        if self._assumptions:
            check_circuit(dag, properties, self._assumptions)
        more = knowledge.SHARES.items() if self._assumptions else ()
        compile_ahead(
            may_need_networks(effort, count_gates(dag), permutes), may_refit(effort), *more
        )
        with open_context(**self._options, permutes=permutes) as context:
            if self._assumptions:
                return optimize_assuming(dag, properties, context, device, self._assumptions)
            return optimize(dag, properties, context, device)
