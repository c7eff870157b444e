"""Read a phase polynomial from text."""

from __future__ import annotations

import ast
import keyword
import math
import operator
import re
from collections.abc import Callable

from qiskit_stp.convert.angles import Angle
from qiskit_stp.formats.errors import UserError, describe
from qiskit_stp.formats.lowering import stable_parameter

_TERM_START = re.compile(r",(?=\s*[(\[][\d\s,]*[)\]]\s*:)")
_PARITY = re.compile(r"[xq]?\d{1,9}(?:[\s,+^\u2295]+[xq]?\d{1,9})*")
_NAME = re.compile(r"\b[^\W\d]\w*")
_ESCAPE = "_keyword_"
"""Goes before a name such as ``lambda``, which Python's parser would not take."""
_OPERATORS: dict[type, Callable[..., Angle]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.USub: operator.neg,
    ast.UAdd: lambda value: value,
}


def parse_polynomial(text: str) -> dict[tuple[int, ...], Angle]:
    """Terms ``qubits: angle``, one to a line, parted by semicolons, or as a Python dict."""
    terms: dict[tuple[int, ...], Angle] = {}
    text = _TERM_START.sub(";", text.strip().strip("{}"))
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


def _parse_angle(text: str) -> Angle:
    escaped = _NAME.sub(lambda name: _ESCAPE * keyword.iskeyword(name[0]) + name[0], text)
    try:
        return _evaluate(ast.parse(escaped.replace("\N{MINUS SIGN}", "-"), mode="eval").body)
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
        case ast.Name(id=name) if name.lower() in ("nan", "inf"):
            return float(name)
        case ast.Name(id=name):
            return stable_parameter(name.removeprefix(_ESCAPE))
        case ast.UnaryOp(op=sign, operand=operand) if type(sign) in _OPERATORS:
            return _OPERATORS[type(sign)](_evaluate(operand))
        case ast.BinOp(left=left, op=sign, right=right) if type(sign) in _OPERATORS:
            return _OPERATORS[type(sign)](_evaluate(left), _evaluate(right))
    raise ValueError(ast.dump(node))
