"""Turn the flags that describe a device into gate names and edges."""

from __future__ import annotations

import json
import math
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from qiskit.transpiler import CouplingMap

from qiskit_stp.cli.errors import UsageError
from qiskit_stp.formats.errors import UserError
from qiskit_stp.formats.limits import MAX_DEVICE_QUBITS, check_limit
from qiskit_stp.formats.lowering import STANDARD_GATES
from qiskit_stp.formats.source import decode, read_bytes

# Device descriptions list these among their gates, and Qiskit's pipeline always allows them.
_NOT_GATES = {"measure", "reset", "delay", "barrier", "if_else"}
_SHAPE = re.compile(r"(line|ring|heavy-hex):(\d{1,9})|(grid):(\d{1,9})x(\d{1,9})")
_LINK = re.compile(r"(\d{1,9})-(\d{1,9})")
_CELL = re.compile(r'[^\s,;"]+')
_COMMENT = re.compile(r"(#(?:\s|$)|//).*", re.MULTILINE)
_SQUARE = str.maketrans("()", "[]")
_FORMS = "line:N, ring:N, grid:RxC, heavy-hex:D, links like 0-1,1-2, or a list or table of pairs"


def check_gate_names(flag: str, names: Sequence[str]) -> tuple[str, ...]:
    """The gates among ``names``, each one of Qiskit's on one or two qubits."""
    gates = tuple(name for name in names if name not in _NOT_GATES)
    for name in gates:
        if name not in STANDARD_GATES or STANDARD_GATES[name].num_qubits not in (1, 2):
            raise UsageError(f"{flag}: '{name}' is not a Qiskit gate on one or two qubits")
    return gates


def parse_coupling_map(text: str) -> tuple[tuple[int, int], ...]:
    """The directed edges of a shape, of links that go both ways, or of JSON pairs."""
    try:
        text = decode(read_bytes(Path(text))) if os.path.isfile(text) else text
        edges = _edges(_COMMENT.sub("", text).strip())
        if not edges:
            raise UserError("it has no edges")
        check_limit(max(map(max, edges)) + 1, MAX_DEVICE_QUBITS, "qubits on a device")
        for first, second in edges:
            if first == second:
                raise UserError(f"qubit {first} is joined to itself")
    except UserError as error:
        raise UsageError(f"--coupling-map: {error}") from error
    return tuple(sorted(set(edges)))


def _edges(text: str) -> list[tuple[int, int]]:
    if shape := _SHAPE.fullmatch(text.lower()):
        name, *sizes = filter(None, shape.groups())
        return list(_shape(name, [int(size) for size in sizes]).get_edges())
    links = [_LINK.fullmatch(link) for link in text.replace(",", " ").split()]
    if all(links):
        pairs = [(int(link[1]), int(link[2])) for link in links if link]
        return pairs + [(second, first) for first, second in pairs]
    try:
        pairs = [(first, second) for first, second in _rows(text)]
    except (ValueError, TypeError, RecursionError):
        raise UserError(f"expected {_FORMS}, or a file of one") from None
    if not all(_is_qubit(qubit) for pair in pairs for qubit in pair):
        raise UserError("qubits are whole numbers from 0 up")
    return [(int(first), int(second)) for first, second in pairs]


def _rows(text: str) -> Any:
    """A list in brackets, or a table with or without a header."""
    if text.startswith(("[", "(")):
        # Python prints the edges of a `CouplingMap` with round brackets.
        return json.loads(re.sub(r",\s*]", "]", text.translate(_SQUARE)))
    rows = [cells for line in text.splitlines() if (cells := _CELL.findall(line))]
    if len(rows) > 1 and not any(cell[0].isdigit() for cell in rows[0]):
        del rows[0]
    return [list(map(float, row)) for row in rows]


def _is_qubit(value: object) -> bool:
    return (type(value) is int or (type(value) is float and value.is_integer())) and value >= 0


def _shape(name: str, sizes: list[int]) -> CouplingMap:
    qubits = (
        (5 * sizes[0] ** 2 - 2 * sizes[0] - 1) // 2 if name == "heavy-hex" else math.prod(sizes)
    )
    check_limit(qubits, MAX_DEVICE_QUBITS, "qubits on a device")
    if qubits < 2:
        raise UserError("it has no edges")
    if name == "heavy-hex" and sizes[0] % 2 == 0:
        raise UserError("the distance of a heavy-hex lattice is odd")
    return getattr(CouplingMap, f"from_{name.replace('-', '_')}")(*sizes)
