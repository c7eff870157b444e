"""Qiskit's own stages, with the pass placed in them."""

from __future__ import annotations

import contextlib
import warnings
from typing import Any

from qiskit import __version__ as qiskit_version
from qiskit.circuit import SessionEquivalenceLibrary
from qiskit.exceptions import QiskitError
from qiskit.transpiler import PassManager, PassManagerConfig, generate_preset_pass_manager
from qiskit.transpiler.passes import (
    BasisTranslator,
    ConsolidateBlocks,
    HighLevelSynthesis,
    SabreSwap,
)
from qiskit.transpiler.preset_passmanagers.common import (
    generate_routing_passmanager,
    generate_unroll_3q,
    get_vf2_limits,
    is_clifford_t_basis,
)
from qiskit.transpiler.preset_passmanagers.plugin import PassManagerStagePluginManager

from qiskit_stp.transpiler.device import own_device
from qiskit_stp.transpiler.internals import nested_tasks
from qiskit_stp.transpiler.peephole import STPPeephole
from qiskit_stp.transpiler.stages.branches import Branch, Branching, Tasks, tasks_of
from qiskit_stp.transpiler.stages.cost_model import CostModel
from qiskit_stp.transpiler.stages.lowering import find_lowering, put_in_place
from qiskit_stp.transpiler.stages.mapping import Mapping
from qiskit_stp.transpiler.stages.optimization import Optimization
from qiskit_stp.transpiler.survey import Placement, Survey, count_two_qubit_gates, find_placement

_DEFAULT_LEVEL = 2
_APPROXIMATING = ("2.2.", "2.3.")
_SYNTHESIS: tuple[str, ...] = ("approximation_degree", "hls_config", "qubits_initially_zero")
_SYNTHESIS += ("unitary_synthesis_method", "unitary_synthesis_plugin_config")
_MAPPING = ("target", "initial_layout", "layout_method", "routing_method", "seed_transpiler")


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
        unroll = generate_unroll_3q(config.target, config.basis_gates, **synthesis_options(config))
        tasks = tasks_of(unroll) + tasks
    early, late = split_init(tasks)
    return PassManager([_BeforeLayout(config, early), *late])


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
    return PassManager(Optimization(config, level, qiskit, translation))


class _BeforeLayout(Branching):
    """Qiskit's early tasks and then the pass, with our own lowering first if that does better."""

    def __init__(self, config: PassManagerConfig, early: Tasks) -> None:
        super().__init__([*early, STPPeephole()], {"seed": config.seed_transpiler or 0})
        self._config, self._early = config, early

    def choose(self, start: Branch) -> Branch:
        config, lowers = self._config, any(isinstance(t, HighLevelSynthesis) for t in self._early)
        lowers = lowers and bool(config.basis_gates or config.coupling_map)
        if not lowers or is_clifford_t(config) or not (lowering := find_lowering(start, config)):
            return self._optimized(start)
        (way,) = lowering.ways()
        branches = [self._optimized(put_in_place(start.fork(), way.circuit, config))]
        if not lowering.outruns_qiskit(way):
            with contextlib.suppress(QiskitError):
                branches.insert(0, self._optimized(start))
        return min(branches, key=lambda branch: count_two_qubit_gates(branch.dag))

    def _optimized(self, start: Branch) -> Branch:
        """On a device the pass joins no new pair, which could cost more in SWAPs than it saves."""
        start.run(self._early)
        config, placement = self._config, find_placement(start.dag, start.properties)
        keeps_pairs = bool(config.coupling_map) or placement is not Placement.VIRTUAL
        target = config.target if config.basis_gates else None
        start.optimize(own_device(Survey(start.dag, placement), target, keeps_pairs))
        return start


def layout_stage(config: PassManagerConfig, level: int | None) -> PassManager:
    """As Sabre does, it also routes, unless another method is named for that."""
    if not config.coupling_map:
        return PassManager(list(plugin_tasks("layout", config, level, "default")))
    routes = config.routing_method in (None, "default", "stp")
    sabre = plugin_tasks("layout", config, level, "sabre")
    return PassManager([Mapping(CostModel(config), False, routes, sabre)])


def routing_stage(config: PassManagerConfig, level: int | None) -> PassManager:
    """Qiskit's own stage, with our router in the place of Sabre."""
    level = _DEFAULT_LEVEL if level is None else level
    sabre = nested_tasks(plugin_tasks("routing", config, level, "sabre"))
    router = Mapping(
        CostModel(config), True, True, tuple(t for t in sabre if isinstance(t, SabreSwap))
    )
    limits = get_vf2_limits(level, config.layout_method, config.initial_layout)
    return generate_routing_passmanager(
        router, config.target, config.coupling_map, vf2_call_limit=limits.call_limit,
        vf2_max_trials=limits.max_trials, check_trivial=level == 1,
    )  # fmt: skip


def synthesis_options(config: PassManagerConfig) -> dict[str, Any]:
    """The keywords by which Qiskit's stages are told how to synthesize."""
    return {name: getattr(config, name) for name in _SYNTHESIS}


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
    arguments = {name: getattr(config, name) for name in _MAPPING} | synthesis_options(config)
    level = _DEFAULT_LEVEL if level is None else level
    return tasks_of(getattr(generate_preset_pass_manager(level, **arguments), stage))
