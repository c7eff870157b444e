"""The ``unitary_synthesis_method="stp"`` plugin.

Every ``transpile`` may import this module, so the kernel is imported only when the plugin runs.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.converters import circuit_to_dag
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler.passes.synthesis.default_unitary_synth_plugin import DefaultUnitarySynthesis

from qiskit_stp.convert.errors import InputError

_OWN_BASIS = ("cx", "rz", "u", "x")


class STPUnitarySynthesis(DefaultUnitarySynthesis):
    """Synthesize a CNOT+Rz+X unitary with the fewest CNOTs, and others by structure or by fits.

    Those on one or two qubits go to Qiskit's method.

    ``unitary_synthesis_plugin_config`` may hold ``effort``, ``seed``, ``workers``, ``timeout``
    and ``use_coupling_map``.
    """

    @property
    def max_qubits(self) -> int:
        """The widest matrix that is examined."""
        return 8

    def run(self, unitary: np.ndarray, **options: Any) -> DAGCircuit:
        """The shorter of our circuit and the default plugin's."""
        from qiskit_stp.synthesis.recognition.matrices import recognize_unitary
        from qiskit_stp.transpiler.plugins import circuits, default, device

        config = options.get("config") or {}
        known = (*circuits.OPTIONS, "use_coupling_map")
        if unknown := [key for key in config if key not in known]:
            raise InputError(f"the stp plugin takes {known}, not {unknown[0]!r}")
        if (use_map := config.get("use_coupling_map", True)) not in (True, False):
            raise InputError(f"use_coupling_map must be True or False, not {use_map!r}")
        opened = circuits.context_for(config)
        unitary = np.asarray(unitary, dtype=complex)
        options = _with_defaults(options, len(unitary).bit_length() - 1)
        # Qiskit does not say whether layout has happened. A circuit on the map is right either way.
        coupling_map, qubits = options["coupling_map"]
        edges = device.edges_among(coupling_map, qubits, options["target"]) if use_map else None
        if (phased := recognize_unitary(unitary)) is None:
            with opened as context:
                lowered = circuits.lowered_circuit(default.holding(unitary), edges, context)
            return _or_the_default(lowered, unitary, options)
        edges = edges if device.spans(edges, len(qubits)) else None
        basis, target = options["basis_gates"], None if edges is None else options["target"]
        with opened as context:
            ours = circuits.phased_circuit(phased, edges, context)
        translated = device.translate(ours, basis, target, qubits)
        if len(qubits) <= default.MAX_COMPARED_QUBITS:
            options["basis_gates"] = basis or _OWN_BASIS
            theirs = default.synthesize(unitary, options)
            if theirs is not None and default.wins(theirs, ours, translated, edges):
                return theirs
        return circuit_to_dag(ours if translated is None else translated)


def _or_the_default(
    ours: QuantumCircuit | None, unitary: np.ndarray, options: dict[str, Any]
) -> DAGCircuit:
    """Our circuit, if there is one that can be translated and is no longer."""
    from qiskit_stp.transpiler.plugins import default, device

    has_basis = bool(options["basis_gates"] or options["target"])
    translated = ours and has_basis and device.translate(ours, options["basis_gates"], None, ())
    is_asked = not (ours and translated) or ours.num_qubits <= default.MAX_COMPARED_QUBITS
    theirs = default.synthesize(unitary, options) if is_asked else None
    if ours and translated and not (theirs and default.wins(theirs, ours, translated, None)):
        return circuit_to_dag(translated)
    return circuit_to_dag(default.holding(unitary)) if theirs is None else theirs


def _with_defaults(options: dict[str, Any], num_qubits: int) -> dict[str, Any]:
    """The options with all that the default plugin needs, which a direct caller may leave out."""
    unset = "natural_direction pulse_optimize target gate_lengths_by_qubit gate_errors_by_qubit"
    return {
        **dict.fromkeys(unset.split()),
        "basis_gates": _OWN_BASIS,
        "coupling_map": (None, list(range(num_qubits))),
        **options,
    }
