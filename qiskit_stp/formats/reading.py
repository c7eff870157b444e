"""Read circuits from OpenQASM 2, OpenQASM 3 and QPY."""

from __future__ import annotations

import dataclasses
import io
import os
import re
from pathlib import Path

from qiskit import QuantumCircuit, qasm2, qpy
from qiskit.circuit.library import IGate

from qiskit_stp.formats.errors import UserError, describe
from qiskit_stp.formats.limits import MAX_BITS, check_limit
from qiskit_stp.formats.source import Source, load_source
from qiskit_stp.formats.survey import Survey, survey, survey_qpy

_QELIB_INCLUDE = re.compile(r"""include\s*["']qelib1\.inc["']\s*;""")
_OPAQUE = re.compile(r"opaque\s+(\w+)[^;]*;")
_QASM2_PLACE = re.compile(r"<input>:(\d+),\d+: (.*)")


def read_circuit(path: str | os.PathLike[str]) -> QuantumCircuit:
    """The one circuit in a file. A bad file raises ``UserError`` with its line and cause."""
    circuits = parse(load_source(Path(path)), Path(path).stem)
    if len(circuits) != 1:
        raise UserError(f"the file holds {len(circuits)} circuits, not one")
    return circuits[0]


def parse(source: Source, name: str) -> list[QuantumCircuit]:
    """The circuits in a source. OpenQASM holds one, which gets ``name``."""
    try:
        circuits = _parse_qpy(source.data) if source.format == "qpy" else [_parse_qasm(source)]
    except UserError as error:
        raise source.locate(error) from error
    for circuit in circuits:
        check_limit(circuit.num_qubits, MAX_BITS, "qubits")
        check_limit(circuit.num_clbits, MAX_BITS, "classical bits")
        if source.format != "qpy":
            circuit.name = name
    return circuits


def _parse_qpy(data: bytes) -> list[QuantumCircuit]:
    survey_qpy(data)
    try:
        circuits = qpy.load(io.BytesIO(data))
    except Exception as error:  # A damaged file fails wherever the damage happens to lead.
        raise UserError(f"not a QPY file that this Qiskit reads: {describe(error)}") from error
    if not circuits:
        raise UserError("the file holds no circuit")
    return circuits


def _parse_qasm(source: Source) -> QuantumCircuit:
    text = source.data.decode()
    declared = survey(text)
    if source.format == "qasm2":
        return _parse_qasm2(text, declared)
    # The OpenQASM 3 parser takes a while to import, and most batches do not need it.
    from qiskit_stp.formats.qasm3.reader import parse_qasm3

    return parse_qasm3(text)


def _parse_qasm2(text: str, declared: Survey) -> QuantumCircuit:
    """Parse with Qiskit's long form of ``qelib1.inc``, less the names that the file takes.

    Qiskit would put its own gate in place of the file's definition. So the include goes, and
    each of its gates that the file does not define is handed to the parser as a built-in.
    """
    taken = declared.gate_sizes.keys() | declared.register_widths.keys()
    built_in = {
        gate.name: dataclasses.replace(gate, builtin=True)
        for gate in qasm2.LEGACY_CUSTOM_INSTRUCTIONS
        if gate.name not in taken
    }
    if "u0" in built_in:
        # Qiskit's u0(n) expands to n identities, for any n.
        built_in["u0"] = dataclasses.replace(built_in["u0"], constructor=lambda _: IGate())
    text = _QELIB_INCLUDE.sub(_blank, text)
    text = _OPAQUE.sub(lambda match: _blank(match) if match[1] in built_in else match[0], text)
    try:
        return qasm2.loads(
            text.rstrip(),
            include_path=(),
            custom_instructions=built_in.values(),
            custom_classical=qasm2.LEGACY_CUSTOM_CLASSICAL,
        )
    except qasm2.QASM2ParseError as error:
        place = _QASM2_PLACE.match(describe(error))
        if place is None:
            raise UserError(describe(error)) from error
        raise UserError(place[2], int(place[1])) from error


def _blank(match: re.Match[str]) -> str:
    return "\n" * match[0].count("\n")
