"""The error that the pass raises for bad input."""

from qiskit.transpiler import TranspilerError


class InputError(TranspilerError, ValueError):
    """A bad option or angle. Callers may catch it as either of its two bases."""

    def __str__(self) -> str:
        return self.message
