"""The one error that the command shows, and how any other becomes a single line."""

from __future__ import annotations

MAX_CAUSE_LENGTH = 300


class CommandError(Exception):
    """A failure that the user can act on: its cause and, where known, its place in a file."""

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


def describe(error: BaseException) -> str:
    """The cause of any exception, on one line."""
    if isinstance(error, MemoryError):
        return "out of memory"
    if isinstance(error, RecursionError):
        return "nested too deeply"
    if isinstance(error, OSError) and error.strerror:
        return error.strerror[0].lower() + error.strerror[1:]
    # Qiskit's errors put quotes around their text, and keep it plain in `message`.
    text = " ".join(str(getattr(error, "message", error)).split()) or type(error).__name__
    return text if len(text) <= MAX_CAUSE_LENGTH else text[:MAX_CAUSE_LENGTH] + "..."


def printable(text: str) -> str:
    """Text from a user, with escapes for what a terminal would obey or UTF-8 cannot hold."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)
