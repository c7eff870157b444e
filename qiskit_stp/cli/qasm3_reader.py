"""Read OpenQASM 3 through Qiskit's importer, with a line for every error."""

from __future__ import annotations

import contextlib
import io
import re
from typing import Any
from unittest import mock

import openqasm3
from openqasm3 import ast
from openqasm3.parser import QASM3ParsingError
from openqasm3.visitor import QASMVisitor
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit_qasm3_import import converter

from qiskit_stp.cli.errors import CommandError, describe
from qiskit_stp.cli.qasm3_writer import STDGATES
from qiskit_stp.cli.writing import stable_parameter

_PLACE = re.compile(r"(?:line |L)?(\d+)[:,]C?\d+:? (.*)")
_CLEARER = {
    "index must be int, slice or list": "Qiskit's importer cannot index by a loop variable",
    "label expects a string or None": "the gate has too many parameters",
}


def parse_qasm3(text: str) -> QuantumCircuit:
    """The circuit of an OpenQASM 3 program."""
    program = _syntax_tree(text)
    definitions = [s for s in program.statements if isinstance(s, ast.QuantumGateDefinition)]
    for definition in definitions:
        # The importer binds a gate's arguments in the alphabetical order of their names.
        names = [argument.name for argument in definition.arguments]
        _Renamer({name: f"%{index:06}" for index, name in enumerate(names)}).visit(definition)
    if any(isinstance(statement, ast.Include) for statement in program.statements):
        # The importer refuses a second definition of a name, and the file's own is to win.
        own = STDGATES.intersection(definition.name.name for definition in definitions)
        if own:
            _Renamer({name: f"{name} " for name in own}).visit(program)
    # The importer would turn a register `Data` into `esc_Data`, for the sake of OpenQASM 2.
    with mock.patch.object(converter, "_escape_qasm2", str, create=True):
        circuit = _Converter().convert(program).circuit
    stable = {old: stable_parameter(old.name) for old in circuit.parameters}
    return circuit.assign_parameters(stable) if stable else circuit


def _syntax_tree(text: str) -> ast.Program:
    complaints = io.StringIO()
    try:
        with contextlib.redirect_stderr(complaints):
            return openqasm3.parse(text.rstrip())
    except QASM3ParsingError as error:
        place = _PLACE.match(describe(error)) or _PLACE.match(complaints.getvalue())
        if place is not None:
            raise CommandError(f"syntax error: {place[2]}", int(place[1])) from error
        raise _unexpected_token(error) from error


def _unexpected_token(error: QASM3ParsingError) -> CommandError:
    reasons = error.__cause__.args if error.__cause__ else ()
    token = getattr(reasons[0], "offendingToken", None) if reasons else None
    if token is None:
        return CommandError(describe(error))
    return CommandError(f"syntax error at '{token.text}'", token.line)


class _Renamer(QASMVisitor):
    """Renames identifiers in place."""

    def __init__(self, names: dict[str, str]) -> None:
        self._names = names

    def visit_Identifier(self, node: ast.Identifier) -> None:
        node.name = self._names.get(node.name, node.name)


class _Converter(converter.ConvertVisitor):
    """Qiskit's importer, whose errors of any kind get the line of their statement."""

    def visit(self, node: Any, context: Any = None) -> Any:
        try:
            return super().visit(node, context)
        except CommandError:
            raise
        except Exception as error:
            cause = describe(error)
            if place := _PLACE.match(cause):
                cause = place[2]
            line = node.span.start_line if node.span else None
            raise CommandError(_CLEARER.get(cause, cause), line) from error

    # A bit that is declared alone would lose its name, so it gets a register of its own.

    def visit_QubitDeclaration(self, node: ast.QubitDeclaration, context: Any) -> Any:
        circuit = super().visit_QubitDeclaration(node, context).circuit
        if node.size is None:
            circuit.add_register(QuantumRegister(name=node.qubit.name, bits=circuit.qubits[-1:]))
        return context

    def visit_ClassicalDeclaration(self, node: Any, context: Any) -> Any:
        circuit = super().visit_ClassicalDeclaration(node, context).circuit
        if node.type.size is None:
            name = node.identifier.name
            circuit.add_register(ClassicalRegister(name=name, bits=circuit.clbits[-1:]))
        return context
