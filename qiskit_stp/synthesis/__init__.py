"""Synthesis of linear functions, phase polynomials, Cliffords and Pauli rotations."""

from qiskit_stp.synthesis.clifford.exact import synthesize_clifford
from qiskit_stp.synthesis.exact import synthesize_linear, synthesize_phase_polynomial
from qiskit_stp.synthesis.result import SynthesisResult
from qiskit_stp.synthesis.rotations import synthesize_pauli_rotations
from qiskit_stp.synthesis.topologies import enumerate_topologies, solve_topology

__all__ = [
    "SynthesisResult",
    "enumerate_topologies",
    "solve_topology",
    "synthesize_clifford",
    "synthesize_linear",
    "synthesize_pauli_rotations",
    "synthesize_phase_polynomial",
]
