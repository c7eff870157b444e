"""Which of several compilations of one circuit is the best."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property

from qiskit.circuit import Qubit
from qiskit.converters import circuit_to_dag
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import CouplingMap, Target
from qiskit.transpiler.preset_passmanagers.common import is_clifford_t_basis

from qiskit_stp.transpiler.device import DEAD, dead_qubits
from qiskit_stp.transpiler.stages.branches import Branch
from qiskit_stp.transpiler.survey import count_t_gates, two_qubit_gates

_ABOUT_EQUAL = 1.02  # counts within this factor are told apart by their estimated success
_IDLE = ("barrier", "delay")

_Operation = tuple[str, tuple[int, ...]]


class Judge:
    """Knows the error rates of a device, if there is one."""

    def __init__(self, target: Target | None) -> None:
        self._target = target
        self.counts_t = target is not None and is_clifford_t_basis(target.operation_names)

    @cached_property
    def errors(self) -> dict[_Operation, float]:
        """The error rate of each operation that has one."""
        return {
            (name, on): properties.error
            for name, places in (self._target or {}).items()
            for on, properties in places.items()
            if on and properties and properties.error
        }

    @cached_property
    def dead_qubits(self) -> set[int]:
        """Those that should not be used at all."""
        return dead_qubits(self._target) if self._target is not None and self.errors else set()

    @cached_property
    def dead_gates(self) -> set[_Operation]:
        """The gates on several qubits that fail at least as often as they work."""
        return {each for each, error in self.errors.items() if len(each[1]) > 1 and error >= DEAD}

    def is_dead(self, name: str, on: tuple[int, ...]) -> bool:
        """Whether an operation is on a dead edge or touches a dead qubit."""
        return (name, on) in self.dead_gates or not self.dead_qubits.isdisjoint(on)

    def best(self, rival: Result, others: Sequence[Result]) -> Result:
        """None with more gates than the rival, unless that is the price of avoiding dead parts."""
        field = [rival, *(r for r in others if not self.counts_t or r.t_count <= rival.t_count)]
        field = [result for result in field if not result.dead] or field
        limit = _ABOUT_EQUAL * min(result.count for result in field)
        if field[0] is rival:
            limit = min(limit, rival.count)
        first, *close = (result for result in field if result.count <= limit)
        if not close:
            return first
        return min(first, *close, key=lambda r: (r.risk, r.count, r.branch.dag.size(recurse=True)))


class Result:
    """A compilation that is no longer going to change, and its scores."""

    def __init__(self, route: str, branch: Branch, judge: Judge) -> None:
        self.route, self.branch, self._judge = route, branch, judge
        self._gates = list(two_qubit_gates(branch.dag))
        self.count = len(self._gates)
        self.t_count = count_t_gates(branch.dag)

    def depth(self) -> int:
        """Counting two-qubit gates alone, and none in bodies of control flow."""
        levels: dict[Qubit, int] = defaultdict(int)
        for node in self.branch.dag.topological_op_nodes():
            if node.num_qubits == 2 and node.name != "barrier":
                a, b = node.qargs
                levels[a] = levels[b] = max(levels[a], levels[b]) + 1
        return max(levels.values(), default=0)

    def lies_on(self, edges: CouplingMap | None) -> bool:
        """Whether each two-qubit gate is on an edge, in either direction."""
        pairs = {pair for _, pair in self._gates}
        return edges is None or all(
            edges.graph.has_edge(a, b) or edges.graph.has_edge(b, a) for a, b in pairs
        )

    @cached_property
    def dead(self) -> set[tuple[int, ...]]:
        """The dead edges and qubits that it uses."""
        dag, judge = self.branch.dag, self._judge
        edges = {tuple(sorted(on)) for name, on in set(self._gates) if judge.is_dead(name, on)}
        wires = {
            qubit: dag.qubits[qubit] for qubit in judge.dead_qubits if qubit < dag.num_qubits()
        }
        return edges | {
            (qubit,)
            for qubit, wire in wires.items()
            if any(node.name not in _IDLE for node in dag.nodes_on_wire(wire, only_ops=True))
        }

    @cached_property
    def risk(self) -> float:
        """Minus the logarithm of the chance that no operation fails."""
        if not (errors := self._judge.errors):
            return 0.0
        dag = self.branch.dag
        rates = (errors.get(each, 0.0) for each in _operations(dag, range(dag.num_qubits())))
        return -math.fsum(math.log1p(-min(rate, DEAD)) for rate in rates)


def _operations(dag: DAGCircuit, qubits: Sequence[int]) -> Iterator[_Operation]:
    index = dict(zip(dag.qubits, qubits, strict=True))
    for node in dag.op_nodes(include_directives=False):
        on = tuple(index[qubit] for qubit in node.qargs)
        yield node.name, on
        for body in node.op.blocks if node.is_control_flow() else ():
            yield from _operations(circuit_to_dag(body, copy_operations=False), on)
