"""Compile on two cores. numba compiles one function at a time, so that takes a second process."""

from __future__ import annotations

import contextlib
import functools
import gc
import pkgutil
import subprocess
from collections.abc import Callable, Mapping

from qiskit_stp.compiled.cache import writable_folder
from qiskit_stp.compiled.children import child_command
from qiskit_stp.compiled.jit import before_compiling

Share = Callable[[], None]
"""A function at the top of a module, which calls some entries with empty input."""

_PATIENCE = 10  # a child that is late by so many times the length of its work is taken to hang


def compile_shares(seconds: Mapping[Share, float], cores: int) -> None:
    """Compile the shares, or load them from the cache. ``seconds`` is about how long each takes.

    As soon as something is not in the cache, a child process starts to put half of the work there.
    Whatever it fails to do is compiled here.
    """
    own, others = _halve(seconds)
    with contextlib.ExitStack() as stack:
        children: list[subprocess.Popen[bytes]] = []

        @functools.cache
        def begin() -> None:
            if gc.isenabled():
                gc.disable()  # numba makes millions of objects, and keeps most of them
                stack.callback(gc.enable)
            if others and cores > 1 and writable_folder():
                with contextlib.suppress(OSError):
                    children.append(stack.enter_context(_start_child(others)))
                    stack.callback(children[0].kill)

        with before_compiling(begin):
            for share in own:
                share()
        for child in children:
            with contextlib.suppress(subprocess.TimeoutExpired):
                child.wait(_PATIENCE * sum(seconds[share] for share in others))
        for share in others:
            share()


def _halve(seconds: Mapping[Share, float]) -> tuple[list[Share], list[Share]]:
    """Two lists of about equal length in time. The first has the longest share."""
    halves: tuple[list[Share], list[Share]] = ([], [])
    for share in sorted(seconds, key=seconds.__getitem__, reverse=True):
        min(halves, key=lambda half: sum(seconds[each] for each in half)).append(share)
    return halves


def _start_child(shares: list[Share]) -> subprocess.Popen[bytes]:
    names = [f"{share.__module__}:{share.__name__}" for share in shares]
    nowhere = subprocess.DEVNULL
    command = child_command(__name__, _run_in_child.__name__, *names)
    return subprocess.Popen(command, stdin=nowhere, stdout=nowhere, stderr=nowhere)


def _run_in_child(*names: str) -> None:
    gc.disable()
    for name in names:
        pkgutil.resolve_name(name)()
