"""The rewriting by which a circuit is made anew on the device, as a Pauli network."""

from __future__ import annotations

import itertools

from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import PropertySet, TranspilerError

from qiskit_stp.circuit.gates import Freedom
from qiskit_stp.convert.device import Device
from qiskit_stp.convert.gate_set import PAIR_ROTATIONS
from qiskit_stp.convert.naming import spell
from qiskit_stp.convert.reader import read
from qiskit_stp.convert.writer import Writer
from qiskit_stp.mapping.networks import NetworkMapping
from qiskit_stp.optimize.context import Context
from qiskit_stp.optimize.schedule import FOLDED
from qiskit_stp.transpiler.layout import record_layout
from qiskit_stp.transpiler.optimizing import record_rewrite


def lay_out_as_network(
    dag: DAGCircuit,
    properties: PropertySet,
    context: Context,
    device: Device,
    mapping: NetworkMapping,
) -> DAGCircuit:
    """Rewrite an unplaced circuit in the device's gates, and set a layout that needs no routing.

    Raises:
        TranspilerError: If no network within the mapping's goal was found.
    """
    if properties["layout"] is not None or device.gate_set.freedom < Freedom.FULL:
        raise TranspilerError("a network needs every one-qubit Clifford, and to choose the layout")
    device = device._replace(bounded=frozenset())  # every rotation is written out, in any case
    circuit, source = read(dag, device, Freedom.FULL, PAIR_ROTATIONS)
    circuit = context.run((*FOLDED, mapping) if source.has_only_pairs else (), circuit)
    if not (starts := circuit.starts) or (spelled := spell(circuit, {}, source, device)) is None:
        raise TranspilerError("no network on the device is short enough")
    free, width = sorted({*itertools.chain(*mapping.errors)} - {*starts.values()}), len(dag.qubits)
    if mapping.qubits is None and len(starts) + len(free) < width:
        raise TranspilerError("the device has too few qubits that work")
    qubits = mapping.qubits or [starts[w] if w in starts else free.pop() for w in range(width)]
    new = Writer(circuit, source, device).write_dag(spelled, dag)
    record_rewrite(dag, new, circuit.ends[:width].tolist(), properties, context)
    record_layout(dag, properties, qubits)
    return new
