"""From the bytes of a file, however it was saved, to a source that needs no file system."""

from __future__ import annotations

import bisect
import codecs
import os
import re
import sys
from dataclasses import dataclass, field
from io import BytesIO
from pathlib import Path
from typing import BinaryIO, NamedTuple

from qiskit_stp.formats.errors import UserError, describe
from qiskit_stp.formats.limits import MAX_FILE_BYTES, MAX_INCLUDES, MAX_NESTING, check_limit

BUILT_IN_INCLUDES = ("qelib1.inc", "stdgates.inc", "hqslib1.inc", "hqslib1_dev.inc")
"""Their gates are in ``dialects``, which imports Qiskit. A batch is planned without that wait."""

QPY_MAGIC = b"QISKIT"
_CHUNK_BYTES = 1 << 20

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# With no mark, the zero bytes around a program's first characters, which are ASCII, tell.
_ZERO_PATTERNS = {
    "x000": "utf-32-le",
    "000x": "utf-32-be",
    "x0x0": "utf-16-le",
    "0x0x": "utf-16-be",
}

_STRING_OR_COMMENT = re.compile(r'"[^"\n]*"|//[^\n]*|/\*.*?(?:\*/|\Z)', re.DOTALL)
# Spaces that word processors and web pages leave, stray marks, and the end-of-file byte of DOS.
_ODD_SPACE = re.compile("[\f\v\x1a\xa0\u2000-\u200b\u2028\u202f\u2060\u3000\ufeff]")
# What else comes along with text that was copied from a document.
_FENCE = re.compile(r"^```\w* *$", re.MULTILINE)
_CURLY_QUOTE = re.compile("[\u201c-\u201e]")
_NOT_TEXT = re.compile("[\x00-\x08\x0e-\x1f\ufffd]")
_INCLUDE = re.compile(r"""include(?<!\winclude)\s*(["'])([^\n]*?)\1\s*;""")
_HEADER = re.compile(r"\s*OPENQASM\s+(\d+)[\d.]*\s*;")
_QUBITS = re.compile(rb"\b(?:qreg|qubit)\b|\$\d")
_ONLY_IN_QASM3 = re.compile(r"stdgates\.inc|\bqubit\s*[\[\s]\s*\w+\s*[\];]|\$\d")


class Origin(NamedTuple):
    """From line ``start`` on, a source's text is that of ``include`` from its line ``line``."""

    start: int
    include: str | None
    line: int


@dataclass(frozen=True)
class Source:
    """QPY bytes, or OpenQASM in UTF-8 with its comments removed and its includes pasted in."""

    format: str
    data: bytes
    origins: tuple[Origin, ...] = ()
    included: tuple[str, ...] = ()

    @property
    def declares_qubits(self) -> bool:
        """Whether it is a circuit, and not just definitions for other files to include."""
        return self.format == "qpy" or _QUBITS.search(self.data) is not None

    def locate(self, error: UserError) -> UserError:
        """The error, with its line counted in the file that the user wrote."""
        if error.line is None:
            return error
        index = bisect.bisect_right(self.origins, error.line, key=lambda origin: origin.start)
        origin = self.origins[max(index - 1, 0)]
        return UserError(error.cause, origin.line + error.line - origin.start, origin.include)


def load_source(path: Path | None) -> Source:
    """Read a file, or standard input for ``None``. The content decides the format."""
    return make_source(read_bytes(path), Path() if path is None else path.parent)


def read_bytes(path: Path | None) -> bytes:
    """The content of a file, or of standard input for ``None``."""
    try:
        if path is not None:
            check_limit(path.stat().st_size, MAX_FILE_BYTES, "bytes")
            with path.open("rb") as stream:
                return _read_stream(stream)
        if sys.stdin is None:
            raise UserError("there is no standard input")
        # A caller of `main` may have put a stream of text in its place.
        return _read_stream(
            getattr(sys.stdin, "buffer", None) or BytesIO(sys.stdin.read().encode())
        )
    except OSError as error:
        raise UserError(describe(error)) from error


def make_source(data: bytes, folder: Path) -> Source:
    """The source in ``data``, whose includes are in ``folder``."""
    if data.startswith(QPY_MAGIC):
        return Source("qpy", data)
    paster = _Paster(folder)
    paster.paste(data, ())
    text = "".join(paster.pieces)
    if not text.strip():
        raise UserError("the file holds no circuit")
    return Source(_version(text), text.encode(), tuple(paster.origins), tuple(paster.included))


