"""Exact synthesis of CNOT and CNOT+Rz circuits."""

from qiskit_stp.synthesis.exact import synthesize_linear, synthesize_phase_polynomial
from qiskit_stp.synthesis.result import SynthesisResult

__all__ = ["SynthesisResult", "synthesize_linear", "synthesize_phase_polynomial"]
