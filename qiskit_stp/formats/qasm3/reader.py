"""Read OpenQASM 3 through Qiskit's importer, with a line for every error."""

from __future__ import annotations

import functools
import itertools
from typing import Any
from unittest import mock

from openqasm3 import ast
from openqasm3.visitor import QASMVisitor
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit_qasm3_import import converter

from qiskit_stp.formats.errors import UserError, describe
from qiskit_stp.formats.qasm3.syntax import PLACE, syntax_tree
from qiskit_stp.formats.qasm3.writer import STDGATES
from qiskit_stp.formats.writing import stable_parameter

_CLEARER = {
    "index must be int, slice or list": "Qiskit's importer cannot index by a loop variable",
    "label expects a string or None": "the gate has too many parameters",
}


def parse_qasm3(text: str) -> QuantumCircuit:
    """The circuit of an OpenQASM 3 program."""
    program = syntax_tree(text)
    definitions = [s for s in program.statements if isinstance(s, ast.QuantumGateDefinition)]
    for number, definition in enumerate(definitions):
        # The importer binds a gate's arguments in the alphabetical order of their names.
        names = [argument.name for argument in definition.arguments]
        _Renamer({name: f"%{number}.{index:06}" for index, name in enumerate(names)}).visit(
            definition
        )
    if any(isinstance(statement, ast.Include) for statement in program.statements):
        # The importer refuses a second definition of a name, and the file's own is to win.
        own = STDGATES.intersection(definition.name.name for definition in definitions)
        if own:
            _Renamer({name: f"{name} " for name in own}).visit(program)
    # The importer would turn a register `Data` into `esc_Data`, for the sake of OpenQASM 2.
    with mock.patch.multiple(converter, create=True, _escape_qasm2=str, Parameter=stable_parameter):
        return _Converter().convert(program).circuit


class _Renamer(QASMVisitor):
    """Renames identifiers in place."""

    def __init__(self, names: dict[str, str]) -> None:
        self._names = names

    def visit_Identifier(self, node: ast.Identifier) -> None:
        node.name = self._names.get(node.name, node.name)


class _Converter(converter.ConvertVisitor):
    """Qiskit's importer, whose errors of any kind get the line of their statement."""

    def __init__(self) -> None:
        super().__init__()
        self._loops = itertools.count()

    def visit(self, node: Any, context: Any = None) -> Any:
        try:
            return super().visit(node, context)
        except UserError:
            raise
        except Exception as error:
            cause = describe(error)
            if place := PLACE.match(cause):
                cause = place[2]
            line = node.span.start_line if node.span else None
            raise UserError(_CLEARER.get(cause, cause), line) from error

    def visit_ForInLoop(self, node: ast.ForInLoop, context: Any) -> Any:
        """Qiskit would name the variable after the number of loops that this process has seen."""
        circuit = context.circuit
        variable = stable_parameter(f"_loop_{next(self._loops)}")
        for_loop = functools.partial(type(circuit).for_loop, circuit, loop_parameter=variable)
        with mock.patch.object(circuit, "for_loop", for_loop):
            return super().visit_ForInLoop(node, context)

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
