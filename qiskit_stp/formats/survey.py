"""A quick look over a file, before a parser spends time and memory on it.

Forty short definitions that each call the last one twice expand to 10^12 gates, and one line
can declare 10^12 qubits. Both are found here by arithmetic. Wrong syntax is left to the parser.
"""

from __future__ import annotations

import contextlib
import math
import re
import struct
from dataclasses import dataclass, field

from qiskit_stp.formats.errors import UserError
from qiskit_stp.formats.limits import (
    MAX_BITS,
    MAX_CIRCUITS,
    MAX_CONTROLS,
    MAX_GATES,
    MAX_NESTING,
    MAX_POWER_QUBITS,
    check_limit,
)
from qiskit_stp.formats.lowering import lowered_size
from qiskit_stp.formats.source import line_at

STATEMENT = re.compile(r"\s*([^;{}]*)([;{}]|\Z)")
_WORD = re.compile(r"[^\W\d]\w*")
_SINGLE_BIT = re.compile(r"\w+\s*\[\s*\d+\s*\]")
_QASM2_REGISTER = re.compile(r"(?P<kind>[qc])reg\s+(?P<name>\w+)\s*(?:\[(?P<size>[^\]]*)\])?")
_QASM3_REGISTER = re.compile(r"(?P<kind>qu|)bit\b\s*(?:\[(?P<size>[^\]]*)\])?\s*(?P<name>\w+)")
_PHYSICAL_QUBIT = re.compile(r"\$(\d+)")
_INTEGER = re.compile(r"0x[0-9a-f]+|0o[0-7]+|0b[01]+|\d+")
_LONG_INDEX = re.compile(r"\[\s*\d{19}")


@dataclass
class Survey:
    """The names that a program declares, and the sizes behind them."""

    register_widths: dict[str, int] = field(default_factory=dict)
    gate_sizes: dict[str, int] = field(default_factory=dict)
    gate_depths: dict[str, int] = field(default_factory=dict)
    qubits: int = 0
    clbits: int = 0
    gates: int = 0


def survey(text: str) -> Survey:
    """List what a program without comments declares, and refuse it if it is over a limit."""
    _check_brackets(text)
    _check_indices(text)
    found = Survey()
    defining: str | None = None
    for match in STATEMENT.finditer(text):
        statement, end = match.groups()
        try:
            if end == "{" and statement.startswith("gate") and statement[4:5].isspace():
                defining = "".join(_WORD.findall(statement)[1:2])
                found.gate_sizes[defining] = found.gate_depths[defining] = 1
            elif defining is not None:
                _add_to_definition(found, defining, statement)
            elif statement:
                _add_to_program(found, statement)
        except UserError as error:
            raise UserError(error.cause, line_at(text, match.start(1))) from None
        if end == "}":
            defining = None
    return found


def survey_qpy(data: bytes) -> None:
    """Refuse a QPY file by the headers that can be found without reading its circuits."""
    with contextlib.suppress(struct.error, OverflowError):
        version, circuits = struct.unpack_from("!6xB3xQ", data)
        check_limit(circuits, MAX_CIRCUITS, "circuits in one file")
        start = struct.calcsize("!6xB3xQ") + (version >= 5) + (version >= 10)
        # From version 16 on, a table tells where each circuit starts.
        offsets = struct.unpack_from(f"!{circuits}Q", data, start) if version >= 16 else [start]
        for offset in offsets if version >= 2 else ():
            qubits, clbits, gates = struct.unpack_from("!5xII12xQ", data, offset)
            check_limit(qubits, MAX_BITS, "qubits")
            check_limit(clbits, MAX_BITS, "classical bits")
            check_limit(gates, MAX_GATES, "gates")


def _check_brackets(text: str) -> None:
    depth = 0
    for bracket in re.finditer(r"[(){}]", text):
        depth = depth + 1 if bracket[0] in "({" else max(depth - 1, 0)
        if depth > MAX_NESTING:
            check_limit(depth, MAX_NESTING, "levels of brackets", line_at(text, bracket.start()))


def _check_indices(text: str) -> None:
    if index := _LONG_INDEX.search(text):
        check_limit(MAX_BITS + 1, MAX_BITS, "bits in a register", line_at(text, index.start()))
    for qubit in _PHYSICAL_QUBIT.finditer(text):
        if _bound(qubit[1]) >= MAX_BITS:
            check_limit(MAX_BITS + 1, MAX_BITS, "qubits", line_at(text, qubit.start()))


def _add_to_definition(found: Survey, name: str, statement: str) -> None:
    words = [word for word in _WORD.findall(statement) if word != name]
    if not words:
        return
    # A definition that is never called may be of any size, so the count only saturates.
    found.gate_sizes[name] = min(
        found.gate_sizes[name] + _call_size(found, statement, words), MAX_GATES + 1
    )
    depth = 1 + max(found.gate_depths.get(word, 0) for word in words)
    found.gate_depths[name] = max(found.gate_depths[name], depth)
    check_limit(depth, MAX_NESTING, "levels of gate definitions")


def _add_to_program(found: Survey, statement: str) -> None:
    if register := _QASM2_REGISTER.match(statement) or _QASM3_REGISTER.match(statement):
        width = found.register_widths[register["name"]] = _bound(register["size"] or "1")
        if register["kind"].startswith("q"):
            found.qubits += width
        else:
            found.clbits += width
        check_limit(found.qubits, MAX_BITS, "qubits")
        check_limit(found.clbits, MAX_BITS, "classical bits")
        return
    words = _WORD.findall(_SINGLE_BIT.sub("", statement))
    if words:
        # A gate on a whole register is one gate for each of its qubits.
        repeats = max(found.register_widths.get(word, 1) for word in words)
        found.gates += repeats * _call_size(found, statement, words)
        check_limit(found.gates, MAX_GATES, "gates, with definitions expanded")


def _call_size(found: Survey, statement: str, words: list[str]) -> int:
    """The gates behind a statement. Its gate may follow a condition or a modifier."""
    size = max(found.gate_sizes.get(word) or lowered_size(word) for word in words)
    if "@" not in statement:
        return size
    # Qiskit raises a gate to a power as a matrix, and each control costs more than the last.
    qubits = statement.rpartition(")")[2].count(",") + 1
    if "pow" in words:
        check_limit(qubits, MAX_POWER_QUBITS, "qubits in a gate with 'pow'")
        size = max(size, 4**qubits)
    if "ctrl" in words or "negctrl" in words:
        check_limit(qubits - 1, MAX_CONTROLS, "controls on one gate")
        size *= qubits**2
    return size


def _bound(size: str) -> int:
    """An upper bound on a register's size, which OpenQASM 3 lets be a sum of products."""
    terms = [size] if "(" in size else re.split(r"[+-]", size)
    slack = 1 if "(" in size else 0
    factors = (_INTEGER.findall(term.replace("_", "").lower()) for term in terms)
    return sum(math.prod(_integer(n) + slack for n in numbers) for numbers in factors)


def _integer(literal: str) -> int:
    """Its first digits are enough to be over any limit."""
    return int(literal[:40], {"0x": 16, "0o": 8, "0b": 2}.get(literal[:2], 10))
