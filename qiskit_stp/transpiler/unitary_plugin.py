"""The ``unitary_synthesis_method="stp"`` plugin.

Every ``transpile`` may import this module, so the kernel is imported only when the plugin runs.
"""

from __future__ import annotations

import inspect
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
from qiskit.transpiler.passes.synthesis.default_unitary_synth_plugin import DefaultUnitarySynthesis

from qiskit_stp.kernel.problem import Cnot
from qiskit_stp.transpiler.errors import InputError

_IS_QISKIT_2_2 = qiskit.__version__.startswith("2.2.")
"""Its default plugin panics on two qubits, though its default method, which bypasses it, works."""
_MAX_COMPARED_QUBITS = 5 if _IS_QISKIT_2_2 else 8
"""Beyond five qubits that version takes up to a minute to find thousands of CNOTs."""
_OWN_BASIS = ("cx", "rz", "u", "x")


class STPUnitarySynthesis(DefaultUnitarySynthesis):
    """Synthesize a CNOT+Rz+X unitary with the fewest CNOTs, and any other as Qiskit would.

    ``unitary_synthesis_plugin_config`` may hold ``effort``, ``seed``, ``workers``, ``timeout``
    and ``use_coupling_map``.
    """

    @property
    def max_qubits(self) -> int:
        """The widest matrix that is examined."""
        return 8

    def run(self, unitary: np.ndarray, **options: Any) -> DAGCircuit:
        """The shorter of our circuit and the default plugin's."""
        from qiskit_stp.synthesis.recognition import recognize_unitary
        from qiskit_stp.transpiler import plugin_circuits, plugin_device

        config = options.get("config") or {}
        known = (*plugin_circuits.OPTIONS, "use_coupling_map")
        if unknown := [key for key in config if key not in known]:
            raise InputError(f"the stp plugin takes {known}, not {unknown[0]!r}")
        if (use_map := config.get("use_coupling_map", True)) not in (True, False):
            raise InputError(f"use_coupling_map must be True or False, not {use_map!r}")
        effort = plugin_circuits.read_effort(config)
        unitary = np.asarray(unitary, dtype=complex)
        options = _with_defaults(options, len(unitary).bit_length() - 1)
        phased = recognize_unitary(unitary)
        if phased is None:
            default = _by_default(unitary, options)
            return circuit_to_dag(_holding(unitary)) if default is None else default

        # Qiskit does not say whether layout has happened. A circuit on the map is right either way.
        coupling_map, qubits = options["coupling_map"]
        edges = plugin_device.edges_among(coupling_map, qubits)
        if not use_map or not plugin_device.spans(edges, len(qubits)):
            edges = None
        basis, target = options["basis_gates"], None if edges is None else options["target"]
        ours = plugin_circuits.phased_circuit(phased, edges, effort)
        translated = plugin_device.translate(ours, basis, target, qubits)
        if len(qubits) <= _MAX_COMPARED_QUBITS:
            default = _by_default(unitary, {**options, "basis_gates": basis or _OWN_BASIS})
            if default is not None and _wins(default, ours, translated, edges):
                return default
        return circuit_to_dag(ours if translated is None else translated)


def _with_defaults(options: dict[str, Any], num_qubits: int) -> dict[str, Any]:
    """The options with all that the default plugin needs, which a direct caller may leave out."""
    unset = "natural_direction pulse_optimize target gate_lengths_by_qubit gate_errors_by_qubit"
    return {
        **dict.fromkeys(unset.split()),
        "basis_gates": _OWN_BASIS,
        "coupling_map": (None, list(range(num_qubits))),
        **options,
    }


def _by_default(unitary: np.ndarray, options: dict[str, Any]) -> DAGCircuit | None:
    """What Qiskit's default method makes of the matrix, or ``None`` if it would leave it alone."""
    degree = _approximation_degree()
    options = {**options, "basis_gates": set(options["basis_gates"] or ())}
    if len(unitary) <= 4 and _IS_QISKIT_2_2:
        from qiskit_stp.transpiler.plugin_device import run_placed

        coupling_map, qubits = options["coupling_map"]
        names = ("basis_gates", "natural_direction", "pulse_optimize", "target")
        synthesis = UnitarySynthesis(
            approximation_degree=degree, coupling_map=coupling_map, **{n: options[n] for n in names}
        )
        circuit = run_placed([synthesis], _holding(unitary), qubits)
        return None if "unitary" in circuit.count_ops() else circuit_to_dag(circuit)
    plugin = DefaultUnitarySynthesis()
    plugin._approximation_degree = degree
    try:
        return plugin.run(unitary, **options)
    except QiskitError:  # Where the method leaves a gate alone, as without a basis, this raises.
        return None


def _approximation_degree() -> float | None:
    """That of the pass that is calling. Qiskit tells it to no plugin but its own."""
    frame = inspect.currentframe()
    while frame := frame and frame.f_back:
        if isinstance(caller := frame.f_locals.get("self"), UnitarySynthesis):
            return getattr(caller, "_approximation_degree", 1.0)
    return 1.0


def _holding(unitary: np.ndarray) -> QuantumCircuit:
    circuit = QuantumCircuit(len(unitary).bit_length() - 1)
    circuit.unitary(unitary, circuit.qubits)
    return circuit


def _wins(
    default: DAGCircuit,
    ours: QuantumCircuit,
    translated: QuantumCircuit | None,
    edges: set[Cnot] | None,
) -> bool:
    """Whether the default's circuit is the better one."""
    from qiskit_stp.synthesis.recognition import TOLERANCE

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
