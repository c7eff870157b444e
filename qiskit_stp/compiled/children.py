"""How the package starts another Python process. Nothing here imports numba."""

from __future__ import annotations

import os
import sys
from pathlib import Path

_ROOT = Path(__file__).parents[2]


def child_command(module: str, function: str, *arguments: str) -> list[str]:
    """The command line of an interpreter that calls a function of a module with these strings.

    It imports from the same folders as this process, but not from the current one: ``python -m``
    would look there first, and run a user's ``random.py``. With no interpreter, an ``OSError``.
    """
    if not getattr(sys, "executable", None) or getattr(sys, "frozen", False):
        raise OSError("this program is embedded or frozen, and has no Python interpreter to start")
    folders = [folder for folder in sys.path if isinstance(folder, str)]  # imports skip the rest
    path = [os.path.abspath(f) for f in folders if os.path.isabs(f) or Path(f).absolute() == _ROOT]
    program = (
        f"import sys; sys.path[:] = {path!a}; import {module} as m; m.{function}(*sys.argv[1:])"
    )
    return [sys.executable, "-c", program, *arguments]
