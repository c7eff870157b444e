"""Read a vector or a matrix of complex numbers from text."""

from __future__ import annotations

import re

import numpy as np

from qiskit_stp.cli.synth.matrices import ENTRY
from qiskit_stp.formats.errors import UserError

_WRAPPING = re.compile(
    r"\A\s*(?:\w+\.)?(?:array|Statevector|Operator)(?=\()"
    r"|\w*dims=\([\d,\s]*\)|dtype=[\w.]+"
)
# Within its brackets, NumPy pads between the two parts of a number. Elsewhere a space parts two.
_PADDING = re.compile(r"(?<=[\d.])\s+(?=[-+][\d.]+(?:e[-+]?\d+)?\s*[ij]\b)|(?<=\s[-+])\s+")


def looks_like_amplitudes(text: str) -> bool:
    """Whether it holds only numbers, which no parity matrix has."""
    try:
        return not_counts(parse_amplitudes(text))
    except UserError:
        return False


def not_counts(array: np.ndarray) -> bool:
    """Whether it has entries that count nothing. One among zeros and ones may be a slip."""
    entries = array[np.isfinite(array)].astype(complex)
    odd = entries[entries != np.abs(entries).round()]
    return len(odd) > 1 or bool((np.abs(odd) == 1).any())


def parse_amplitudes(text: str) -> np.ndarray:
    """Rows end at a bracket, else at a semicolon or with their line. One column is a vector."""
    text = _WRAPPING.sub("", text)
    text = _PADDING.sub("", text) if "]" in text else text
    parts = re.split(r"\]" if "]" in text else r"[;\n]", text)
    rows = [row for part in parts if (row := list(map(_number, ENTRY.findall(part))))]
    if len({len(row) for row in rows}) != 1:
        raise UserError(
            "the rows of the matrix differ in length" if rows else "the target is empty"
        )
    array = np.array(rows)
    return array.ravel() if 1 in array.shape else array


def _number(entry: str) -> complex:
    try:
        return complex(re.sub(r"i$", "j", entry))
    except ValueError:
        raise UserError(
            f"an amplitude is a number such as 0.6 or 0.5-0.5j, not '{entry}'"
        ) from None
