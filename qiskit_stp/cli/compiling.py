"""Whether the kernel behind a synthesis method has machine code yet."""

from __future__ import annotations

from qiskit_stp.kernel.jit import is_cached
from qiskit_stp.synthesis import synthesize_phase_polynomial

_COMPILED_MODULES = {
    "stp": ("search",),
    "two-stage": ("enumeration", "decisions"),
    "sat": (),
    "portfolio": ("search",),
}
# No bound proves the quick circuit for these parities optimal, so the kernel has to run.
_NEEDS_A_SEARCH = dict.fromkeys([(0, 1), (0, 2), (1, 2), (0, 1, 2)], 1.0)


def is_synthesis_compiled(method: str) -> bool:
    """Whether synthesis can start without compiling."""
    return all(map(is_cached, _COMPILED_MODULES[method]))


def compile_synthesis(method: str) -> None:
    """Compile the method's kernel, or load it from the disk."""
    synthesize_phase_polynomial(_NEEDS_A_SEARCH, method=method, workers=1)
