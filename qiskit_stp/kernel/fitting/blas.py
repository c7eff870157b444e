"""Keep BLAS to one thread while any fit runs.

Fits are spread over the workers, and their matrices are too small to share. A fixed number of
threads also fixes the order of each sum, and with it the result.
"""

from __future__ import annotations

import functools
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from threadpoolctl import ThreadpoolController

_lock, _users, _limit = threading.Lock(), list[None](), ExitStack()
_controller = functools.cache(ThreadpoolController)


@contextmanager
def one_thread() -> Iterator[None]:
    """The setting is the whole process's, so the last to leave restores it."""
    with _lock:
        if not _users:
            _limit.enter_context(_controller().limit(limits=1, user_api="blas"))
        _users.append(None)
    try:
        yield
    finally:
        with _lock:
            _users.pop()
            if not _users:
                _limit.close()
