"""Which of several compilations of one circuit is the best."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import Any

from qiskit.circuit import QuantumCircuit
from qiskit.converters import dag_to_circuit
from qiskit.transpiler import PassManagerConfig
from qiskit.transpiler.preset_passmanagers.common import is_clifford_t_basis

from qiskit_stp.circuit import gates as g
from qiskit_stp.circuit.coupling import DEAD, Coupling, Operation
from qiskit_stp.circuit.depth import measure_levels
from qiskit_stp.transpiler.device import coupling_of, is_supported
from qiskit_stp.transpiler.stages.branches import Branch
from qiskit_stp.transpiler.survey import NOT_GATES, count_gates, count_t_gates

_ABOUT_EQUAL = 1.02  # counts within this factor are told apart by their estimated success


class CostModel:
    """Dead parts count first, then two-qubit gates, then the chance of success."""

    def __init__(self, config: PassManagerConfig) -> None:
        # With a coupling map alone the target has no gates, and the circuit's own must serve.
        self.target, self._map = config.target if config.basis_gates else None, config.coupling_map
        self.counts_t = self.target is not None and is_clifford_t_basis(self.target.operation_names)

    @cached_property
    def coupling(self) -> Coupling:
        """The device, if there is one."""
        return coupling_of(self.target, self._map)

    def best(self, rival: Candidate, others: Sequence[Candidate]) -> Candidate:
        """None with more gates than the rival, unless that is the price of avoiding dead parts."""
        field = [rival, *(c for c in others if not self.counts_t or c.t_count <= rival.t_count)]
        if others and (target := self.target) and is_supported(rival.branch.dag, target):
            field[1:] = [each for each in field[1:] if is_supported(each.branch.dag, target)]
        field = [each for each in field if not each.dead] or field
        limit = _ABOUT_EQUAL * min(each.count for each in field)
        if field[0] is rival:
            limit = min(limit, rival.count)
        close = (each for each in field if each.count <= limit)
        return min(close, key=lambda each: (each.risk, each.count, each.operations.total()))


class Candidate:
    """A compilation, and its scores as it stands now. A body of control flow counts once."""

    def __init__(self, name: str, branch: Branch, cost_model: CostModel) -> None:
        self.name, self.branch, self._seconds = name, branch, branch.seconds
        dag, coupling = branch.dag, cost_model.coupling
        found = _operations(dag_to_circuit(dag, copy_operations=False), range(dag.num_qubits()))
        self.operations, self.t_count = Counter(found), count_t_gates(dag)
        self.pairs = [on for name, on in found if len(on) == 2 and name not in NOT_GATES]
        self.count, gates = len(self.pairs), g.on_pairs(self.pairs)
        self._levels, self.depth = measure_levels(gates, dag.num_qubits())
        self.dead = {  # the edges and qubits
            part
            for name, on in self.operations
            if coupling.is_dead(name, on) and name not in ("barrier", "delay")
            for part in (*zip(coupling.dead_qubits.intersection(on)), tuple(sorted(on)))
            if len(part) == 1 or name not in NOT_GATES
        }
        self.risk = -math.fsum(  # minus the logarithm of the chance that no operation fails
            uses * math.log1p(-min(coupling.errors.get(operation, 0.0), DEAD))
            for operation, uses in self.operations.items()
        )

    def summary(self) -> dict[str, Any]:
        """Layers are of two-qubit gates, each as early as it can be. Equal ones count once."""
        layers = defaultdict(set)
        for level, pair in zip(
            self._levels["before"].max(axis=1).tolist(), self.pairs, strict=True
        ):
            layers[level].add(frozenset(pair))
        return {
            "name": self.name,
            "two_qubit": self.count,
            "depth": self.depth,
            "layers": len(set(map(frozenset, layers.values()))),
            "success": math.exp(-self.risk),
            "seconds": self._seconds,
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


def _operations(circuit: QuantumCircuit, qubits: Sequence[int]) -> list[Operation]:
    found, place = [], dict(zip(circuit.qubits, qubits, strict=True)).__getitem__
    for item in circuit.data:
        found.append((item.name, on := tuple(map(place, item.qubits))))
        for body in item.operation.blocks if item.is_control_flow() else ():
            found += _operations(body, on)
    return found
