"""The record in an output folder of what is finished there, for ``--resume``.

Each line stands alone and is added after its output is in place, so a torn line costs one file's
work and no more. A line counts only while the input, the flags and the output are as it says.
"""

from __future__ import annotations

import contextlib
import dataclasses
import json
from pathlib import Path
from typing import Any

from qiskit_stp.cli.arguments import package_version
from qiskit_stp.cli.records import Settings, Status, Summary
from qiskit_stp.cli.storage import digest, layout_path, write_files
from qiskit_stp.formats.errors import UserError
from qiskit_stp.formats.records import Counts
from qiskit_stp.formats.source import Source
from qiskit_stp.verification.verdict import Verdict

JOURNAL_NAME = ".qiskit-stp-resume.jsonl"
JOURNAL_FORMAT_VERSION = 1


class Journal:
    """Remembers outputs. If it cannot be read or written, work is only done again."""

    def __init__(self, folder: Path, settings: Settings) -> None:
        self._folder = folder
        self._path = folder / JOURNAL_NAME
        self._verifying = settings.verify_timeout is not None
        recipe = json.dumps([package_version(), dataclasses.asdict(settings.recipe)])
        self._recipe = digest(recipe.encode())
        self._entries: dict[str, dict[str, Any]] = {}
        with contextlib.suppress(OSError):
            for line in self._path.read_bytes().splitlines():
                with contextlib.suppress(ValueError, LookupError, TypeError):
                    entry = json.loads(line)
                    if entry["format_version"] == JOURNAL_FORMAT_VERSION:
                        self._entries[str(entry["output"])] = entry

    def recall(self, source: Source, output: Path, in_place: bool) -> Summary | None:
        """The summary of an output that needs no more work."""
        with contextlib.suppress(OSError, UserError, LookupError, TypeError, ValueError):
            entry = self._entries[self._name(output)]
            verdict = entry["verdict"] and Verdict(*entry["verdict"])
            # An input that its result has replaced can be neither compared nor checked again.
            current = in_place or entry["input"] == digest(source.data)
            checked = (
                in_place or not self._verifying or (verdict and verdict.result == "equivalent")
            )
            if (
                current
                and checked
                and (entry["recipe"], entry["files"]) == (self._recipe, _digests(output))
            ):
                if self._verifying:
                    verdict = verdict or Verdict("undecided", "the input has been overwritten")
                before, after = Counts(*entry["before"]), Counts(*entry["after"])
                shown = verdict if self._verifying else None
                return Summary(Status.OK, "", entry["qubits"], before, after, shown, resumed=True)
        return None

    def add(self, input_digest: str, output: Path, summary: Summary) -> None:
        """Note that an output is in place."""
        with contextlib.suppress(OSError):
            entry = self._entries[self._name(output)] = {
                "format_version": JOURNAL_FORMAT_VERSION,
                "output": self._name(output),
                "input": input_digest,
                "recipe": self._recipe,
                "files": _digests(output),
                "qubits": summary.qubits,
                "before": summary.before,
                "after": summary.after,
                "verdict": summary.verdict,
            }
            with self._path.open("a", encoding="ascii") as stream:
                stream.write(f"\n{json.dumps(entry)}")

    def tidy(self) -> None:
        """Keep the latest line for each output, in an order that is the same in every run."""
        if self._entries:
            lines = [f"{json.dumps(entry)}\n" for _, entry in sorted(self._entries.items())]
            with contextlib.suppress(UserError):
                write_files({self._path: "".join(lines).encode()})

    def _name(self, output: Path) -> str:
        return output.relative_to(self._folder).as_posix()


def _digests(output: Path) -> list[str]:
    return [digest(path.read_bytes()) for path in (output, layout_path(output)) if path.is_file()]
