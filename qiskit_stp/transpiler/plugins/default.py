"""What Qiskit's default method makes of a unitary, and whether that beats our circuit."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import qiskit
from qiskit.circuit import QuantumCircuit
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Operator
from qiskit.transpiler.passes import UnitarySynthesis

from qiskit_stp.kernel.problem import Cnot
from qiskit_stp.synthesis.recognition.matrices import TOLERANCE
from qiskit_stp.transpiler.internals import approximation_degree, default_unitary_plugin
from qiskit_stp.transpiler.plugins.device import run_placed

_IS_QISKIT_2_2 = qiskit.__version__.startswith("2.2.")
"""Its default plugin panics on two qubits, though its default method, which bypasses it, works."""
MAX_COMPARED_QUBITS = 5 if _IS_QISKIT_2_2 else 8
"""Beyond five qubits that version takes up to a minute to find thousands of CNOTs."""


def synthesize(unitary: np.ndarray, options: dict[str, Any]) -> DAGCircuit | None:
    """What Qiskit's default method makes of the matrix, or ``None`` if it would leave it alone."""
    options = {**options, "basis_gates": set(options["basis_gates"] or ())}
    if not options["basis_gates"] and not options["target"]:
        return None  # Qiskit 2.3 to 2.5 would take that for Clifford+T, and approximate.
    if len(unitary) <= 4 and _IS_QISKIT_2_2:
        coupling_map, qubits = options["coupling_map"]
        names = ("basis_gates", "natural_direction", "pulse_optimize", "target")
        synthesis = UnitarySynthesis(
            approximation_degree=approximation_degree(),
            coupling_map=coupling_map,
            **{n: options[n] for n in names},
        )
        circuit = run_placed([synthesis], holding(unitary), qubits)
        return None if "unitary" in circuit.count_ops() else circuit_to_dag(circuit)
    try:
        return default_unitary_plugin().run(unitary, **options)
    except QiskitError:  # Where the method leaves a gate alone, as without a basis, this raises.
        return None


def holding(unitary: np.ndarray) -> QuantumCircuit:
    """A circuit of one gate, the matrix."""
    circuit = QuantumCircuit(len(unitary).bit_length() - 1)
    circuit.unitary(unitary, circuit.qubits)
    return circuit


def wins(
    default: DAGCircuit,
    ours: QuantumCircuit,
    translated: QuantumCircuit | None,
    edges: set[Cnot] | None,
) -> bool:
    """Whether the default's circuit is the better one."""
    circuit = dag_to_circuit(default, copy_operations=False)
    if ours.num_qubits <= 2:  # Here the default is in the basis, and approximates as it was asked.
        return translated is None or _is_shorter(circuit, translated, edges)
    # Here it is in CNOTs whatever the basis, and may be short for having dropped a small angle.
    return _is_shorter(circuit, ours, edges) and np.allclose(
        Operator(circuit).data, Operator(ours).data, rtol=0, atol=TOLERANCE
    )


def _is_shorter(default: QuantumCircuit, ours: QuantumCircuit, edges: set[Cnot] | None) -> bool:
    """Whether the default has fewer two-qubit gates, or as many and fewer gates, on the map."""
    limit = (ours.num_nonlocal_gates(), ours.size())
    two_qubit = total = 0
    for qubits in _gate_qubits(default, range(ours.num_qubits)):
        two_qubit += len(qubits) > 1
        total += 1
        is_off_map = len(qubits) > 1 and edges is not None and qubits not in edges
        if is_off_map or (two_qubit, total) >= limit:
            return False
    return (two_qubit, total) < limit


def _gate_qubits(circuit: QuantumCircuit, wires: Sequence[int]) -> Iterator[tuple[int, ...]]:
    """The qubits of each gate. Older versions of Qiskit nest theirs in sub-circuits."""
    for instruction in circuit.data:
        qubits = tuple(wires[circuit.find_bit(qubit).index] for qubit in instruction.qubits)
        if instruction.is_standard_gate() or len(qubits) == 1:
            yield qubits
        else:
            yield from _gate_qubits(instruction.operation.definition, qubits)
