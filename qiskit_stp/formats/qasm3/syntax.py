"""The syntax tree of an OpenQASM 3 program.

The reference parser takes milliseconds for each gate. So runs of plain gate calls, which are
nearly all of a large circuit, get their nodes here, and that parser sees a marker in their place.
"""

from __future__ import annotations

import ast as python
import contextlib
import functools
import io
import re
from collections.abc import Collection

import openqasm3
from openqasm3 import ast
from openqasm3.parser import QASM3ParsingError
from openqasm3.visitor import QASMTransformer

from qiskit_stp.formats.errors import UserError, describe
from qiskit_stp.formats.qasm3.arithmetic import FUNCTION_NAMES

_PLACE = re.compile(r"(?:line |L)?(\d+)[:,]C?\d+:? (.*)")
# Pragmas and annotations run to the end of their line, whatever semicolons they hold.
_STATEMENT = re.compile(r"(\s*)(?:(?:#?pragma\b|@\w)[^\n]*|([^;{}]*)([;{}]|\Z))")
_CALL = re.compile(r"(\w+)(?: *\(([-+*/\w., ()]+)\) *| +)([\w$][\w$\[\], ]*)", re.ASCII)
_OPERAND = re.compile(r" *(?:(\$\d{1,9}|[A-Za-z_]\w*)|([A-Za-z_]\w*)\[(\d{1,9})\]) *", re.ASCII)
_DECIMAL = re.compile(r"-?\d+\.\d+")
_DEFINED = re.compile(r"\bgate\s+(\w+)")
_OPERATORS = {python.Add: "+", python.Sub: "-", python.Mult: "*", python.Div: "/", python.Pow: "**"}
_MARKER = "qiskit_stp_run_"
_CACHED_TEXTS = 4096

# Where a loop's variable can change the number of gates.
_SHAPING = ast.RangeDefinition | ast.DiscreteSet | ast.QuantumGateModifier | ast.BranchingStatement
_SHAPING |= ast.ConstantDeclaration | ast.ClassicalDeclaration

Operand = ast.Identifier | ast.IndexedIdentifier


def syntax_tree(text: str, gates: Collection[str]) -> ast.Program:
    """The tree of a program without comments. A syntax error raises ``UserError``."""
    if _MARKER in text:
        return reference_tree(text)
    rest, runs = _take_plain_calls(text, {*gates, *_DEFINED.findall(text)} - {"delay"})
    return _Splicer(runs).visit(reference_tree(rest))


def reference_tree(text: str) -> ast.Program:
    """The same from the reference parser alone."""
    complaints = io.StringIO()
    try:
        with contextlib.redirect_stderr(complaints):
            return openqasm3.parse(text.rstrip()) if text.strip() else ast.Program([])
    except QASM3ParsingError as error:
        place = _PLACE.match(describe(error)) or _PLACE.match(complaints.getvalue())
        if place is not None:
            raise UserError(f"syntax error: {place[2]}", int(place[1])) from error
        reasons = error.__cause__.args if error.__cause__ else ()
        token = getattr(reasons[0], "offendingToken", None) if reasons else None
        if token is None:
            raise UserError(describe(error)) from error
        raise UserError(f"syntax error at '{token.text}'", token.line) from error
    except (ValueError, RecursionError) as error:
        raise UserError(describe(error)) from error


@functools.lru_cache(_CACHED_TEXTS)
def plain_operands(text: str) -> list[Operand] | None:
    """The nodes for names, each with one index at most; ``None`` for any other text."""
    operands: list[Operand] = []
    for operand in map(_OPERAND.fullmatch, text.split(",")):
        if operand is None:
            return None
        name = ast.Identifier(operand[1] or operand[2])
        operands.append(
            name
            if operand[1]
            else ast.IndexedIdentifier(name, [[ast.IntegerLiteral(int(operand[3]))]])
        )
    return operands


