"""Find the inputs, and give each an output that no other has and that destroys no input."""

from __future__ import annotations

import contextlib
import itertools
import os
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from qiskit_stp.cli.errors import UsageError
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


def names_a_file(output: str) -> bool:
    """Whether ``-o`` is a file's name and not a folder's."""
    is_folder = output.endswith(("/", os.sep)) or os.path.isdir(output)
    return Path(output).suffix.lower() in SUFFIX_FORMATS and not is_folder


def implied_format(output: str | None, format: str | None) -> str | None:
    """The format that was asked for, or else the one that the output file's name says."""
    if output is None or not names_a_file(output):
        return format
    implied = SUFFIX_FORMATS[Path(output).suffix.lower()]
    if format is not None and _renamed(Path(output), format) != Path(output):
        raise UsageError(f"--format {format} does not fit the name {output}")
    return format or implied


def plan_jobs(
    paths: Sequence[str], output: str, format: str | None, piped_format: str
) -> list[Job]:
    """A job for each input, in the order given, and by name within a folder."""
    if "" in (*paths, output):
        raise UsageError("a path is empty")
    if output == STANDARD_STREAM or names_a_file(output):
        if len(paths) > 1 or os.path.isdir(paths[0]):
            raise UsageError(f"-o {output} takes a single input file; for more, give a folder")
        return [Job(_path(paths[0]), _path(output))]
    found: dict[str | None, Job] = {}
    for path in paths:
        for job in _find(_path(path), Path(output)):
            found.setdefault(None if job.input is None else _entry(job.input), job)
    jobs = []
    for job in found.values():
        wanted = format or (piped_format if job.input is None else None)
        jobs.append(job._replace(output=job.output and _renamed(job.output, wanted)))
    jobs = list(_numbered(_under_parents(jobs)))
    return [job._replace(output=job.output and Path(output) / job.output) for job in jobs]


def protect_inputs(
    jobs: Sequence[Job], also_read: Iterable[Path], also_written: Iterable[Path], overwrite: bool
) -> None:
    """Refuse a plan that writes over what it reads. ``overwrite`` lets a job replace its input."""
    needed = {_identity(path) for path in also_read} - {None}
    inputs = {_identity(job.input) for job in jobs} - {None}
    for job in jobs:
        identity = _identity(job.output)
        if identity in needed:
            cause = f"the result of {job.label} would overwrite {job.output}"
            raise UsageError(f"{cause}, which is an include or the coupling map")
        if identity in inputs and identity != _identity(job.input):
            raise UsageError(f"the result of {job.label} would overwrite the input {job.output}")
        if identity in inputs and not overwrite:
            advice = "choose another -o, or pass --overwrite-inputs"
            raise UsageError(f"the result would overwrite the input {job.label}; {advice}")
    for path in also_written:
        if _identity(path) in inputs | needed:
            raise UsageError(f"{path} is an input, and would be overwritten")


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
    parts = set(map(_identity, included)) - {None}
    return [job for job in jobs if job in circuits or _identity(job.input) not in parts], included


def _path(text: str) -> Path | None:
    return None if text == STANDARD_STREAM else Path(text)


def _entry(path: Path) -> str:
    """The same for all spellings of one name in one folder."""
    return os.path.normcase(os.path.join(os.path.realpath(path.parent), path.name))


def _identity(path: Path | None) -> tuple[int, int] | None:
    """The same for all names of one file, links included."""
    try:
        status = None if path is None else path.stat()
    except OSError:
        return None
    return status and (status.st_dev, status.st_ino)


def _find(path: Path | None, output: Path) -> list[Job]:
    """The jobs for one argument, with outputs that are relative to the output folder."""
    if path is None or not os.path.isdir(path):
        return [Job(path, Path("stdin" if path is None else path.name))]
    jobs = list(_walk(path, path, {_identity(output), _identity(path)}))
    return jobs or [Job(path, refusal=f"the folder holds no {', '.join(SUFFIX_FORMATS)} file")]


def _walk(root: Path, folder: Path, skipped: set[tuple[int, int] | None]) -> Iterator[Job]:
    """Leave out hidden names, the output folder, and a link back to a folder above."""
    try:
        entries = sorted(entry for entry in folder.iterdir() if not entry.name.startswith("."))
    except OSError as error:
        yield Job(folder, refusal=describe(error))
        return
    for entry in entries:
        if os.path.isdir(entry):
            if _identity(entry) not in skipped:
                yield from _walk(root, entry, skipped | {_identity(entry)})
        elif entry.suffix.lower() in SUFFIX_FORMATS:
            # Reading a named pipe would wait for ever.
            special = os.path.exists(entry) and not os.path.isfile(entry)
            yield Job(entry, entry.relative_to(root), "not a regular file" if special else None)


def _renamed(name: Path, format: str | None) -> Path:
    """The name, with another extension if its own does not fit the format."""
    suffix = name.suffix.lower()
    if format is None or suffix == f".{format}" or (suffix == ".qasm" and format != "qpy"):
        return name
    stem = name.stem if suffix in SUFFIX_FORMATS else name.name
    return name.with_name(stem + (".qpy" if format == "qpy" else ".qasm"))


def _key(name: Path) -> str:
    """Some file systems tell neither cases nor the spellings of an accent apart."""
    return unicodedata.normalize("NFC", name.as_posix()).casefold()


def _under_parents(jobs: list[Job]) -> list[Job]:
    """Outputs with one name keep as much of their inputs' folders as tells them apart."""
    folders: dict[str, list[str]] = defaultdict(list)
    for job in jobs:
        if job.input and job.output:
            folders[_key(job.output)].append(os.path.abspath(job.input.parent))
    placed = []
    for job in jobs:
        if job.input and job.output and len(set(rivals := folders[_key(job.output)])) > 1:
            levels = zip(*(Path(folder).parts for folder in rivals), strict=False)
            shared = len(list(itertools.takewhile(lambda names: len(set(names)) == 1, levels)))
            own = Path(os.path.abspath(job.input.parent)).parts[max(shared, 1) :]
            job = job._replace(output=Path(*own, job.output.name))
        placed.append(job)
    return placed


def _numbered(jobs: list[Job]) -> Iterator[Job]:
    """Outputs that still share a name get ``-2``, ``-3`` and so on."""
    wanted = {_key(job.output) for job in jobs if job.output}
    taken: set[str] = set()
    for job in jobs:
        if name := job.output:
            number = 1
            while _key(name) in taken or (number > 1 and _key(name) in wanted):
                number += 1
                name = job.output.with_stem(f"{job.output.stem}-{number}")
            taken.add(_key(name))
        yield job._replace(output=name)
