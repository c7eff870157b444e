"""How the package compiles: two decorators, and a disk cache that cannot go stale.

Compiled code never allocates. Its callers hand it NumPy arrays and records, which lets numba drop
reference counting: that halves the compile time and keeps atomic counters out of the inner loops.
"""

from __future__ import annotations

import contextlib
import functools
import hashlib
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, SupportsInt, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

from qiskit_stp.compiled.inlining import InnerCompiler

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parent.parent
_COMPILED_LAYERS = ("compiled", "kernel", "circuit", "optimize")
_compile: Any = functools.partial(
    numba.njit, nogil=True, _nrt=False, no_cfunc_wrapper=True, error_model="numpy"
)

plain = cast(Callable[[SupportsInt], int], np.int64)
"""Wraps a constant argument, for which numba would otherwise compile its own copy of the callee."""


class _Cache(FunctionCache):
    """numba's cache, but quicker to load, and a damaged file or a full disk only costs time."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # numba would first import all that it needs to compile, SciPy included: over a second.
        with contextlib.suppress(Exception):
            rtsys.initialize(target_context)
            return self._load_overload(sig, target_context)
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # Unpickling a damaged file can raise anything.
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(OSError):
            super().save_overload(sig, data)


def entry(function: Function) -> Function:
    """Compile a function that Python calls, and keep its machine code on disk."""
    folder = _cache_folder()
    if folder is None:
        return cast(Function, _compile()(function))
    # numba reads this setting while it decorates, and other packages' functions need theirs back.
    config: Any = numba.config
    previous, config.CACHE_DIR = config.CACHE_DIR, str(folder)
    try:
        dispatcher = _compile(cache=True)(function)
        dispatcher._cache = _Cache(function)
        return cast(Function, dispatcher)
    finally:
        config.CACHE_DIR = previous


def inner(function: Function) -> Function:
    """Compile a function that only compiled code may call. It is cached inside its callers."""
    return cast(Function, _compile(no_cpython_wrapper=True, pipeline_class=InnerCompiler)(function))


def has_cache() -> bool:
    """Whether there is a place to keep machine code."""
    return _cache_folder() is not None


def before_compiling(action: Callable[[], object]) -> contextlib.AbstractContextManager[None]:
    """A context in which ``action`` runs before each function that is compiled, not loaded."""
    return event.install_listener("numba:compile", _Listener(action))


class _Listener(event.Listener):
    def __init__(self, action: Callable[[], object]) -> None:
        self._action = action

    def on_start(self, event: object) -> None:
        self._action()

    def on_end(self, event: object) -> None:
        pass


@functools.cache
def _cache_folder() -> Path | None:
    """The first writable place for machine code, or ``None`` to compile in every process.

    numba notices a change to a function's own file only, not to the files that it calls into, and
    it ignores the bounds-check setting. So the folder is named after all of those.
    """
    digest = hashlib.sha256(os.environ.get("NUMBA_BOUNDSCHECK", "").encode())
    for layer in _COMPILED_LAYERS:
        for source in sorted((_PACKAGE / layer).rglob("*.py")):
            digest.update(source.read_bytes())
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    for root in (os.environ.get("NUMBA_CACHE_DIR"), _PACKAGE / "__pycache__", user_cache):
        if not root or not os.path.isabs(root):
            continue
        folder = Path(root, "qiskit-stp", digest.hexdigest()[:16])
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None
