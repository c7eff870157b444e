"""A quick look over OpenQASM text, before a parser spends time and memory on it.

Forty short definitions that each call the last one twice expand to 10^12 gates, and one line
can declare 10^12 qubits. Both are found here by arithmetic. Wrong syntax is left to the parser.
"""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field

from qiskit_stp.cli.errors import CommandError
from qiskit_stp.cli.limits import MAX_BITS, MAX_GATES, MAX_NESTING, check_limit
from qiskit_stp.cli.lowering import lowered_size
from qiskit_stp.cli.source import line_at

_STATEMENT = re.compile(r"\s*([^;{}]*)([;{}]|\Z)")
_WORD = re.compile(r"[^\W\d]\w*")
_SINGLE_BIT = re.compile(r"\w+\s*\[\s*\d+\s*\]")
_QASM2_REGISTER = re.compile(r"(?P<kind>[qc])reg\s+(?P<name>\w+)\s*(?:\[(?P<size>[^\]]*)\])?")
_QASM3_REGISTER = re.compile(r"(?P<kind>qu|)bit\b\s*(?:\[(?P<size>[^\]]*)\])?\s*(?P<name>\w+)")
_PHYSICAL_QUBIT = re.compile(r"\$(\d+)")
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
    for match in _STATEMENT.finditer(text):
        statement, end = match.groups()
        try:
            if end == "{" and statement.startswith("gate") and statement[4:5].isspace():
                defining = "".join(_WORD.findall(statement)[1:2])
                found.gate_sizes[defining] = found.gate_depths[defining] = 1
            elif defining is not None:
                _add_to_definition(found, defining, statement)
            elif statement:
                _add_to_program(found, statement)
        except CommandError as error:
            raise CommandError(error.cause, line_at(text, match.start(1))) from None
        if end == "}":
            defining = None
    return found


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
    found.gate_sizes[name] = min(found.gate_sizes[name] + _call_size(found, words), MAX_GATES + 1)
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
        found.gates += repeats * _call_size(found, words)
        check_limit(found.gates, MAX_GATES, "gates, with definitions expanded")


def _call_size(found: Survey, words: list[str]) -> int:
    """The gates behind a statement. Its gate may follow a condition or a modifier."""
    return max(found.gate_sizes.get(word) or lowered_size(word) for word in words)


def _bound(size: str) -> int:
    """An upper bound on a register's size, which OpenQASM 3 lets be a sum of products."""
    terms = [size] if "(" in size else re.split(r"[+-]", size)
    slack = 1 if "(" in size else 0
    factors = ([n.replace("_", "") for n in re.findall(r"\d[\d_]*", term)] for term in terms)
    return sum(math.prod(int(n[:19]) + slack for n in numbers) for numbers in factors)
