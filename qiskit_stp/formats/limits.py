"""How large an input may be."""

from __future__ import annotations

from qiskit_stp.formats.errors import UserError

MAX_FILE_BYTES = 200_000_000
MAX_INCLUDES = 1_000
MAX_CIRCUITS = 100_000
MAX_BITS = 100_000
MAX_DEVICE_QUBITS = 10_000
MAX_GATES = 10_000_000
MAX_NESTING = 64
MAX_CONTROLS = 256
MAX_SYNTHESIZED_QUBITS = 1_000
MAX_POWER_QUBITS = 8


def check_limit(amount: int, limit: int, what: str, line: int | None = None) -> None:
    """Refuse an input that has more than ``limit`` of ``what``."""
    if amount > limit:
        raise UserError(f"over the limit of {limit:,} {what}", line)
