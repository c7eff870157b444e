"""Give each input an output that no other has, and that destroys no input."""

from __future__ import annotations

import itertools
import os
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from qiskit_stp.cli.batch.inputs import (
    STANDARD_STREAM,
    SUFFIX_FORMATS,
    Job,
    as_entry,
    as_path,
    identity,
)
from qiskit_stp.cli.errors import UsageError
from qiskit_stp.cli.layouts import layout_path


def names_a_file(output: str) -> bool:
    """Whether ``-o`` is a file's name and not a folder's."""
    is_folder = output.endswith(("/", os.sep)) or os.path.isdir(output)
    return Path(output).suffix.lower() in SUFFIX_FORMATS and not is_folder


def is_single(output: str) -> bool:
    """Whether ``-o`` has room for one result only."""
    return output == STANDARD_STREAM or names_a_file(output)


def implied_format(output: str | None, format: str | None) -> str | None:
    """The format that was asked for, or else the one that the output file's name says."""
    if output is None or not names_a_file(output):
        return format
    implied = SUFFIX_FORMATS[Path(output).suffix.lower()]
    if format is not None and _renamed(Path(output), format) != Path(output):
        raise UsageError(f"--format {format} does not fit the name {output}")
    return format or implied


def plan_jobs(
    found: Sequence[Job], output: str, format: str | None, piped_format: str
) -> list[Job]:
    """The jobs that ``find_inputs`` gave, each with the path of its output."""
    if is_single(output):
        return [found[0]._replace(output=as_path(output))]
    jobs = []
    for job in found:
        wanted = format or (piped_format if job.input is None else None)
        jobs.append(job._replace(output=job.output and _renamed(job.output, wanted)))
    jobs = list(_numbered(_under_parents(jobs)))
    return [job._replace(output=job.output and Path(output) / job.output) for job in jobs]


def protect_inputs(
    jobs: Sequence[Job], also_read: Iterable[Path], also_written: Iterable[Path], overwrite: bool
) -> None:
    """Refuse a plan that writes over what it reads. ``overwrite`` lets a job replace its input."""
    needed = {identity(path) for path in also_read} - {None}
    inputs = {identity(job.input) for job in jobs} - {None}
    for job in jobs:
        target = identity(job.output)
        if target in needed:
            cause = f"the result of {job.label} would overwrite {job.output}"
            raise UsageError(f"{cause}, which is an include or the coupling map")
        if target in inputs and not job.in_place:
            raise UsageError(f"the result of {job.label} would overwrite the input {job.output}")
        if target in inputs and not overwrite:
            advice = "choose another -o, or pass --overwrite-inputs"
            raise UsageError(f"the result would overwrite the input {job.label}; {advice}")
    read = inputs | needed
    circuits = [path for job in jobs for path in (job.input, job.output) if path and path.name]
    layout_files = {as_entry(layout_path(path)) for path in circuits}
    for path in also_written:
        if identity(path) in read:
            raise UsageError(f"{path} is an input, and would be overwritten")
        if as_entry(path) in layout_files:
            raise UsageError(f"{path} would overwrite a layout file")
    for job in jobs:
        if job.output and identity(path := layout_path(job.output)) in read:
            raise UsageError(f"the layout of {job.output} would overwrite the input {path}")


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
