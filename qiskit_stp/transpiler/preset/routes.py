"""The routes that the preset tries, beside Qiskit's own layout and routing."""

from __future__ import annotations

import copy
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from qiskit.circuit import CONTROL_FLOW_OP_NAMES
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import PassManagerConfig, StagedPassManager, Target
from qiskit.transpiler.preset_passmanagers.common import generate_translation_passmanager

from qiskit_stp.transpiler.device import Device, find_device
from qiskit_stp.transpiler.peephole import STPPeephole
from qiskit_stp.transpiler.stages import is_clifford_t, plugin_tasks
from qiskit_stp.transpiler.stages.branches import Branch, Branching, Tasks, tasks_of
from qiskit_stp.transpiler.stages.ledger import LEDGER
from qiskit_stp.transpiler.stages.optimization import ROUTED, Optimization
from qiskit_stp.transpiler.stages.ranking import Judge
from qiskit_stp.transpiler.survey import Placement, Survey
from qiskit_stp.transpiler.vocabulary import vocabulary_of_device

Stages = dict[str, Tasks]

BEFORE_LAYOUT = "before layout"

_PLACING = ("layout", "routing")
_PLAIN = {"rz", "sx", "x"}
_ALWAYS = {"cx", "measure", "reset", "delay", *CONTROL_FLOW_OP_NAMES}
_EXTRA_SEEDS = 4  # at effort 2
_PLACING_LEVEL = 2  # the first at which the layout heeds the device; the next is slower


class Route(NamedTuple):
    """One way to a circuit on the device. Translation and optimization follow it.

    ``rewriting`` runs on the unplaced circuit, within the init stage; routes that have the same
    share one run of it. Each of the ``placements`` has stages to run in place of the pass
    manager's, and the first that works is taken. A task declines by raising ``TranspilerError``.
    """

    name: str
    rewriting: Tasks
    placements: list[Stages]


class Planner:
    """Knows the device and the options, and makes the routes."""

    def __init__(
        self,
        manager: StagedPassManager,
        optimization: Optimization,
        permutes: bool | None,
    ) -> None:
        self.optimization, self._config = optimization, optimization.config
        self._built = {name: tasks_of(getattr(manager, name)) for name in _PLACING}
        self._places = bool(self._built["layout"])
        routes = self._places and self._config.routing_method != "none"
        self.permutes = routes if permutes is None else permutes
        self._level = min(optimization.level, _PLACING_LEVEL)
        self.effort = optimization.options["effort"]
        self._placements: dict[int, list[Stages]] = {}

    def routes(self, stages: Stages, is_dead: bool) -> Iterator[Route]:
        """The routes for a circuit whose usual one ``is_dead`` or not, the likeliest first."""
        is_ours = self._config.coupling_map is not None and all(
            list(map(id, stages[name])) == list(map(id, self._built[name])) for name in _PLACING
        )
        if is_ours and is_dead:
            yield Route(ROUTED, (), self._placed(0)[:1])
        rewrites = self.effort > 0 and not is_clifford_t(self._config)
        if rewrites:
            yield Route(BEFORE_LAYOUT, self._before_layout, self._placed(0) if is_ours else [{}])
        for seed in range(1, 1 + _EXTRA_SEEDS) if is_ours and self.effort == 2 else ():
            yield Route(ROUTED, (), self._placed(seed))
            if rewrites:
                yield Route(BEFORE_LAYOUT, self._before_layout, self._placed(seed))

    @cached_property
    def lowering(self) -> Tasks:
        """Brings an unplaced circuit down to ``cx``, one-qubit gates and the target's own."""
        config = self._config
        basis = {*_PLAIN, *_ALWAYS, *(config.basis_gates or ())}
        return tasks_of(
            generate_translation_passmanager(
                None,
                sorted(basis),
                approximation_degree=config.approximation_degree,
                unitary_synthesis_method=config.unitary_synthesis_method,
                unitary_synthesis_plugin_config=config.unitary_synthesis_plugin_config,
                hls_config=config.hls_config,
                qubits_initially_zero=config.qubits_initially_zero,
            )
        )

    @cached_property
    def live_target(self) -> Target | None:
        """The target without its dead edges and those of its dead qubits, if it has any."""
        return _without_dead(self._config.target, self.optimization.judge)

    @cached_property
    def _before_layout(self) -> Tasks:
        return (*self.lowering, _BeforeLayout(self.optimization.target))

    def _placed(self, seed: int) -> list[Stages]:
        """Layout and routing from another seed: on the live edges, or failing that on all."""
        if seed not in self._placements:
            targets = [self.live_target, self._config.target]
            configs = [self._varied(target, seed) for target in targets if target is not None]
            self._placements[seed] = [
                {name: plugin_tasks(name, config, self._level) for name in _PLACING}
                for config in configs
            ]
        return self._placements[seed]

    def _varied(self, target: Target, seed: int) -> PassManagerConfig:
        config = copy.copy(self._config)
        if target is not config.target:
            config.target, config.coupling_map = target, target.build_coupling_map()
        if config.seed_transpiler is not None:
            config.seed_transpiler += seed
        return config


class _BeforeLayout(Branching):
    """The pass, free to join any two qubits."""

    def __init__(self, target: Target | None) -> None:
        super().__init__()
        self._target = target

    def choose(self, start: Branch) -> Branch:
        start.properties[LEDGER].optimize(start, _UnplacedPeephole, self._target)
        return start


class _UnplacedPeephole(STPPeephole):
    """Writes plain gates, which Qiskit routes best, and the target's two-qubit rotations."""

    def _find_device(self, dag: DAGCircuit) -> Device:
        real = find_device(Survey(dag, Placement.PHYSICAL), self._target)
        return Device(vocabulary_of_device(_PLAIN), ("cx",), real.rotations, bounded=real.bounded)


def _without_dead(target: Target, judge: Judge) -> Target | None:
    """A dead qubit keeps its one-qubit gates, whose errors tell the layout to leave it idle."""
    dead = {(name, on) for name, on in judge.errors if len(on) > 1 and judge.is_dead(name, on)}
    if not dead and not judge.dead_qubits:
        return None
    live = Target(num_qubits=target.num_qubits, dt=target.dt)
    for name, places in target.items():
        operation = target.operation_from_name(name)
        kept = {
            on: properties
            for on, properties in places.items()
            if on is None or len(on) == 1 or not judge.is_dead(name, on)
        }
        if kept:
            live.add_instruction(operation, None if None in kept else kept, name=name)
    return live
