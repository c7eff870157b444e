"""Read a parity matrix or a phase polynomial from text."""

from __future__ import annotations

import ast
import math
import operator
import re
from typing import Any

from qiskit_stp.formats.errors import UserError, describe
from qiskit_stp.formats.writing import stable_parameter
from qiskit_stp.synthesis.arguments import Angle

_TERM_START = re.compile(r",(?=\s*[(\[][\d\s,]*[)\]]\s*:)")
_PARITY = re.compile(r"[xq]?\d{1,9}(?:[\s,+^\u2295]+[xq]?\d{1,9})*")
# What NumPy and spreadsheets put around the entries of a matrix.
_WRAPPING = re.compile(r"""\A\s*(?:sep=.|(?:\w+\.)?array(?=\())|dtype=[\w.]+|["']""")
_ENTRY = re.compile(r"[^\s,;\[\]()]+")
_SPELLED_OUT = {"1": r"true|1(\.0*)?(e[-+]?0+)?", "0": r"false|0(\.0*)?(e[-+]?0+)?"}
_OPERATORS: dict[type, Any] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.USub: operator.neg,
    ast.UAdd: lambda value: value,
}


def is_polynomial(text: str) -> bool:
    """Whether the text is a phase polynomial, and not a matrix."""
    return ":" in _without_comments(text)


def parse_matrix(text: str) -> list[list[int]]:
    """Rows of 0 and 1: one to a line, in brackets, or parted by semicolons, commas or spaces."""
    text = _ENTRY.sub(_as_bits, _WRAPPING.sub("", _without_comments(text)))
    # The coarsest separator that occurs is the one between rows.
    for separator in (r"[\])]", r"\n", ";", ",", r"\s"):
        rows = [re.findall("[01]", row) for row in re.split(separator, text)]
        rows = [row for row in rows if row]
        if len(rows) > 1:
            break
    if not rows:
        raise UserError("the target is empty")
    return [[int(entry) for entry in row] for row in rows]


def parse_polynomial(text: str) -> dict[tuple[int, ...], Angle]:
    """Terms ``qubits: angle``, one to a line, parted by semicolons, or as a Python dict."""
    terms: dict[tuple[int, ...], Angle] = {}
    text = _TERM_START.sub(";", _without_comments(text).strip().strip("{}"))
    for term in filter(None, (part.strip().rstrip(",") for part in re.split(r"[;\n]", text))):
        qubits, _, angle = term.partition(":")
        qubits = qubits.strip("()[], \t")
        if not _PARITY.fullmatch(qubits) or not angle.strip() or ":" in angle:
            raise UserError(f"the term '{term}' should look like '0,2: pi/4'; part terms by ';'")
        numbers = re.findall(r"\d+", qubits)
        if any(len(number) > 1 and number.startswith("0") for number in numbers):
            raise UserError(f"in '{term}', list the qubits by number, as in '0,2', not as bits")
        parity, value = tuple(map(int, numbers)), _parse_angle(angle.strip())
        terms[parity] = terms[parity] + value if parity in terms else value
    return terms


def _as_bits(entry: re.Match[str]) -> str:
    if set(entry[0]) <= {"0", "1"}:
        return entry[0]
    for bit, spellings in _SPELLED_OUT.items():
        if re.fullmatch(spellings, entry[0].lower()):
            return bit
    raise UserError(f"a matrix holds only 0 and 1, not '{entry[0]}'")


def _without_comments(text: str) -> str:
    return re.sub(r"(#|//).*", "", text)


def _parse_angle(text: str) -> Angle:
    try:
        return _evaluate(ast.parse(text.replace("\N{MINUS SIGN}", "-"), mode="eval").body)
    except (SyntaxError, ValueError):
        cause = "use numbers with a decimal point, pi, names and + - * /"
        raise UserError(f"cannot read the angle '{text}': {cause}") from None
    except (ArithmeticError, RecursionError) as error:
        raise UserError(f"cannot read the angle '{text}': {describe(error)}") from None


def _evaluate(node: ast.expr) -> Angle:
    match node:
        case ast.Constant(value=int() | float() as number):
            return float(number)
        case ast.Name(id=name) if name.lower() in ("pi", "\N{GREEK SMALL LETTER PI}"):
            return math.pi
        case ast.Name(id=name):
            return float(name) if name.lower() in ("nan", "inf") else stable_parameter(name)
        case ast.UnaryOp(op=sign, operand=operand) if type(sign) in _OPERATORS:
            return _OPERATORS[type(sign)](_evaluate(operand))
        case ast.BinOp(left=left, op=sign, right=right) if type(sign) in _OPERATORS:
            return _OPERATORS[type(sign)](_evaluate(left), _evaluate(right))
    raise ValueError(ast.dump(node))
