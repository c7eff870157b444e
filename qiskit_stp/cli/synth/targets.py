"""Find out what kind of target an argument is, and read it."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import Clifford, PauliList

from qiskit_stp.cli.batch.inputs import STANDARD_STREAM
from qiskit_stp.cli.synth.amplitudes import looks_like_amplitudes, not_counts, parse_amplitudes
from qiskit_stp.cli.synth.matrices import load_matrix, parse_matrix
from qiskit_stp.cli.synth.polynomials import parse_polynomial
from qiskit_stp.convert.angles import Angle
from qiskit_stp.formats.errors import UserError
from qiskit_stp.formats.reading import parse
from qiskit_stp.formats.source import QPY_MAGIC, decode, make_source, read_bytes

Matrix: TypeAlias = list[list[int]] | np.ndarray
Target: TypeAlias = Matrix | dict[tuple[int, ...], Angle] | Clifford | QuantumCircuit

_NPY_MAGIC, _ZIP_MAGIC = b"\x93NUMPY", b"PK\x03\x04"
# A spreadsheet's errors, such as #N/A and #REF!, start no comment: that would hide their row.
_COMMENT = re.compile(r"(#(?!N/A\b|[A-Z/0]+[!?])|//).*")
_QASM = re.compile(r"\bOPENQASM\s+\d|\b(qreg\s+\w+\s*|qubit\s*)\[\d+\][\s\w]*;")
_TERM = re.compile(r"^[\W\dxq]*\d\W*:", re.MULTILINE)
_LABEL = re.compile(r"[-+]?\b[IXYZ]+\b")
_AROUND_LABELS = re.compile(r"""clifford|(de)?stabilizers?|[\s,;:=\[\](){}"']""", re.I)


class Amplitudes(NamedTuple):
    """A state or a unitary."""

    array: np.ndarray


def read_target(argument: str, has_amplitudes: bool = False) -> Target | Amplitudes:
    """The target in the argument itself, or in the file or stream that it names.

    Zeros and ones are a parity matrix, unless it is known that the target ``has_amplitudes``.
    """
    data = _data(argument)
    if data.startswith(_NPY_MAGIC):
        array = load_matrix(data)
        is_one = array.ndim == 1 or not_counts(array)
        return Amplitudes(array) if has_amplitudes or is_one else array
    if data.startswith(_ZIP_MAGIC):
        raise UserError(f"{argument} is an archive: save the matrix with numpy.save, or as CSV")
    text = _COMMENT.sub("", decode(data))
    if data.startswith(QPY_MAGIC) or _QASM.search(text):
        folder = Path(argument).parent if os.path.isfile(argument) else Path()
        circuits = parse(make_source(data, folder), "circuit")
        if len(circuits) != 1:
            raise UserError(f"{argument} holds {len(circuits)} circuits, not one")
        return circuits[0]
    if has_amplitudes or looks_like_amplitudes(text):
        return Amplitudes(parse_amplitudes(text))
    if _LABEL.search(text) and not _AROUND_LABELS.sub("", _LABEL.sub("", text)):
        return _parse_labels(text)
    # The title of a matrix may have a colon too, but not its last line.
    is_polynomial = _TERM.search(text) or ":" in text.strip().rpartition("\n")[2]
    return parse_polynomial(text) if is_polynomial else parse_matrix(text)


def _data(argument: str) -> bytes:
    if argument == STANDARD_STREAM:
        return read_bytes(None)
    if os.path.exists(argument):
        return read_bytes(Path(argument))
    if re.fullmatch(r"[^:\n]*\.[A-Za-z]+", argument):
        raise UserError(f"{argument}: no such file")
    return argument.encode(errors="replace")


def _parse_labels(text: str) -> Clifford:
    """The images of each X and then each Z, or these under the names that Qiskit prints."""
    before, *named = re.split(r"((?:de)?stabilizer)", text, flags=re.I)
    parts = sorted(zip(map(str.lower, named[::2]), named[1::2], strict=True))
    labels = _LABEL.findall(" ".join([before, *(part for _, part in parts)]))
    if {2 * len(label.lstrip("+-")) for label in labels} != {len(labels)}:
        raise UserError(
            "a Clifford on n qubits takes 2n labels of n letters: the images of each X, and then "
            "those of each Z"
        )
    paulis = PauliList(labels)
    return Clifford(np.column_stack([paulis.x, paulis.z, paulis.phase != 0]), validate=False)
