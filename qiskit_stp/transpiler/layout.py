"""Record in the layout that a circuit's outputs have changed wires."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager.base_tasks import Task
from qiskit.transpiler import Layout, PropertySet, TranspileLayout
from qiskit.transpiler.passes import (
    ApplyLayout,
    SabreLayout,
    SetLayout,
    Split2QUnitaries,
    StarPreRouting,
    VF2PostLayout,
)

from qiskit_stp.transpiler.internals import input_circuit, running_tasks

_START_AFRESH = (ApplyLayout, SabreLayout, SetLayout, Split2QUnitaries, StarPreRouting)


def may_await_layout(dag: DAGCircuit, properties: PropertySet) -> bool:
    """Whether a layout is chosen and perhaps not applied. Qiskit can record no permutation then."""
    if properties["layout"] is None or properties["final_layout"] is not None:
        return False
    return properties["layout"].get_virtual_bits().keys() >= set(dag.qubits)


def record_layout(dag: DAGCircuit, properties: PropertySet, qubits: Sequence[int]) -> None:
    """Each wire is to go on one of these qubits of the device."""
    layout = properties["layout"] = Layout(dict(zip(dag.qubits, qubits, strict=True)))
    for register in dag.qregs.values():
        layout.add_register(register)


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


def inherit_layout(dag: DAGCircuit, properties: PropertySet, task: Task) -> None:
    """Start from the input's layout, which Qiskit would drop, unless another pass makes a new one.

    Qiskit's passes would take an inherited layout for a half-made one of their own.
    """
    circuit = input_circuit()
    if properties["layout"] is not None or circuit is None or circuit.layout is None:
        return
    later = itertools.dropwhile(lambda each: each != task, running_tasks())
    first = next(
        (each for each in later if isinstance(each, (*_START_AFRESH, VF2PostLayout))), None
    )
    if isinstance(first, _START_AFRESH) or circuit.qubits != dag.qubits:
        return
    since = TranspileLayout.from_property_set(dag, properties)
    circuit.layout.write_into_property_set(properties)
    if since is not None:
        record_permutation(dag, properties, since.routing_permutation())
