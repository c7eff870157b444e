"""How large an input may be."""

from __future__ import annotations

import sys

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
# The rounding errors in the power of a matrix grow with its exponent.
MAX_EXPONENT = 10_000_000

# The OpenQASM 3 parser is the deepest: it takes about 20 calls for each level.
_CALLS_PER_LEVEL = 25


def check_limit(amount: int, limit: int, what: str, line: int | None = None) -> None:
    """Refuse an input that has more than ``limit`` of ``what``."""
    if amount > limit:
        raise UserError(f"over the limit of {limit:,} {what}", line)


def check_gates(amount: int) -> None:
    """Refuse an input that expands to too many gates."""
    check_limit(amount, MAX_GATES, "gates, with definitions expanded")


def make_room_for_nesting() -> None:
    """Let Python recurse through control flow, definitions and brackets, each at its limit."""
    sys.setrecursionlimit(max(sys.getrecursionlimit(), 3 * MAX_NESTING * _CALLS_PER_LEVEL))
