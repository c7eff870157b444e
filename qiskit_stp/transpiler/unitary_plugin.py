"""The ``unitary_synthesis_method="stp"`` plugin.

Every ``transpile`` may import this module, so the kernel is imported only when the plugin runs.
"""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import qiskit
from qiskit.circuit import QuantumCircuit
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.exceptions import QiskitError
from qiskit.transpiler.passes import UnitarySynthesis
from qiskit.transpiler.passes.synthesis.default_unitary_synth_plugin import DefaultUnitarySynthesis

from qiskit_stp.kernel.problem import Cnot
from qiskit_stp.transpiler.errors import InputError

_IS_QISKIT_2_2 = qiskit.__version__.startswith("2.2.")
"""Its default plugin panics on two qubits, though its default method, which bypasses it, works."""
_MAX_COMPARED_QUBITS = 5 if _IS_QISKIT_2_2 else 8
"""Beyond five qubits that version takes up to a minute to find thousands of CNOTs."""


class STPUnitarySynthesis(DefaultUnitarySynthesis):
    """Synthesize a CNOT+Rz+X unitary with the fewest CNOTs, and any other as Qiskit would.

    ``unitary_synthesis_plugin_config`` may hold ``effort``, ``seed``, ``workers``, ``timeout``
    and ``use_coupling_map``.
    """

    @property
    def min_qubits(self) -> int:
        """Below this Qiskit's synthesis is optimal, and it alone sees the approximation degree."""
        return 1 if _IS_QISKIT_2_2 else 3

    @property
    def max_qubits(self) -> int:
        """The widest matrix that is examined."""
        return 8

    def run(self, unitary: np.ndarray, **options: Any) -> DAGCircuit | None:
        """The shorter of our circuit and the default plugin's."""
        from qiskit_stp.synthesis.recognition import recognize_unitary
        from qiskit_stp.transpiler import plugin_circuits, plugin_device

        config = options.get("config") or {}
        known = (*plugin_circuits.OPTIONS, "use_coupling_map")
        if unknown := [key for key in config if key not in known]:
            raise InputError(f"the stp plugin takes {known}, not {unknown[0]!r}")
        effort = plugin_circuits.read_effort(config)
        options = _with_defaults(options, len(unitary).bit_length() - 1)
        if len(unitary) <= 4 and _IS_QISKIT_2_2:
            return _by_default_method(unitary, options)
        phased = recognize_unitary(np.asarray(unitary, dtype=complex))
        if phased is None:
            return super().run(unitary, **options)

        # Qiskit does not say whether layout has happened. A circuit on the map is right either way.
        coupling_map, qubits = options["coupling_map"]
        edges = plugin_device.edges_among(coupling_map, qubits)
        if not config.get("use_coupling_map", True) or not plugin_device.spans(edges, len(qubits)):
            edges = None
        ours = plugin_circuits.phased_circuit(phased, edges, effort)
        ours = plugin_device.translate(
            ours, options["basis_gates"], None if edges is None else options["target"], qubits
        )
        default = None
        if len(qubits) <= _MAX_COMPARED_QUBITS:
            with contextlib.suppress(QiskitError):  # It fails on some matrices of this kind.
                default = super().run(unitary, **options)
        if isinstance(default, DAGCircuit) and _is_shorter(default, ours, edges):
            return default
        return circuit_to_dag(ours)


def _with_defaults(options: dict[str, Any], num_qubits: int) -> dict[str, Any]:
    """The options with all that the default plugin needs, which a direct caller may leave out."""
    unset = "natural_direction pulse_optimize target gate_lengths_by_qubit gate_errors_by_qubit"
    return {
        **dict.fromkeys(unset.split()),
        "basis_gates": {"cx", "rz", "u", "x"},
        "coupling_map": (None, list(range(num_qubits))),
        **options,
    }


def _by_default_method(unitary: np.ndarray, options: dict[str, Any]) -> DAGCircuit:
    from qiskit_stp.transpiler.plugin_device import run_placed

    coupling_map, qubits = options["coupling_map"]
    names = ("basis_gates", "natural_direction", "pulse_optimize", "target")
    synthesis = UnitarySynthesis(coupling_map=coupling_map, **{n: options[n] for n in names})
    circuit = QuantumCircuit(len(qubits))
    circuit.unitary(unitary, circuit.qubits)
    return circuit_to_dag(run_placed([synthesis], circuit, qubits))


def _is_shorter(default: DAGCircuit, ours: QuantumCircuit, edges: set[Cnot] | None) -> bool:
    """Whether the default has fewer two-qubit gates, or as many and fewer gates, on the map."""
    limit = (ours.num_nonlocal_gates(), ours.size())
    two_qubit = total = 0
    for qubits in _gate_qubits(dag_to_circuit(default, False), range(ours.num_qubits)):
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
