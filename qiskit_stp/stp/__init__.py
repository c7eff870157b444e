"""The dense semi-tensor algebra of exact synthesis, written to be read.

It finds the same gate directions as the packed solver, in time and memory that grow as
``2 ** qubits``. The theorems and algorithms are those of Li et al., "Parallelizable Exact
Synthesis of Quantum Circuits via Semi-Tensor Product".
"""

from qiskit_stp.stp.algebra import (
    DROP,
    POWER_REDUCING,
    SWAP,
    XOR,
    logical_vector,
    parity_matrix,
    semi_tensor_product,
    structural_matrix,
)
from qiskit_stp.stp.canonical import CT, TC, Factor, canonical_form
from qiskit_stp.stp.criteria import factorize, factorize_parity
from qiskit_stp.stp.solver import Step, factorization_cost, factorization_steps, solve

__all__ = [
    "CT",
    "DROP",
    "POWER_REDUCING",
    "SWAP",
    "TC",
    "XOR",
    "Factor",
    "Step",
    "canonical_form",
    "factorization_cost",
    "factorization_steps",
    "factorize",
    "factorize_parity",
    "logical_vector",
    "parity_matrix",
    "semi_tensor_product",
    "solve",
    "structural_matrix",
]
