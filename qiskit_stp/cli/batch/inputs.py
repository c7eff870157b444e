"""Find the inputs that the paths on a command line stand for."""

from __future__ import annotations

import contextlib
import glob
import os
from collections.abc import Hashable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from qiskit_stp.formats.errors import UserError, describe
from qiskit_stp.formats.source import load_source

STANDARD_STREAM = "-"
SUFFIX_FORMATS = {".qasm": None, ".qasm2": "qasm2", ".qasm3": "qasm3", ".qpy": "qpy"}


class Job(NamedTuple):
    """An input and its output; ``None`` is a standard stream. A ``refusal`` ends it unread."""

    input: Path | None
    output: Path | None = None
    refusal: str | None = None

    @property
    def label(self) -> str:
        """The input's name in messages and reports."""
        return "<stdin>" if self.input is None else str(self.input)

    @property
    def in_place(self) -> bool:
        """Whether the output is, as of now, the file that is read."""
        return identity(self.input) == identity(self.output) is not None


def expand_patterns(paths: Sequence[str]) -> list[str]:
    """Do what the shells of Windows leave to a program. A name that exists is never a pattern."""
    expanded = []
    for path in paths:
        matches = []
        if not os.path.lexists(path):
            # Failing a match, brackets are taken to be part of a name.
            literal = path.replace("[", "[[]")
            matches = glob.glob(path, recursive=True) or glob.glob(literal, recursive=True)
        # A file that is called "-" is not standard input.
        named = [os.path.join(os.curdir, m) if m == STANDARD_STREAM else m for m in matches]
        expanded += sorted(named) or [path]
    return expanded


def find_inputs(paths: Sequence[str], output: Path) -> list[Job]:
    """A job for each input, in the order given, and by name within a folder.

    The outputs are only names so far, relative to the folder ``output``.
    """
    found: dict[str | None, Job] = {}
    for path in paths:
        for job in _find(as_path(path), output):
            found.setdefault(None if job.input is None else as_entry(job.input), job)
    return list(found.values())


def set_includes_aside(jobs: Sequence[Job]) -> tuple[list[Job], set[Path]]:
    """The jobs, less those for mere parts of other inputs, and all the files that are included."""
    included: set[Path] = set()
    circuits = set()
    for job in jobs:
        # A pipe can be read only once. What is wrong with a file is told when its turn comes.
        if job.input and os.path.isfile(job.input):
            with contextlib.suppress(UserError):
                source = load_source(job.input)
                included.update(map(Path, source.included))
                if source.declares_qubits:
                    circuits.add(job)
    parts = set(map(identity, included)) - {None}
    return [job for job in jobs if job in circuits or identity(job.input) not in parts], included


def as_path(text: str) -> Path | None:
    """A path, or ``None`` for a standard stream."""
    return None if text == STANDARD_STREAM else Path(text)


def as_entry(path: Path) -> str:
    """The same for all spellings of one name in one folder."""
    return os.path.normcase(os.path.join(os.path.realpath(path.parent), path.name))


def identity(path: Path | None) -> Hashable:
    """The same for all names of one file, links included. ``None`` if there is no such file."""
    if path is None:
        return None
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    # Some network drives give every file the number 0.
    if not status.st_ino:
        return os.path.normcase(os.path.realpath(path))
    return status.st_dev, status.st_ino


def _find(path: Path | None, output: Path) -> list[Job]:
    if path is None or not os.path.isdir(path):
        return [Job(path, Path("stdin" if path is None else path.name))]
    jobs = list(_walk(path, path, {identity(output), identity(path)}))
    return jobs or [Job(path, refusal=f"the folder holds no {', '.join(SUFFIX_FORMATS)} file")]


def _walk(root: Path, folder: Path, skipped: set[Hashable]) -> Iterator[Job]:
    """Leave out hidden names, the output folder, and a link back to a folder above."""
    try:
        entries = sorted(entry for entry in folder.iterdir() if not entry.name.startswith("."))
    except OSError as error:
        yield Job(folder, refusal=describe(error))
        return
    for entry in entries:
        if os.path.isdir(entry):
            if identity(entry) not in skipped:
                yield from _walk(root, entry, skipped | {identity(entry)})
        elif entry.suffix.lower() in SUFFIX_FORMATS:
            # Reading a named pipe would wait for ever.
            special = os.path.exists(entry) and not os.path.isfile(entry)
            yield Job(entry, entry.relative_to(root), "not a regular file" if special else None)
