"""A whole pipeline, which tries several routes to the device and keeps the best."""

from __future__ import annotations

import inspect
from concurrent.futures import Executor
from typing import Any

from qiskit.passmanager import FlowControllerLinear
from qiskit.transpiler import (
    CouplingMap,
    PassManagerConfig,
    StagedPassManager,
    Target,
    generate_preset_pass_manager,
)

from qiskit_stp.transpiler.errors import InputError
from qiskit_stp.transpiler.preset.race import Race
from qiskit_stp.transpiler.preset.routes import Planner
from qiskit_stp.transpiler.stages import optimization_stage, pass_options
from qiskit_stp.transpiler.stages.branches import tasks_of
from qiskit_stp.transpiler.stages.ledger import Options
from qiskit_stp.transpiler.stages.optimization import Optimization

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
    **kwargs: Any,
) -> StagedPassManager:
    """Qiskit's preset pass manager, which here tries several routes and keeps the best.

    The result has no more two-qubit gates than Qiskit's own or that of
    ``optimization_method="stp"``, unless that keeps it off a dead edge or qubit.
    ``property_set["stp"]`` says which route won.

    It takes the arguments of ``generate_preset_pass_manager``, and the named ones of
    ``STPPeephole``. ``seed_transpiler`` seeds the pass too, and ``timeout`` is for all routes of
    a circuit together. With ``up_to_permutation=None``, outputs may end on other wires if the
    pipeline routes, and only then; the layout records it.
    """
    options = Options(
        effort=effort,
        workers=workers,
        executor=executor,
        timeout=timeout,
        method=method,
        max_depth_increase=max_depth_increase,
    )
    arguments = _SIGNATURE.bind(*args, **kwargs).arguments
    if arguments.get("optimization_method") not in (None, "stp"):
        raise InputError(
            f"optimization_method must be None or 'stp', not {arguments['optimization_method']!r}: "
            "that stage is where this pass manager differs from Qiskit's"
        )
    if not isinstance(up_to_permutation, bool | None):
        raise InputError(
            f"up_to_permutation must be None, True or False, not {up_to_permutation!r}"
        )
    token = pass_options.set(options)
    try:
        qiskit = generate_preset_pass_manager(**arguments | {"optimization_method": "stp"})
        stages = {name: getattr(qiskit, name) for name in qiskit.expanded_stages}
        last = qiskit.stages[-2]
        if last != "optimization":
            stages[last] = optimization_stage(_config(arguments), None, tasks_of(stages[last]))
    finally:
        pass_options.reset(token)
    (optimization,) = tasks_of(stages[last])
    assert isinstance(optimization, Optimization)
    manager = _RacingPassManager(qiskit.stages, **stages)
    manager.planner = Planner(manager, optimization, up_to_permutation)
    return manager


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


class _RacingPassManager(StagedPassManager):
    """Every route runs the stages as they are when ``run`` is called, with a user's changes."""

    planner: Planner

    def to_flow_controller(self) -> FlowControllerLinear:
        stages = {name: tasks_of(getattr(self, name)) for name in self.expanded_stages}
        return FlowControllerLinear([Race(stages, self.planner)])
