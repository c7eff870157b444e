"""Machine code on disk: one file for each entry, in a folder named after the sources.

Nothing depends on a path or on the time of a file, so a cache can be copied into an image, and
loading writes nothing, so it can be read-only there.
"""

from __future__ import annotations

import contextlib
import functools
import hashlib
import os
import shutil
import time
import uuid
from importlib import resources
from pathlib import Path
from typing import Any, NamedTuple

PACKAGE = Path(__file__).parents[1]
COMPILED_LAYERS = ("compiled", "kernel", "circuit", "optimize", "mapping")

_DIGITS = 16
_KEPT_SECONDS = 30 * 24 * 3600


class Key(NamedTuple):
    """What a piece of machine code is."""

    function: str
    variant: str  # its signature, the processor, and the versions of the tools

    @property
    def file_name(self) -> str:
        """Short, since paths on Windows are limited."""
        digest = hashlib.sha256(repr(self).encode()).hexdigest()[:_DIGITS]
        return f"{self.function.rpartition('.')[2]}-{digest}.nbc"


def load(key: Key) -> bytes | None:
    """The saved data, if there are any."""
    for folder in _readable_folders():
        with contextlib.suppress(OSError):
            return (folder / key.file_name).read_bytes()
    return None


def save(key: Key, data: bytes) -> None:
    """Keep the data, whole or not at all."""
    if (folder := writable_folder()) is None:
        return
    partial = folder / uuid.uuid4().hex
    try:
        partial.write_bytes(data)
        partial.replace(folder / key.file_name)
    finally:
        partial.unlink(missing_ok=True)


@functools.cache
def writable_folder() -> Path | None:
    """The first place that can take new machine code, if there is one."""
    for folder in _folders():
        is_new = not os.path.isdir(folder)
        if _can_write(folder):
            if is_new:
                _remove_unused(folder.parent)
            return folder
    return None


@functools.cache
def _readable_folders() -> list[Path]:
    """That place, and the read-only ones. So an empty ``NUMBA_CACHE_DIR`` still starts afresh."""
    own = writable_folder()
    sealed = [f for f in _folders() if f != own and os.path.isdir(f) and not _can_write(f)]
    return sealed if own is None else [own, *sealed]


@functools.cache
def _folders() -> list[Path]:
    """An entry holds code from many files, so all sources are in the name, as are bounds checks."""
    layers = [b""]
    with contextlib.suppress(OSError, ValueError):
        layers = [_code(resources.files("qiskit_stp") / layer) for layer in COMPILED_LAYERS]
    if not all(layers):
        return []  # as in a frozen program: nothing would tell this version from another
    digest = hashlib.sha256(os.environ.get("NUMBA_BOUNDSCHECK", "").encode() + b"".join(layers))
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    roots = (chosen and os.path.abspath(chosen), PACKAGE / "__pycache__", user_cache)
    name = digest.hexdigest()[:_DIGITS]
    return [Path(root, "qiskit-stp", name) for root in roots if root and os.path.isabs(root)]


def _code(path: Any) -> bytes:
    """All modules at or below a path, as source or as bytecode, on disk or in an archive."""
    if path.is_dir() and path.name != "__pycache__":
        return b"".join(map(_code, sorted(path.iterdir(), key=str)))
    return path.read_bytes() if path.name.endswith((".py", ".pyc")) else b""


def _can_write(folder: Path) -> bool:
    """Try it, which also marks the folder as used. On Windows, ``tempfile`` would try for hours."""
    probe = folder / uuid.uuid4().hex
    try:
        folder.mkdir(parents=True, exist_ok=True)
        probe.touch(exist_ok=False)
        probe.unlink()
    except OSError:
        return False
    return True


def _remove_unused(root: Path) -> None:
    """Delete the folders of other versions that no process has opened for a month."""
    with contextlib.suppress(OSError):
        for folder in root.glob("[0-9a-f]" * _DIGITS):
            if folder.stat().st_mtime < time.time() - _KEPT_SECONDS:
                shutil.rmtree(folder, ignore_errors=True)
