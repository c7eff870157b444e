"""Read a binary matrix from text, or from what ``numpy.save`` wrote."""

from __future__ import annotations

import io
import re

import numpy as np

from qiskit_stp.formats.errors import UserError, describe, warn
from qiskit_stp.formats.source import line_at

# What NumPy and spreadsheets put around the entries of a matrix.
_WRAPPING = re.compile(r"""\A\s*(?:sep=.|(?:\w+\.)?array(?=\())|dtype=[\w.]+|["']""")
ENTRY = re.compile(r"[^\s,;|\[\]()]+")
_BITS = re.compile(r"[01]+|(?P<one>true|1(\.0*)?(e[-+]?0+)?)|false|0(\.0*)?(e[-+]?0+)?", re.I)
_COLUMN = re.compile(r"[^\W\d]\[?(\d{1,9})\b")
_WORD = re.compile(r"[^\W\d]")


def load_matrix(data: bytes) -> np.ndarray:
    """The array in a ``.npy`` file. Nothing in it is ever unpickled."""
    try:
        array = np.load(io.BytesIO(data), allow_pickle=False)
    except Exception as error:  # A damaged header fails wherever the damage happens to lead.
        raise UserError(f"not a .npy file of plain numbers: {describe(error)}") from None
    if array.dtype.kind not in "biufc":
        raise UserError(f"a matrix holds only 0 and 1, not entries of the type {array.dtype}")
    return np.asarray(array)


def parse_matrix(text: str) -> list[list[int]]:
    """Rows of 0 and 1: one to a line, in brackets, or parted by semicolons, commas or spaces.

    Lines with words above a whole matrix are its title, or the names of its columns.
    """
    lines = _WRAPPING.sub("", text).split("\n")
    shares = [_share_of_bits(line) for line in lines]
    titles = [index for index, line in enumerate(lines) if _is_title(line)]
    start = titles[-1] + 1 if titles else 0
    rows = _rows(lines, start)
    # A mistyped row looks like a title too, but then it is below a row, or a row is missing.
    if titles and (
        not rows or 1 in shares[:start] or (shares[start - 1] and len(rows[0]) != len(rows))
    ):
        suspect = max(titles, key=lambda index: (1 in shares[:index], shares[index]))
        rows = _rows(lines, suspect)
    if not rows:
        raise UserError("the target is empty")
    numbers = [int(number) for number in _COLUMN.findall(lines[start - 1] if start else "")]
    if len(numbers) == len(rows[0]) and numbers != sorted(numbers):
        warn(f"line {start}: the columns are read in the order given, whatever their names say")
    return rows


def _is_title(line: str) -> bool:
    return any(_WORD.search(entry) and not _BITS.fullmatch(entry) for entry in ENTRY.findall(line))


def _share_of_bits(line: str) -> float:
    entries = ENTRY.findall(line)
    return sum(bool(_BITS.fullmatch(entry)) for entry in entries) / (len(entries) or 1)


def _rows(lines: list[str], start: int) -> list[list[int]]:
    """The rows from the line with this index on."""
    text = ENTRY.sub(_as_bits, "\n" * start + "\n".join(lines[start:]))
    # The coarsest separator that occurs is the one between rows.
    for separator in (r"[\])]", r"\n", ";", ",", r"\s"):
        rows = [re.findall("[01]", row) for row in re.split(separator, text)]
        rows = [row for row in rows if row]
        if len(rows) > 1:
            break
    return [[int(entry) for entry in row] for row in rows]


def _as_bits(entry: re.Match[str]) -> str:
    if not (spelled := _BITS.fullmatch(entry[0])):
        line = line_at(entry.string, entry.start()) if "\n" in entry.string.rstrip() else None
        raise UserError(f"a matrix holds only 0 and 1, not '{entry[0]}'", line)
    return entry[0] if entry[0].isdigit() else "1" if spelled["one"] else "0"
