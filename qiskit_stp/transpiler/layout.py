"""Record in the layout that a circuit's outputs have changed wires."""

from __future__ import annotations

from collections.abc import Sequence

from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import Layout, PropertySet, TranspileLayout

from qiskit_stp.transpiler.internals import input_circuit


def may_await_layout(dag: DAGCircuit, properties: PropertySet) -> bool:
    """Whether a layout is chosen and perhaps not applied. Qiskit can record no permutation then."""
    if properties["layout"] is None or properties["final_layout"] is not None:
        return False
    return properties["layout"].get_virtual_bits().keys() >= set(dag.qubits)


def record_permutation(dag: DAGCircuit, properties: PropertySet, ends: Sequence[int]) -> None:
    """What ended on each wire ``w`` now ends on ``ends[w]``."""
    if all(end == wire for wire, end in enumerate(ends)):
        return
    own = Layout(dict(enumerate(dag.qubits)))
    if properties["layout"] is None and properties["final_layout"] is None:
        # Before layout Qiskit keeps the inverse, under another key: the output on each qubit.
        old = properties["virtual_permutation_layout"] or own
        moved = {dag.qubits[end]: old[qubit] for qubit, end in zip(dag.qubits, ends, strict=True)}
        properties["virtual_permutation_layout"] = Layout(moved)
    else:
        old = properties["final_layout"] or own
        properties["final_layout"] = Layout({qubit: ends[old[qubit]] for qubit in dag.qubits})


def inherit_layout(dag: DAGCircuit, properties: PropertySet) -> None:
    """Start from the layout that the input has, which Qiskit would drop, unless a pass set one."""
    circuit = input_circuit()
    if properties["layout"] is not None or circuit is None or circuit.layout is None:
        return
    since = TranspileLayout.from_property_set(dag, properties)
    circuit.layout.write_into_property_set(properties)
    if since is not None:
        record_permutation(dag, properties, since.routing_permutation())
