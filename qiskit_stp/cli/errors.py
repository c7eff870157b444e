"""How the command ends, and the errors that end it early."""

from __future__ import annotations

import enum
import importlib.util

from qiskit_stp.formats.errors import UserError, missing_extra


class ExitStatus(enum.IntEnum):
    """What the process returns. A signal's number is added to ``SIGNAL``, as shells do."""

    OK = 0
    FAILED = 1
    USAGE = 2
    UNDECIDED = 3
    SIGNAL = 128


class UsageError(UserError):
    """The command line itself is wrong, so nothing was done."""

    is_shown_whole = True


class RunStopped(UserError):
    """No further file can be done, through no fault of any file."""

    is_shown_whole = True


def require_extra(flag: str, module: str, extra: str) -> None:
    """Refuse a flag whose optional dependency is absent, before any work is done."""
    if importlib.util.find_spec(module) is None:
        raise UsageError(f"{flag} {missing_extra(extra)}")
