"""Notice when numba is about to compile, which it does only if its cache has nothing to load."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import AbstractContextManager

from numba.core import event


def before_compiling(action: Callable[[], object]) -> AbstractContextManager[None]:
    """A context in which ``action`` runs before each function that is compiled."""
    return event.install_listener("numba:compile", _Listener(action))


class _Listener(event.Listener):
    def __init__(self, action: Callable[[], object]) -> None:
        self._action = action

    def on_start(self, event: object) -> None:
        self._action()

    def on_end(self, event: object) -> None:
        pass
