"""Notice when numba is about to compile, which it does only if its cache has nothing to load."""

from qiskit_stp.compiled.jit import before_compiling

__all__ = ["before_compiling"]
