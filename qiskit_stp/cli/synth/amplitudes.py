"""Read a vector or a matrix of complex numbers from text."""

from __future__ import annotations

import re

import numpy as np

from qiskit_stp.formats.errors import UserError

_WRAPPING = re.compile(
    r"\A\s*(?:\w+\.)?(?:array|Statevector|Operator)(?=\()"
    r"|\w*dims=\([\d,\s]*\)|dtype=[\w.]+"
)
# NumPy pads between the two parts of a number, and a row may have spaces alone between numbers.
_PADDING = re.compile(r"(?<=[\d.])\s+(?=[-+][\d.]+(?:e[-+]?\d+)?\s*[ij]\b)|(?<=\s[-+])\s+")
_ENTRY = re.compile(r"[^\s,;|\[\]()]+")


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
