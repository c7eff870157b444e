"""Our own lowering of wide gates, as tasks of a pass manager."""

from __future__ import annotations

import itertools

from qiskit.circuit import (
    CONTROL_FLOW_OP_NAMES,
    CircuitInstruction,
    QuantumCircuit,
    SessionEquivalenceLibrary,
)
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import PassManagerConfig, PropertySet, TranspileLayout
from qiskit.transpiler.passes import HighLevelSynthesis, SetLayout

from qiskit_stp.circuit.coupling import Pair
from qiskit_stp.lowering.circuits import Lowering
from qiskit_stp.lowering.survey import NARROW
from qiskit_stp.optimize.context import Context
from qiskit_stp.transpiler.device import coupling_of
from qiskit_stp.transpiler.optimizing import record_rewrite
from qiskit_stp.transpiler.stages.branches import Branch

_NEED_NO_ANCILLA = sorted({*NARROW, *CONTROL_FLOW_OP_NAMES, "permutation", "unitary"})
_TWO_CONTROLS = {"ccx", "ccz", "cswap"}


def find_lowering(
    start: Branch, config: PassManagerConfig, from_zero: bool = False
) -> Lowering | None:
    """For a circuit that has wide gates, or ``from_zero`` controls whose values may be known.

    Those of the device are left to Qiskit, and so are those for which the user has named a method.
    """
    dag, left = start.dag, {*(config.basis_gates or ()), *getattr(config.hls_config, "methods", ())}
    names = dag.count_ops(recurse=True).keys()
    has_controls = from_zero and bool(names & _TWO_CONTROLS - left)
    if names <= NARROW | CONTROL_FLOW_OP_NAMES and not has_controls:
        return None
    left |= (
        {"unitary"} if config.unitary_synthesis_method not in (None, "default", "stp") else set()
    )
    lowering = Lowering(as_written(dag), start.context, left, from_zero, _edges(start, config))
    return lowering if lowering.size.is_wide or has_controls else None


def _edges(start: Branch, config: PassManagerConfig) -> list[Pair] | None:
    """The device's, by the circuit's qubits, as far as they are known before layout."""
    if not (coupling := coupling_of(config.target, config.coupling_map)).is_sparse:
        return None
    if config.initial_layout is None:
        return []
    layout = start.fork().run([SetLayout(config.initial_layout)]).properties["layout"]
    places = layout.get_virtual_bits()
    index = {places.get(qubit): place for place, qubit in enumerate(start.dag.qubits)}
    return [(index[a], index[b]) for a, b in coupling.live if a in index and b in index]


def put_in_place(branch: Branch, lowered: QuantumCircuit, config: PassManagerConfig) -> Branch:
    """Go on with it. Until ``hide_spare_qubits``, its spare qubits count as inputs."""
    has_spare = lowered.num_qubits > branch.dag.num_qubits()
    branch.rewrite(_replace, lowered)
    if not has_spare:
        return branch
    # Qiskit would take a borrowed qubit that has had no gate yet for a clean one.
    rest = HighLevelSynthesis(
        config.hls_config, basis_gates=_NEED_NO_ANCILLA, qubits_initially_zero=False,
        equivalence_library=SessionEquivalenceLibrary,
    )  # fmt: skip
    return branch.run([rest])


def hide_spare_qubits(branch: Branch, width: int) -> None:
    """Make all but the first qubits ancillas of the layout.

    Qiskit records permutations from before layout for inputs only, so those go in first.
    """
    properties = branch.properties
    if (properties["num_input_qubits"] or 0) > width:
        TranspileLayout.from_property_set(branch.dag, properties).write_into_property_set(
            properties
        )
        properties["num_input_qubits"] = width


def _replace(
    dag: DAGCircuit, properties: PropertySet, context: Context, lowered: QuantumCircuit
) -> DAGCircuit:
    new = circuit_to_dag(lowered)
    new.name, new.metadata = dag.name, dag.metadata
    if spare := new.qubits[dag.num_qubits() :]:
        properties["original_qubit_indices"].update(zip(spare, itertools.count(dag.num_qubits())))
        properties["num_input_qubits"] = new.num_qubits()
    record_rewrite(dag, new, list(range(new.num_qubits())), properties, context)
    return new


def as_written(dag: DAGCircuit) -> QuantumCircuit:
    """In the user's own order, in which gates that belong together stand together."""
    # Comparing two nodes would build their definitions.
    places = {hash(node): f"{place:012}" for place, node in enumerate(dag.op_nodes())}
    circuit = dag_to_circuit(dag.copy_empty_like())
    for node in dag.topological_op_nodes(key=lambda node: places.get(hash(node), "")):
        circuit._append(CircuitInstruction(node.op, node.qargs, node.cargs))
    return circuit
