"""Qiskit's own stages, with the pass placed in them."""

from __future__ import annotations

import warnings
from contextvars import ContextVar

from qiskit import __version__ as qiskit_version
from qiskit.circuit import SessionEquivalenceLibrary
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import PassManager, PassManagerConfig, generate_preset_pass_manager
from qiskit.transpiler.passes import BasisTranslator, ConsolidateBlocks, HighLevelSynthesis
from qiskit.transpiler.preset_passmanagers.common import generate_unroll_3q, is_clifford_t_basis
from qiskit.transpiler.preset_passmanagers.plugin import PassManagerStagePluginManager

from qiskit_stp.transpiler.device import Device, find_device
from qiskit_stp.transpiler.peephole import STPPeephole
from qiskit_stp.transpiler.stages.branches import Tasks, tasks_of
from qiskit_stp.transpiler.stages.ledger import Options
from qiskit_stp.transpiler.stages.optimization import Optimization
from qiskit_stp.transpiler.survey import Placement, Survey

pass_options: ContextVar[Options | None] = ContextVar("pass_options", default=None)
"""Keywords for the pass while a preset is built. Qiskit has no way to hand options to a stage."""

_DEFAULT_LEVEL = 2
_APPROXIMATING = ("2.2.", "2.3.")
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
    if is_clifford_t(config) and qiskit_version.startswith(_APPROXIMATING):
        warnings.warn(
            f"init_method='stp' does nothing for a Clifford+T basis in Qiskit {qiskit_version}, "
            "whose translator approximates exact runs such as t, h, t with thousands of gates. "
            "Use optimization_method='stp', or Qiskit 2.5 or later",
            RuntimeWarning,
            stacklevel=2,
        )
        return PassManager(list(tasks))
    unrolls = any(isinstance(task, HighLevelSynthesis) for task in tasks)
    if config.basis_gates and not unrolls and not is_clifford_t(config):
        unroll = generate_unroll_3q(
            config.target,
            config.basis_gates,
            config.approximation_degree,
            config.unitary_synthesis_method,
            config.unitary_synthesis_plugin_config,
            config.hls_config,
            config.qubits_initially_zero,
        )
        tasks = tasks_of(unroll) + tasks
    early, late = split_init(tasks)
    kind = _UnroutedPeephole if config.coupling_map else STPPeephole
    return PassManager([*early, kind(**_options(config)), *late])


def split_init(tasks: Tasks) -> tuple[Tasks, Tasks]:
    """The tasks of an init stage before runs of gates become matrices, and those from there on."""
    blocks = (index for index, task in enumerate(tasks) if isinstance(task, ConsolidateBlocks))
    cut = next(blocks, len(tasks))
    return tasks[:cut], tasks[cut:]


def optimization_stage(
    config: PassManagerConfig, level: int | None, qiskit: Tasks | None = None
) -> PassManager:
    """The stage behind ``optimization_method="stp"``, around Qiskit's own or the given tasks."""
    level = _DEFAULT_LEVEL if level is None else level
    qiskit = _qiskit_tasks("optimization", config, level) if qiskit is None else qiskit
    translation: Tasks
    if is_clifford_t(config):
        translation = (
            BasisTranslator(SessionEquivalenceLibrary, config.basis_gates, config.target),
        )
    else:
        translation = plugin_tasks("translation", config, level)
    return PassManager(Optimization(config, level, qiskit, translation, _options(config)))


def _options(config: PassManagerConfig) -> Options:
    return {"seed": config.seed_transpiler or 0, **(pass_options.get() or Options())}


class _UnroutedPeephole(STPPeephole):
    """Joins no new pair of qubits, which could cost more in SWAPs than it saves."""

    def _find_device(self, dag: DAGCircuit) -> Device:
        return find_device(Survey(dag, Placement.PHYSICAL), None)


def is_clifford_t(config: PassManagerConfig) -> bool:
    """Whether Qiskit runs its own pipeline for Clifford+T gates."""
    return is_clifford_t_basis(config.basis_gates, config.target)


def plugin_tasks(
    stage: str, config: PassManagerConfig, level: int | None, name: str | None = None
) -> Tasks:
    """What a stage plugin runs: the named one, or else the one that the configuration chose."""
    name = name or getattr(config, f"{stage}_method") or "default"
    level = _DEFAULT_LEVEL if level is None else level
    plugins = PassManagerStagePluginManager()
    return tasks_of(plugins.get_passmanager_stage(stage, name, config, level))


def _qiskit_tasks(stage: str, config: PassManagerConfig, level: int | None) -> Tasks:
    """What Qiskit would run in a stage if no plugin were named."""
    if not is_clifford_t(config):
        return plugin_tasks(stage, config, level, "default")
    # The plugin named "default" is not what Qiskit uses for this basis, and raises T counts.
    arguments = {name: getattr(config, name) for name in _SHARED_WITH_PRESET}
    level = _DEFAULT_LEVEL if level is None else level
    return tasks_of(getattr(generate_preset_pass_manager(level, **arguments), stage))
