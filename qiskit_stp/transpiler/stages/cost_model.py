"""Which of several compilations of one circuit is the best."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import PassManagerConfig
from qiskit.transpiler.preset_passmanagers.common import is_clifford_t_basis

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.coupling import DEAD, Coupling
from qiskit_stp.circuit.depth import measure_levels
from qiskit_stp.convert.device import Device
from qiskit_stp.convert.gate_set import gate_set_of_device
from qiskit_stp.optimize.context import Context
from qiskit_stp.transpiler.device import coupling_of, find_device, is_supported
from qiskit_stp.transpiler.stages.branches import Branch
from qiskit_stp.transpiler.survey import (
    NOT_GATES,
    Placement,
    Survey,
    count_gates,
    count_t_gates,
    list_operations,
)

PLAIN = {"rz", "sx", "x"}

ABOUT_EQUAL = 1.02  # counts within this factor are told apart by their layers and their success
_AS_REGULAR = 1.25  # and so are numbers of distinct layers within this one, by success alone


class CostModel:
    """Dead parts count first, then the objective, then distinct layers, then success."""

    def __init__(self, config: PassManagerConfig) -> None:
        # With a coupling map alone the target has no gates, and the circuit's own must serve.
        self.config, self.target = config, config.target if config.basis_gates else None
        self.counts_t = self.target is not None and is_clifford_t_basis(self.target.operation_names)
        # Without a basis, or with Clifford+T, a circuit keeps the gates that it came with.
        self.lowers = self.target is not None and not self.counts_t
        self._devices: dict[int, Device] = {}

    def unplaced_device(self, dag: DAGCircuit) -> Device:
        """The gates that route best and the target's two-qubit rotations, on any pair."""
        if not self.lowers:
            return find_device(Survey(dag, Placement.VIRTUAL), None)
        real = self.device(Survey(DAGCircuit(), Placement.PHYSICAL))
        return Device(gate_set_of_device(PLAIN), ("cx",), real.rotations, bounded=real.bounded)

    def device(self, circuit: Survey) -> Device:
        """For a result that Qiskit is going to translate. A target is read once for each width."""
        if self.target is None or circuit.placement is not Placement.PHYSICAL:
            return find_device(circuit, self.target, translated=True)
        if circuit.num_qubits not in self._devices:
            self._devices[circuit.num_qubits] = find_device(circuit, self.target, translated=True)
        return self._devices[circuit.num_qubits]

    @cached_property
    def coupling(self) -> Coupling:
        """The device, if there is one."""
        return coupling_of(self.target, self.config.coupling_map)

    def best(self, rival: Candidate, others: Sequence[Candidate], depth: int) -> Candidate:
        """Among those that are ``eligible``."""
        field = self.eligible(rival, others, depth)
        least = min(each.size for each in field)
        field = [each for each in field if each.size <= ABOUT_EQUAL * least]
        if field[1:]:
            fewest = min(each.layers for each in field)
            field = [each for each in field if each.layers <= _AS_REGULAR * fewest]
            return min(field, key=lambda each: (each.risk, each.count, each.length))
        return field[0]

    def eligible(
        self, rival: Candidate, others: Sequence[Candidate], depth: int
    ) -> list[Candidate]:
        """None that is worse than the rival, or too much deeper than Qiskit's own ``depth``.

        Either is allowed as the price of avoiding dead parts.
        """
        context = rival.branch.context
        field = [rival, *(c for c in others if not self.counts_t or c.t_count <= rival.t_count)]
        if others and (target := self.target) and is_supported(rival.branch.dag, target):
            field[1:] = [each for each in field[1:] if is_supported(each.branch.dag, target)]
        field = [each for each in field if not each.dead] or field
        if field[0] is rival:
            deepest = deepest_allowed(depth, context)
            field[1:] = [c for c in field[1:] if c.size <= rival.size and c.depth <= deepest]
        return field


def deepest_allowed(depth: int, context: Context) -> float:
    """For a result, where Qiskit's own has this depth."""
    increase = context.max_depth_increase
    return math.inf if increase is None else (1 + increase) * depth


