"""What the command prints, and how it stays harmless to a terminal."""

from __future__ import annotations

import contextlib
import os
import sys
from typing import TextIO

from tqdm import tqdm

from qiskit_stp.formats.errors import UserError, describe

COMPILING = "compiling for this machine; this happens once and takes about half a minute"


def printable(text: str) -> str:
    """Text from a user, with escapes for what a terminal would obey or UTF-8 cannot hold."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def say(message: str) -> None:
    """Put one line on standard error, above the progress bar."""
    with contextlib.suppress(OSError), tqdm.external_write_mode(file=sys.stderr):
        print(f"qiskit-stp: {printable(message)}", file=sys.stderr, flush=True)


def show(content: str | bytes, stream: TextIO) -> None:
    """Write to a standard stream. A reader that has left, like ``head``, is no failure."""
    if isinstance(content, str):
        content = content.encode(stream.encoding or "utf-8", "backslashreplace")
    try:
        stream.flush()
        rest = memoryview(content)
        while rest:
            rest = rest[stream.buffer.write(rest) :]
        stream.buffer.flush()
    except OSError as error:
        # Python would try the same bytes again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        if not isinstance(error, BrokenPipeError):
            raise UserError(f"cannot write to standard output: {describe(error)}") from error
