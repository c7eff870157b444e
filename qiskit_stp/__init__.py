"""Fewer two-qubit gates for Qiskit circuits, by exact synthesis with the semi-tensor product.

Every ``transpile`` call imports this package to list its plugins, so the public names load on
first use and numba stays out of programs that never ask for them.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from qiskit_stp.lowering.dense.targets import synthesize_state, synthesize_unitary
    from qiskit_stp.synthesis import (
        SynthesisResult,
        enumerate_topologies,
        solve_topology,
        synthesize_clifford,
        synthesize_linear,
        synthesize_pauli_rotations,
        synthesize_phase_polynomial,
    )
    from qiskit_stp.transpiler.peephole import STPPeephole
    from qiskit_stp.transpiler.preset import generate_stp_pass_manager

__all__ = [
    "STPPeephole",
    "SynthesisResult",
    "enumerate_topologies",
    "generate_stp_pass_manager",
    "solve_topology",
    "synthesize_clifford",
    "synthesize_linear",
    "synthesize_pauli_rotations",
    "synthesize_phase_polynomial",
    "synthesize_state",
    "synthesize_unitary",
]

_HOMES = {
    "STPPeephole": "transpiler.peephole",
    "SynthesisResult": "synthesis",
    "enumerate_topologies": "synthesis",
    "generate_stp_pass_manager": "transpiler.preset",
    "solve_topology": "synthesis",
    "synthesize_clifford": "synthesis",
    "synthesize_linear": "synthesis",
    "synthesize_pauli_rotations": "synthesis",
    "synthesize_phase_polynomial": "synthesis",
    "synthesize_state": "lowering.dense.targets",
    "synthesize_unitary": "lowering.dense.targets",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
