"""Read circuits from OpenQASM 2, OpenQASM 3 and QPY."""

from __future__ import annotations

import contextlib
import io
import os
import re
import struct
from pathlib import Path

from qiskit import QuantumCircuit, qpy

from qiskit_stp.formats.errors import UserError, describe, warn
from qiskit_stp.formats.limits import (
    MAX_BITS,
    MAX_CIRCUITS,
    MAX_GATES,
    MAX_NESTING,
    check_limit,
    make_room_for_nesting,
)
from qiskit_stp.formats.qasm2.reader import parse_qasm2
from qiskit_stp.formats.source import Source, line_at, load_source


def read_circuit(path: str | os.PathLike[str]) -> QuantumCircuit:
    """The one circuit in a file. A bad file raises ``UserError`` with its line and cause."""
    circuits = parse(load_source(Path(path)), Path(path).stem)
    if len(circuits) != 1:
        raise UserError(f"the file holds {len(circuits)} circuits, not one")
    return circuits[0]


def parse(source: Source, name: str) -> list[QuantumCircuit]:
    """The circuits in a source. OpenQASM holds one, which gets ``name``.

    What is left out, or could be read in two ways, gets a ``FormatWarning`` with its line.
    """
    make_room_for_nesting()
    try:
        circuits = _read_qpy(source.data) if source.format == "qpy" else [_read_qasm(source, name)]
    except UserError as error:
        raise source.locate(error) from error
    for circuit in circuits:
        check_limit(circuit.num_qubits, MAX_BITS, "qubits")
        check_limit(circuit.num_clbits, MAX_BITS, "classical bits")
    return circuits


def parse_qasm(text: str, format: str) -> tuple[QuantumCircuit, list[UserError]]:
    """The circuit of a program without comments, and what its author should be told."""
    if format == "qasm2":
        return parse_qasm2(text), []
    # The OpenQASM 3 parser takes a while to import, and most batches do not need it.
    from qiskit_stp.formats.qasm3.reader import parse_qasm3

    return parse_qasm3(text)


def _read_qpy(data: bytes) -> list[QuantumCircuit]:
    _check_headers(data)
    try:
        circuits = qpy.load(io.BytesIO(data))
    except Exception as error:  # A damaged file fails wherever the damage happens to lead.
        raise UserError(f"not a QPY file that this Qiskit reads: {describe(error)}") from error
    if not circuits:
        raise UserError("the file holds no circuit")
    return circuits


def _check_headers(data: bytes) -> None:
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


def _read_qasm(source: Source, name: str) -> QuantumCircuit:
    text = source.data.decode()
    _check_brackets(text)
    circuit, remarks = parse_qasm(text, source.format)
    for remark in remarks:
        warn(str(source.locate(remark)))
    circuit.name = name
    return circuit


def _check_brackets(text: str) -> None:
    for brackets in ("()", "{}"):
        depth = 0
        for bracket in re.finditer(f"[{brackets}]", text):
            depth = depth + 1 if bracket[0] == brackets[0] else max(depth - 1, 0)
            if depth > MAX_NESTING:
                line = line_at(text, bracket.start())
                check_limit(depth, MAX_NESTING, "levels of brackets", line)