def decode(data: bytes) -> str:
    """The text in ``data``, with Unix line ends.

    Bytes of a legacy code page become U+FFFD. That loses nothing in a comment, and is refused
    anywhere else, so the code page is never guessed.
    """
    zeros = "".join("x" if byte else "0" for byte in data[:4])
    marked = (encoding for mark, encoding in _MARKS if data.startswith(mark))
    text = data.decode(next(marked, _ZERO_PATTERNS.get(zeros, "utf-8")), errors="replace")
    text = _ODD_SPACE.sub(" ", re.sub(r"\r\r\n|\r\n?", "\n", text))
    return _CURLY_QUOTE.sub('"', _FENCE.sub("", text))


def take_includes(text: str) -> tuple[str, list[str]]:
    """A source's text without its includes, which are all built in, and their names."""
    names = [match[2] for match in _INCLUDE.finditer(text)]
    return _INCLUDE.sub(blank, text), names


def blank(match: re.Match[str]) -> str:
    """What can take the place of a match, so that every line keeps its number."""
    return " " + "\n" * match[0].count("\n")


def line_at(text: str, position: int) -> int:
    """The line, counted from 1, of a position in a text."""
    return text.count("\n", 0, position) + 1


def _read_stream(stream: BinaryIO) -> bytes:
    data = bytearray()
    while chunk := stream.read(_CHUNK_BYTES):
        data += chunk
        check_limit(len(data), MAX_FILE_BYTES, "bytes")
    return bytes(data)


def _version(text: str) -> str:
    header = _HEADER.match(text)
    if header is None:
        return "qasm3" if _ONLY_IN_QASM3.search(text) else "qasm2"
    if header[1] not in ("2", "3"):
        raise UserError(f"OpenQASM {header[1]} is not supported", line_at(text, header.end()))
    return f"qasm{header[1]}"


def _blank_comment(match: re.Match[str]) -> str:
    return match[0] if match[0].startswith('"') else blank(match)


def _program_text(data: bytes, include: str | None) -> str:
    """The decoded text without comments. Every line keeps its number."""
    text = decode(data)
    for match in _STRING_OR_COMMENT.finditer(text) if "/*" in text else ():
        if match[0].startswith("/*") and not match[0][2:].endswith("*/"):
            raise UserError("a comment is never closed", line_at(text, match.start()), include)
    text = _STRING_OR_COMMENT.sub(_blank_comment, text)
    if stray := _NOT_TEXT.search(text):
        cause = "bytes that are not UTF-8 or UTF-16 text, outside a comment"
        raise UserError(cause, line_at(text, stray.start()), include)
    return text


@dataclass
class _Paster:
    """Joins a file and its includes into one text, and notes where each line came from."""

    folder: Path
    pieces: list[str] = field(default_factory=list)
    origins: list[Origin] = field(default_factory=list)
    included: list[str] = field(default_factory=list)
    line: int = 1
    size: int = 0

    def paste(self, data: bytes, chain: tuple[Path, ...]) -> None:
        """Add a file. ``chain`` lists the includes that led to it, itself last."""
        self.size += len(data)
        check_limit(self.size, MAX_FILE_BYTES, "bytes, includes counted")
        check_limit(len(chain), MAX_NESTING, "levels of includes")
        name = chain[-1].name if chain else None
        text = _program_text(data, name)
        if chain and (header := _HEADER.match(text)):
            text = "\n" * header[0].count("\n") + text[header.end() :]
        done, line = 0, 1
        for match in _INCLUDE.finditer(text):
            if match[2] in BUILT_IN_INCLUDES:
                continue
            self._add(text[done : match.start()], name, line)
            line += text.count("\n", done, match.end())
            done = match.end()
            path = self._find(match[2], chain, line)
            try:
                included = read_bytes(path)
            except UserError as error:
                raise UserError(f"'{match[2]}': {error}", line, name) from error
            self.paste(included, (*chain, path))
        self._add(text[done:], name, line)

    def _add(self, text: str, include: str | None, line: int) -> None:
        self.origins.append(Origin(self.line, include, line))
        self.pieces.append(text + "\n")
        self.line += text.count("\n") + 1

    def _find(self, wanted: str, chain: tuple[Path, ...], line: int) -> Path:
        """An include lies beside the file that names it, or else beside the main file."""
        check_limit(len(self.included) + 1, MAX_INCLUDES, "includes")
        name = chain[-1].name if chain else None
        for folder in (chain[-1].parent, self.folder) if chain else (self.folder,):
            path = folder / wanted.replace("\\", "/")
            if not os.path.isfile(path):
                continue
            if any(path.samefile(outer) for outer in chain):
                raise UserError(f"'{wanted}' includes itself", line, name)
            self.included.append(str(path))
            return path
        raise UserError(f"the included file '{wanted}' is not beside this one", line, name)