class Candidate:
    """A compilation, and its scores as it stands now. A body of control flow counts once."""

    def __init__(self, name: str, branch: Branch, cost_model: CostModel) -> None:
        self.name, self.branch, self.seconds = name, branch, branch.seconds
        self._coupling, self.t_count = cost_model.coupling, count_t_gates(branch.dag)
        self._operations, self._order = list_operations(branch.dag)
        is_pair = [len(on) == 2 and name not in NOT_GATES for name, on in self._operations]
        self.pairs = [self._operations[each][1] for each in self._order if is_pair[each]]
        self._width, self.count = branch.dag.num_qubits(), len(self.pairs)
        self.length = len(self._order)
        self._levels, self.depth = measure_levels(g.on_pairs(self.pairs), self._width)
        self.size = self.depth if branch.context.objective == "depth" else self.count

    def merged_size(self) -> int:
        """What it would come to if no run on one pair had more than three gates."""
        latest: dict[int, list[int]] = {}  # the length of the run on each qubit
        costs = []
        for a, b in self.pairs:
            if a not in latest or latest[a] is not latest.get(b):
                latest[a] = latest[b] = [0]
            latest[a][0] += 1
            costs.append(latest[a][0] <= 3)
        if self.branch.context.objective == "depth":
            return measure_levels(g.on_pairs(self.pairs, costs), self._width)[1]
        return sum(costs)

    @cached_property
    def dead(self) -> set[tuple[int, ...]]:
        """The dead edges and qubits that it uses."""
        coupling = self._coupling
        return {
            part
            for name, on in self._operations
            if coupling.is_dead(name, on) and name not in ("barrier", "delay")
            for part in (*zip(coupling.dead_qubits.intersection(on)), tuple(sorted(on)))
            if len(part) == 1 or name not in NOT_GATES
        }

    @cached_property
    def layers(self) -> int:
        """The distinct layers of two-qubit gates, with each gate as early as it can be."""
        layers, levels = defaultdict(set), self._levels["before"].max(axis=1).tolist()
        for level, (a, b) in zip(levels, self.pairs, strict=True):
            layers[level].add(a * self._width + b if a < b else b * self._width + a)
        return len(set(map(frozenset, layers.values())))

    @cached_property
    def risk(self) -> float:
        """Minus the logarithm of the chance that nothing fails, in a gate or while waiting."""
        if not (coupling := self._coupling).errors:
            return 0.0
        errors = np.minimum([coupling.errors.get(each, 0) for each in self._operations], DEAD)
        risks = (-np.bincount(self._order) * np.log1p(-errors)).tolist()
        waits = self._waits() if coupling.decay else ()
        return math.fsum([*risks, *(t * coupling.decay.get(q, 0) for q, t in enumerate(waits))])

    def _waits(self) -> list[float]:
        """Of each qubit, from its first operation on. Each is as late as it can be."""
        durations = self._coupling.durations
        timed = [(on, len(on), durations.get((name, on), 0)) for name, on in self._operations]
        waits = [0.0] * self._width
        left = [0.0] * self._width  # the time from each qubit's next start on
        for number in reversed(self._order):
            on, width, duration = timed[number]
            if width == 1:
                left[on[0]] += duration
            elif width:
                start = max(map(left.__getitem__, on))
                for qubit in on:
                    if left[qubit]:
                        waits[qubit] += start - left[qubit]
                    elif self._operations[number][0] == "barrier":
                        continue
                    left[qubit] = start + duration
        return waits

    def summary(self) -> dict[str, Any]:
        """For the report."""
        return {
            "name": self.name,
            "two_qubit": self.count,
            "depth": self.depth,
            "layers": self.layers,
            "success": math.exp(-self.risk),
            "seconds": self.seconds,
        }

    def report(self, candidates: list[dict[str, Any]]) -> dict[str, Any]:
        """The statistics of a compilation that ends with this one."""
        return {
            "two_qubit_after": self.count,
            "gates_after": count_gates(self.branch.dag),
            **self.branch.context.statistics(),
            "route": self.name,
            "candidates": candidates,
        }
