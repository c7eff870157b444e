"""Write files so that each is whole or absent, whatever happens."""

from __future__ import annotations

import contextlib
import hashlib
import os
import secrets
import shutil
from collections.abc import Mapping
from pathlib import Path

from qiskit_stp.formats.errors import UserError, describe


def digest(data: bytes) -> str:
    """The SHA-256 of a file's content."""
    return hashlib.sha256(data).hexdigest()


def write_files(contents: Mapping[Path, bytes]) -> None:
    """Replace these files. None is touched until the content of all is safe on the disk."""
    staged: dict[Path, Path] = {}
    try:
        for path, data in contents.items():
            if path.exists() and not path.is_file():
                raise UserError(f"cannot write {path}: it is not a regular file")
            make_folder(path.parent)
            staged[path] = _temporary_in(path.parent)
            with staged[path].open("xb") as stream:
                stream.write(data)
                stream.flush()
                os.fsync(stream.fileno())
            with contextlib.suppress(OSError):
                shutil.copymode(path, staged[path])
        for path, temporary in staged.items():
            os.replace(temporary, path)
    except OSError as error:
        raise UserError(f"cannot write {path}: {describe(error)}") from error
    finally:
        for temporary in staged.values():
            with contextlib.suppress(OSError):
                temporary.unlink()


def make_folder(folder: Path) -> None:
    """Create a folder, and those above it."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cause = "a file has that name" if isinstance(error, FileExistsError) else describe(error)
        raise UserError(f"cannot create the folder {folder}: {cause}") from error


def check_writable(folder: Path) -> None:
    """Refuse a folder in which no file can be made. Only trying tells, and it leaves no trace."""
    nearest = next(filter(os.path.lexists, (folder, *folder.parents)), folder)
    if not os.path.isdir(nearest):
        raise UserError(f"cannot create the folder {nearest}: a file has that name")
    # On Windows, `tempfile` would try name after name in a folder that refuses them all.
    probe = _temporary_in(nearest)
    try:
        probe.open("xb").close()
    except OSError as error:
        raise UserError(f"cannot write in the folder {nearest}: {describe(error)}") from error
    with contextlib.suppress(OSError):
        probe.unlink()


def _temporary_in(folder: Path) -> Path:
    return folder / f".qiskit-stp-{secrets.token_hex(8)}.tmp"
