"""The before-and-after table, and the same as a CSV or JSON file."""

from __future__ import annotations

import contextlib
import csv
import io
import json
import os
import tempfile
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path

from qiskit_stp.cli.batch.inputs import Job
from qiskit_stp.cli.console import printable
from qiskit_stp.cli.records import Summary
from qiskit_stp.cli.storage import write_files
from qiskit_stp.formats.records import Counts

REPORT_FORMAT_VERSION = 1

Results = Mapping[Job, Summary]

_FORMULA_STARTS = ("=", "+", "-", "@")
_RESERVED_BYTES_PER_ROW = 1_000


class Report:
    """A report file that is true from the start: every row begins as unfinished."""

    def __init__(self, path: Path, results: Results) -> None:
        self._path, self._results = path, results
        size = self.update()
        # Room for the final report, in case the outputs fill the disk. It has no name, so it
        # goes away however the process ends.
        self._reserve = contextlib.ExitStack()
        with contextlib.suppress(OSError):
            room = self._reserve.enter_context(tempfile.TemporaryFile(buffering=0, dir=path.parent))  # noqa: SIM115
            room.write(bytes(size + _RESERVED_BYTES_PER_ROW * len(results)))

    def update(self) -> int:
        """Write the results as they stand, and return the size."""
        rows = [_row(job, summary) for job, summary in self._results.items()]
        data = (_as_json if self._path.suffix.lower() == ".json" else _as_csv)(rows).encode()
        write_files({self._path: data})
        return len(data)

    def finish(self) -> None:
        """Write the final results."""
        self._reserve.close()
        self.update()


def format_table(results: Results) -> str:
    """A line for each input, a total, and how many ended in which way."""
    written = [summary for summary in results.values() if summary.written]
    lines = [
        ["file", "qubits", "two-qubit gates", "change", "depth", "T count", "seconds", "status"]
    ]
    for name, summary in zip(short_names(results), results.values(), strict=True):
        status = summary.status.value + (f", {summary.verdict.result}" if summary.verdict else "")
        if summary.route:
            status += f" (route: {summary.route}; Qiskit alone: {summary.two_qubit_qiskit})"
        qubits = "" if summary.qubits is None else str(summary.qubits)
        lines.append([name, qubits, *_figures([summary]), status])
    if len(written) > 1:
        lines.append(["total", "", *_figures(written), ""])
    _align_arrows(lines[1:])
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    table = [
        "  ".join([name.ljust(widths[0]), *map(str.rjust, figures, widths[1:]), status]).rstrip()
        for name, *figures, status in lines
    ]
    tally = f"{len(written)} of {len(results)} written"
    if resumed := sum(summary.resumed for summary in written):
        tally += f", {resumed} of them in an earlier run"
    if verdicts := Counter(s.verdict.result for s in results.values() if s.verdict):
        tally += "; " + ", ".join(f"{count} {result}" for result, count in verdicts.most_common())
    return "\n".join([*table, tally, ""])


def short_names(jobs: Iterable[Job]) -> list[str]:
    """The names of inputs, less the folder that they all share."""
    labels = [job.label for job in jobs]
    start = os.path.commonprefix(labels).rfind(os.sep) + 1  # noqa: RUF071 (cut at a separator)
    return [printable(label[start:]) for label in labels]


def _figures(summaries: list[Summary]) -> list[str]:
    """The cells from two-qubit gates to seconds, for one input or summed over several."""
    times = [summary.seconds for summary in summaries if summary.seconds is not None]
    seconds = f"{sum(times):.2f}" if times else ""
    pairs = [(s.before, s.after) for s in summaries if s.before and s.after]
    if not pairs:
        return ["", "", "", "", seconds]
    before, after = (Counts.total(side) for side in zip(*pairs, strict=True))
    same = after.two_qubit == before.two_qubit or not before.two_qubit
    return [
        f"{before.two_qubit} -> {after.two_qubit}",
        "" if same else f"{after.two_qubit / before.two_qubit - 1:+.1%}",
        f"{before.depth} -> {after.depth}",
        f"{before.t_count} -> {after.t_count}",
        seconds,
    ]


def _align_arrows(lines: list[list[str]]) -> None:
    for column in (2, 4, 5):
        cells = [(line, line[column].split(" -> ")) for line in lines if line[column]]
        width = max((len(after) for _, (_, after) in cells), default=0)
        for line, (before, after) in cells:
            line[column] = f"{before} -> {after:>{width}}"


def _row(job: Job, summary: Summary) -> dict[str, object]:
    row: dict[str, object] = {
        "file": job.label,
        "output": str(job.output or "<stdout>") if summary.written else None,
        "status": summary.status.value,
        "qubits": summary.qubits,
    }
    for field in Counts._fields:
        row[f"{field}_before"] = summary.before and getattr(summary.before, field)
        row[f"{field}_after"] = summary.after and getattr(summary.after, field)
    row["seconds"] = None if summary.seconds is None else round(summary.seconds, 3)
    row["resumed"] = summary.resumed
    row["verification"], row["verification_detail"] = summary.verdict or (None, None)
    row["message"] = summary.message or None
    row["route"], row["two_qubit_qiskit"] = summary.route, summary.two_qubit_qiskit
    return row


def _as_json(rows: list[dict[str, object]]) -> str:
    return json.dumps({"format_version": REPORT_FORMAT_VERSION, "files": rows}, indent=2) + "\n"


def _as_csv(rows: list[dict[str, object]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow([*rows[0], "format_version"])
    writer.writerows([*map(_cell, row.values()), REPORT_FORMAT_VERSION] for row in rows)
    return text.getvalue()


def _cell(value: object) -> object:
    """A spreadsheet runs text that looks like a formula, unless an apostrophe leads it."""
    if not isinstance(value, str):
        return value
    text = printable(value)
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) else text
