"""The syntax tree of an OpenQASM 3 program.

The reference parser takes milliseconds for each gate. So runs of plain gate calls, which are
nearly all of a large circuit, get their nodes here, and that parser sees a marker in their place.
"""

from __future__ import annotations

import contextlib
import io
import math
import re

import openqasm3
from openqasm3 import ast
from openqasm3.parser import QASM3ParsingError

from qiskit_stp.formats.errors import UserError, describe
from qiskit_stp.formats.qasm3.writer import STDGATES
from qiskit_stp.formats.survey import STATEMENT

PLACE = re.compile(r"(?:line |L)?(\d+)[:,]C?\d+:? (.*)")

_MARKER = "qiskit_stp_run_"
_CALL = re.compile(r"(\w+)(?: *\(([^()]+)\) *| +)([\w$][\w$\[\], ]*)", re.ASCII)
_NUMBER = re.compile(r"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?", re.ASCII)
_PI = re.compile(r"(-?)(?:(\d{1,9})\*)?pi(?:/([1-9]\d{0,18}))?", re.ASCII)
_OPERAND = re.compile(r"(\$\d{1,9})|([A-Za-z_]\w*)\[(\d{1,9})\]", re.ASCII)
_DEFINED = re.compile(r"\bgate\s+(\w+)")
# Pragmas and annotations run to the end of their line, whatever semicolons they hold.
_FREE_TEXT = re.compile(rf"pragma|@\w|{_MARKER}")


def syntax_tree(text: str) -> ast.Program:
    """The tree of a program without comments. A syntax error raises ``UserError``."""
    rest, runs = (text, {}) if _FREE_TEXT.search(text) else _take_plain_calls(text)
    program = reference_tree(rest)
    statements = []
    for statement in program.statements:
        name = getattr(getattr(statement, "expression", None), "name", None)
        statements += runs.get(name, [statement]) if isinstance(name, str) else [statement]
    program.statements = statements
    return program


def reference_tree(text: str) -> ast.Program:
    """The same from the reference parser alone."""
    complaints = io.StringIO()
    try:
        with contextlib.redirect_stderr(complaints):
            return openqasm3.parse(text.rstrip())
    except QASM3ParsingError as error:
        place = PLACE.match(describe(error)) or PLACE.match(complaints.getvalue())
        if place is not None:
            raise UserError(f"syntax error: {place[2]}", int(place[1])) from error
        reasons = error.__cause__.args if error.__cause__ else ()
        token = getattr(reasons[0], "offendingToken", None) if reasons else None
        if token is None:
            raise UserError(describe(error)) from error
        raise UserError(f"syntax error at '{token.text}'", token.line) from error


def _take_plain_calls(text: str) -> tuple[str, dict[str, list[ast.Statement | ast.Pragma]]]:
    """The text with a marker for each run of plain calls outside braces, and those runs."""
    gates = STDGATES | {"U", *_DEFINED.findall(text)}
    pieces: list[str] = []
    runs: dict[str, list[ast.Statement | ast.Pragma]] = {}
    run = None
    line, depth = 1, 0
    for match in STATEMENT.finditer(text):
        newlines = match[0].count("\n")
        line += newlines
        call = _plain_call(match[1], gates) if match[2] == ";" and not depth else None
        if call is None:
            run = None
            pieces.append(match[0])
            depth += (match[2] == "{") - (match[2] == "}")
            continue
        pieces.append("\n" * newlines)
        if run is None:
            marker = f"{_MARKER}{len(runs)}"
            run = runs[marker] = []
            pieces.append(f" {marker};")
        call.span = ast.Span(line, 0, line, 0)
        run.append(call)
    return "".join(pieces), runs


def _plain_call(statement: str, gates: frozenset[str]) -> ast.QuantumGate | None:
    """The node for a gate on single qubits, whose angles are numbers or fractions of pi."""
    call = _CALL.fullmatch(statement)
    if call is None or call[1] not in gates:
        return None
    angles: list[ast.Expression] = []
    for argument in map(str.strip, call[2].split(",") if call[2] else ()):
        if _NUMBER.fullmatch(argument):
            angles.append(ast.FloatLiteral(float(argument)))
        elif pi := _PI.fullmatch(argument):
            angle = int(pi[2] or 1) * math.pi / int(pi[3] or 1)
            angles.append(ast.FloatLiteral(-angle if pi[1] else angle))
        else:
            return None
    qubits: list[ast.Identifier | ast.IndexedIdentifier] = []
    for operand in call[3].split(","):
        qubit = _OPERAND.fullmatch(operand.strip())
        if qubit is None:
            return None
        name = ast.Identifier(qubit[1] or qubit[2])
        qubits.append(
            name if qubit[1] else ast.IndexedIdentifier(name, [[ast.IntegerLiteral(int(qubit[3]))]])
        )
    return ast.QuantumGate([], ast.Identifier(call[1]), angles, qubits)
