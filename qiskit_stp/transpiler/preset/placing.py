"""Qiskit's layout and routing, on the part of a device that is worth using."""

from __future__ import annotations

import copy
import itertools
from collections.abc import Callable, Collection, Iterator
from functools import cached_property

import rustworkx
from qiskit.transpiler import CouplingMap, PassManagerConfig, StagedPassManager, Target
from qiskit.transpiler.passes import SetLayout
from qiskit.transpiler.preset_passmanagers.common import generate_embed_passmanager

from qiskit_stp.optimize.placing import Site
from qiskit_stp.transpiler.stages import is_clifford_t, plugin_tasks
from qiskit_stp.transpiler.stages.branches import Branch, Tasks, tasks_of
from qiskit_stp.transpiler.stages.optimization import Optimization
from qiskit_stp.transpiler.survey import Pair

Stages = dict[str, Tasks]
"""The tasks of some stages of a pass manager, by name."""

_PLACING = ("layout", "routing")
_HEEDING_LEVEL = 2  # the first at which the layout heeds the device; the next is slower
# Sabre's time and memory are quadratic in the device, so a huge one is cut down to a region.
_REGION = 1_000
_ROOM = 4  # qubits of a region for each of the circuit's


class Placer:
    """Makes stages that take the place of a pass manager's own layout and routing."""

    def __init__(self, manager: StagedPassManager, optimization: Optimization) -> None:
        self._config, self._level = optimization.config, optimization.level
        self._target, self._judge = optimization.target, optimization.judge
        self._built = {name: tasks_of(getattr(manager, name)) for name in _PLACING}

    def may_replace(self, stages: Stages) -> bool:
        """Whether there is a coupling map, and the user has left both stages as they were."""
        return self._config.coupling_map is not None and all(
            list(map(id, stages[name])) == list(map(id, self._built[name])) for name in _PLACING
        )

    def usual(self, stages: Stages, width: int) -> Iterator[Stages]:
        """The pass manager's own stages, but first those for a region if the device is huge."""
        if self.may_replace(stages) and (region := self._region(width)):
            yield self._stages(self._within(region), self._level, 0)
        yield {}

    def careful(self, stages: Stages, width: int, seed: int = 0) -> Iterator[Stages]:
        """Stages that keep off dead parts, and failing that, stages that may use them."""
        if not self.may_replace(stages):
            yield {}
            return
        level = min(self._level, _HEEDING_LEVEL)
        live = self._live
        if live and self._config.initial_layout is None and width > max(map(len, self._islands)):
            live = self._bridged
        elif region := self._region(width):
            live = self._within(region)
        for each in sorted({level, _HEEDING_LEVEL}) if live else ():
            placement = self._stages(live, each, seed)
            if self._judge.dead_gates and not is_clifford_t(live):
                # An edge may be dead for one of its gates, or in one direction.
                translation = plugin_tasks("translation", live, each)
                placement["translation"] = translation + stages["translation"]
            yield placement
        yield self._stages(self._config, level, seed)

    def is_free(self, stages: Stages) -> bool:
        """Whether the user has asked for no particular way to lay out or to route."""
        methods = {self._config.layout_method, self._config.routing_method}
        return self.may_replace(stages) and methods <= {None, "default"}

    def embedding(self, stages: Stages, width: int) -> Iterator[Stages]:
        """The careful stages, for a circuit that has a layout already."""
        layout = tasks_of(generate_embed_passmanager(self._config.coupling_map))
        return (placement | {"layout": layout} for placement in self.careful(stages, width))

    def site(self, branch: Branch) -> Site:
        """Where an unplaced circuit may go."""
        if self._config.initial_layout is None:
            return Site(self._edge_errors)
        layout = branch.fork().run([SetLayout(self._config.initial_layout)]).properties["layout"]
        return Site(self._edge_errors, [layout[qubit] for qubit in branch.dag.qubits])

    @cached_property
    def _edge_errors(self) -> dict[Pair, float]:
        """That of the best gate on each live edge."""
        errors: dict[tuple[int, ...], float] = {}
        for (_, on), error in self._judge.errors.items():
            errors[on] = min(error, errors.get(on, error))
        return {pair: errors.get(pair, 0.0) for pair in self._live_map or ()}

    @cached_property
    def _live_map(self) -> CouplingMap | None:
        """The device's edges that work, between qubits that work."""
        return (self._live or self._config).coupling_map

    @cached_property
    def _live(self) -> PassManagerConfig | None:
        if not self._judge.dead_gates and not self._judge.dead_qubits:
            return None
        return self._keeping(lambda on: True)

    @cached_property
    def _islands(self) -> list[set[int]]:
        """The groups of qubits that live edges connect."""
        graph = rustworkx.PyGraph()
        graph.add_nodes_from(range(self._config.coupling_map.size()))
        graph.add_edges_from_no_data(list(self._live_map or ()))
        return rustworkx.connected_components(graph)

    @cached_property
    def _bridged(self) -> PassManagerConfig:
        """With just enough dead edges to join the islands.

        Qiskit's layout passes may crash on a circuit that is wider than each, even by idle qubits.
        """
        island = {qubit: index for index, each in enumerate(self._islands) for qubit in each}
        graph = rustworkx.PyGraph()
        graph.add_nodes_from(self._islands)
        graph.add_edges_from([(island[a], island[b], (a, b)) for a, b in self._config.coupling_map])
        bridges = {pair for *_, pair in rustworkx.minimum_spanning_edges(graph)}
        return self._keeping(lambda on: True, bridges | {(b, a) for a, b in bridges})

    def _region(self, width: int) -> set[int] | None:
        """The qubits nearest to the first, if those leave out most of the device."""
        size, edges = max(_REGION, _ROOM * width), self._live_map
        if edges is None or edges.size() <= 2 * size or self._config.initial_layout is not None:
            return None
        neighbours = edges.graph.neighbors_undirected
        queue = [min(itertools.chain(*edges.get_edges()), default=0)]
        region = set(queue)
        for qubit in queue:
            queue += (new := sorted(set(neighbours(qubit)) - region))
            region.update(new)
            if len(region) >= size:
                return region
        return None

    def _within(self, region: set[int]) -> PassManagerConfig:
        return self._keeping(region.issuperset)

    def _keeping(
        self, is_kept: Callable[[tuple[int, ...]], bool], bridges: Collection[Pair] = ()
    ) -> PassManagerConfig:
        """The same qubits with some of their live edges, and the ``bridges`` in any case.

        A dead qubit keeps its one-qubit gates, whose errors tell the layout to leave it idle.
        """
        config = copy.copy(self._config)
        if self._target is None:
            edges = CouplingMap()
            edges.graph.add_nodes_from(range(config.coupling_map.size()))
            edges.graph.extend_from_edge_list(list(filter(is_kept, config.coupling_map)))
            config.target, config.coupling_map = None, edges
            return config
        config.target = Target(num_qubits=self._target.num_qubits, dt=self._target.dt)
        for name, places in self._target.items():
            kept = {
                on: properties
                for on, properties in places.items()
                if on is None
                or len(on) == 1
                or on in bridges
                or (is_kept(on) and not self._judge.is_dead(name, on))
            }
            if kept:
                operation = self._target.operation_from_name(name)
                config.target.add_instruction(operation, None if None in kept else kept, name=name)
        config.coupling_map = config.target.build_coupling_map()
        return config

    def _stages(self, config: PassManagerConfig, level: int, seed: int) -> Stages:
        config = copy.copy(config)
        if config.seed_transpiler is not None:
            config.seed_transpiler += seed
        return {name: plugin_tasks(name, config, level) for name in _PLACING}
