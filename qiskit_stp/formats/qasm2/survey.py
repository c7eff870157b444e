"""A quick look over a program, before Qiskit's parser spends time and memory on it.

Forty short definitions that each call the last one twice expand to 10^12 gates, and one line
can declare 10^12 qubits. Both are found here by arithmetic. Wrong syntax is left to the parser.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from qiskit_stp.formats.dialects import GateType, lowered_size
from qiskit_stp.formats.errors import UserError
from qiskit_stp.formats.limits import MAX_BITS, MAX_GATES, MAX_NESTING, check_gates, check_limit
from qiskit_stp.formats.source import line_at

_STATEMENT = re.compile(r"\s*(?:if\s*\([^)]*\)\s*)?(\w*)([^;{}]*)([;{}]|\Z)")
_NAME_AND_SIZE = re.compile(r"\s*(\w*)\s*(?:\[\s*0*(\d{1,18}))?")
_WHOLE_REGISTER = re.compile(r"\b[^\W\d]\w*\b(?!\s*\[)")
_ANGLES = re.compile(r"\(\s*\w")
_LONG_INDEX = re.compile(r"\[\s*\d{19}")
_NO_GATES = ("", "OPENQASM", "opaque")


@dataclass
class Survey:
    """The names that a program declares, and the sizes behind them."""

    known: Mapping[str, GateType]
    qregs: dict[str, int] = field(default_factory=dict)
    cregs: dict[str, int] = field(default_factory=dict)
    gate_sizes: dict[str, int] = field(default_factory=dict)
    gate_depths: dict[str, int] = field(default_factory=dict)
    bits: dict[str, int] = field(default_factory=lambda: {"qreg": 0, "creg": 0})
    gates: int = 0
    with_angles: set[str] = field(default_factory=lambda: {"U"})


def survey(text: str, known: Mapping[str, GateType]) -> Survey:
    """List what a program without comments declares, and refuse it if it is over a limit."""
    if index := _LONG_INDEX.search(text):
        check_limit(MAX_BITS + 1, MAX_BITS, "bits in a register", line_at(text, index.start()))
    found = Survey(known)
    found.with_angles |= {name for name, gate in known.items() if gate.num_params}
    defining: str | None = None
    for match in _STATEMENT.finditer(text):
        word, rest, end = match.groups()
        try:
            _check_angles(found, word, rest)
            if word == "gate":
                defining = _name_and_size(rest)[0]
                found.gate_sizes[defining], found.gate_depths[defining] = 0, 1
            elif word in found.bits:
                _declare(found, word, *_name_and_size(rest))
            elif word not in _NO_GATES and defining is None:
                _add_to_program(found, word, rest)
            elif word not in _NO_GATES and defining is not None:
                _add_to_definition(found, defining, word)
        except UserError as error:
            raise UserError(error.cause, line_at(text, match.start(1))) from None
        if end == "}":
            defining = None
    return found


def _name_and_size(text: str) -> tuple[str, int]:
    match = _NAME_AND_SIZE.match(text)
    assert match is not None
    return match[1], int(match[2] or 0)


def _check_angles(found: Survey, word: str, rest: str) -> None:
    """The parser counts a call's angles only if it has brackets."""
    if word in ("gate", "opaque"):
        note = found.with_angles.add if _ANGLES.search(rest) else found.with_angles.discard
        note(_name_and_size(rest)[0])
    elif word in found.with_angles and "(" not in rest and "=" not in rest:
        raise UserError(f"'{word}' needs its angles")


def _declare(found: Survey, keyword: str, name: str, width: int) -> None:
    (found.qregs if keyword == "qreg" else found.cregs)[name] = width
    found.bits[keyword] += width
    check_limit(found.bits[keyword], MAX_BITS, "qubits" if keyword == "qreg" else "classical bits")


def _add_to_definition(found: Survey, name: str, called: str) -> None:
    # A definition that is never called may be of any size, so the count only saturates.
    found.gate_sizes[name] = min(found.gate_sizes[name] + _size(found, called), MAX_GATES + 1)
    if called != name:
        found.gate_depths[name] = max(found.gate_depths[name], 1 + found.gate_depths.get(called, 0))
        check_limit(found.gate_depths[name], MAX_NESTING, "levels of gate definitions")


def _add_to_program(found: Survey, called: str, rest: str) -> None:
    # A gate on a whole register is one gate for each of its qubits.
    registers = _WHOLE_REGISTER.findall(rest.rpartition(")")[2]) if called != "barrier" else ()
    repeats = max([found.qregs.get(name, 1) for name in registers], default=1)
    found.gates += repeats * _size(found, called)
    check_gates(found.gates)


def _size(found: Survey, name: str) -> int:
    """An empty gate counts as one, since it takes time to expand all the same."""
    if name in found.gate_sizes or name not in found.known:
        return found.gate_sizes.get(name) or 1
    return lowered_size(found.known[name]) or 1
