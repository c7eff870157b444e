"""Qiskit's layout and routing, on the part of a device that is worth using."""

from __future__ import annotations

import copy
from collections.abc import Collection, Iterator
from functools import cached_property

from qiskit.transpiler import CouplingMap, PassManagerConfig, Target
from qiskit.transpiler.passes import VF2Layout

from qiskit_stp.circuit.coupling import Pair
from qiskit_stp.transpiler.internals import nested_tasks
from qiskit_stp.transpiler.stages import is_clifford_t, plugin_tasks
from qiskit_stp.transpiler.stages.branches import Tasks
from qiskit_stp.transpiler.stages.optimization import Optimization

Stages = dict[str, Tasks]
"""The tasks of some stages of a pass manager, by name."""

MAPPING = ("layout", "routing")
_HEEDING_LEVEL = 2  # the first at which the layout heeds the device; the next is slower
# Qiskit's search for a perfect layout heeds neither a deadline nor Ctrl-C. These steps take it
# about a third of a second on a hundred qubits.
_VF2_STEPS = (500_000, 10_000)


class Layouts:
    """Makes stages that take the place of a pass manager's own layout and routing."""

    def __init__(self, optimization: Optimization) -> None:
        self._config, self._level = optimization.config, optimization.level
        self._model = optimization.cost_model

    def in_a_region(self, width: int) -> list[Stages]:
        """The usual stages, if the device is so huge that they need a region."""
        region = self._region(width)
        return [self._stages(self._keeping(region), self._level, 0)] if region else []

    def careful(
        self, width: int, seed: int, translation: Tasks, names: Collection[str] = MAPPING
    ) -> Iterator[Stages]:
        """Stages that keep off dead parts, and failing that, stages that may use them."""
        coupling, level = self._model.coupling, min(self._level, _HEEDING_LEVEL)
        live = self._live if coupling.dead else None
        if live and self._config.initial_layout is None and width > max(map(len, coupling.islands)):
            # Qiskit's layout passes may crash on a circuit wider than each island, even if idly.
            live = self._keeping(bridges=coupling.bridges())
        elif region := self._region(width):
            live = self._keeping(region)
        for each in sorted({level, _HEEDING_LEVEL}) if live else ():
            stages = _bounded(self._stages(live, each, seed, names))
            # An edge may be dead for one of its gates, or in one direction.
            if any(len(on) > 1 for _, on in coupling.dead) and not is_clifford_t(live):
                stages["translation"] = plugin_tasks("translation", live, each) + translation
            yield stages
        yield _bounded(self._stages(self._config, level, seed, names))

    @cached_property
    def _live(self) -> PassManagerConfig:
        return self._keeping()

    def _region(self, width: int) -> set[int] | None:
        return self._model.coupling.region(width) if self._config.initial_layout is None else None

    def _keeping(
        self, region: set[int] | None = None, bridges: Collection[Pair] = ()
    ) -> PassManagerConfig:
        """The same qubits with their live edges within a region, and the ``bridges`` in any case.

        A dead qubit keeps its one-qubit gates, whose errors tell the layout to leave it idle.
        """
        config, target, coupling = copy.copy(self._config), self._model.target, self._model.coupling

        def is_kept(name: str, on: tuple[int, ...] | None) -> bool:
            if on is None or len(on) == 1 or on in bridges:
                return True
            return (region is None or region.issuperset(on)) and not coupling.is_dead(name, on)

        if target is None:
            config.target, config.coupling_map = None, CouplingMap()
            graph = config.coupling_map.graph
            graph.add_nodes_from(range(coupling.size))
            graph.extend_from_edge_list([edge for edge in coupling.edges if is_kept("", edge)])
            return config
        config.target = Target(num_qubits=target.num_qubits, dt=target.dt)
        for name, places in target.items():
            if kept := {on: properties for on, properties in places.items() if is_kept(name, on)}:
                operation = target.operation_from_name(name)
                config.target.add_instruction(operation, None if None in kept else kept, name=name)
        config.coupling_map = config.target.build_coupling_map()
        return config

    def _stages(
        self, config: PassManagerConfig, level: int, seed: int, names: Collection[str] = MAPPING
    ) -> Stages:
        config = copy.copy(config)
        if config.seed_transpiler is not None:
            config.seed_transpiler += seed
        return {
            name: plugin_tasks(name, config, level) if name in names else () for name in MAPPING
        }


def _bounded(stages: Stages) -> Stages:
    for task in nested_tasks(stages["layout"]):
        if isinstance(task, VF2Layout):  # older versions have one limit, and later ones two
            is_pair = isinstance(task.call_limit, tuple)
            task.call_limit = min(task.call_limit, _VF2_STEPS if is_pair else _VF2_STEPS[0])
    return stages
