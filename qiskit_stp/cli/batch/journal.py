"""The record in an output folder of what is finished there, for ``--resume``.

Each line stands alone, so a torn line costs one file's work and no more. An entry is added after
its output is in place, and counts only while the input, the flags and the output are as it says.
A claim is added before, so that a result beside the inputs is never taken for one of them.
"""

from __future__ import annotations

import contextlib
import dataclasses
import json
from collections import defaultdict
from collections.abc import Hashable, Iterator
from pathlib import Path
from typing import Any

from qiskit_stp.cli.arguments import package_version
from qiskit_stp.cli.batch.inputs import Job, identity
from qiskit_stp.cli.layouts import layout_path
from qiskit_stp.cli.records import Outcome, Recipe, Status, Summary
from qiskit_stp.cli.storage import digest, write_files
from qiskit_stp.formats.errors import UserError
from qiskit_stp.formats.records import Counts
from qiskit_stp.formats.source import Source, load_source
from qiskit_stp.verification.verdict import Verdict

JOURNAL_NAME = ".qiskit-stp-resume.jsonl"
JOURNAL_FORMAT_VERSION = 1

# An entry records the revision of the readers and writers, and one without it has revision 0. When
# a format was misread or written wrongly, give it the next number here, and that work is redone.
_MENDED_IN = {"qasm2": 0, "qasm3": 1, "qpy": 0}
_REVISION = max(_MENDED_IN.values())

_UNUSABLE = (OSError, UserError, LookupError, TypeError, ValueError)
_REMEMBERED = ("message", "route", "two_qubit_qiskit")


class Journal:
    """Remembers outputs. If it cannot be read or written, work is only done again."""

    def __init__(self, folder: Path, recipe: Recipe, verifying: bool) -> None:
        self.folder = folder
        self._path = folder / JOURNAL_NAME
        self._recipe, self._verifying = _digest_of(recipe), verifying
        self._version, self._format = package_version(), recipe.format
        self._entries: dict[str, dict[str, Any]] = {}
        self._claims: dict[str, set[str]] = defaultdict(set)
        with contextlib.suppress(OSError):
            for line in self._path.read_bytes().splitlines():
                with contextlib.suppress(*_UNUSABLE):
                    self._take(json.loads(line))

    def recall(self, source: Source, job: Job) -> Summary | None:
        """The summary of a job that needs no more work."""
        with contextlib.suppress(*_UNUSABLE):
            entry = self._entries[name := self._name(job)]
            if (entry["recipe"], entry["files"]) != (self._recipe, self._digests(name)):
                return None
            verdict = entry["verdict"] and Verdict(*entry["verdict"])
            formats = (source.format, self._format or source.format)
            # An input that its result has replaced can be neither compared nor checked again.
            if job.in_place:
                verdict = verdict or Verdict("undecided", "the input has been overwritten")
            elif (
                entry["input"] != digest(source.data)
                or (self._verifying and not (verdict and verdict.result == "equivalent"))
                or any(entry.get("revision", 0) < _MENDED_IN[format] for format in formats)
            ):
                return None
            return Summary(
                Status.OK,
                qubits=entry["qubits"],
                before=Counts(*entry["before"]),
                after=Counts(*entry["after"]),
                verdict=verdict if self._verifying else None,
                resumed=True,
                **{field: entry[field] for field in _REMEMBERED if field in entry},
            )
        return None

    def outputs(self) -> set[Hashable]:
        """The identities of the files that a run may have written, other than in place."""
        names = {name for name, entry in self._entries.items() if not entry.get("in_place")}
        return {identity(self.folder / name) for name in names.union(self._claims)} - {None}

    def wrote(self, job: Job) -> bool:
        """Whether the file at a job's output is a result that can be made again."""
        with contextlib.suppress(*_UNUSABLE):
            content = self._digests(name := self._name(job))[0]
            if content in self._claims.get(name, ()):
                return True
            entry = self._entries[name]
            if "in_place" in entry:
                return content == entry["files"][0] and not entry["in_place"]
            if job.input and job.input.is_file():
                made_from = digest(load_source(job.input).data)
                return (made_from, content) == (entry["input"], entry["files"][0])
        return False

    @contextlib.contextmanager
    def writing(self, job: Job, input_digest: str, outcome: Outcome) -> Iterator[None]:
        """The context in which a job's output is put in place."""
        name, in_place, summary = self._name(job), job.in_place, outcome.summary
        if outcome.data is not None and not in_place:
            self._add({"claim": name, "sha256": digest(outcome.data)})
        yield
        if summary.status is Status.OK:
            with contextlib.suppress(OSError):
                files = {
                    "input": input_digest,
                    "recipe": self._recipe,
                    "files": self._digests(name),
                }
                shown = ("qubits", "before", "after", "verdict", *_REMEMBERED)
                run = {"version": self._version, "revision": _REVISION, "in_place": in_place}
                self._add({"output": name} | files | {f: getattr(summary, f) for f in shown} | run)

    def tidy(self) -> None:
        """Keep the lines that still count, in an order that is the same in every run."""
        lines = [entry for _, entry in sorted(self._entries.items())]
        for name, claimed in sorted(self._claims.items()):
            with contextlib.suppress(OSError):
                for content in claimed.intersection(self._digests(name)):
                    lines.append(_stamped({"claim": name, "sha256": content}))
        if lines:
            with contextlib.suppress(UserError):
                write_files({self._path: "".join(f"{json.dumps(x)}\n" for x in lines).encode()})

    def _add(self, line: dict[str, Any]) -> None:
        self._take(line := _stamped(line))
        with contextlib.suppress(OSError), self._path.open("ab") as stream:
            stream.write(f"\n{json.dumps(line)}".encode())

    def _take(self, line: dict[str, Any]) -> None:
        if line["format_version"] != JOURNAL_FORMAT_VERSION:
            return
        if "claim" in line:
            self._claims[str(line["claim"])].add(str(line["sha256"]))
        else:
            self._entries[name := str(line["output"])] = line
            self._claims.pop(name, None)

    def _name(self, job: Job) -> str:
        assert job.output is not None
        return job.output.relative_to(self.folder).as_posix()

    def _digests(self, name: str) -> list[str]:
        files = (self.folder / name, layout_path(self.folder / name))
        return [digest(path.read_bytes()) for path in files if path.is_file()]


def _stamped(line: dict[str, Any]) -> dict[str, Any]:
    return {"format_version": JOURNAL_FORMAT_VERSION} | line


def _digest_of(recipe: Recipe) -> str:
    """The same in every release: a flag that came after the first does not count at its default."""
    flags = dataclasses.asdict(recipe)
    for name in ("up_to_permutation", "objective", "preserve"):
        if flags[name] == getattr(Recipe, name):
            del flags[name]
    return digest(json.dumps(["0.1.0", flags]).encode())
