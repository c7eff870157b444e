"""Write files so that each is whole or absent, whatever happens."""

from __future__ import annotations

import contextlib
import hashlib
import json
import os
import secrets
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path

from qiskit_stp.formats.errors import UserError, describe
from qiskit_stp.formats.records import Layout

LAYOUT_FORMAT_VERSION = 1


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
            staged[path] = path.with_name(f".qiskit-stp-{secrets.token_hex(8)}.tmp")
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


def layout_path(output: Path) -> Path:
    """Where the layout of an output goes."""
    return output.with_name(f"{output.name}.layout.json")


def write_output(output: Path, data: bytes, layouts: Sequence[Layout | None]) -> None:
    """Write a result with its layout file, or remove the one that an earlier result had."""
    if any(layouts):
        write_files({layout_path(output): _layout_file(data, layouts), output: data})
        return
    write_files({output: data})
    with contextlib.suppress(OSError, ValueError, LookupError, TypeError):
        if json.loads(layout_path(output).read_bytes())["format"] == "qiskit-stp layout":
            layout_path(output).unlink()


def _layout_file(data: bytes, layouts: Sequence[Layout | None]) -> bytes:
    circuits = [
        layout
        and {
            "initial": layout.initial[: layout.num_inputs],
            "final": layout.final[: layout.num_inputs],
            "spare_initial": layout.initial[layout.num_inputs :],
            "spare_final": layout.final[layout.num_inputs :],
        }
        for layout in layouts
    ]
    document = {
        "format": "qiskit-stp layout",
        "format_version": LAYOUT_FORMAT_VERSION,
        "sha256": digest(data),
        "circuits": circuits,
    }
    return f"{json.dumps(document)}\n".encode()
