"""Qiskit's own stages, with the pass placed in them."""

from __future__ import annotations

from contextvars import ContextVar
from typing import Any

from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager import ConditionalController, PropertySet
from qiskit.transpiler import (
    AnalysisPass,
    PassManager,
    PassManagerConfig,
    generate_preset_pass_manager,
)
from qiskit.transpiler.passes import ConsolidateBlocks, HighLevelSynthesis
from qiskit.transpiler.preset_passmanagers.common import generate_unroll_3q, is_clifford_t_basis
from qiskit.transpiler.preset_passmanagers.plugin import PassManagerStagePluginManager

from qiskit_stp.transpiler.device import Device, find_device
from qiskit_stp.transpiler.peephole import STPPeephole
from qiskit_stp.transpiler.survey import Placement, Survey

pass_options: ContextVar[dict[str, Any] | None] = ContextVar("pass_options", default=None)
"""Keywords for the pass while a preset is built. Qiskit has no way to hand options to a stage."""

_DEFAULT_LEVEL = 2
_SHARED_WITH_PRESET = (
    "target",
    "initial_layout",
    "layout_method",
    "routing_method",
    "approximation_degree",
    "seed_transpiler",
    "unitary_synthesis_method",
    "unitary_synthesis_plugin_config",
    "hls_config",
    "qubits_initially_zero",
)


def init_stage(config: PassManagerConfig, level: int | None) -> PassManager:
    """The pass goes after Qiskit's cancellations, and before runs of gates become matrices."""
    tasks = _qiskit_tasks("init", config, level)
    unrolls = any(isinstance(task, HighLevelSynthesis) for task in tasks)
    if config.basis_gates and not unrolls and not _is_clifford_t(config):
        unroll = generate_unroll_3q(
            config.target,
            config.basis_gates,
            config.approximation_degree,
            config.unitary_synthesis_method,
            config.unitary_synthesis_plugin_config,
            config.hls_config,
            config.qubits_initially_zero,
        )
        tasks[:0] = unroll.to_flow_controller().tasks
    blocks = (index for index, task in enumerate(tasks) if isinstance(task, ConsolidateBlocks))
    own = _UnroutedPeephole if config.coupling_map else STPPeephole
    tasks.insert(next(blocks, len(tasks)), own(**_options(config)))
    return PassManager(tasks)


def optimization_stage(config: PassManagerConfig, level: int | None) -> PassManager:
    """Qiskit's stage runs first, and again if the pass has changed anything."""
    before, after = (_qiskit_tasks("optimization", config, level) for _ in range(2))
    again = ConditionalController([_ForgetLoops(), *after], condition=_has_changed)
    # With a coupling map alone the target has no gates, and the circuit's own must serve.
    target = config.target if config.basis_gates else None
    tasks = [*before, STPPeephole(target=target, **_options(config)), again]
    if pass_options.get() is not None and before:
        # In our own preset the pass also goes first, while routing's SWAPs are still plain to see:
        # Qiskit's two-qubit resynthesis hides them among arbitrary one-qubit gates.
        tasks.insert(0, STPPeephole(target=target, **_options(config)))
    return PassManager(tasks)


def _options(config: PassManagerConfig) -> dict[str, Any]:
    return {"seed": config.seed_transpiler or 0, **(pass_options.get() or {})}


class _UnroutedPeephole(STPPeephole):
    """Joins no new pair of qubits, which could cost more in SWAPs than it saves."""

    def _find_device(self, dag: DAGCircuit) -> Device:
        return find_device(Survey(dag, Placement.PHYSICAL), None)


class _ForgetLoops(AnalysisPass):
    """Clears what Qiskit's loops remember, or a second may go back to the first one's circuit."""

    def run(self, dag: DAGCircuit) -> None:
        for key in list(self.property_set):
            if "minimum_point" in key or "fixed_point" in key:
                del self.property_set[key]


def _has_changed(properties: PropertySet) -> bool:
    statistics = properties["stp"]
    return any(
        statistics[f"{n}_after"] != statistics[f"{n}_before"] for n in ("two_qubit", "gates")
    )


def _is_clifford_t(config: PassManagerConfig) -> bool:
    return is_clifford_t_basis(config.basis_gates, config.target)


def _qiskit_tasks(stage: str, config: PassManagerConfig, level: int | None) -> list[Any]:
    """What Qiskit would run in a stage if no plugin were named."""
    level = _DEFAULT_LEVEL if level is None else level
    if _is_clifford_t(config):
        # The plugin named "default" is not what Qiskit uses for this basis, and raises T counts.
        arguments = {name: getattr(config, name) for name in _SHARED_WITH_PRESET}
        manager = getattr(generate_preset_pass_manager(level, **arguments), stage)
    else:
        plugins = PassManagerStagePluginManager()
        manager = plugins.get_passmanager_stage(stage, "default", config, level)
    return [] if manager is None else list(manager.to_flow_controller().tasks)
