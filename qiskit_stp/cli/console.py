"""What the command prints, and how it stays harmless to a terminal."""

from __future__ import annotations

import contextlib
import errno
import os
import sys
from typing import TextIO

from tqdm import tqdm

from qiskit_stp.formats.errors import UserError, describe

COMPILING = "compiling for this machine; this happens once and takes about half a minute"

_READER_HAS_LEFT = (errno.EPIPE, errno.EINVAL) if sys.platform == "win32" else (errno.EPIPE,)


def printable(text: str) -> str:
    """Text from a user, with escapes for what a terminal would obey or UTF-8 cannot hold."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def say(message: str) -> None:
    """Put one line on standard error, above the progress bar."""
    if sys.stderr is None:
        return
    with contextlib.suppress(OSError), tqdm.external_write_mode(file=sys.stderr):
        print(f"qiskit-stp: {printable(message)}", file=sys.stderr, flush=True)


def show(content: str | bytes, stream: TextIO | None) -> None:
    """Write to a standard stream. A reader that has left, like ``head``, is no failure."""
    if stream is None:  # A program without a console has none.
        return
    if not hasattr(stream, "buffer"):
        stream.write(_as_text(content))
        return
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
        with contextlib.suppress(OSError), open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
        if error.errno not in _READER_HAS_LEFT:
            raise UserError(f"cannot write to standard output: {describe(error)}") from error


def _as_text(content: str | bytes) -> str:
    """For a stream that takes nothing else, such as a notebook's or a ``StringIO``."""
    if isinstance(content, str):
        return content
    if b"\0" in content:
        raise UserError("standard output takes only text here, and QPY is not; give -o a file")
    return content.decode()
