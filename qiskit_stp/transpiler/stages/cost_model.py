"""Which of several compilations of one circuit is the best."""

from __future__ import annotations

import copy
import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import Any

from qiskit.converters import circuit_to_dag
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import PassManagerConfig
from qiskit.transpiler.preset_passmanagers.common import is_clifford_t_basis

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.coupling import DEAD, Coupling, Operation
from qiskit_stp.circuit.depth import measure_levels
from qiskit_stp.convert.device import Device
from qiskit_stp.convert.gate_set import gate_set_of_device
from qiskit_stp.optimize.context import Context
from qiskit_stp.transpiler.device import coupling_of, find_device, is_supported
from qiskit_stp.transpiler.stages.branches import Branch
from qiskit_stp.transpiler.survey import NOT_GATES, Placement, Survey, count_gates, count_t_gates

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
        least = min(each.size for each in field)
        field = [each for each in field if each.size <= ABOUT_EQUAL * least]
        if field[1:]:
            fewest = min(each.layers for each in field)
            field = [each for each in field if each.layers <= _AS_REGULAR * fewest]
            return min(field, key=lambda each: (each.risk, each.count, len(each.operations)))
        return field[0]


def deepest_allowed(depth: int, context: Context) -> float:
    """For a result, where Qiskit's own has this depth."""
    increase = context.max_depth_increase
    return math.inf if increase is None else (1 + increase) * depth


class Candidate:
    """A compilation, and its scores as it stands now. A body of control flow counts once."""

    def __init__(self, name: str, branch: Branch, cost_model: CostModel) -> None:
        self.name, self.branch, self.seconds = name, branch, branch.seconds
        self._dag = dag = copy.copy(branch.dag)  # which later passes change in place
        self._coupling, self.t_count = cost_model.coupling, count_t_gates(dag)
        self._joint = _operations(dag, range(dag.num_qubits()), 2)
        self.pairs = [on for name, on in self._joint if len(on) == 2 and name not in NOT_GATES]
        self._levels, self.depth = measure_levels(g.on_pairs(self.pairs), dag.num_qubits())
        self.count = len(self.pairs)
        self.size = self.depth if branch.context.objective == "depth" else self.count

    @cached_property
    def operations(self) -> list[Operation]:
        """In an order in which they can run. Most candidates lose without this list."""
        return _operations(self._dag, range(self._dag.num_qubits()), 0)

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
            return measure_levels(g.on_pairs(self.pairs, costs), self._dag.num_qubits())[1]
        return sum(costs)

    @cached_property
    def dead(self) -> set[tuple[int, ...]]:
        """The dead edges and qubits that it uses."""
        coupling, dag = self._coupling, self._dag
        on_dead = (dag.qubits[qubit] for qubit in coupling.dead_qubits if qubit < dag.num_qubits())
        is_used = any(True for each in on_dead for _ in dag.nodes_on_wire(each, only_ops=True))
        return {
            part
            for name, on in (
                set(self.operations if is_used else self._joint) if coupling.dead else ()
            )
            if coupling.is_dead(name, on) and name not in ("barrier", "delay")
            for part in (*zip(coupling.dead_qubits.intersection(on)), tuple(sorted(on)))
            if len(part) == 1 or name not in NOT_GATES
        }

    @cached_property
    def layers(self) -> int:
        """The distinct layers of two-qubit gates, with each gate as early as it can be."""
        layers, levels = defaultdict(set), self._levels["before"].max(axis=1).tolist()
        for level, pair in zip(levels, self.pairs, strict=True):
            layers[level].add(frozenset(pair))
        return len(set(map(frozenset, layers.values())))

    @cached_property
    def risk(self) -> float:
        """Minus the logarithm of the chance that nothing fails, in an operation or while waiting.

        Each operation is as late as it can be, and a qubit cannot decay before its first.
        """
        if not (coupling := self._coupling).errors:
            return 0.0
        uses = Counter(self.operations)
        risks = [-n * math.log1p(-min(coupling.errors.get(op, 0), DEAD)) for op, n in uses.items()]
        left: dict[int, float] = defaultdict(float)  # the time from each qubit's next start on
        for operation in reversed(self.operations if coupling.decay else ()):
            if len(on := operation[1]) == 1:
                left[on[0]] += coupling.durations.get(operation, 0)
            elif on and (operation[0] != "barrier" or (on := tuple(left.keys() & on))):
                start = max(left[qubit] for qubit in on)
                risks += [(start - left[q]) * coupling.decay.get(q, 0) for q in on if left[q]]
                left.update(dict.fromkeys(on, start + coupling.durations.get(operation, 0)))
        return math.fsum(risks)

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


def _operations(dag: DAGCircuit, qubits: Sequence[int], fewest: int) -> list[Operation]:
    """Those on at least so many qubits."""
    found, place = [], dict(zip(dag.qubits, qubits, strict=True)).__getitem__
    for node in (each for each in dag.topological_op_nodes() if each.num_qubits >= fewest):
        found.append((name := node.name, on := tuple(map(place, node.qargs))))
        for body in node.op.blocks if name in NOT_GATES and node.is_control_flow() else ():
            found += _operations(circuit_to_dag(body, copy_operations=False), on, fewest)
    return found
