"""A whole pipeline, which tries several strategies for the device and keeps the best."""

from __future__ import annotations

import inspect
from collections.abc import Iterable
from concurrent.futures import Executor
from typing import Any

from qiskit.circuit import QuantumCircuit
from qiskit.transpiler import (
    CouplingMap,
    PassManager,
    PassManagerConfig,
    StagedPassManager,
    Target,
    generate_preset_pass_manager,
)

from qiskit_stp.convert.errors import InputError
from qiskit_stp.synthesis.options import check_options
from qiskit_stp.transpiler.internals import OneTaskManager
from qiskit_stp.transpiler.peephole import STPPeephole
from qiskit_stp.transpiler.preserve import Preserve, assumptions_for
from qiskit_stp.transpiler.preset.endings import firsts_of_families
from qiskit_stp.transpiler.preset.portfolio import Portfolio
from qiskit_stp.transpiler.preset.skeletons import Shared
from qiskit_stp.transpiler.preset.strategies import Pipeline
from qiskit_stp.transpiler.stages import optimization_stage
from qiskit_stp.transpiler.stages.branches import tasks_of

_REPORT = "qiskit_stp_report"  # in a result's metadata, for the way back from another process
_SIGNATURE = inspect.signature(generate_preset_pass_manager)


def generate_stp_pass_manager(
    *args: Any,
    effort: int = 1,
    workers: int | None = None,
    executor: Executor | None = None,
    timeout: float | None = None,
    method: str = "stp",
    max_depth_increase: float | None = 0.25,
    up_to_permutation: bool | None = None,
    preserve: Preserve = "unitary",
    objective: str = "gates",
    progress: bool = False,
    **kwargs: Any,
) -> StagedPassManager:
    """Qiskit's preset pass manager, which here tries several strategies and keeps the best.

    The result has no more two-qubit gates than Qiskit's own or that of
    ``optimization_method="stp"``, unless that keeps it off a dead edge or qubit. A measured circuit
    is compiled without its last one-qubit gates, so that all its bases share one compilation; the
    second bound is then for the circuit without those.
    ``property_set["stp"]`` says which won, and ``reports`` has the same for each circuit of the
    last run. ``objective`` may be ``"depth"``, and ``progress`` shows a bar.

    ``preserve`` is what the result has of the input: ``"unitary"``, its operator on every qubit of
    the device; or from all zeros its final ``"state"``, the ``"counts"`` of its measurements, or
    the values of observables, in any form that the Estimator takes.

    It takes the arguments of ``generate_preset_pass_manager``, and the named ones of
    ``STPPeephole``. ``seed_transpiler`` seeds the pass too, and ``timeout`` is for all strategies
    of a circuit. With ``up_to_permutation=None``, outputs may end on other wires if the
    pipeline routes, and only then; the layout records it.
    """
    options: dict[str, Any] = {
        "effort": effort, "workers": workers, "executor": executor, "timeout": timeout,
        "method": method, "max_depth_increase": max_depth_increase,
    }  # fmt: skip
    STPPeephole(**options)  # which checks them, and loads the solver that they name
    check_options(InputError, progress=progress)
    arguments = _SIGNATURE.bind(*args, **kwargs).arguments
    if arguments.get("optimization_method") not in (None, "stp"):
        raise InputError(
            f"optimization_method must be None or 'stp', not {arguments['optimization_method']!r}: "
            "that stage is where this pass manager differs from Qiskit's"
        )
    if objective not in ("gates", "depth"):
        raise InputError(f"objective must be 'gates' or 'depth', not {objective!r}")
    assumptions = assumptions_for(preserve)
    if assumptions and not arguments.get("qubits_initially_zero", True):
        raise InputError(
            f"preserve={preserve!r:.80} assumes that all qubits start in zero, which contradicts "
            "qubits_initially_zero=False"
        )
    if not isinstance(up_to_permutation, bool | None):
        raise InputError(
            f"up_to_permutation must be None, True or False, not {up_to_permutation!r}"
        )
    qiskit = generate_preset_pass_manager(**arguments | {"optimization_method": "stp"})
    stages = {name: getattr(qiskit, name) for name in qiskit.expanded_stages}
    if (last := qiskit.stages[-2]) != "optimization":
        stages[last] = optimization_stage(_config(arguments), None, tasks_of(stages[last]))
    (optimization,) = tasks_of(stages[last])
    optimization.pass_options |= options | {"objective": objective}
    pipeline = Pipeline(
        {n: tasks_of(each) for n, each in stages.items()},
        optimization,
        up_to_permutation,
        assumptions,
    )
    return _Preset(qiskit.stages, stages, pipeline, progress)


def _config(arguments: dict[str, Any]) -> PassManagerConfig:
    """Qiskit 2.4 calls no stage plugin for a Clifford+T basis, so none hands us its own."""
    target = arguments.get("target") or getattr(arguments.get("backend"), "target", None)
    if target is None:
        edges = arguments.get("coupling_map")
        edges = CouplingMap(edges) if isinstance(edges, list) else edges
        target = Target.from_configuration(arguments["basis_gates"], coupling_map=edges)
    basis = list(target.operation_names)
    seed = arguments.get("seed_transpiler")
    return PassManagerConfig(basis_gates=basis, target=target, seed_transpiler=seed)


class _Preset(OneTaskManager):
    """Every strategy runs the stages as they are when ``run`` is called, with a user's changes."""

    _pipeline: Pipeline | None = None

    def __init__(
        self, names: tuple[str, ...], stages: dict[str, Any], pipeline: Pipeline, progress: bool
    ) -> None:
        super().__init__(names, **stages)
        self.reports: list[dict[str, Any]] = []
        self._pipeline, self._progress, self._shared = pipeline, progress, Shared()
        self.init = stages["init"]  # setting a stage is what makes Qiskit ask for the task

    def __add__(self, other: Any) -> PassManager:
        return PassManager(self.as_task()) + other

    def as_task(self) -> Portfolio | None:
        if self._pipeline is None:
            return None
        stages = {name: tasks_of(getattr(self, name, None)) for name in self.expanded_stages}
        return Portfolio(stages, self._pipeline, self._progress, self._shared)

    def finish(self, circuit: QuantumCircuit) -> None:
        circuit.metadata = {**circuit.metadata, _REPORT: self.property_set["stp"]}

    def run(self, circuits: Any, *args: Any, **kwargs: Any) -> Any:
        """The first of some circuits with one skeleton is compiled here, before the others.

        With a bar, all go in turn, unless ``num_processes`` is given.
        """
        run = super().run
        if not isinstance(circuits, list):
            result = run(circuits, *args, **kwargs)
            self.reports = [result.metadata.pop(_REPORT)]
            return result
        in_turn = self._progress and not (kwargs.get("num_processes") or args[2:])
        firsts, results = firsts_of_families(circuits), {}
        places: Iterable[int] = range(len(circuits)) if in_turn else sorted(firsts)
        if in_turn:
            from tqdm.auto import tqdm

            places = tqdm(places, unit="circuit")
        try:
            for place in places:
                self._shared.collects = place in firsts
                results[place] = run(circuits[place], *args, **kwargs)
            self._shared.collects = False
            rest = [place for place in range(len(circuits)) if place not in results]
            others = run([circuits[place] for place in rest], *args, **kwargs)
            results |= zip(rest, others, strict=True)
        finally:
            self._shared.collects = False
            self._shared.compiled.clear()
        ordered = [results[place] for place in range(len(circuits))]
        self.reports = [each.metadata.pop(_REPORT) for each in ordered]
        return ordered