def turns_are_alike(loop: ast.ForInLoop) -> bool:
    """Whether each turn is sure to add as many gates as the first."""

    def shapes(node: object, inside: bool) -> bool:
        if isinstance(node, ast.Identifier):
            return inside and node.name == loop.identifier.name
        parts = list(vars(node).values()) if isinstance(node, ast.QASMNode) else node
        inside |= isinstance(node, _SHAPING)
        return isinstance(parts, list) and any(shapes(part, inside) for part in parts)

    return not shapes(loop.block, False)


class _Splicer(QASMTransformer[None]):
    """Puts each run in the place of its marker."""

    def __init__(self, runs: dict[str, list[ast.QuantumGate]]) -> None:
        self._runs = runs

    def visit_ExpressionStatement(
        self, node: ast.ExpressionStatement
    ) -> ast.Statement | list[ast.QuantumGate]:
        if (
            not isinstance(node.expression, ast.Identifier)
            or node.expression.name not in self._runs
        ):
            return node
        run = self._runs[node.expression.name]
        run[0].annotations = node.annotations
        return run


def _take_plain_calls(text: str, gates: set[str]) -> tuple[str, dict[str, list[ast.QuantumGate]]]:
    """The text with a marker for each run of plain calls, and those runs."""
    pieces: list[str] = []
    runs: dict[str, list[ast.QuantumGate]] = {}
    run, line, last_end = None, 1, ""
    for match in _STATEMENT.finditer(text):
        call = _plain_call(match[2], gates) if match[3] == ";" else None
        line += match[0].count("\n")
        if call is None:
            pieces.append(match[0])
        else:
            pieces.append(match[1])
            if run is None:
                marker = f"{_MARKER}{len(runs)}"
                run = runs[marker] = []
                pieces.append(f" {marker};")
            call.span = ast.Span(line, 0, line, 0)
            run.append(call)
        # What follows `for int i in {0, 1}` is the loop's whole body, and joins no run.
        if call is None or last_end == "}":
            run = None
        last_end = match[3]
    return "".join(pieces), runs


def _plain_call(statement: str, gates: set[str]) -> ast.QuantumGate | None:
    """The node for a gate with no modifier, on one line."""
    call = _CALL.fullmatch(statement)
    if call is None or call[1] not in gates:
        return None
    angles, qubits = _plain_angles(call[2]) if call[2] else [], plain_operands(call[3])
    if angles is None or qubits is None:
        return None
    return ast.QuantumGate([], ast.Identifier(call[1]), angles, qubits)


@functools.lru_cache(_CACHED_TEXTS)
def _plain_angles(text: str) -> list[ast.Expression] | None:
    """Python's grammar is that of OpenQASM for sums, products, powers and functions."""
    if _DECIMAL.fullmatch(text):
        return [ast.FloatLiteral(float(text))]
    try:
        angles = python.parse(f"[{text}]", mode="eval").body
        return list(map(_translate, angles.elts)) if isinstance(angles, python.List) else None
    except (SyntaxError, RecursionError, MemoryError):
        return None


def _translate(node: python.expr) -> ast.Expression:
    match node:
        case python.Constant(value=float(value)):
            return ast.FloatLiteral(value)
        case python.Constant(value=int(value)) if not isinstance(value, bool):
            return ast.IntegerLiteral(value)
        case python.Name(id=name) if name not in ("true", "false"):
            return ast.Identifier(name)
        case python.UnaryOp(op=python.USub()):
            return ast.UnaryExpression(ast.UnaryOperator["-"], _translate(node.operand))
        case python.BinOp() if type(node.op) in _OPERATORS:
            symbol = ast.BinaryOperator[_OPERATORS[type(node.op)]]
            return ast.BinaryExpression(symbol, _translate(node.left), _translate(node.right))
        case python.Call(func=python.Name(id=name), keywords=[]) if name in FUNCTION_NAMES:
            return ast.FunctionCall(ast.Identifier(name), [_translate(each) for each in node.args])
    raise SyntaxError
