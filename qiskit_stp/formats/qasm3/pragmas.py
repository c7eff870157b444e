"""Pragmas. Some of Braket's are part of the circuit, and all others are left out with a remark."""

from __future__ import annotations

import re

from openqasm3 import ast
from qiskit.circuit.library import UnitaryGate

from qiskit_stp.formats.errors import UserError
from qiskit_stp.formats.limits import MAX_POWER_QUBITS, check_limit
from qiskit_stp.formats.qasm3.remarks import Remarks
from qiskit_stp.formats.qasm3.syntax import plain_operands

_UNITARY = re.compile(r"braket\s+unitary\s*\((.*)\)(.*)")
_ROW = re.compile(r"\[([^\[\]]*)\]")


def read_pragma(command: str, remarks: Remarks) -> tuple[UnitaryGate, list[ast.QASMNode]] | None:
    """The gate that a pragma stands for, if any, with its operands."""
    words = command.split()
    if words[:2] == ["braket", "noise"]:
        raise UserError("a noise channel cannot be optimized; add the noise afterwards")
    if re.match(r"braket\s+unitary", command):
        return _unitary(command)
    if words == ["braket", "verbatim"]:
        cause = "the verbatim box is optimized like any other, and is not verbatim in the output"
        remarks.add("verbatim", cause)
    else:
        remarks.add("pragma", f"the pragma '{' '.join(words[:3])}' is left out of the output")
    return None


def _unitary(command: str) -> tuple[UnitaryGate, list[ast.QASMNode]]:
    match = _UNITARY.fullmatch(command.strip())
    operands = plain_operands(match[2]) if match else None
    if match is None or operands is None:
        raise UserError("a 'unitary' pragma needs a matrix in brackets, and then its qubits")
    check_limit(len(operands), MAX_POWER_QUBITS, "qubits in a 'unitary' pragma")
    entries = "".join(match[1].split()).replace("im", "j")
    try:
        rows = [[complex(entry) for entry in row.split(",")] for row in _ROW.findall(entries)]
        gate = UnitaryGate(rows, num_qubits=len(operands))
    except ValueError:
        gate = None
    if gate is None or len(rows) != 2 ** len(operands):
        raise UserError(
            f"the pragma's matrix is not a unitary of numbers with {2 ** len(operands)} rows"
        )
    # Braket's first qubit is the highest bit of a row's number, and Qiskit's the lowest.
    return gate, [*reversed(operands)]
