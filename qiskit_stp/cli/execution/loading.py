"""Start a worker process sooner."""

import contextlib
import gc
from collections.abc import Iterator


@contextlib.contextmanager
def loading() -> Iterator[None]:
    """For imports, which make no garbage, and spend a quarter of their time looking for it."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
