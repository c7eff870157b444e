"""What a user is told about a file: errors that can be acted on, and warnings."""

from __future__ import annotations

import warnings

MAX_CAUSE_LENGTH = 300


class UserError(Exception):
    """A failure that the user can act on: its cause and, where known, its place in a file."""

    is_shown_whole = False

    def __init__(self, cause: str, line: int | None = None, include: str | None = None) -> None:
        super().__init__(cause, line, include)
        self.cause = cause
        self.line = line
        self.include = include

    def __str__(self) -> str:
        if self.line is None:
            return self.cause
        place = f"line {self.line} of {self.include}" if self.include else f"line {self.line}"
        return f"{place}: {self.cause}"


class FormatWarning(UserWarning):
    """A file was read or written, in a way that its author might not expect."""


def warn(message: str) -> None:
    """Raise a ``FormatWarning``."""
    warnings.warn(message, FormatWarning, stacklevel=2)


def describe(error: BaseException) -> str:
    """The cause of any exception, on one line."""
    if isinstance(error, MemoryError):
        return "out of memory"
    if isinstance(error, RecursionError):
        return "nested too deeply"
    if isinstance(error, OSError) and error.strerror:
        return error.strerror[0].lower() + error.strerror[1:]
    if isinstance(error, UserError) and error.is_shown_whole:
        return str(error)
    # Qiskit's errors put quotes around their text, and keep it plain in `message`.
    text = " ".join(str(getattr(error, "message", error)).split()) or type(error).__name__
    if len(text) <= MAX_CAUSE_LENGTH:
        return text
    return f"{text[: MAX_CAUSE_LENGTH // 2]} ... {text[-MAX_CAUSE_LENGTH // 2 :]}"


def missing_extra(extra: str) -> str:
    """What to say when an optional dependency is absent."""
    return f'needs the "{extra}" extra: in the source folder, pip install ".[{extra}]"'
