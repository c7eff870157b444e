"""Exact synthesis of CNOT and CNOT+Rz circuits."""

from qiskit_stp.synthesis.exact import synthesize_linear, synthesize_phase_polynomial
from qiskit_stp.synthesis.result import SynthesisResult
from qiskit_stp.synthesis.topologies import enumerate_topologies, solve_topology

__all__ = [
    "SynthesisResult",
    "enumerate_topologies",
    "solve_topology",
    "synthesize_linear",
    "synthesize_phase_polynomial",
]
