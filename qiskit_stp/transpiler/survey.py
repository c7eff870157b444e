"""What a circuit shows of the device that it is meant for: its gates, pairs and placement."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from enum import Enum, auto
from functools import cached_property

from qiskit.circuit import CONTROL_FLOW_OP_NAMES, CircuitInstruction, Qubit
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import PropertySet

from qiskit_stp.circuit.coupling import Operation, Pair
from qiskit_stp.transpiler.internals import input_circuit

ROUTED_KEY = "qiskit_stp_routed"
"""In the metadata of a result whose input had a layout, which Qiskit does not hand on."""

NOT_GATES = {"barrier", "delay", "measure", "reset", "store", "break_loop", "continue_loop"}
NOT_GATES |= CONTROL_FLOW_OP_NAMES


class Placement(Enum):
    """Whether a circuit's qubits are those of a device."""

    VIRTUAL = auto()
    UNKNOWN = auto()
    PHYSICAL = auto()


class Survey:
    """The names of a circuit's gates and the directed pairs that have one, bodies included."""

    def __init__(self, dag: DAGCircuit, placement: Placement) -> None:
        self.placement = placement
        self.num_qubits = dag.num_qubits()
        self.names = set(dag.count_ops(recurse=True))
        self._dag = dag

    @cached_property
    def pairs(self) -> set[Pair]:
        """Found only when asked for, since it visits every two-qubit gate."""
        return {pair for _, pair in two_qubit_gates(self._dag)}


def find_placement(dag: DAGCircuit, properties: PropertySet) -> Placement:
    """Whether the circuit has a layout. If that is about to be lost, the DAG gets a mark."""
    if properties["layout"] is not None:
        return Placement.PHYSICAL
    if was_placed(dag):
        # The layout itself cannot go into the properties: a later layout pass would build on it.
        dag.metadata = {**(dag.metadata or {}), ROUTED_KEY: True}
        return Placement.PHYSICAL
    # A bare DAG has no layout to show, but Qiskit puts every placed circuit on a register q.
    is_bare = input_circuit() is None and list(dag.qregs) == ["q"]
    return Placement.UNKNOWN if is_bare else Placement.VIRTUAL


def was_placed(dag: DAGCircuit) -> bool:
    """Whether an earlier compilation gave the circuit a layout."""
    return (
        ROUTED_KEY in (dag.metadata or {}) or getattr(input_circuit(), "layout", None) is not None
    )


def count_gates(dag: DAGCircuit) -> int:
    """A body of control flow counts once."""
    return sum(n for name, n in dag.count_ops(recurse=True).items() if name not in NOT_GATES)


def count_two_qubit_gates(dag: DAGCircuit) -> int:
    """In the circuit and in its bodies."""
    if dag.control_flow_op_nodes():
        return sum(1 for _ in two_qubit_gates(dag))
    return len(dag.two_qubit_ops())


def count_t_gates(dag: DAGCircuit) -> int:
    """With their inverses."""
    counts = dag.count_ops(recurse=True)
    return counts.get("t", 0) + counts.get("tdg", 0)


def two_qubit_gates(
    dag: DAGCircuit, qubits: Sequence[int] | None = None
) -> Iterator[tuple[str, Pair]]:
    """The name and directed pair of each two-qubit gate, in the circuit and in its bodies."""
    index = dict(zip(dag.qubits, qubits or range(dag.num_qubits()), strict=True))
    for node in dag.two_qubit_ops():
        if not node.is_control_flow():
            first, second = node.qargs
            yield node.name, (index[first], index[second])
    for node in dag.control_flow_op_nodes():
        for body in node.op.blocks:
            if len(node.qargs) > 1:
                inner = circuit_to_dag(body, copy_operations=False)
                yield from two_qubit_gates(inner, [index[qubit] for qubit in node.qargs])


def list_operations(dag: DAGCircuit) -> tuple[list[Operation], list[int]]:
    """The distinct operations, and their numbers in an order in which they can run.

    A body of control flow follows its instruction.
    """
    numbers: dict[tuple[str, tuple[Qubit, ...]], int] = defaultdict(itertools.count().__next__)
    items = dag_to_circuit(dag, copy_operations=False).data
    items = _opened(items) if dag.control_flow_op_nodes() else items
    order = [numbers[item.name, item.qubits] for item in items]
    place = {qubit: index for index, qubit in enumerate(dag.qubits)}.__getitem__
    return [(name, tuple(map(place, qubits))) for name, qubits in numbers], order


def _opened(items: Iterable[CircuitInstruction]) -> Iterator[CircuitInstruction]:
    for item in items:
        yield item
        for body in item.operation.blocks if item.is_control_flow() else ():
            outer = dict(zip(body.qubits, item.qubits, strict=True)).__getitem__
            yield from (x.replace(qubits=[*map(outer, x.qubits)]) for x in _opened(body.data))
