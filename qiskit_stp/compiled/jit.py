"""How the package compiles: one decorator for what Python calls, and one for the rest.

Compiled code never allocates. Its callers hand it NumPy arrays and records, which lets numba drop
reference counting: that halves the compile time and keeps atomic counters out of the inner loops.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any, NoReturn, SupportsInt, TypeVar, cast

import numba
import numpy as np

from qiskit_stp.compiled.cache import writable_folder
from qiskit_stp.compiled.internals import before_compiling, inner_pipeline, known_options, use_cache

__all__ = ["before_compiling", "entry", "inner", "plain"]

Function = TypeVar("Function", bound=Callable[..., object])

_compile: Any = functools.partial(numba.njit, nogil=True, error_model="numpy")
_config: Any = numba.config

plain = cast(Callable[[SupportsInt], int], np.int64)
"""Wraps a constant argument, for which numba would otherwise compile its own copy of the callee."""


def entry(function: Function) -> Function:
    """Compile a function that Python calls, and keep its machine code on disk."""
    if _config.DISABLE_JIT:
        return cast(Function, _refuse)
    options = known_options(is_inner=False)
    dispatcher = _compile(function, **options)
    if use_cache(dispatcher) or (folder := writable_folder()) is None:
        return dispatcher
    # numba's own cache notices a change to the function's file only, so it too gets our folder. It
    # reads this setting while it decorates, and other packages' functions need theirs back.
    previous, _config.CACHE_DIR = _config.CACHE_DIR, str(folder)
    try:
        return _compile(function, cache=True, **options)
    finally:
        _config.CACHE_DIR = previous


def inner(function: Function) -> Function:
    """Compile a function that only compiled code may call. It is cached inside its callers."""
    return _compile(function, **known_options(is_inner=True), **inner_pipeline())


def _refuse(*_arguments: object) -> NoReturn:
    raise RuntimeError(
        "qiskit-stp cannot run with NUMBA_DISABLE_JIT set, because its kernels work only as "
        "machine code: unset that variable, or set it to 0"
    )
