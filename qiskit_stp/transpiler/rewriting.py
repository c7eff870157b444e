"""One run of the pass on a known device: each block is read, optimized and written back."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit

from qiskit_stp.circuit import gates as g
from qiskit_stp.optimize.dispatch import Dispatcher
from qiskit_stp.optimize.pipeline import optimize
from qiskit_stp.optimize.rounds import Rewriter
from qiskit_stp.optimize.splicing import measure_levels
from qiskit_stp.transpiler.convert.naming import spell
from qiskit_stp.transpiler.convert.reader import FlatCircuit
from qiskit_stp.transpiler.convert.writer import Writer
from qiskit_stp.transpiler.device import Device

_NO_DEPTH_LIMIT = 1 << 40


@dataclass
class Run:
    """The options of a run, and its count of two-qubit gates over all blocks."""

    effort: int
    method: str
    seed: int | None
    max_depth_increase: float | None
    dispatcher: Dispatcher
    two_qubit_before: int = 0
    two_qubit_after: int = 0

    def rewrite(self, dag: DAGCircuit, device: Device) -> DAGCircuit:
        """The smaller circuit, or the same one. Bodies of control flow are rewritten alone."""
        for node in dag.control_flow_op_nodes():
            inner = device.within([dag.find_bit(qubit).index for qubit in node.qargs])
            bodies = [self.rewrite(circuit_to_dag(body), inner) for body in node.op.blocks]
            dag.substitute_node(node, node.op.replace_blocks(list(map(dag_to_circuit, bodies))))
        # A sparse gate set may be unable to spell a result, and then less freedom is tried.
        for freedom in map(g.Freedom, range(device.vocabulary.freedom, -1, -1)):
            flat = FlatCircuit(dag, device.vocabulary, freedom, device.supported)
            circuit = self._optimize(flat, device, freedom)
            if (result := _write(circuit, dag, flat, device)) is not None:
                break
        result = dag if result is None else result
        self.two_qubit_before += int(flat.gates["cost"].sum())
        self.two_qubit_after += int((flat if result is dag else circuit).gates["cost"].sum())
        return result

    def _optimize(self, flat: FlatCircuit, device: Device, freedom: g.Freedom) -> Rewriter:
        depth_limit = _NO_DEPTH_LIMIT
        depth = measure_levels(flat.gates, flat.num_wires)[1]
        if self.max_depth_increase is not None and depth:
            depth_limit = int(min(depth * (1 + self.max_depth_increase), depth_limit))
        circuit = Rewriter(
            gates=flat.gates,
            num_wires=flat.num_wires,
            freedom=freedom,
            edges=g.Edges.of(device.weights(freedom >= g.Freedom.REAL), flat.num_wires),
            resolve=flat.symbols.resolve,
            dispatcher=self.dispatcher,
            random=np.random.default_rng(self.seed),
            depth_limit=depth_limit,
        )
        optimize(circuit, self.effort, self.method)
        return circuit


def _write(
    circuit: Rewriter, dag: DAGCircuit, flat: FlatCircuit, device: Device
) -> DAGCircuit | None:
    """The new DAG, or the old one if that is no larger, or ``None`` if it cannot be written."""
    spelled = spell(circuit.gates, flat, device)
    if spelled is None:
        return None
    if not circuit.gained and spelled.size(device) >= len(flat.nodes):
        return dag
    result = Writer(dag, flat, device).write(
        spelled, circuit.phase + circuit.eighths % 8 * g.EIGHTH
    )
    if _t_count(result) > _t_count(dag):
        return None
    return result if circuit.gained or result.size(recurse=True) < dag.size(recurse=True) else dag


def _t_count(dag: DAGCircuit) -> int:
    counts = dag.count_ops(recurse=False)
    return counts.get("t", 0) + counts.get("tdg", 0)
